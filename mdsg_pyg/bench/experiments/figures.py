"""The experiments' figures."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from mdsg_pyg.bench.comparison.plots import means_figure
from mdsg_pyg.bench.comparison.statistics import Comparison
from mdsg_pyg.bench.experiments import design
from mdsg_pyg.bench.experiments.design import on_shared_scenarios
from mdsg_pyg.bench.grouping import RowsByPlanner
from mdsg_pyg.bench.jobs import Row
from mdsg_pyg.bench.measures import MEASURES
from mdsg_pyg.bench.report import two_digits
from mdsg_pyg.bench.summary import mean
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.viz.figure import plot_flights
from mdsg_pyg.viz.style import BLUE, GREEN, ORANGE, SKY, planner_style

_LEVEL_STYLES = dict(zip(design.KEY_LEVELS, [(BLUE, "o"), (ORANGE, "s"), (GREEN, "^")], strict=True))
# The least degree of each part of a bar.
_DEGREES = {"1": 1, "2": 2, "3": 3, "4": 4, "5–6": 5, "7–9": 7, "10–19": 10, "20 or more": 20}


def draw_all(rows: RowsByPlanner, timings: RowsByPlanner, studied: list[Result]) -> dict[str, Figure]:
    # The rows of the table over every level, so that the pictures agree with it.
    compared = design.at_every_level(rows)
    return {
        "time_against_damage": means_figure(Comparison(compared)),
        "coverage_against_damage": means_figure(Comparison(compared, MEASURES["coverage"])),
        "degrees": degrees_figure(compared),
        "apf_k": _apf_k(rows),
        "batch_against_single_k": _batch_against_single_k(rows),
        "loss_curves": _loss_curves(rows),
        "case_study": case_study_figure(studied),
        "planning_time": _planning_time(design.planning_times(timings)),
    }


def _figure(panels: int = 1, height: float = 4, **shared: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(9, height), layout="constrained")
    axes = figure.subplots(1, panels, **shared)
    for ax in figure.axes:
        ax.grid(alpha=0.25)
        ax.set_axisbelow(True)
    return figure, axes


def _legend(figure: Figure, title: str | None = None) -> Figure:
    """In one line above the panels, for what the first of them shows."""
    marks, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(marks, labels, title=title, loc="outside upper center", ncols=len(labels), frameon=False)
    return figure


def _at(rows: list[Row], level: int) -> list[Row]:
    return [row for row in rows if row["destroyed"] == level]


def _mean_time(rows: list[Row], level: int) -> float | None:
    return mean(row["time"] for row in _at(rows, level))


def degrees_figure(rows: RowsByPlanner) -> Figure:
    """Each cumulative distribution is a stacked bar, since as curves the best planners lie on top of each other."""
    figure, axes = _figure(2, height=5, sharey=True)
    colours = colormaps["YlGnBu"](np.linspace(0.1, 1, len(_DEGREES)))
    for ax, level in zip(axes, (100, 150), strict=True):
        degrees = [_degrees(_at(own, level)) for own in rows.values()]
        counts = np.array([np.histogram(own, [*_DEGREES.values(), np.inf])[0] for own in degrees])
        shares = counts / counts.sum(axis=1, keepdims=True).clip(1)
        for label, widths, ends, colour in zip(_DEGREES, shares.T, shares.cumsum(axis=1).T, colours, strict=True):
            bars = ax.barh(list(rows), widths, left=ends - widths, color=colour, edgecolor="white", label=label)
        ax.bar_label(bars, [f"{np.mean(own):.2f}" if own else "never reconnects" for own in degrees], padding=3)
        ax.set(xlabel="share of survivors, and their mean degree", title=f"{level} destroyed")
        ax.set(xlim=(0, 1.17), ylim=(len(rows) - 0.4, -0.6))
    return _legend(figure, "degree")


def _degrees(rows: list[Row]) -> list[int]:
    """Of every survivor in the runs that reconnected."""
    counts = (row["degree_counts"] for row in rows if row["connected"])
    return [degree for own in counts for degree in np.repeat(range(len(own)), own)]


def _apf_k(rows: RowsByPlanner) -> Figure:
    figure, (times, winners) = _figure(2)
    by_k = [rows[design.apf_with(k)] for k in design.KS]
    for level, (colour, marker) in _LEVEL_STYLES.items():
        seconds = [_mean_time(own, level) for own in by_k]
        times.plot(design.KS, seconds, color=colour, marker=marker, label=f"{level} destroyed")
    steps = np.array([[row["steps"] for row in own] for own in by_k])
    overall = [mean(row["time"] for row in own) for own in by_k]
    times.plot(design.KS, overall, color="black", marker="D", label="every level")
    times.set(xlabel="k", ylabel="MDSG-APF recovery time (s)", ylim=(0, None))
    # A tie is shared out, since giving it to the least k would favour that one.
    best = steps == steps.min(axis=0)
    winners.bar(design.KS, (best / best.sum(axis=0)).mean(axis=1), color=BLUE)
    winners.set(xlabel="k*", ylabel=f"share of {steps.shape[1]} scenarios")
    return _legend(figure)


def _batch_against_single_k(rows: RowsByPlanner) -> Figure:
    figure, axes = _figure(3, height=3.3)
    shared = on_shared_scenarios(rows, [design.SMALL, *map(design.single_k, design.KS)])
    for ax, level in zip(axes, design.KEY_LEVELS, strict=True):
        ax.bar(design.KS, [_mean_time(shared[design.single_k(k)], level) for k in design.KS], color=SKY, label="one k")
        ax.axhline(_mean_time(shared[design.SMALL], level), color="black", label="all k in a batch")
        ax.set(xlabel="k", ylabel="recovery time (s)", title=f"{level} destroyed", xticks=design.KS)
    return _legend(figure)


def _loss_curves(rows: RowsByPlanner) -> Figure:
    figure, axes = _figure(3, height=3.3)
    starts = {"pretrained": "mdsg-gc", "random weights": design.refined("mdsg-gc", 50, pretrained=False)}
    shared = on_shared_scenarios(rows, starts.values())
    for ax, level in zip(axes, design.KEY_LEVELS, strict=True):
        for (label, planner), colour, dash in zip(starts.items(), (BLUE, ORANGE), ("-", "--"), strict=True):
            curves = [row["details"]["losses"] for row in _at(shared[planner], level) if row.get("details")]
            ax.plot(np.mean(curves, axis=0) if curves else [], dash, color=colour, label=label)
        ax.set(xlabel="iteration", ylabel="joint loss", title=f"{level} destroyed", ylim=(0, None))
    return _legend(figure)


def case_study_figure(studied: list[Result]) -> Figure:
    figure = Figure(figsize=(9, 8.5), layout="constrained")
    ax = figure.add_subplot(221)
    for result in studied:
        style = planner_style(result.planner)
        ax.plot(*result.subnets_over_time(), drawstyle="steps-post", markevery=[-1], label=result.planner, **style)
    ax.set(xlabel="time (s)", ylabel="sub-nets", ylim=(0, None))
    ax.legend(frameon=False)
    for place, result in zip((222, 223, 224), studied, strict=False):
        panel = plot_flights(result, figure.add_subplot(place))
        panel.set_title(f"{result.planner}: {result.time:g} s, {result.distance_flown:,.0f} m flown", fontsize=11)
    return figure


def _planning_time(seconds: dict[str, float]) -> Figure:
    figure, ax = _figure()
    colours = [planner_style(name)["color"] for name in seconds]
    bars = ax.barh(list(seconds), list(seconds.values()), color=colours, log=True)
    ax.bar_label(bars, fmt=two_digits, bbox={"facecolor": "white", "linewidth": 0, "pad": 1}, padding=3)
    ax.axvline(0.1, color="black", linestyle=":")
    ax.set(xlabel="planning time at 100 destroyed (s); the dotted line is one control step", xmargin=0.1)
    ax.invert_yaxis()
    return figure
