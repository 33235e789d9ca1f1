"""Draw UAVs, links and flights on one set of axes, at a size that suits their number."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from mdsg_pyg.swarm import metrics, topology
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Floats, Ints
from mdsg_pyg.viz.network import Story, rings_of
from mdsg_pyg.viz.style import BLUE, COVERED_GROUND, DARK_GROUND, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION

SUBNET_COLOURS = [BLUE, ORANGE, GREEN, PURPLE, SKY, "#555555"]
_SUBNET_MARKERS = "sD^vP"
_MOST_LINKS = 4000
# A trail is drawn through every point of a flight that has no more than this many, so that it cuts no corner.
_MOST_BENDS = 400
_MOST_LABELS, _LONGEST_LABEL = 25, 16
_HALO = [withStroke(linewidth=2.5, foreground="white")]
_NO_FLY: dict[str, Any] = {"facecolors": "#F2F2F2", "edgecolors": "#777777", "hatch": "xxx", "linewidths": 0.8}


class SwarmAxes:
    """Axes that frame one result: from above, from the south with `profile`, or in 3-D if the axes are."""

    def __init__(self, ax: Any, result: Result, story: Story | None = None, profile: bool = False) -> None:
        ax = ax or Figure(figsize=(5.5, 5.5), layout="constrained").add_subplot()
        self.ax, self.result, self.scenario, self.story = ax, result, result.scenario, story or Story(result)
        self.shown = [0, 1, 2] if ax.name == "3d" else [0, 2] if profile else [0, 1]
        self.marker_area = float(np.clip(4000 / len(self.scenario), 0.8, 45))
        self.line_width = float(np.clip(self.marker_area / 20, 0.35, 1.3))

    def frame(self, *title: str) -> Any:
        """Finish the axes, and return them."""
        everything = np.concatenate([self.scenario.positions, self.story.corners])[:, self.shown]
        low, high = everything.min(axis=0), everything.max(axis=0)
        longest = max((high - low).max(), self.scenario.comm_range)
        # A flat or thin swarm still gets a box that can hold its ticks.
        sides = np.maximum(high - low + 0.14 * longest, longest / 3)
        if self.shown == [0, 2]:
            sides[1] = 1.3 * (high - low)[1] + 10
            for limit in {self.scenario.floor, self.scenario.ceiling} - {None}:
                self.ax.axhline(limit, color="black", linestyle="--", linewidth=1)
        labels = ["east (m)", "north (m)", "height (m)"]
        for axis, shown, centre, side in zip("xyz", self.shown, (low + high) / 2, sides, strict=False):
            self.ax.set(**{f"{axis}lim": (centre - side / 2, centre + side / 2), f"{axis}label": labels[shown]})
        self.ax.locator_params(nbins=5)
        self.ax.tick_params(labelsize=8)
        if len(self.shown) == 3:
            self.ax.set_box_aspect(sides, zoom=0.88)
            self.ax.computed_zorder = False
        elif self.shown == [0, 1]:
            self.ax.set_aspect("equal")
            self._map_marks()
        self.ax.set_title("\n".join(filter(None, title)), parse_math=False, fontsize=11)
        return self.ax

    def ground(self, points: Floats) -> str:
        """Shade the ground as it is covered from these points, if it is to be shown. Returns words for a title."""
        if not self.result.is_about_ground:
            return ""
        area, covered = self.result.terrain.area, self.result.terrain.covered(points)
        for shape, colour, label in ((area, DARK_GROUND, "dark ground"), (covered, COVERED_GROUND, "covered ground")):
            if self.shown == [0, 1] and shape.area:
                path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings_of(shape)))
                self.ax.add_artist(PathPatch(path, facecolor=colour, linewidth=0, zorder=0.1, label=label))
        return f"{covered.area / area.area:.1%} of the ground covered"

    def destroyed(self) -> None:
        lost = self.scenario.positions[self.scenario.destroyed]
        colour = "#666666" if self.result.is_about_ground else GREY
        self.dots(lost, color=colour, marker="x", linewidths=0.7 * self.line_width, zorder=1)

    def network(self, points: Floats, faint: bool = False) -> int:
        """Draw the links and UAVs, and return the number of sub-nets. Each UAV keeps its first sub-net's look."""
        ranges, ranks = self.story.ranges, self.story.first_subnets
        labels = topology.subnets(points, ranges)
        colours = to_rgba_array(SUBNET_COLOURS)[np.where(ranks == 0, 0, 1 + (ranks - 1) % (len(SUBNET_COLOURS) - 1))]
        if metrics.degrees(points, ranges).sum() <= 2 * _MOST_LINKS or np.ptp(ranges):
            edges = topology.links(points, ranges)
        else:
            tree = topology.spanning_tree(points)
            edges = tree[labels[tree[:, 0]] == labels[tree[:, 1]]]
        tint = {"colors": GREY, "alpha": 0.5} if faint else {"colors": colours[edges[:, 0]], "alpha": 0.5}
        self.lines(points[edges], linewidths=self.line_width, **tint)
        new = self.story.repairs(points, edges)
        self.lines(points[new], colors="black", linewidths=max(1.2, 2 * self.line_width), zorder=4)
        # The largest sub-net is round. The others differ in shape too, for readers who cannot rely on colour.
        shapes = np.where(ranks == 0, -1, (ranks - 1 + (ranks - 1) // len(_SUBNET_MARKERS)) % len(_SUBNET_MARKERS))
        for shape in np.unique(shapes):
            own, marker = shapes == shape, "o" if shape < 0 else _SUBNET_MARKERS[shape]
            look = {"color": "#888888", "marker": "o"} if faint else {"color": colours[own], "marker": marker}
            self.dots(points[own], linewidths=0, zorder=3, **look)
        fixed = points[self.scenario.survivor_speeds == 0]
        self.dots(fixed, 3.5, marker="s", facecolors="none", edgecolors="black", linewidths=1.1, zorder=5)
        return int(labels.max()) + 1

    def flights(self, time: float, since: float = 0.0) -> None:
        """The paths flown between two times, with an arrowhead at the end of each."""
        flight = self.result.flight
        bends = flight.times[(since < flight.times) & (flight.times < time)]
        moments = np.union1d([since, time], bends[:: 1 + len(bends) // _MOST_BENDS])
        paths = np.array([flight.at(moment) for moment in moments])
        paths = paths[:, np.ptp(paths, axis=0).any(axis=1)].swapaxes(0, 1)
        # Where everybody flies, thin trails leave the network to be seen.
        crowded = len(paths) > _MOST_LABELS
        width = max(0.6, 0.9 * self.line_width) if crowded else max(1.4, 1.6 * self.line_width)
        self.lines(paths, colors=VERMILION, linewidths=width, zorder=2.5 if crowded else 6, label="flight")
        if len(paths) and len(self.shown) == 2:
            ends = paths[:, -1, self.shown]
            headings = _last_headings(paths[..., self.shown])
            heading = headings.any(axis=1)
            size = 0.045 if len(paths) > 300 else 0.07 if crowded else 0.11
            style = {"angles": "xy", "pivot": "tip", "units": "inches", "scale_units": "inches", "scale": 1 / size}
            shape = {"width": size / 5, "headwidth": 4, "headlength": 5, "headaxislength": 4.5, "minshaft": 1}
            units = headings[heading] / np.linalg.norm(headings[heading], axis=1, keepdims=True)
            self.ax.quiver(*ends[heading].T, *units.T, color=VERMILION, zorder=6, **style, **shape)

    def movers(self) -> None:
        """Draw the final network faintly, and name the UAVs that flew farthest."""
        result = self.result
        self.network(result.final_positions, faint=True)
        self.names(result.final_positions, np.argsort(-result.flight.distances)[: result.uavs_moved])

    def names(self, points: Floats, places: Ints | None = None) -> None:
        """Of the survivors at `places`, as far as there is room; by default of all, if they are few."""
        if places is None:
            places = np.arange(len(points) if len(self.scenario) <= _MOST_LABELS else 0)
        ids, room = self.scenario.survivor_ids, np.ptp(self.scenario.positions[:, self.shown], axis=0) / 25
        taken: list[Floats] = []
        for place in places[:_MOST_LABELS]:
            name, point = ids[place], points[place, self.shown]
            if all((np.abs(point - other) >= room * [2.5, 1, 1][: len(room)]).any() for other in taken):
                taken.append(point)
                label = name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"
                self.ax.text(
                    *point, f"  {label}", fontsize=8, va="bottom", parse_math=False, zorder=7, path_effects=_HALO
                )

    def dots(self, points: Floats, scale: float = 1.0, **style: Any) -> None:
        flat = {"depthshade": False} if len(self.shown) == 3 else {}
        self.ax.scatter(*points.T[self.shown], s=max(scale * self.marker_area, 30 * (scale > 1)), **flat, **style)

    def lines(self, paths: Floats, **style: Any) -> None:
        if len(paths):
            collection = Line3DCollection if len(self.shown) == 3 else LineCollection
            self.ax.add_collection(collection(list(paths[..., self.shown]), **style), autolim=False)

    def _map_marks(self) -> None:
        if self.scenario.fence is not None:
            self.ax.fill(*self.scenario.fence.T, fill=False, edgecolor="black", linestyle="--", linewidth=1)
        if self.scenario.no_fly:
            zones = PolyCollection(self.scenario.no_fly, label="no-fly zone", zorder=0.5, **_NO_FLY)
            self.ax.add_collection(zones, autolim=False)
        arrow = {"arrowstyle": "-|>", "color": "black"}
        self.ax.annotate("N", (1.035, 1), (0, -32), "axes fraction", "offset points", arrow, ha="center")


def _last_headings(paths: Floats) -> Floats:
    """To each path's end, from its last point that is a fair way off, since the very last moves may be tiny."""
    to_go = paths[:, -1:] - paths
    distances = np.linalg.norm(to_go, axis=2)
    far = distances >= 0.1 * distances.max(axis=1, keepdims=True)
    return to_go[np.arange(len(paths)), -1 - far[:, ::-1].argmax(axis=1)]
