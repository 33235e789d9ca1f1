"""Run planners over a suite of scenarios, and print the table."""

import argparse
import logging
from dataclasses import replace
from pathlib import Path

from mdsg_pyg.cli.fleet_flags import add_fleet_flags, with_fleet_flags
from mdsg_pyg.cli.flight_flags import add_radio_flags, flight_options
from mdsg_pyg.cli.options import planner_specs, whole_numbers

EXAMPLE = """examples:
  mdsg bench --suite data/standard.json --planners mdsg-apf,mdsg-apf@k=best --destroyed 50,100 --out results/apf
  mdsg bench --suite data/standard.json --planners my_module:MyPlanner --limit 5 --out results/mine"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--suite", required=True, metavar="FILE", help="a suite, as made by `mdsg generate`")
    parser.add_argument(
        "--planners",
        required=True,
        type=planner_specs,
        metavar="A,B",
        help="names or module:Class, each with any @key=value",
    )
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="run again to resume")
    parser.add_argument("--destroyed", type=whole_numbers, metavar="N,N", help="only these damage levels")
    parser.add_argument("--limit", type=int, metavar="N", help="only the first N scenarios at each level")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--max-steps", type=int, metavar="N", help="the cap (default: across the swarm and back)")
    parser.add_argument("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    parser.add_argument(
        "--wandb", nargs="?", const="offline", choices=["offline", "online"], help="also log the summary to wandb"
    )
    add_fleet_flags(parser)
    add_radio_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.bench import report
    from mdsg_pyg.bench.runner import run_benchmark
    from mdsg_pyg.bench.summary import summarise
    from mdsg_pyg.storage import locate
    from mdsg_pyg.swarm.suite import load_suite

    suite = load_suite(locate(arguments.suite, "data")).select(arguments.destroyed, arguments.limit)
    suite = replace(suite, swarm=with_fleet_flags(suite.swarm, arguments))
    rows = run_benchmark(
        suite,
        arguments.planners,
        arguments.out,
        seed=arguments.seed,
        max_steps=arguments.max_steps,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        **flight_options(arguments),
    )
    lines = summarise(rows, suite)
    report.write_summary(lines, arguments.out)
    report.print_summary(lines)
    for planner, error in {row["planner"]: row["error"] for row in rows if row["error"]}.items():
        logging.getLogger("mdsg_pyg").warning(f"{planner} failed with {error} (rows.jsonl has every error)")
    if arguments.wandb:
        report.log_to_wandb(lines, arguments.out, online=arguments.wandb == "online")
    return 0
