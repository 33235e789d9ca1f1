"""A comparison's plots."""

from matplotlib.figure import Figure

from mdsg_pyg.bench.comparison.merging import RowsByPlanner
from mdsg_pyg.bench.comparison.statistics import Estimate, by_level, differences
from mdsg_pyg.viz.style import planner_style


def against_damage(rows: RowsByPlanner, measure: str = "time", label: str = "time to reconnect (s)") -> Figure:
    figure = _plot({name: by_level(own, measure) for name, own in rows.items()}, label)
    figure.axes[0].set_ylim(0, None)
    return figure


def differences_against_damage(rows: RowsByPlanner, against: str) -> Figure:
    others = {name: differences(own, rows[against]) for name, own in rows.items() if name != against}
    figure = _plot(others, f"seconds more than {against}")
    figure.axes[0].axhline(0, color="black", linewidth=0.8)
    return figure


def _plot(estimates: dict[str, dict[int, Estimate]], label: str) -> Figure:
    figure = Figure(figsize=(9, 5), layout="constrained")
    ax, lines = figure.add_subplot(), []
    levels = sorted({level for own in estimates.values() for level in own})
    for place, (name, own) in enumerate(estimates.items()):
        style, means, spreads = (
            planner_style(name),
            [one.mean for one in own.values()],
            [one.half_width or 0 for one in own.values()],
        )
        # A line would claim too much for a planner that ran at only a few of the levels.
        if 2 * len(own) < len(levels):
            style["linestyle"] = ""
        # Each planner stands a hair to the side, so that the intervals do not hide each other.
        shift = (place - (len(estimates) - 1) / 2) * 0.002 * max(levels[-1] - levels[0], 1) if levels else 0
        lines.append(ax.errorbar([level + shift for level in own], means, spreads, elinewidth=0.7, **style).lines[0])
    ax.set_xlabel("UAVs destroyed")
    ax.set_ylabel(f"{label}, with 95% interval", parse_math=False)
    ax.set_xticks(levels[:: 1 + len(levels) // 12])
    ax.grid(alpha=0.25)
    legend = figure.legend(lines, list(estimates), loc="outside right center", frameon=False, handlelength=3.5)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure
