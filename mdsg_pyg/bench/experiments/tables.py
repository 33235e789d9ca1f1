"""The experiments' tables, in Markdown."""

import platform
import statistics

from mdsg_pyg.bench.comparison.tables import difference_table, time_table
from mdsg_pyg.bench.executors import every_core
from mdsg_pyg.bench.experiments import design
from mdsg_pyg.bench.experiments.design import RowsByPlanner, on_shared_scenarios
from mdsg_pyg.bench.report import figure
from mdsg_pyg.bench.summary import ALL, Line, summarise
from mdsg_pyg.io.tables import markdown_table
from mdsg_pyg.swarm.suite import Suite

_LEVEL_TITLES = [f"{level} destroyed" for level in design.KEY_LEVELS]


def page(suite: Suite, rows: RowsByPlanner, timings: RowsByPlanner) -> str:
    def lines(chosen: RowsByPlanner, planner: str) -> list[Line]:
        """At each key level, and then over all three."""
        return summarise([row for row in chosen[planner] if row["destroyed"] in design.KEY_LEVELS], suite)

    def ablation(title: str, labelled: dict[str, str]) -> str:
        shared = on_shared_scenarios(rows, labelled.values())
        named = {label: shared[planner] for label, planner in labelled.items()}
        return f"{time_table(named, title).markdown()}\n{difference_table(named, next(iter(named)), title).markdown()}"

    times, networks = [], []
    for planner in design.COMPARED:
        *levels, overall = lines(rows, planner)
        steps = [_steps(line, suite.dt) for line in levels]
        times.append([f"`{planner}`", *steps, figure(overall["ratio_to_bound"], ".2f"), *_counts(overall)])
        seconds = statistics.median(row.get("planning_time", float("nan")) for row in timings[planner])
        half = levels[1]
        measures = [figure(half[name], style) for name, style in _MEASURES.items()]
        networks.append([f"`{planner}`", *measures, f"{seconds:.2g}"])
    everywhere = [line for name in design.COMPARED for line in summarise(rows[name], suite) if line["destroyed"] == ALL]
    every_level = [
        [f"`{line['planner']}`", _steps(line, suite.dt), *_counts(line)]
        for line in everywhere
        if len({row["destroyed"] for row in rows[line["planner"]]}) > len(design.KEY_LEVELS)
    ]
    refinements = {
        f"{count}, {'pretrained' if pretrained else 'random weights'}": design.refined(count, pretrained)
        for count in reversed(design.ITERATIONS)
        for pretrained in (True, False)
    }
    sections = {
        "Steps to reconnect": markdown_table(
            [["planner", *_LEVEL_TITLES, "× bound", "n", "failed", "fallback"], *times]
        ),
        "Steps over every level": markdown_table([["planner", "steps", "n", "failed", "fallback"], *every_level]),
        "At 100 destroyed": markdown_table(
            [["planner", "coverage", "mean degree", "flown (m)", "planning (s)"], *networks]
        ),
        "Ablation: the loss": ablation("loss", design.LOSS_ABLATIONS | {design.LITERAL: design.LITERAL}),
        "Ablation: refinement and pretraining": ablation("iterations", refinements),
        "Ablation: the batch of k": ablation(
            "k", {"all": design.SMALL} | {str(k): design.single_k(k) for k in design.KS}
        ),
    }
    introduction = (
        f"# Results on {suite.name}\n\nMeans ± 95% intervals; in brackets, the reference on the same scenarios. "
        f"A failure counts at the cap of {design.CAP} steps. Ablations use `{design.SMALL}`. Planning times are "
        f"medians on one thread of {every_core()} {platform.machine()} cores.\n"
    )
    return introduction + "".join(f"\n## {title}\n\n{table}" for title, table in sections.items())


_MEASURES = {"coverage": ".3f", "mean_degree": ".1f", "distance_flown": ",.0f"}


def _counts(line: Line) -> list[str]:
    return [str(line[name]) for name in ("scenarios", "failures", "fallbacks")]


def _steps(line: Line, dt: float) -> str:
    reference = line.get(f"reference:{line['planner']}")
    interval = "" if line["time_ci95"] is None else f" ± {line['time_ci95'] / dt:.1f}"
    return f"{line['steps']:.1f}{interval}" + ("" if reference is None else f" ({reference:.1f})")
