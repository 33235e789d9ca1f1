"""Where things live. `lint-imports` holds the layers, and that there is no circle."""

import subprocess
import sys
from importlib import import_module

import pytest
from helpers import ROOT

from mdsg_pyg.aliases import MOVED
from mdsg_pyg.planners.registry import PLANNERS


@pytest.mark.parametrize("old", [*MOVED, "kernels.scout.state", "nn.models.scout_net.model"])
def test_an_old_path_gives_the_module_at_the_new_one(old):
    module = import_module(f"mdsg_pyg.{old}")
    assert module.__name__ != f"mdsg_pyg.{old}"
    assert module is sys.modules[module.__name__]


def test_a_module_that_a_moved_package_never_had_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        import_module("mdsg_pyg.kernels.scout.nothing")


def test_each_planner_is_listed_under_its_own_name():
    assert [planner.name for planner in PLANNERS.values()] == list(PLANNERS)


def test_asking_for_one_planner_imports_no_other():
    program = """
import sys, mdsg_pyg
mdsg_pyg.get_planner("hero")
print([name for name in sys.modules if "bridge" in name or "scout" in name or name in ("numba", "torch")])"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"


def test_a_fences_geometry_is_written_once_for_the_judge_and_once_for_the_kernels():
    def homes(*signs):
        files = (ROOT / "mdsg_pyg").rglob("*.py")
        return [path.name for path in files if any(sign in path.read_text() for sign in signs)]

    assert homes("fence[side") == ["fence.py"]
    assert homes("Polygon(self.fence", "Ring(scenario.fence", "Polygon(scenario.fence") == ["airspace.py"]
