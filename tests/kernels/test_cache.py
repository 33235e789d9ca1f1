"""An installed copy of the package: upgraded over a warm cache, and with nowhere to write."""

import os
import shutil
import subprocess
import sys

import forked
import pytest
from helpers import ROOT

CALLER = """
from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.callee import callee

@kernel
def caller():
    return callee()

@kernel
def second_caller():
    return 0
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
from mdsg_pyg.kernels.caller import caller, second_caller
print(caller() + second_caller())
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
    assert "caller" not in done.stderr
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
    """A kernel that only other kernels call is compiled with them, so this looks for those that Python calls."""
    program = """
import ast, inspect, pkgutil
from importlib import import_module
from numba.extending import is_jitted
import mdsg_pyg
from mdsg_pyg.cli.main import main

main(["compile"])
called = set()
for found in pkgutil.walk_packages(mdsg_pyg.__path__, "mdsg_pyg."):
    module = import_module(found.name)
    for statement in ast.parse(inspect.getsource(module)).body:
        if not is_jitted(getattr(module, getattr(statement, "name", ""), None)):
            names = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
            called |= set(filter(is_jitted, map(vars(module).get, names)))
print("missed", [kernel.__name__ for kernel in called if not kernel.signatures], "of", len(called) > 10)
"""
    assert forked.python("-c", program).stdout.endswith("missed [] of True\n")
