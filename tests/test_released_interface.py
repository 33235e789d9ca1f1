"""A program written against a release keeps working. Add a file for each release; never remake one."""

import json
from importlib import import_module
from pkgutil import resolve_name

import pytest
from helpers import ROOT
from interface import PLANNERS, Network, describe_flags, describe_object

RELEASES = sorted((ROOT / "tests" / "fixtures" / "interface").glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def accepts_every_call(now, before):
    """Whether a call that fitted the arguments `before` still fits, and means the same."""
    (placed_now, _, _), (placed_before, _, _) = (f" {text} ".partition(" * ") for text in (now, before))
    in_order = placed_now.split()[: len(placed_before.split())] == placed_before.split()
    kept, added = set(before.split()) - {"*"} <= set(now.split()), set(now.split()) - set(before.split())
    return in_order and kept and all("=" in word or word.startswith("*") for word in added)


@pytest.mark.parametrize(
    ("now", "fits"),
    [("a b=1 * c=2", True), ("a b=1 d=0 c=2", True), ("a b=1 * d=0 c=2", True)]
    + [(now, False) for now in ("b=1 a * c=2", "a b=2 * c=2", "a * b=1 c=2", "a b=1", "a b=1 * c=2 d")],
)
def test_the_comparison_of_arguments(now, fits):
    assert accepts_every_call(now, "a b=1 * c=2") == fits


def test_every_module_imports(released):
    for name in released["modules"]:
        package, _, last = name.rpartition(".")
        module = import_module(name)
        # The scouts' package had a module of this name before it moved, and an import of that one takes the attribute.
        assert name.endswith("rule.bounds") or module is getattr(__import__(package, fromlist=[last]), last)


def test_every_name_takes_its_arguments(released):
    for path, members in released["names"].items():
        now = describe_object(resolve_name(path))
        for member, before in members.items():
            assert member in now, f"{path}.{member}"
            assert before is None or accepts_every_call(now[member], before), f"{path}.{member}"


def test_planners_and_architectures_are_the_classes_at_their_released_paths(released):
    for table, key in ((PLANNERS, "planners"), (Network.architectures, "architectures")):
        for name, path in released[key].items():
            assert table[name] is resolve_name(path)


def test_every_flag_is_taken(released):
    for command, flags in released["flags"].items():
        now = describe_flags()[command]
        for flag, before in flags.items():
            assert now[flag]["takes_value"] == before["takes_value"], flag
            assert now[flag]["choices"] is None or set(before["choices"]) <= set(now[flag]["choices"]), flag
        assert all(flags[flag]["required"] for flag in now if now[flag]["required"])
