"""Plan the flights that reconnect one swarm."""

import argparse
from pathlib import Path

from mdsg_pyg.cli.fleet_flags import add_fleet_flags, add_ground_flags
from mdsg_pyg.cli.flight_flags import add_radio_flags, add_restore_flags
from mdsg_pyg.cli.options import numbers, role_and_title, timed_ids, words

EXAMPLE = """examples:
  mdsg recover data/swarm_200.csv --prove --figure recovery.png
  mdsg recover swarm.xlsx --destroyed A7,B2 --out plan.json --min-separation 5
  mdsg recover data/flight_log.csv --missions missions --out plan.geojson
  mdsg recover data/swarm_200.csv --planner scout --loss 0.1 --settle
  mdsg recover data/swarm_200.csv --restore 30 --html recovery.html
  mdsg recover swarm.csv --checkpoint runs/RUN/best.safetensors --json"""


def configure(parser: argparse.ArgumentParser) -> None:
    files = "a table of id, x, y[, z] (or latitude, longitude) and status; a log; or a folder of logs"
    parser.add_argument("file", help=files)

    add = parser.add_argument_group("the swarm").add_argument
    add("--comm-range", type=float, metavar="M", help="default: 120")
    add("--max-speed", type=float, metavar="M/S", help="default: 10")
    add("--destroyed", type=words, metavar="ID,ID", help="lost UAVs, besides any that the file marks")
    add("--can-fly", type=words, metavar="ID,ID", help="count these as survivors, whatever the log says of them")
    add("--strike", type=int, metavar="N", help="destroy N more in a simulated strike")
    add("--strike-kind", metavar="KIND", help="random (default), area, central, degree, betweenness or module:function")
    add("--lose", type=timed_ids, action="append", metavar="S:ID,ID", help="lose these at S seconds; repeatable")
    add("--drop-altitude", action="store_true", help="plan in the plane, as the paper does")
    add("--origin", type=numbers, metavar="LAT,LON[,ALT]", help="where x = y = z = 0 lies; ALT is above sea level")
    add("--coordinates", choices=["metres", "degrees"], help="for a file that has both")
    add("--column", type=role_and_title, action="append", metavar="ROLE=TITLE", help="or ROLE=none; repeatable")
    add("--altitude-datum", choices=["sea", "home"], help="what heights are measured from")
    moment = "the moment of a log or a trace to plan from: a date, or seconds (default: its end)"
    add("--at", metavar="TIME", help=moment)
    silence = "a UAV that a log has not heard for so long is lost (default: 5)"
    add("--silent-after", type=float, metavar="S", help=silence)
    add("--sheet", metavar="NAME", help="for a workbook with several swarms")
    add("--encoding", metavar="NAME", help="for text in a code page other than cp1252")

    add = parser.add_argument_group("the planner").add_argument
    add("--planner", metavar="NAME", help="default: bridge; see `mdsg models`")
    add("--margin", type=float, metavar="M", help="plan links M metres inside the range (with --missions: 5)")
    add("--prove", action="store_true", default=None, help="bridge: prove the plan optimal")
    add("--time-limit", type=float, metavar="S", help="bridge: return the best plan by then (with --prove: 30)")
    add("--checkpoint", metavar="FILE", help="a network's weights, or a run folder")
    add("--iterations", type=int, metavar="N", help="a network's refinement; 0 is allowed")
    add("--device", help="where a network runs (default: cpu)")
    add("--dt", type=float, metavar="S", help="seconds in a step (default: 0.1)")
    add("--max-steps", type=int, metavar="N", help="the cap (default: across the swarm and back)")
    add("--seed", type=int, default=0)

    add_fleet_flags(parser)
    add_radio_flags(parser)
    add_restore_flags(add_ground_flags(parser))

    add = parser.add_argument_group("the output").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--min-separation", type=float, metavar="M", help="name the pairs that come closer than this")
    plans = ".json, .csv, .geojson, .kml or .ns2; repeatable"
    add("--out", type=Path, action="append", default=[], metavar="FILE", help=plans)
    add("--missions", type=Path, metavar="DIR", help="a .waypoints and a .plan file for each UAV")
    add("--autopilot", choices=["ardupilot", "px4"], help="ardupilot also prints its own time (default: safe on both)")
    add("--acceleration", type=float, metavar="M/S2", help="the autopilot's, for the time from hover to hover")
    add("--jerk", type=float, metavar="M/S3", help="ArduCopter's WPNAV_JERK, for its time (default: 1)")
    add("--altitude", type=float, metavar="M", help="at which a 2-D swarm's missions fly")
    add("--geoid-height", type=float, metavar="M", help="sea level above the ellipsoid; gives GeoJSON heights")
    add("--figure", type=Path, metavar="FILE", help="a picture: .png, .svg, .pdf or .jpg")
    add("--gif", type=Path, metavar="FILE", help="an animation")
    add("--html", type=Path, metavar="FILE", help="a page on which to play the recovery; it works offline")
    add("--beside", metavar="PLANNER", help="a second planner to show in that page, on the same strike")


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.cli.recover.workflow import run_recovery

    return run_recovery(arguments)
