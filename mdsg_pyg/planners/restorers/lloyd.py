"""Lloyd's rule, the usual baseline for covering ground."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree

from mdsg_pyg.planners.protocol import About
from mdsg_pyg.swarm.leg import Leg
from mdsg_pyg.swarm.limits import Limit
from mdsg_pyg.swarm.scenario import MAX_UAVS, Floats, Ints
from mdsg_pyg.swarm.topology import adjacency, edge_lengths, links
from mdsg_pyg.swarm.vectors import lengths

_PROJECTIONS = 10
# A UAV that is within this share of a grid cell of its centroid has arrived.
_NEAR_ENOUGH = 0.05


class Lloyd:
    """Each UAV flies level towards the centroid of the ground that is nearest to it, and keeps its links.

    The links are those of the shortest spanning tree. Both ends of each stay in the ball whose diameter is the
    range, about their midpoint, so neither needs to know where the other will go.
    """

    name = "lloyd"
    leg_seconds = 1.0
    about = About(
        source="Cortés et al. 2004, with the link rule of Ando et al. 1999",
        knows="its neighbours and the ground",
        connects="never splits",
        differs="keeps only the links of the shortest tree, which leaves it more freedom",
        max_uavs=MAX_UAVS,
        honours=frozenset({Limit.SPEEDS, Limit.RANGES, Limit.FLOOR, Limit.CEILING, Limit.KEEP_ALTITUDE}),
    )

    def targets(self, leg: Leg, seed: int) -> Floats:
        start = leg.swarm.survivor_positions
        moves = _to_centroids(start[:, :2], leg.cells.points)
        moves[lengths(moves) < _NEAR_ENOUGH * leg.cells.side] = 0
        moves = _at_most(leg.reach, moves)
        uavs, centres, radii = _discs_that_keep_links(start, leg.swarm.survivor_ranges)
        for _ in range(_PROJECTIONS):
            # Sliding along a disc's rim goes further than stopping at it.
            offsets = moves[uavs] - centres
            changes = _at_most(radii, offsets) - offsets
            worst_last = np.argsort(lengths(changes))
            moves[uavs[worst_last]] += changes[worst_last]
        moves = _at_most(leg.reach, moves)
        shares = np.ones(len(start))
        np.minimum.at(shares, uavs, _share_inside(moves[uavs], centres, radii))
        start[:, :2] += shares[:, None] * moves
        return start


def _to_centroids(places: Floats, cells: Floats) -> Floats:
    owners = KDTree(places).query(cells)[1]
    sums = np.zeros_like(places)
    np.add.at(sums, owners, cells - places[owners])
    return sums / np.bincount(owners, minlength=len(places)).clip(min=1)[:, None]


def _discs_that_keep_links(start: Floats, ranges: Floats) -> tuple[Ints, Floats, Floats]:
    """For each end of each link of the tree: the UAV, the way from it to the link's middle, and the disc's radius."""
    pairs = links(start, ranges)
    # scipy reads a weight of zero as no edge.
    weights = 1 + edge_lengths(start, pairs) / ranges[pairs].min(axis=1)
    tree = np.column_stack(minimum_spanning_tree(adjacency(pairs, len(start), weights)).nonzero())
    tree = np.concatenate([tree, tree[:, ::-1]])
    halves = (start[tree[:, 1]] - start[tree[:, 0]]) / 2
    level = (ranges[tree].min(axis=1) / 2) ** 2 - lengths(halves[:, 2:]) ** 2
    return tree[:, 0], halves[:, :2], np.maximum(np.sqrt(level.clip(min=0)), lengths(halves[:, :2]))


def _at_most(limits: Floats, vectors: Floats) -> Floats:
    sizes = lengths(vectors)
    return vectors * np.divide(limits, sizes, out=np.ones_like(sizes), where=sizes > limits)[:, None]


def _share_inside(moves: Floats, centres: Floats, radii: Floats) -> Floats:
    """How much of each move, which starts in its disc, stays in it."""
    squared, along = lengths(moves) ** 2, (moves * centres).sum(axis=1)
    root = np.sqrt(along**2 + squared * (radii**2 - lengths(centres) ** 2).clip(min=0))
    return np.divide(along + root, squared, out=np.ones_like(squared), where=squared > 0)
