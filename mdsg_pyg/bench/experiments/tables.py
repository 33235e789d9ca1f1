"""The experiments' tables, in Markdown."""

import platform

import numpy as np

from mdsg_pyg.bench.comparison.statistics import Comparison, Estimate
from mdsg_pyg.bench.comparison.tables import difference_table, mean_table
from mdsg_pyg.bench.executors import every_core
from mdsg_pyg.bench.experiments import design
from mdsg_pyg.bench.experiments.design import on_shared_scenarios
from mdsg_pyg.bench.grouping import RowsByPlanner
from mdsg_pyg.bench.report import cells, two_digits
from mdsg_pyg.bench.summary import Line, grouped, summarise
from mdsg_pyg.io.tables import markdown_table
from mdsg_pyg.swarm.suite import Suite

_COUNTS = ["n", "failed", "fallback"]


def page(suite: Suite, rows: RowsByPlanner, timings: RowsByPlanner) -> str:
    sample = {case.id for case in suite.select(design.KEY_LEVELS, design.SAMPLE).cases}
    sampled = [row for name in design.COMPARED for row in rows[name] if row["scenario"] in sample]
    lines = grouped(summarise(sampled, suite), "planner")
    single_ks = {"all": design.SMALL} | {str(k): design.single_k(k) for k in design.KS}
    sections = {
        "Seconds to reconnect": _at_key_levels(lines, suite.dt),
        "Seconds over every level": _over_every_level(rows, suite),
        "At 100 destroyed": _networks(lines, design.planning_times(timings)),
        "What the weights of mdsg-net buy": _ablation(rows, "mdsg-net", design.NET_PARTS),
        "Pretrained against random weights": _pretraining(rows),
        "Ablation: the loss": _ablation(rows, "loss", design.LOSS_ABLATIONS | {design.LITERAL: design.LITERAL}),
        "Ablation: the batch of k": _ablation(rows, "k", single_ks),
    }
    introduction = (
        f"# Results on {suite.name}\n\nThese are means with 95% intervals. Brackets hold the suite's reference on the "
        f"same scenarios. A failure counts at the cap of {design.CAP * suite.dt:g} s. The ablations use "
        f"`{design.SMALL}`. Planning times are medians on one thread of {every_core()} {platform.machine()} cores.\n"
    )
    return introduction + "".join(f"\n## {title}\n\n{table}" for title, table in sections.items())


def _at_key_levels(lines: dict[str, list[Line]], dt: float) -> str:
    table = [["planner", *(f"{level} destroyed" for level in design.KEY_LEVELS), "× bound", *_COUNTS]]
    for planner, (*levels, overall) in lines.items():
        times = [_seconds(line, dt) for line in levels]
        table.append([f"`{planner}`", *times, *cells(overall, ["× bound", *_COUNTS])])
    return markdown_table(table)


def _over_every_level(rows: RowsByPlanner, suite: Suite) -> str:
    table = [["planner", "seconds", *_COUNTS]]
    for planner, own in design.at_every_level(rows).items():
        overall = summarise(own, suite)[-1]
        table.append([f"`{planner}`", _seconds(overall, suite.dt), *cells(overall, _COUNTS)])
    return markdown_table(table)


def _networks(lines: dict[str, list[Line]], planning: dict[str, float]) -> str:
    table = [["planner", "coverage", "mean degree", "flown (m)", "planning (s)"]]
    for planner, (_, half, *_) in lines.items():
        table.append([f"`{planner}`", *cells(half, ["coverage", "degree", "flown (m)"]), two_digits(planning[planner])])
    return markdown_table(table)


def _pretraining(rows: RowsByPlanner) -> str:
    table = [["planner", "iterations", "pretrained (s)", "random weights (s)", "paired difference", "n", "fallbacks"]]
    for planner, counts in design.ITERATIONS.items():
        for count in counts:
            both = on_shared_scenarios(rows, (design.refined(planner, count, on) for on in (True, False))).values()
            times = np.array([[row["time"] for row in own] for own in both])
            means = [f"{seconds:.2f}" for seconds in times.mean(axis=1)]
            difference = Estimate.of(times[0] - times[1])
            fallbacks = " and ".join(str(sum(bool(row.get("fallback")) for row in own)) for own in both)
            table.append([f"`{planner}`", str(count), *means, difference.text("+"), str(difference.size), fallbacks])
    return markdown_table(table)


def _ablation(rows: RowsByPlanner, title: str, labelled: dict[str, str]) -> str:
    shared = on_shared_scenarios(rows, labelled.values())
    comparison = Comparison({label: shared[planner] for label, planner in labelled.items()})
    both = mean_table(comparison, title), difference_table(comparison, title)
    return "\n".join(table.markdown() for table in both if table)


def _seconds(line: Line, dt: float) -> str:
    reference = line.get(f"reference:{line['planner']}")
    return cells(line, ["time (s)"])[0] + ("" if reference is None else f" ({reference * dt:.2f})")
