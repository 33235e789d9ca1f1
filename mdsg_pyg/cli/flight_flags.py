"""The flags that say how a swarm is flown, which `recover` and `bench` share."""

import argparse
from typing import Any

from mdsg_pyg.cli.options import given

_RADIO = ("hops", "loss", "delay", "position_error", "formation_error")
_UNLIMITED = "unlimited"


def add_radio_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the radio, for planners that run on each UAV").add_argument
    add("--hops", type=_hops, metavar="N", help=f"exchanges of beacons in a step, or {_UNLIMITED} (default: 1)")
    add("--loss", type=float, metavar="P", help="the chance, from 0 to 1, that a link carries nothing in an exchange")
    add("--delay", type=float, metavar="S", help="seconds from sending to arrival")
    add("--position-error", type=float, metavar="M", help="noise on each axis of the position that a UAV reads")
    add("--formation-error", type=float, metavar="M", help="noise on the formation that the UAVs remember")
    add("--settle", action="store_true", default=None, help="fly on until every UAV has stopped by itself")


def flight_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `recover` that these flags set."""
    from mdsg_pyg.swarm.radio import Radio

    radio: dict[str, Any] = {
        name: None if value == _UNLIMITED else value for name, value in given(arguments, *_RADIO).items()
    }
    return given(arguments, "settle") | ({"radio": Radio(**radio)} if radio else {})


def _hops(text: str) -> int | str:
    if text.lower() in (_UNLIMITED, "all", "none"):
        return _UNLIMITED
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number or {_UNLIMITED}, not {text!r}")
    return int(text)
