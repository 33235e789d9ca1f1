"""Describe the interface that the installed code offers. At a release, pin it:

python tests/interface.py > tests/fixtures/interface/RELEASE.json
"""

import dataclasses
import inspect
import json
import pkgutil
import re
from importlib import import_module

import mdsg_pyg
from mdsg_pyg.cli.main import build_parser
from mdsg_pyg.nn.loading import Network
from mdsg_pyg.planners.registry import PLANNERS

PACKAGES = ["mdsg_pyg", "mdsg_pyg.data", "mdsg_pyg.nn", "mdsg_pyg.viz", "mdsg_pyg.environment"]
# What the manual shows, what its functions return, and what a training config's keys are passed to.
SHOWN = [
    "mdsg_pyg.bench.runner.run_benchmark",
    "mdsg_pyg.cli.main.main",
    "mdsg_pyg.io.read.reader.Reading",
    "mdsg_pyg.planners.campaign.Campaign",
    "mdsg_pyg.planners.onboard.pilot.BeaconPilot",
    "mdsg_pyg.swarm.flight.Flight",
    "mdsg_pyg.swarm.scenario.Origin",
    "mdsg_pyg.swarm.suite.Suite",
    "mdsg_pyg.swarm.suite.load_suite",
    "mdsg_pyg.swarm.suite.save_suite",
    "mdsg_pyg.swarm.topology.connecting_range",
    "mdsg_pyg.training.datamodule.SwarmDataModule",
    "mdsg_pyg.training.module.ZooModule",
    "mdsg_pyg.training.rollout.Rollout",
]


def arguments(function):
    """Each argument as `name`, `name=default` or `**name`, with a `*` before those that go by keyword only."""
    found = []
    for one in inspect.signature(function).parameters.values():
        if one.kind == one.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        # A default that is an object of ours may gain fields.
        default = f"{type(one.default).__name__}()" if dataclasses.is_dataclass(one.default) else one.default
        found.append(re.sub(r"['\"]", "", str(one.replace(annotation=one.empty, default=default))))
    return " ".join(word.replace(" ", "") for word in found)


def own_members(cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("mdsg_pyg")]
    names = {name for base in own for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    return sorted(name for name in names if not name.startswith("_") and not _is_disowned(cls, name))


def _is_disowned(cls, name):
    """A method that a subclass sets to None could never be called on it."""
    return getattr(cls, name, None) is None and any(_is_method(getattr(base, name, None)) for base in cls.__mro__)


def _is_method(member):
    return inspect.isfunction(member) or inspect.ismethod(member)


def describe_object(value):
    """The arguments of a function, or of a class and its members. A member that is not called has None."""
    if not inspect.isclass(value):
        return {"": arguments(value)}
    members = {name: getattr(value, name, None) for name in own_members(value)}
    described = {name: arguments(member) if _is_method(member) else None for name, member in members.items()}
    return described if issubclass(value, Exception) else {"": arguments(value)} | described


def describe_flags():
    (commands,) = build_parser()._subparsers._group_actions
    return {
        name: {
            flag: {"takes_value": action.nargs != 0, "choices": action.choices, "required": action.required}
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
        for name, parser in commands.choices.items()
    }


def class_path(cls):
    return f"{cls.__module__}.{cls.__name__}"


def describe():
    exported = [f"{package}.{name}" for package in PACKAGES for name in import_module(package).__all__]
    classes = [class_path(cls) for cls in (*Network.architectures.values(), *PLANNERS.values())]
    return {
        "modules": sorted(module.name for module in pkgutil.walk_packages(mdsg_pyg.__path__, "mdsg_pyg.")),
        "names": {path: describe_object(pkgutil.resolve_name(path)) for path in sorted(exported + SHOWN + classes)},
        "planners": {name: class_path(planner) for name, planner in PLANNERS.items()},
        "architectures": {name: class_path(cls) for name, cls in Network.architectures.items()},
        "flags": describe_flags(),
    }


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
