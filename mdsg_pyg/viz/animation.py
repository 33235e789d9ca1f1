"""A recovery as an animated GIF."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from PIL import Image
from rich.console import Console
from rich.progress import track

from mdsg_pyg.storage import PathLike, replacing
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.viz.figure import pixels, subnet_count
from mdsg_pyg.viz.network import Story
from mdsg_pyg.viz.style import BLUE, COVERED_GROUND, DARK_GROUND, VERMILION
from mdsg_pyg.viz.swarm_axes import SUBNET_COLOURS, SwarmAxes

_FRAMES = 24
_FRAME_MS, _PAUSE_MS = 110, 1400
# A trail shows at most this many seconds, so that long flights do not hide the network.
_TRAIL = 4.0


def save_animation(result: Result, path: PathLike, progress: bool = False) -> None:
    """A bar below the swarm shows how much of the flight has passed. `progress` shows the drawing's on stderr."""
    if Path(path).suffix.lower() != ".gif":
        warnings.warn(f"{path} is written as a GIF, whatever its name says; end it in .gif", stacklevel=2)
    story = Story(result)
    times = np.unique(np.linspace(0, story.duration / result.dt, _FRAMES).round()) * result.dt
    counted = track(times, "Drawing", console=Console(stderr=True), transient=True, disable=not progress)
    palette = _palette(result.is_about_ground)
    frames = (Image.fromarray(_frame(result, story, time)) for time in counted)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [_PAUSE_MS if time in times[[0, -1]] else _FRAME_MS for time in times]
    with replacing(path) as scratch:
        first.save(scratch, "GIF", save_all=True, append_images=rest, duration=durations if rest else _PAUSE_MS, loop=0)


def _palette(on_ground: bool) -> Image.Image:
    """Tints of the colours that we draw with. One palette for all frames keeps them from flickering."""
    papers = ["white", COVERED_GROUND, DARK_GROUND] if on_ground else ["white"]
    inks = to_rgba_array([*SUBNET_COLOURS, VERMILION, "black"])[:, :3]
    shares = np.linspace(0, 1, 10 if on_ground else 16)[:, None, None]
    tints = np.array([(1 - shares) * paper + shares * inks for paper in to_rgba_array(papers)[:, :3]])
    palette = Image.new("P", (1, 1))
    palette.putpalette((255 * tints).round().astype(np.uint8).tobytes())
    return palette


def _frame(result: Result, story: Story, time: float) -> np.ndarray:
    figure = Figure(figsize=(6.4, 6.6), dpi=125 if len(result.scenario) <= 1000 else 170)
    figure.subplots_adjust(left=0.11, right=0.94, bottom=0.12, top=0.92 if result.is_about_ground else 0.94)
    panel, positions = SwarmAxes(figure.add_subplot(), result, story), result.flight.at(time)
    panel.destroyed()
    count = panel.network(positions)
    panel.flights(time, since=max(time - _TRAIL, 0))
    panel.names(positions)
    panel.frame(f"{result.planner} at {time:.1f} s: {subnet_count(count)}", panel.ground(positions))
    bar = figure.add_axes((0.11, 0.02, 0.83, 0.015), xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[])
    bar.axvspan(0, time / story.duration if story.duration else 1, color=BLUE)
    return pixels(figure)
