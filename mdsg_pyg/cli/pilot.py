"""Run one UAV's pilot on board, between its autopilot and its radio."""

import argparse
import logging
from contextlib import closing
from typing import TYPE_CHECKING, Any

from mdsg_pyg.cli.fleet_flags import add_fleet_flags, with_fleet_flags
from mdsg_pyg.cli.flight_flags import add_fault_flags, radio_arguments
from mdsg_pyg.cli.options import given, numbers, role_and_title
from mdsg_pyg.cli.stopping import interrupted_by_sigterm
from mdsg_pyg.errors import InputError

if TYPE_CHECKING:
    from mdsg_pyg.swarm.scenario import Scenario

EXAMPLE = """example:
  mdsg pilot formation.csv --id A7 --autopilot udpin:127.0.0.1:14540 \\
      --listen 0.0.0.0:14700 --send 192.168.1.255:14700 --key swarm.key

This has flown only in ArduCopter's simulator. Read docs/pilot.md before you give it --steer."""
# No real vehicle or radio is perfect, so a pilot keeps these margins unless it is told otherwise.
_ACCELERATION = 2.5
_RADIO: dict[str, Any] = {"rate": 2.0, "fade": 0.1, "drift": 1.5, "formation_error": 2.0, "start_spread": 10.0}
_READER_OPTIONS = ("comm_range", "max_speed", "drop_altitude", "origin", "altitude_datum")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("formation", help="where every UAV hovers before any loss; the same file on all of them")

    add = parser.add_argument_group("this UAV").add_argument
    add("--id", required=True, help="its id in the formation")
    add("--autopilot", required=True, metavar="URL", help="udpin:, udpout: or tcp:HOST:PORT, or a serial DEVICE,BAUD")
    add("--system", type=int, metavar="N", help="its autopilot's system id (default: found from what is heard)")
    add("--listen", required=True, metavar="HOST:PORT", help="where beacons arrive, over UDP")
    add("--send", required=True, action="append", metavar="HOST:PORT", help="where beacons go; repeatable")
    add("--key", required=True, metavar="FILE", help="at least 16 secret bytes that the swarm shares")
    add("--steer", action="store_true", help="send the velocity to the autopilot, besides printing it")

    add = parser.add_argument_group("the swarm, which must be the same on every UAV").add_argument
    add("--planner", default="scout", metavar="NAME", help="an onboard planner (default: scout)")
    add("--comm-range", type=float, metavar="M", help="default: 120")
    add("--max-speed", type=float, metavar="M/S", help="default: 10")
    add("--origin", type=numbers, metavar="LAT,LON[,ALT]", help="where x = y = z = 0 lies; ALT is above sea level")
    add("--altitude-datum", choices=["sea", "home"], help="what heights are measured from")
    add("--drop-altitude", action="store_true", help="steer in the plane, and keep the height")
    add("--column", type=role_and_title, action="append", metavar="ROLE=TITLE", help="or ROLE=none; repeatable")

    add_fleet_flags(parser)
    parser._option_string_actions["--max-acceleration"].help = f"what every vehicle can do (default: {_ACCELERATION:g})"
    defaults = ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in _RADIO.items())
    add_fault_flags(parser.add_argument_group("what to expect of the radio", f"defaults: {defaults}"))


def run(arguments: argparse.Namespace) -> int:
    from threadpoolctl import threadpool_limits

    from mdsg_pyg.companion.air import Air, address
    from mdsg_pyg.companion.autopilot import Autopilot
    from mdsg_pyg.companion.program import Program
    from mdsg_pyg.companion.seal import read_key
    from mdsg_pyg.io.read.reader import rows_of
    from mdsg_pyg.planners.protocol import OnboardPlanner, name_of
    from mdsg_pyg.planners.registry import planner_from_spec
    from mdsg_pyg.swarm.radio import Radio

    swarm = _formation(arguments)
    if swarm.origin is None:
        raise InputError(f"{arguments.formation} is in metres, and an autopilot gives degrees; add --origin LAT,LON")
    (row,) = rows_of(swarm, [arguments.id], "--id")
    key = read_key(arguments.key)
    radio = Radio(**_RADIO | radio_arguments(arguments))
    listen, send = address(arguments.listen), [address(one) for one in arguments.send]
    planner = planner_from_spec(arguments.planner)
    if not isinstance(planner, OnboardPlanner):
        raise InputError(f"{name_of(planner)} plans for the whole swarm in one place, so it has no pilot; use scout")

    with (
        closing(Air(listen, send)) as air,
        closing(Autopilot(arguments.autopilot, swarm.origin, swarm.dim, arguments.system)) as autopilot,
        threadpool_limits(1),
    ):
        program = Program(planner, swarm, row, radio, autopilot, air, key, arguments.steer)
        mode = "steering" if arguments.steer else "only printing, without --steer"
        logging.getLogger("mdsg_pyg").info(f"{name_of(planner)} on UAV {swarm.ids[row]}, {mode}; Ctrl-C ends it")
        with interrupted_by_sigterm():
            program.run(lambda report: print(report, flush=True))
    return 0


def _formation(arguments: argparse.Namespace) -> "Scenario":
    from mdsg_pyg.io.read.reader import read_scenario

    options = given(arguments, *_READER_OPTIONS)
    as_read = read_scenario(arguments.formation, destroyed=(), columns=dict(arguments.column or ()), **options)
    swarm = with_fleet_flags(as_read, arguments)
    # A pilot is never told who is lost, even if the file says so.
    return swarm.replace(destroyed=(), velocities=None, max_acceleration=swarm.max_acceleration or _ACCELERATION)
