"""The experiments' figures."""

import itertools
import statistics
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mdsg_pyg.bench.comparison.plots import means_figure
from mdsg_pyg.bench.comparison.statistics import Comparison
from mdsg_pyg.bench.experiments import design
from mdsg_pyg.bench.experiments.design import RowsByPlanner, on_shared_scenarios
from mdsg_pyg.bench.jobs import Row
from mdsg_pyg.bench.measures import MEASURES
from mdsg_pyg.bench.report import two_digits
from mdsg_pyg.bench.summary import mean
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.viz.figure import plot_flights
from mdsg_pyg.viz.style import BLUE, GREEN, ORANGE, SKY, planner_style

_LEVEL_STYLES = dict(zip(design.KEY_LEVELS, [(BLUE, "o"), (ORANGE, "s"), (GREEN, "^")], strict=True))


def draw_all(rows: RowsByPlanner, timings: RowsByPlanner, studied: list[Result]) -> dict[str, Figure]:
    # The rows of the table over every level, so that the pictures agree with it.
    compared = design.at_every_level(rows)
    return {
        "time_against_damage": means_figure(Comparison(compared)),
        "coverage_against_damage": means_figure(Comparison(compared, MEASURES["coverage"])),
        "degrees": _degrees(compared),
        "apf_k": _apf_k(rows),
        "batch_against_single_k": _batch_against_single_k(rows),
        "loss_curves": _loss_curves(rows),
        "case_study": _case_study(studied),
        "planning_time": _planning_time(timings),
    }


def _figure(panels: int = 1, width: float = 9, height: float = 4) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.subplots(1, panels)
    for ax in figure.axes:
        ax.grid(alpha=0.25)
        ax.set_axisbelow(True)
    return figure, axes


def _at(rows: list[Row], level: int) -> list[Row]:
    return [row for row in rows if row["destroyed"] == level]


def _mean_time(rows: list[Row], level: int) -> float | None:
    return mean(row["time"] for row in _at(rows, level))


def _degrees(rows: RowsByPlanner) -> Figure:
    figure, axes = _figure(2, width=11)
    for ax, level in zip(axes, (100, 150), strict=True):
        for planner in rows:
            counts = [row["degree_counts"] for row in _at(rows[planner], level) if row["connected"]]
            totals = np.array([sum(column) for column in itertools.zip_longest(*counts, fillvalue=0)])
            ax.plot(totals.cumsum() / max(totals.sum(), 1), label=planner, markevery=3, **planner_style(planner))
        ax.set(xlabel="degree d", ylabel="share of survivors with degree ≤ d", title=f"{level} destroyed", xlim=(0, 45))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def _apf_k(rows: RowsByPlanner) -> Figure:
    figure, (times, winners) = _figure(2)
    by_k = [rows[design.apf_with(k)] for k in design.KS]
    for level, (colour, marker) in _LEVEL_STYLES.items():
        times.plot(
            design.KS, [_mean_time(own, level) for own in by_k], color=colour, marker=marker, label=f"{level} destroyed"
        )
    steps = np.array([[row["steps"] for row in own] for own in by_k])
    overall = [mean(row["time"] for row in own) for own in by_k]
    times.plot(design.KS, overall, color="black", marker="D", label="every level")
    times.set(xlabel="k", ylabel="MDSG-APF recovery time (s)", ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    # A tie is shared out, since giving it to the least k would favour that one.
    best = steps == steps.min(axis=0)
    winners.bar(design.KS, (best / best.sum(axis=0)).mean(axis=1), color=BLUE)
    winners.set(xlabel="k*", ylabel=f"share of {steps.shape[1]} scenarios")
    return figure


def _batch_against_single_k(rows: RowsByPlanner) -> Figure:
    figure, axes = _figure(3, height=3.3)
    shared = on_shared_scenarios(rows, [design.SMALL, *map(design.single_k, design.KS)])
    for ax, level in zip(axes, design.KEY_LEVELS, strict=True):
        ax.bar(design.KS, [_mean_time(shared[design.single_k(k)], level) for k in design.KS], color=SKY, label="one k")
        ax.axhline(_mean_time(shared[design.SMALL], level), color="black", label="all k in a batch")
        ax.set(xlabel="k", ylabel="recovery time (s)", title=f"{level} destroyed", xticks=design.KS)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    return figure


def _loss_curves(rows: RowsByPlanner) -> Figure:
    figure, axes = _figure(3, height=3.3)
    starts = {"pretrained": "mdsg-gc", "random weights": design.refined("mdsg-gc", 50, pretrained=False)}
    shared = on_shared_scenarios(rows, starts.values())
    for ax, level in zip(axes, design.KEY_LEVELS, strict=True):
        for (label, planner), colour, dash in zip(starts.items(), (BLUE, ORANGE), ("-", "--"), strict=True):
            curves = [row["details"]["losses"] for row in _at(shared[planner], level) if row.get("details")]
            ax.plot(np.mean(curves, axis=0) if curves else [], dash, color=colour, label=label)
        ax.set(xlabel="iteration", ylabel="joint loss", title=f"{level} destroyed", ylim=(0, None))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    return figure


def _case_study(studied: list[Result]) -> Figure:
    figure = Figure(figsize=(9, 8.5), layout="constrained")
    ax = figure.add_subplot(221)
    for result in studied:
        ax.plot(
            *result.subnets_over_time(),
            drawstyle="steps-post",
            markevery=[-1],
            label=result.planner,
            **planner_style(result.planner),
        )
    ax.set(xlabel="time (s)", ylabel="sub-nets", ylim=(0, None))
    ax.legend(frameon=False)
    for place, result in zip((222, 223, 224), studied, strict=False):
        panel = plot_flights(result, figure.add_subplot(place))
        panel.set_title(f"{result.planner}: {result.time:g} s, {result.distance_flown:,.0f} m flown", fontsize=11)
    return figure


def _planning_time(timings: RowsByPlanner) -> Figure:
    figure, ax = _figure()
    seconds = [statistics.median(row.get("planning_time", np.nan) for row in own) for own in timings.values()]
    ax.bar_label(
        ax.barh(list(timings), seconds, color=[planner_style(name)["color"] for name in timings], log=True),
        fmt=two_digits,
        bbox={"facecolor": "white", "linewidth": 0, "pad": 1},
        padding=3,
    )
    ax.axvline(0.1, color="black", linestyle=":")
    ax.set(xlabel="planning time at 100 destroyed (s); the dotted line is one control step", xmargin=0.1)
    ax.invert_yaxis()
    return figure
