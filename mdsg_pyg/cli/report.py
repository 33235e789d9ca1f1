"""Merge benchmark folders, and write tables and plots for a paper."""

import argparse
import logging
from pathlib import Path

from mdsg_pyg.cli.options import words

EXAMPLE = """examples:
  mdsg report results/first --out report
  mdsg report results/broad --measure time,distance,cut-share --by strike
  mdsg report results/zoo results/mine --against mdsg-gc --label "Ours=my_module:MyPlanner" --out report"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", nargs="+", type=Path, metavar="DIR", help="made by `mdsg bench`")
    add("--out", default="report", type=Path, metavar="DIR", help="for LaTeX, Markdown, PDF and PNG (default: report)")
    measures = "time (default), ground, coverage, distance, longest-flight, closest-approach, degree, "
    measures += "algebraic-connectivity, cut-share or module:function"
    add("--measure", action="extend", type=words, metavar="NAME,NAME", help=measures)
    keys = "destroyed (default), damage (the share destroyed), size, strike, formation or layout"
    add("--by", action="extend", type=words, metavar="KEY,KEY", help=keys)
    add("--against", metavar="PLANNER", help="for paired differences and ratios (default: bridge, or the first)")
    add("--label", action="append", default=[], metavar="LABEL=PLANNER", help="repeatable")


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.bench.comparison.merging import merged_rows
    from mdsg_pyg.bench.comparison.statistics import Comparison
    from mdsg_pyg.bench.comparison.writing import write_comparison
    from mdsg_pyg.bench.measures import get_measure
    from mdsg_pyg.bench.settings import split_label

    measures = [get_measure(name) for name in dict.fromkeys(arguments.measure or ["time"])]
    labels = {planner: label for label, planner in map(split_label, arguments.label)}
    rows = merged_rows(arguments.folders, labels)
    against = labels.get(arguments.against, arguments.against)
    comparisons = [Comparison(rows, measure, arguments.by or (), against) for measure in measures]
    page = write_comparison(comparisons, arguments.out)
    if sentence := comparisons[0].never_split():
        logging.getLogger("mdsg_pyg").warning(sentence)
    print(f"wrote {page}, and beside it report.tex, each table alone, and the plots")
    return 0
