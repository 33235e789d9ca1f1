"""Compile the planners' inner loops now, so that no later run has to wait for them."""

import argparse

EXAMPLE = "example:\n  mdsg compile"


def configure(parser: argparse.ArgumentParser) -> None:
    """There are no options."""


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.kernels.cache import cache_root
    from mdsg_pyg.planners.warm_up import use_every_kernel

    if cache_root() is None:
        raise OSError("there is nowhere to keep compiled code; set NUMBA_CACHE_DIR to a folder that can be written")
    use_every_kernel()
    print(f"the compiled code is in {cache_root()}")
    return 0
