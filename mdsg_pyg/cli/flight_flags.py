"""The flags that say how a swarm is flown, which become arguments of `recover`."""

import argparse
from typing import Any

from mdsg_pyg.cli.options import given, planner_specs
from mdsg_pyg.errors import InputError

_RADIO = ("hops", "loss", "delay", "position_error", "formation_error", "rate", "fade", "drift", "start_spread")
_UNLIMITED = "unlimited"


def add_radio_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the radio, for planners that run on each UAV")
    add = group.add_argument
    add("--hops", type=_hops, metavar="N", help=f"exchanges of beacons in a step, or {_UNLIMITED} (default: 1)")
    add_fault_flags(group)
    add("--settle", action="store_true", default=None, help="fly on until every UAV has stopped by itself")


def add_fault_flags(group: Any) -> None:
    add = group.add_argument
    add("--loss", type=float, metavar="P", help="the chance, from 0 to 1, that a link carries nothing in an exchange")
    add("--delay", type=float, metavar="S", help="seconds from sending to arrival")
    add("--position-error", type=float, metavar="M", help="noise on each axis of the position that a UAV reads")
    add("--formation-error", type=float, metavar="M", help="noise on the formation that the UAVs remember")
    add("--beacon-rate", type=float, dest="rate", metavar="HZ", help="beacons a second from each UAV")
    add("--fade", type=float, metavar="F", help="95%% of beacons arrive at (1 - F) of the range, and 5%% at (1 + F)")
    drift = "a slowly wandering bias on each axis of the position that a UAV reads"
    add("--drift", type=float, metavar="M", help=drift)
    add("--start-spread", type=float, metavar="S", help="each pilot starts up to this many seconds late")


def add_restore_flags(group: Any, several: bool = False) -> None:
    add = group.add_argument
    add("--restore", type=float, metavar="S", help="after reconnecting, spread out for this long without splitting")
    kind, metavar = (planner_specs, "A,B") if several else (str, "NAME")
    add("--restorer", type=kind, metavar=metavar, help="spread (default), spread-net, lloyd, or module:Class")


def flight_options(arguments: argparse.Namespace) -> dict[str, Any]:
    from mdsg_pyg.swarm.radio import Radio

    options = given(arguments, "settle")
    if radio := radio_arguments(arguments):
        options["radio"] = Radio(**radio)
    if arguments.restorer is not None and arguments.restore is None:
        raise InputError("--restorer needs --restore SECONDS")
    return options | given(arguments, "restore", "restorer")


def radio_arguments(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: None if value == _UNLIMITED else value for name, value in given(arguments, *_RADIO).items()}


def _hops(text: str) -> int | str:
    if text.lower() in (_UNLIMITED, "all", "none"):
        return _UNLIMITED
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number or {_UNLIMITED}, not {text!r}")
    return int(text)
