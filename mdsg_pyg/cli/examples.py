"""Copy the example swarms and the training configs into this folder, as data/ and configs/."""

import argparse
from pathlib import Path

EXAMPLE = "example:\n  mdsg examples"


def configure(parser: argparse.ArgumentParser) -> None:
    """There are no options."""


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.storage import shipped, write_whole

    for folder in ("data", "configs"):
        originals = sorted(path for path in shipped(folder).iterdir() if path.is_file())
        missing = [path for path in originals if not Path(folder, path.name).exists()]
        for path in missing:
            write_whole(Path(folder, path.name), path.read_bytes())
        kept = len(originals) - len(missing)
        print(f"copied {len(missing)} files to {folder}/" + f", and left the {kept} that were there" * (kept > 0))
    return 0
