"""The flags that say how a swarm is flown, which `recover`, `bench` and `pilot` share."""

import argparse
from typing import Any

from mdsg_pyg.cli.options import given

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
    add(
        "--drift", type=float, metavar="M", help="a slowly wandering bias on each axis of the position that a UAV reads"
    )
    add("--start-spread", type=float, metavar="S", help="each pilot starts up to this many seconds late")


def flight_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `recover` that these flags set."""
    from mdsg_pyg.swarm.radio import Radio

    radio = radio_arguments(arguments)
    return given(arguments, "settle") | ({"radio": Radio(**radio)} if radio else {})


def radio_arguments(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `Radio` that are set, by those of these flags that the command has."""
    flags = given(arguments, *(name for name in _RADIO if name in arguments))
    return {name: None if value == _UNLIMITED else value for name, value in flags.items()}


def _hops(text: str) -> int | str:
    if text.lower() in (_UNLIMITED, "all", "none"):
        return _UNLIMITED
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number or {_UNLIMITED}, not {text!r}")
    return int(text)
