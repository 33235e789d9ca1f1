"""The flags for winning back the ground, which the commands that plan share."""

import argparse
from typing import TYPE_CHECKING, Any

from mdsg_pyg.cli.options import given
from mdsg_pyg.errors import InputError

if TYPE_CHECKING:
    from mdsg_pyg.swarm.scenario import Scenario


def add_ground_flags(parser: argparse.ArgumentParser) -> Any:
    """Returns their group, for the flags that say how to restore."""
    group = parser.add_argument_group("winning back the ground")
    add = group.add_argument
    add("--ground", metavar="FILE", help="a map of the areas to cover (default: all that was covered before)")
    add("--sensing-range", type=float, metavar="M", help="how far a UAV covers the ground (default: its radio range)")
    return group


def add_restore_flags(group: Any) -> None:
    add = group.add_argument
    add("--restore", type=float, metavar="S", help="after reconnecting, spread out for this long without splitting")
    add("--restorer", metavar="NAME", help="spread (default), spread-net, lloyd, or module:Class")


def with_ground_flags(swarm: "Scenario", arguments: argparse.Namespace) -> "Scenario":
    """The swarm with the ground and the sensing range that the flags set. They override those of its file."""
    changes = given(arguments, "sensing_range")
    if arguments.ground is not None:
        from mdsg_pyg.io.read.fence import read_ground

        changes["ground"] = read_ground(arguments.ground, swarm)
    return swarm.replace(**changes) if changes else swarm


def restore_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `recover` that these flags set."""
    if arguments.restorer is not None and arguments.restore is None:
        raise InputError("--restorer needs --restore SECONDS")
    return given(arguments, "restore", "restorer")
