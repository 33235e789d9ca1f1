"""Run the paper's experiments and our ablations, and write their tables and figures."""

import argparse
from pathlib import Path

EXAMPLE = """examples:
  mdsg reproduce --out results/quick
  mdsg reproduce --full --out results/full"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="run again to resume")
    parser.add_argument(
        "--suite", default="data/standard.json", metavar="FILE", help="with 50, 100 and 150 destroyed (default: ours)"
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="a few scenarios, in minutes (the default)")
    mode.add_argument("--full", action="store_true", help="up to 50 scenarios a level, in 1 to 2 hours on 2 cores")


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.bench.experiments.run import reproduce
    from mdsg_pyg.storage import locate
    from mdsg_pyg.swarm.suite import load_suite

    print(f"wrote {reproduce(load_suite(locate(arguments.suite, 'data')), arguments.out, arguments.full)}")
    return 0
