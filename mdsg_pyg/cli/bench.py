"""Run planners over a suite of scenarios, and print the table."""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from mdsg_pyg.cli.fleet_flags import add_fleet_flags, add_ground_flags, with_fleet_flags
from mdsg_pyg.cli.flight_flags import add_radio_flags, add_restore_flags, flight_options
from mdsg_pyg.cli.options import given, levels, planner_specs

if TYPE_CHECKING:
    from mdsg_pyg.swarm.suite import Suite

_STRIKES = 20
EXAMPLE = """examples:
  mdsg bench --suite data/standard.json --planners mdsg-apf,mdsg-apf@k=best --destroyed 50,100 --out results/apf
  mdsg bench --suite data/standard.json --planners ours=my_module:MyPlanner --limit 5 --out results/mine
  mdsg bench --suite data/standard.json --planners bridge --restore 30 --restorer spread,lloyd --out results/ground"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    suites = "a suite from `mdsg generate`; or your own swarm's file, which is struck at random"
    add("--suite", required=True, metavar="FILE", help=suites)
    add("--comm-range", type=float, metavar="M", help="default: the file's own, or 120")
    add("--max-speed", type=float, metavar="M/S", help="default: the file's own, or 10")
    planners = "names or module:Class, each with any @key=value, and any LABEL= before it"
    add("--planners", required=True, type=planner_specs, metavar="A,B", help=planners)
    add("--out", required=True, type=Path, metavar="DIR", help="run again to resume it, or to add to it")
    add("--destroyed", type=levels, metavar="N,N", help="only these numbers, or shares such as 30%%")
    add("--limit", type=int, metavar="N", help="only the first N scenarios of each kind at each level")
    add("--seed", type=int, default=0)
    add("--max-steps", type=int, metavar="N", help="the cap (default: across the swarm and back)")
    add("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    logged = "also log the settings, summary and plots to wandb"
    add("--wandb", nargs="?", const="offline", choices=["offline", "online"], help=logged)
    add_fleet_flags(parser)
    add_radio_flags(parser)
    add_restore_flags(add_ground_flags(parser), several=True)


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.bench.comparison.merging import merged_rows
    from mdsg_pyg.bench.comparison.statistics import Comparison
    from mdsg_pyg.bench.folder import read_rows, read_suite
    from mdsg_pyg.bench.report import log_to_wandb, print_summary, write_summary
    from mdsg_pyg.bench.runner import run_benchmark
    from mdsg_pyg.bench.summary import grouped, summarise

    suite = _suite(arguments).with_swarms(lambda swarm: with_fleet_flags(swarm, arguments))
    options = given(arguments, "seed", "max_steps", "workers", "scheduler") | flight_options(arguments)
    rows = run_benchmark(suite, arguments.planners, arguments.out, **options)
    # The table is of the whole folder, with the planners and scenarios of earlier runs.
    lines = summarise(read_rows(arguments.out), read_suite(arguments.out) or suite)
    write_summary(lines, arguments.out)
    print_summary(lines)
    log, measured = logging.getLogger("mdsg_pyg"), True
    if sentence := Comparison(merged_rows([arguments.out], {})).never_split():
        log.warning(sentence)
    for planner, own in grouped(rows, "planner").items():
        if errors := [row for row in own if row["error"]]:
            cause, where = errors[0]["error"], arguments.out / errors[0].get("traceback", "rows.jsonl")
            log.warning(f"{planner} failed with {cause} on {len(errors)} of {len(own)} scenarios; see {where}")
            measured &= len(errors) < len(own)
    if arguments.wandb:
        log_to_wandb(lines, arguments.out, online=arguments.wandb == "online")
    return 0 if measured else 1


def _suite(arguments: argparse.Namespace) -> "Suite":
    """A bare formation loses a quarter, a half and three quarters of its UAVs, unless the levels are given."""
    from mdsg_pyg.io.formations import read_swarms
    from mdsg_pyg.storage import locate
    from mdsg_pyg.swarm.suite import Suite, generate_suite

    path = locate(arguments.suite, "data")
    found = read_swarms(path, **given(arguments, "comm_range", "max_speed"))
    if isinstance(found, Suite):
        return found.select(arguments.destroyed, arguments.limit)
    destroyed = arguments.destroyed or [len(found) * quarters // 4 for quarters in (1, 2, 3)]
    return generate_suite(path.stem, found, destroyed, _STRIKES if arguments.limit is None else arguments.limit)
