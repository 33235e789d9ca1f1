"""Pictures of a recovery. Nothing here opens a window or changes the global state of matplotlib."""

from mdsg_pyg.viz.animation import save_animation
from mdsg_pyg.viz.figure import plot_damage, plot_flights, plot_ground, plot_network, plot_subnets, recovery_figure
from mdsg_pyg.viz.page import save_page

__all__ = [
    "plot_damage",
    "plot_flights",
    "plot_ground",
    "plot_network",
    "plot_subnets",
    "recovery_figure",
    "save_animation",
    "save_page",
]
