"""Merge benchmark folders, and write tables and plots for a paper."""

import argparse
from pathlib import Path

EXAMPLE = """examples:
  mdsg report results/first --out report
  mdsg report results/zoo results/mine --against mdsg-gc --label "Ours=my_module:MyPlanner" --out report"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="made by `mdsg bench`")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="for the LaTeX, Markdown, PDF and PNG")
    parser.add_argument("--against", metavar="PLANNER", help="for paired differences (default: bridge, or the first)")
    parser.add_argument("--label", action="append", default=[], metavar="LABEL=PLANNER", help="repeatable")


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.bench.comparison.merging import merged_rows
    from mdsg_pyg.bench.comparison.writing import write_comparison
    from mdsg_pyg.bench.settings import split_label

    labels = {planner: label for label, planner in map(split_label, arguments.label)}
    rows = merged_rows(arguments.folders, labels)
    page = write_comparison(rows, arguments.out, labels.get(arguments.against, arguments.against))
    print(f"wrote {page}, and beside it report.tex, each table alone, and the plots")
    return 0
