"""An installed copy of the package: upgraded over a warm cache, and with nowhere to write."""

import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

CALLER = """
from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.callee import callee

@kernel
def caller():
    return callee()
"""
CALLEE = """
from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.constant import VALUE

@kernel
def callee():
    return {factor} * VALUE
"""
PROGRAM = """
import logging
logging.basicConfig(level="INFO")
from mdsg_pyg.kernels.caller import caller
print(caller())
"""


@pytest.fixture
def package(tmp_path):
    copy = shutil.copytree(ROOT / "mdsg_pyg", tmp_path / "mdsg_pyg", ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "kernels" / "caller.py").write_text(CALLER)
    (copy / "kernels" / "callee.py").write_text(CALLEE.format(factor=1))
    (copy / "constant.py").write_text("VALUE = 1")
    return copy


def run(package, *arguments, **variables):
    """With a home that is a file, below which not even root can write."""
    home = package.parent / "home"
    home.touch()
    env = {name: value for name, value in os.environ.items() if name not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    env |= {"HOME": str(home)} | variables
    return subprocess.run(
        [sys.executable, "-B", *arguments], cwd=package.parent, env=env, capture_output=True, text=True
    )


def answer_and_whether_compiled(package, **variables):
    done = run(package, "-c", PROGRAM, **variables)
    return int(done.stdout), "compiling" in done.stderr


def make_read_only(package):
    for folder in [path.parent for path in package.rglob("__init__.py")]:
        (folder / "__pycache__").touch()


def test_an_upgrade_over_a_warm_cache_runs_the_new_code(package):
    assert [answer_and_whether_compiled(package) for _ in range(2)] == [(1, True), (1, False)]
    (package / "kernels" / "callee.py").write_text(CALLEE.format(factor=2))
    assert answer_and_whether_compiled(package) == (2, True)
    (package / "constant.py").write_text("VALUE = 3")
    assert answer_and_whether_compiled(package) == (6, True)
    assert len(list(package.glob("__pycache__/kernels/*.caller-*"))) == 1


def test_with_nowhere_to_write_a_run_works_and_says_once_how_to_keep_its_code(package):
    make_read_only(package)
    done = run(package, "-m", "mdsg_pyg", "recover", ROOT / "data" / "swarm_200.csv")
    assert (done.returncode, done.stderr.count("NUMBA_CACHE_DIR")) == (0, 1)
    assert "reconnected in 3.3 s" in done.stdout
    # The seconds of compiling are not the planner's.
    assert "planning time  0." in done.stdout
    refused = run(package, "-m", "mdsg_pyg", "compile")
    assert (refused.returncode, refused.stderr.count("NUMBA_CACHE_DIR")) == (1, 1)


@pytest.mark.parametrize("variable", ["NUMBA_CACHE_DIR", "HOME"])
def test_a_read_only_install_keeps_its_code_elsewhere(package, tmp_path, variable):
    make_read_only(package)
    runs = [answer_and_whether_compiled(package, **{variable: str(tmp_path / "kept")}) for _ in range(2)]
    assert runs == [(1, True), (1, False)]


def test_the_compile_command_leaves_no_kernel_out():
    program = """
import sys
from numba.extending import is_jitted
from mdsg_pyg.cli.main import main
main(["compile"])
modules = [module for name, module in sys.modules.items() if name.startswith("mdsg_pyg")]
# A kernel that only other kernels call is compiled with them. These are the ones that Python calls.
callers = [module for module in modules if "kernel" not in vars(module)]
called = {name: value for module in callers for name, value in vars(module).items() if is_jitted(value)}
print("missed", [name for name, value in called.items() if not value.signatures], "of", len(called) > 3)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("missed [] of True\n")
