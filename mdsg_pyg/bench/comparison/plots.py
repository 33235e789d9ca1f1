"""A comparison's plots."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from mdsg_pyg.bench.comparison.statistics import Comparison, Estimates
from mdsg_pyg.bench.grouping import groups
from mdsg_pyg.bench.settings import THEN
from mdsg_pyg.bench.summary import grouped
from mdsg_pyg.viz.style import planner_style

# The groupings that lie along a line. The others stand side by side.
_AXES: dict[tuple[str, ...], str] = {("destroyed",): "UAVs destroyed", ("damage",): "share destroyed (%)"}
_PANELS_ACROSS = 4
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−"))


def means_figure(comparison: Comparison) -> Figure:
    """The best planners lie on one line, so a second panel magnifies what is between them."""
    ratios = comparison.ratios()
    panels = 1 + any(ratios.values())
    figure = Figure(figsize=(4 + 4.5 * panels, 5), layout="constrained")
    ax, means = figure.add_subplot(1, panels, 1), comparison.means()
    _legend(figure, _draw(ax, comparison, means, comparison.measure.title))
    least = min((one.span()[0] for own in means.values() for one in own.values()), default=0)
    if least < 0 <= min((one.mean for own in means.values() for one in own.values()), default=0):
        ax.set_ylim(0, None)
    if panels > 1:
        ax = figure.add_subplot(1, panels, 2)
        _draw(ax, comparison, ratios, f"% more than {comparison.against}", origin=1, scale=100)
        _magnify_zero(ax, 1)
    return figure


def differences_figure(comparison: Comparison) -> Figure:
    figure = Figure(figsize=(9, 5), layout="constrained")
    ax, label = figure.add_subplot(), f"{comparison.measure.title},\nless that of {comparison.against}"
    _legend(figure, _draw(ax, comparison, comparison.differences(), label))
    _magnify_zero(ax, 10.0 ** (1 - comparison.measure.digits))
    return figure


def ground_figure(comparison: Comparison) -> Figure | None:
    """The mean share of the ground against time, with a panel for each group. None if nothing was restored."""
    restored = [row | {"planner": name} for name, own in comparison.rows.items() for row in own if "restoration" in row]
    if not (panels := groups(restored, comparison.by)):
        return None
    down = math.ceil(len(panels) / _PANELS_ACROSS)
    across = math.ceil(len(panels) / down)
    figure, lines = Figure(figsize=(3 + 2.8 * across, 0.8 + 2.8 * down), layout="constrained"), {}
    for place, (group, rows) in enumerate(panels.items(), 1):
        ax, bounds = figure.add_subplot(down, across, place), []
        for name, own in grouped(rows, "planner").items():
            shares = np.mean([row["ground_curve"] for row in own], axis=0)
            times = np.linspace(0, own[0]["restoration"]["seconds"], len(shares))
            (lines[name],) = ax.plot(times, shares, markevery=5, **_style(name))
            bounds.append(np.mean([row["ground_bound"] for row in own]))
        bound = ax.axhline(max(bounds), color="black", linestyle=":", linewidth=1)
        ax.set_title(comparison.headings[group], parse_math=False, fontsize=11)
        ax.grid(alpha=0.25)
    figure.supxlabel("seconds of spreading out", fontsize=10)
    figure.supylabel(comparison.measure.title, fontsize=10)
    _legend(figure, lines | {"bound at the end": bound})
    return figure


def _style(name: str) -> dict[str, Any]:
    """A planner that is followed by a restorer keeps its own mark, but hollow, on the restorer's line."""
    planner, _, restorer = name.partition(THEN)
    hollow = {"marker": planner_style(planner)["marker"], "markerfacecolor": "white"}
    return planner_style(restorer) | hollow if restorer else planner_style(planner)


def _magnify_zero(ax: Any, linear_up_to: float) -> None:
    """A logarithmic axis on both sides of zero, on which the closest planners stay apart."""
    ax.axhline(0, color="black", linewidth=0.8)
    low, high = ax.dataLim.intervaly
    ax.set_yscale("symlog", linthresh=linear_up_to)
    ax.set_ylim(1.3 * min(low, -linear_up_to / 2), 1.3 * max(high, linear_up_to / 2))
    ax.yaxis.set_major_formatter(_PLAIN)


def _draw(
    ax: Any, comparison: Comparison, estimates: Estimates, label: str, origin: float = 0, scale: float = 1
) -> dict[str, Any]:
    """Returns each planner's line."""
    along_a_line, lines = comparison.by in _AXES, {}
    places = {group: group[0] if along_a_line else place for place, group in enumerate(comparison.headings)}
    # Each planner stands a little to the side, so that the intervals do not hide each other.
    step = 0.002 * max(np.ptp([*places.values()]), 1) if along_a_line else 0.7 / len(comparison.rows)
    for name, own in estimates.items():
        style = _style(name)
        # A line would claim too much for a planner that ran at only a few of the levels.
        if not along_a_line or 2 * len(own) < len(places):
            style["linestyle"] = ""
        shift = step * (list(comparison.rows).index(name) - (len(comparison.rows) - 1) / 2)
        low, middle, high = scale * (np.reshape([one.span() for one in own.values()], (-1, 3)).T - origin)
        across = [places[group] + shift for group in own]
        lines[name] = ax.errorbar(across, middle, [middle - low, high - middle], elinewidth=0.7, **style).lines[0]
    if along_a_line:
        ax.set(xlabel=_AXES[comparison.by], xticks=[*places.values()][:: 1 + len(places) // 12])
    else:
        tilt = {"rotation": 30, "ha": "right"} if len("".join(comparison.headings.values())) > 40 else {}
        ax.set_xticks([*places.values()], comparison.headings.values(), parse_math=False, **tilt)
    ax.set_ylabel(f"{label},\nwith 95% interval", parse_math=False)
    ax.grid(alpha=0.25)
    return lines


def _legend(figure: Figure, lines: dict[str, Any]) -> None:
    legend = figure.legend(lines.values(), list(lines), loc="outside right center", frameon=False, handlelength=3.5)
    for text in legend.get_texts():
        text.set_parse_math(False)
