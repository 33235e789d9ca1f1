"""The figure of one recovery, and its panels. Each panel takes an optional `ax`, and returns it."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mdsg_pyg.errors import unknown
from mdsg_pyg.storage import PathLike, replacing
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.viz.network import ground_curve
from mdsg_pyg.viz.style import BLUE, GREY
from mdsg_pyg.viz.swarm_axes import SwarmAxes

FIGURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg")
_MOST_IN_PROFILE = 60


def subnet_count(count: int) -> str:
    return "one network" if count == 1 else f"{count:,} sub-nets"


def plot_damage(result: Result, ax: Any = None) -> Any:
    panel, start = SwarmAxes(ax, result), result.scenario.survivor_positions
    panel.destroyed()
    subnets = subnet_count(panel.network(start))
    panel.names(start)
    return panel.frame(f"Before: {subnets}, {len(result.scenario.destroyed):,} destroyed (×)", panel.ground(start))


def plot_flights(result: Result, ax: Any = None) -> Any:
    panel = SwarmAxes(ax, result)
    panel.movers()
    panel.flights(panel.story.duration)
    who = "1 UAV flies" if result.uavs_moved == 1 else f"{result.uavs_moved:,} UAVs fly"
    return panel.frame(f"Flights: {who} {result.distance_flown:,.0f} m in all")


def plot_heights(result: Result, ax: Any = None) -> Any:
    """A 3-D swarm's flights, seen from the south with the heights stretched."""
    panel = SwarmAxes(ax, result, profile=True)
    # Seen from the side, the links and names of a large swarm would lie on top of each other.
    if len(result.final_positions) <= _MOST_IN_PROFILE:
        panel.movers()
    else:
        panel.dots(result.final_positions, color=GREY, linewidths=0)
    panel.flights(panel.story.duration)
    return panel.frame("Heights, seen from the south")


def plot_network(result: Result, ax: Any = None) -> Any:
    panel, end = SwarmAxes(ax, result), result.final_positions
    subnets = subnet_count(panel.network(end))
    panel.names(end)
    return panel.frame(f"After {panel.story.duration:g} s: {subnets}; new links in black", panel.ground(end))


def plot_subnets(result: Result, ax: Any = None) -> Any:
    ax = ax or Figure(layout="constrained").add_subplot()
    times, counts = result.subnets_over_time(200 if len(result.scenario) <= 2000 else 30)
    ax.plot(times, counts, drawstyle="steps-post", color=BLUE, marker="o", markevery=[-1], label="sub-nets")
    ax.axvline(result.lower_bound, color="black", linestyle=":", label="lower bound")
    ax.set(xlabel="time (s)", ylabel="sub-nets", ylim=(0, 1.08 * counts.max()))
    ax.set_xlim(0, 1.05 * max(times[-1], result.lower_bound, result.dt))
    ax.set_title("Sub-nets over time", fontsize=11)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.legend(frameon=False, loc="upper right" if result.restoration else "lower left")
    return ax


def plot_ground(result: Result, ax: Any = None) -> Any:
    ax = ax or Figure(layout="constrained").add_subplot()
    times, shares = ground_curve(result)
    ax.plot(times, 100 * shares, color=BLUE, marker="o", markevery=[-1], label="covered")
    if result.connected:
        ax.axhline(100 * result.ground_bound, color="black", linestyle=":", label="bound at the end")
        ax.axvline(result.time, color=GREY, linestyle="--", label="reconnection")
    ax.set(xlabel="time (s)", ylabel="ground (%)", xlim=(0, 1.05 * max(times[-1], result.dt)))
    ax.set_title("Ground over time", fontsize=11)
    ax.legend(frameon=False, loc="best")
    return ax


def recovery_figure(result: Result) -> Figure:
    figure = Figure(figsize=(10.5, 10), layout="constrained")
    grid = figure.add_gridspec(2, 2)
    for place, plot in enumerate((plot_damage, plot_flights, plot_network)):
        plot(result, figure.add_subplot(grid[place]))
    wanted = {plot_heights: result.scenario.dim == 3, plot_subnets: True, plot_ground: result.is_about_ground}
    plots = [plot for plot, shown in wanted.items() if shown]
    corner = grid[3].subgridspec(len(plots), 1)
    for place, plot in enumerate(plots):
        plot(result, figure.add_subplot(corner[place]))
    margin = f", with links counted {result.margin:g} m inside the range" if result.margin else ""
    zones = "; no-fly zones are hatched" if result.scenario.no_fly else ""
    title = f"{result.planner}: {_outcome(result)}{margin}{zones}"
    if result.restoration:
        title += f"\nthen {result.restoration.restorer} for {result.restoration.seconds:g} s"
    if result.is_about_ground:
        title += "; covered ground is pale, and the rest dark"
    figure.suptitle(title, parse_math=False, fontsize=14)
    return figure


def figure_format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in FIGURE_SUFFIXES:
        raise unknown("picture type", suffix, FIGURE_SUFFIXES)
    return suffix[1:]


def save_figure(figure: Figure, path: PathLike) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, format=figure_format(path), dpi=110)


def pixels(figure: Figure) -> np.ndarray:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3]


def flights_image(result: Result) -> np.ndarray:
    """For a training log: who was destroyed, who flew, and how long it took."""
    panel = SwarmAxes(None, result)
    panel.destroyed()
    panel.network(result.final_positions, faint=True)
    panel.flights(panel.story.duration)
    title = f"{len(result.scenario.destroyed):,} destroyed (×); {_outcome(result)} (bound {result.lower_bound:g} s)"
    return pixels(panel.frame(title, panel.ground(result.final_positions)).figure)


def _outcome(result: Result) -> str:
    return f"{'reconnected in' if result.connected else 'not reconnected within'} {result.time:g} s"
