"""Run planners over a suite of scenarios, and print the table."""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from mdsg_pyg.cli.fleet_flags import add_fleet_flags, with_fleet_flags
from mdsg_pyg.cli.flight_flags import add_radio_flags, flight_options
from mdsg_pyg.cli.generate import levels
from mdsg_pyg.cli.ground_flags import add_ground_flags, restore_options, with_ground_flags
from mdsg_pyg.cli.options import given, planner_specs

if TYPE_CHECKING:
    from mdsg_pyg.swarm.suite import Suite

_STRIKES = 20
EXAMPLE = """examples:
  mdsg bench --suite data/standard.json --planners mdsg-apf,mdsg-apf@k=best --destroyed 50,100 --out results/apf
  mdsg bench --suite data/standard.json --planners ours=my_module:MyPlanner --limit 5 --out results/mine
  mdsg bench --suite data/standard.json --planners bridge --restore 30 --restorer spread,lloyd --out results/ground"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--suite",
        required=True,
        metavar="FILE",
        help="a suite from `mdsg generate`; or your own swarm's file, which is struck at random",
    )
    parser.add_argument("--comm-range", type=float, metavar="M", help="default: the file's own, or 120")
    parser.add_argument("--max-speed", type=float, metavar="M/S", help="default: the file's own, or 10")
    parser.add_argument(
        "--planners",
        required=True,
        type=planner_specs,
        metavar="A,B",
        help="names or module:Class, each with any @key=value, and any LABEL= before it",
    )
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="run again to resume it, or to add to it"
    )
    parser.add_argument("--destroyed", type=levels, metavar="N,N", help="only these numbers, or shares such as 30%%")
    parser.add_argument("--limit", type=int, metavar="N", help="only the first N scenarios of each kind at each level")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--max-steps", type=int, metavar="N", help="the cap (default: across the swarm and back)")
    parser.add_argument("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    parser.add_argument(
        "--wandb",
        nargs="?",
        const="offline",
        choices=["offline", "online"],
        help="also log the settings, summary and plots to wandb",
    )
    add_fleet_flags(parser)
    add_radio_flags(parser)
    add = add_ground_flags(parser).add_argument
    add("--restore", type=float, metavar="S", help="after reconnecting, spread out for this long without splitting")
    add("--restorer", type=planner_specs, metavar="A,B", help="spread (default), spread-net, lloyd, or module:Class")


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.bench import report
    from mdsg_pyg.bench.comparison.merging import merged_rows
    from mdsg_pyg.bench.comparison.statistics import Comparison
    from mdsg_pyg.bench.folder import read_rows, read_suite
    from mdsg_pyg.bench.grouping import never_split
    from mdsg_pyg.bench.measures import GROUND
    from mdsg_pyg.bench.runner import run_benchmark
    from mdsg_pyg.bench.summary import grouped, summarise

    suite = _suite(arguments).with_swarms(
        lambda swarm: with_ground_flags(with_fleet_flags(swarm, arguments), arguments)
    )
    rows = run_benchmark(
        suite,
        arguments.planners,
        arguments.out,
        seed=arguments.seed,
        max_steps=arguments.max_steps,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        **flight_options(arguments),
        **restore_options(arguments),
    )
    # The table is of the whole folder, with the planners and scenarios of earlier runs.
    lines = summarise(read_rows(arguments.out), read_suite(arguments.out) or suite)
    report.write_summary(lines, arguments.out)
    report.print_summary(lines)
    log, measured = logging.getLogger("mdsg_pyg"), True
    comparison = Comparison(merged_rows([arguments.out], {}))
    if sentence := never_split(comparison.every_row, comparison.by):
        log.warning(sentence)
    for planner, own in grouped(rows, "planner").items():
        if errors := [row for row in own if row["error"]]:
            where = arguments.out / errors[0].get("traceback", "rows.jsonl")
            log.warning(
                f"{planner} failed with {errors[0]['error']} on {len(errors)} of {len(own)} scenarios; see {where}"
            )
            measured &= len(errors) < len(own)
    if arguments.wandb:
        ground = [Comparison(comparison.rows, GROUND)] if any("ground" in line for line in lines) else []
        report.log_to_wandb(lines, [comparison, *ground], arguments.out, online=arguments.wandb == "online")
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
