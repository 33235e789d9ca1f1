"""Listen to a hovering swarm, plan its recovery, and with --go fly it."""

import argparse
from pathlib import Path

from mdsg_pyg.cli.fleet_flags import add_fleet_flags, add_ground_flags
from mdsg_pyg.cli.flight_flags import add_restore_flags
from mdsg_pyg.cli.options import words

EXAMPLE = """examples:
  mdsg fly --link udpin:127.0.0.1:14550
  mdsg fly --link udpin:127.0.0.1:14550 --max-speed 5 --keep-apart 10 --restore 20 --go

This has flown only in ArduCopter's simulator. Read docs/fly.md before you give it --go."""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    links = "udpin:, udpout: or tcp:HOST:PORT, or a serial DEVICE,BAUD; repeatable"
    add("--link", required=True, action="append", metavar="URL", help=links)
    add("--go", action="store_true", help="upload the missions and start them; without it, nothing moves")
    add("--out", type=Path, metavar="DIR", help="where the log, plan and times go (default: flight-DATE)")

    add = parser.add_argument_group("the swarm").add_argument
    add("--listen-for", type=float, default=6.0, metavar="S", help="how long to listen before planning (default: 6)")
    add("--comm-range", type=float, metavar="M", help="default: 120")
    add("--max-speed", type=float, metavar="M/S", help="default: 10")
    add("--destroyed", type=words, metavar="ID,ID", help="system ids to leave out, although they are heard")
    add("--altitude-datum", choices=["sea", "home"], help="what heights are measured from (default: sea)")
    add("--acceleration", type=float, metavar="M/S2", help="ArduCopter's WPNAV_ACCEL, for the times (default: 2.5)")
    add("--jerk", type=float, metavar="M/S3", help="ArduCopter's WPNAV_JERK, likewise (default: 1)")

    add = parser.add_argument_group("the planner").add_argument
    add("--planner", metavar="NAME", help="default: bridge; see `mdsg models`")
    add("--margin", type=float, metavar="M", help="plan links M metres inside the range (default: 5)")

    add_fleet_flags(parser)
    add_restore_flags(add_ground_flags(parser))


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.cli.fly.workflow import run_flight

    return run_flight(arguments)
