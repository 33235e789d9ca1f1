import gc
import os

import pytest
from helpers import ROOT
from hypothesis import settings

# Tests run two at a time, on small tensors.
os.environ["OMP_NUM_THREADS"] = "1"
os.environ["WANDB_ERROR_REPORTING"] = "false"
settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


def pytest_configure():
    # The libraries make millions of lasting objects, which the garbage collector would scan again and again.
    gc.disable()


def pytest_collection_finish():
    gc.freeze()
    gc.enable()


@pytest.fixture(scope="session")
def n200():
    from mdsg_pyg.swarm.suite import load_suite

    path = ROOT.parent / "shared" / "reference" / "n200.json"
    if not path.exists():
        pytest.skip("the authors' reference scenarios are not beside this checkout")
    return load_suite(path)


@pytest.fixture
def mdsg(capsys):
    """Runs the command in this process, and returns its exit code, output and error output."""
    from mdsg_pyg.cli.main import main

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run
