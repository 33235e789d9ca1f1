"""What every picture of a recovery tells: the sub-nets at the start, and the links that join them."""

from typing import Any

import numpy as np
import shapely

from mdsg_pyg.swarm import topology
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Floats, Ints


class Story:
    """
    Attributes:
        ranges: the survivors' ranges less the margin, by which the simulator judged the flight.
        first_subnets: each survivor's sub-net at the start, numbered from the largest.
        duration: seconds of flight to show.
        corners: the least and the greatest coordinates on the flights, and on the ground near them if it is shown.
    """

    def __init__(self, result: Result) -> None:
        self.ranges = result.scenario.survivor_ranges - result.margin
        labels = topology.subnets(result.scenario.survivor_positions, self.ranges)
        self.first_subnets: Ints = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]
        self.duration = max(float(result.flight.times[-1]), result.time if result.connected else 0)
        self.corners = np.stack([result.flight.points.min(axis=(0, 1)), result.flight.points.max(axis=(0, 1))])
        if result.is_about_ground:
            sight = result.terrain.sensing.max()
            seen = self.corners[:, :2] + [[-2 * sight], [2 * sight]]
            bounds = np.reshape(result.terrain.area.bounds, (2, 2)).clip(*seen)
            self.corners[:, :2] = np.sort([*self.corners[:, :2], *bounds], axis=0)[[0, -1]]
        self._scenario = result.scenario

    def repairs(self, points: Floats, links: Ints) -> Ints:
        """The links that the repair made: the shortest between each two sub-nets, or for redundancy all new ones."""
        if self._scenario.redundant:
            lengths_before = topology.edge_lengths(self._scenario.survivor_positions, links)
            return links[lengths_before > topology.link_limit(self.ranges[links].min(axis=1))]
        links = links[np.argsort(topology.edge_lengths(points, links))]
        sides = np.sort(self.first_subnets[links], axis=1)
        firsts = np.unique(sides @ [len(points), 1], return_index=True)[1]
        return links[firsts[sides[firsts, 0] != sides[firsts, 1]]]


def rings_of(shape: Any) -> list[Floats]:
    """The outlines of a shapely geometry, anticlockwise, and its holes, clockwise."""
    return list(map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))))


def ground_curve(result: Result) -> tuple[Floats, Floats]:
    """Each sample takes a union of discs, so a large swarm gets fewer."""
    return result.ground_over_time(40 if len(result.scenario) <= 2000 else 8)
