"""MORPHICA: a controller that uses only what each sub-net can see."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mdsg_pyg.errors import InputError, finite
from mdsg_pyg.planners.onboard.flooding import FloodingFleet, Views
from mdsg_pyg.planners.onboard.pilot import BatchedPlanner
from mdsg_pyg.planners.protocol import About
from mdsg_pyg.swarm.plan import Controller
from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario
from mdsg_pyg.swarm.topology import components, links
from mdsg_pyg.swarm.vectors import box_centre, group_means, lengths, unit


@dataclass(frozen=True)
class Morphica(BatchedPlanner):
    """`centre` is that of the area; by default, of the swarm's bounding box before the damage."""

    centre: tuple[float, ...] | None = None

    name: ClassVar = "morphica"
    about: ClassVar = About(
        source="Lin and Ding's group",
        knows="its own sub-net, the size of the swarm and the centre of the area",
        connects="no",
        differs="the centre of the area defaults to that of the bounding box before the damage",
        max_uavs=5_000,
    )

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Controller:
        """Without a radio, each UAV knows its whole sub-net at once."""
        centre, reach = self._centre(scenario), scenario.comm_range

        def steer(positions: Floats) -> Floats:
            edges = links(positions, reach)
            sources, others = np.concatenate([edges, edges[:, ::-1]]).T
            drive = _homing(centre - positions, components(edges, len(positions)), reach, len(scenario))
            drive[:, :2] += _spreading(sources, positions[others] - positions[sources], len(drive), reach)
            return scenario.max_speed * unit(drive)

        return steer

    def fleet(self, swarm: Scenario, rows: Ints, dt: float, radio: Radio | None = None) -> FloodingFleet:
        centre, reach = self._centre(swarm), swarm.comm_range

        def steer(views: Views) -> Floats:
            others = np.delete(np.arange(len(views.pilots)), views.selves)
            sources = views.pilots[others]
            drive = _homing(centre - views.points, views.pilots, reach, len(swarm))[views.selves]
            offsets = views.points[others] - views.points[views.selves[sources]]
            drive[:, :2] += _spreading(sources, offsets, len(drive), reach)
            return swarm.max_speed * unit(drive)

        return FloodingFleet(swarm, rows, steer, dt, radio)

    def _centre(self, swarm: Scenario) -> Floats:
        given = box_centre(swarm.positions) if self.centre is None else self.centre
        centre = np.array([finite("morphica's centre", value) for value in np.array(given, object, ndmin=1)])
        if centre.shape != (swarm.dim,):
            raise InputError(f"morphica's centre needs {swarm.dim} coordinates, not {self.centre}")
        return centre


def _homing(to_centre: Floats, labels: Ints, reach: float, swarm_size: int) -> Floats:
    """Each sub-net heads for the centre, and its nearest member pushes ahead."""
    distances, sizes = lengths(to_centre), np.bincount(labels)
    order, firsts = np.lexsort((distances, labels)), np.cumsum(sizes) - sizes
    medians = (distances[order[firsts + (sizes - 1) // 2]] + distances[order[firsts + sizes // 2]]) / 2
    offsets = group_means(to_centre, labels)
    away = lengths(offsets)
    weights = np.minimum(medians, away) / np.where(away > 0, away, 1)
    drive = ((weights * np.minimum(away, reach))[:, None] * unit(offsets))[labels]
    leaders = order[firsts]
    drive[leaders] += (sizes / swarm_size * np.minimum(distances[leaders], reach))[:, None] * unit(to_centre[leaders])
    return drive


def _spreading(sources: Ints, offsets: Floats, count: int, reach: float) -> Floats:
    """A UAV whose close neighbours all lie to one side moves out into the open side, horizontally.

    Each of `offsets` leads from its UAV in `sources` to a neighbour.
    """
    strengths = 1 - lengths(offsets) / (5 * reach / 6)
    close = strengths > 0
    sources, offsets, strengths = sources[close], offsets[close], strengths[close]
    drive = np.zeros((count, 2))
    uavs, counts = np.unique(sources, return_counts=True)
    firsts = np.cumsum(counts) - counts

    bearings = np.arctan2(offsets[:, 1], offsets[:, 0])
    order = np.lexsort((bearings, sources))
    sources, bearings, strengths = sources[order], bearings[order], strengths[order]
    following = np.roll(bearings, -1)
    following[firsts + counts - 1] = bearings[firsts] + 2 * np.pi
    gaps = following - bearings
    widest = np.lexsort((-gaps, sources))[firsts]
    openness = np.clip(gaps[widest] / np.pi - 1, 0, 1)

    nearest_three = np.arange(len(sources)) - np.repeat(firsts, counts) < 3
    sums = np.bincount(sources, strengths[np.lexsort((-strengths, sources))] * nearest_three)[uavs]
    push = reach * openness * sums / np.minimum(counts, 3) * ((counts >= 2) & (openness >= 0.01))
    bisectors = bearings[widest] + gaps[widest] / 2
    drive[uavs] = push[:, None] * np.column_stack([np.cos(bisectors), np.sin(bisectors)])
    return drive
