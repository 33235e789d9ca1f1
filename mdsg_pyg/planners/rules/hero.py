"""HERO: fill the place of lost neighbours, with a weak pull to the middle."""

import numpy as np
from scipy.spatial import KDTree

from mdsg_pyg.planners.described import Described
from mdsg_pyg.planners.protocol import About
from mdsg_pyg.swarm.plan import Controller
from mdsg_pyg.swarm.scenario import Floats, Scenario
from mdsg_pyg.swarm.topology import link_limit
from mdsg_pyg.swarm.vectors import unit

_TO_LOSSES, _TO_CENTROID = 0.8, 0.2


class Hero(Described):
    name = "hero"
    about = About(
        source="Mi et al. 2011",
        knows="its destroyed neighbours, and every survivor at every step",
        connects="no",
        differs="the simplified rule that Lin and Ding ran, not the original protocol",
        max_uavs=10_000,
    )

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Controller:
        start, lost = scenario.survivor_positions, scenario.positions[scenario.destroyed]
        neighbours = KDTree(lost).query_ball_point(start, link_limit(scenario.comm_range))
        bereaved = np.array([[bool(rows)] for rows in neighbours])
        gaps = np.array([lost[rows].mean(axis=0) if rows else own for rows, own in zip(neighbours, start, strict=True)])

        def steer(positions: Floats) -> Floats:
            to_losses, to_centroid = unit(gaps - positions) * bereaved, unit(positions.mean(axis=0) - positions)
            return scenario.max_speed * (_TO_LOSSES * to_losses + _TO_CENTROID * to_centroid)

        return steer
