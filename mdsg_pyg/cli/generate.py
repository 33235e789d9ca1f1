"""Make a connected swarm, or read your own, and strike it: one scenario (.csv), or a suite of many (.json)."""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from mdsg_pyg.cli.fleet_flags import add_fleet_flags, with_fleet_flags
from mdsg_pyg.cli.options import given, whole_numbers
from mdsg_pyg.errors import InputError

if TYPE_CHECKING:
    from mdsg_pyg.swarm.scenario import Scenario

EXAMPLE = """examples:
  mdsg generate --uavs 200 --destroyed 100 --out swarm.csv
  mdsg generate --uavs 200 --destroyed 50,100,150 --repeats 20 --out suite.json
  mdsg generate --formation my_swarm.csv --comm-range 300 --destroyed 10,20 --repeats 20 --out suite.json"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help="ending in .csv or .json")
    parser.add_argument("--uavs", type=int, metavar="N", help="default: 200")
    parser.add_argument("--destroyed", type=whole_numbers, metavar="N,N", help="default: half; 0 for a bare layout")
    parser.add_argument("--repeats", type=int, default=1, metavar="N", help="strikes at each level of a suite")
    parser.add_argument(
        "--formation",
        default="uniform",
        help="uniform (default), grid, ring, corridor, clusters or volume; or your own swarm's file, or a suite",
    )
    parser.add_argument("--strike", default="random", help="random (default), area or central")
    parser.add_argument("--dim", type=int, choices=[2, 3], help="default: 2; a volume is always 3-D")
    parser.add_argument(
        "--comm-range", type=float, metavar="M", help="default: a file's own, or 120; a layout scales with it"
    )
    parser.add_argument("--max-speed", type=float, metavar="M/S", help="default: 10; stored in a suite")
    parser.add_argument("--seed", type=int, default=0)
    add_fleet_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.io.write.swarm_csv import swarm_csv
    from mdsg_pyg.storage import write_whole
    from mdsg_pyg.swarm.suite import generate_suite, suite_text

    suffix = arguments.out.suffix.lower()
    if suffix not in (".csv", ".json"):
        raise InputError(f"{arguments.out}: --out must end in .csv (one scenario) or .json (a suite)")
    if suffix == ".csv" and len(arguments.destroyed or [0]) * arguments.repeats > 1:
        raise InputError("a .csv holds one scenario; write several to a .json suite")
    swarm = with_fleet_flags(_formation(arguments), arguments)
    levels = arguments.destroyed or [len(swarm) // 2]
    if suffix == ".csv" and swarm.limits():
        raise InputError("limits are stored only in a .json suite; for a .csv, give them to `mdsg recover`")
    suite = generate_suite(arguments.out.stem, swarm, levels, arguments.repeats, arguments.strike, arguments.seed)
    replaced = arguments.out.exists()
    write_whole(arguments.out, suite_text(suite) if suffix == ".json" else swarm_csv(suite.scenario(suite.cases[0])))
    if replaced:
        logging.getLogger("mdsg_pyg").warning(f"{arguments.out} was there already, and has been overwritten")
    print(f"wrote {arguments.out}: {len(swarm)} UAVs, {len(suite.cases)} scenario{'s' * (len(suite.cases) > 1)}")
    return 0


def _formation(arguments: argparse.Namespace) -> "Scenario":
    from mdsg_pyg.io.formations import formation_file, read_formation
    from mdsg_pyg.swarm.formations import FORMATIONS
    from mdsg_pyg.swarm.generators import layout
    from mdsg_pyg.swarm.scenario import Scenario

    fleet = given(arguments, "comm_range", "max_speed")
    if arguments.formation in FORMATIONS:
        count = 200 if arguments.uavs is None else arguments.uavs
        return Scenario(layout(count, arguments.formation, **given(arguments, "dim", "comm_range", "seed")), **fleet)
    path = formation_file(arguments.formation)
    if shaping := given(arguments, "uavs", "dim"):
        raise InputError(f"--{next(iter(shaping))} shapes a generated formation, and {path} has its own UAVs")
    if arguments.out.exists() and path.exists() and arguments.out.samefile(path):
        raise InputError(f"{path} is the input, and will not be overwritten")
    return read_formation(path, **fleet)
