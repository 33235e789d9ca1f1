"""Measures of a recovered network: its coverage, its degrees and how firmly it holds together."""

from functools import lru_cache

import numpy as np
from scipy.linalg import eigvalsh
from scipy.sparse.csgraph import laplacian
from scipy.spatial import KDTree

from mdsg_pyg.errors import InputError
from mdsg_pyg.swarm.ground import discs
from mdsg_pyg.swarm.scenario import Floats, Ints
from mdsg_pyg.swarm.topology import adjacency, components, cut_vertices, link_limit, links

_MOST_FOR_EIGENVALUES = 3000
_MOST_LINKS = 5_000_000


def coverage(after: Floats, before: Floats, comm_range: float | Floats, range_before: Floats | None = None) -> float:
    """The ground within range of the points `after`, as a share of that within range of those `before`."""

    def area(points: Floats, radii: float | Floats) -> float:
        return _covered_area(np.column_stack([points[:, :2], np.broadcast_to(radii, len(points))]).tobytes())

    return area(after, comm_range) / area(before, comm_range if range_before is None else range_before)


# Keyed on bytes, since the scenarios of a suite share one layout, whose area need be found only once.
@lru_cache(maxsize=4)
def _covered_area(centres_and_radii: bytes) -> float:
    rows = np.frombuffer(centres_and_radii).reshape(-1, 3)
    return discs(rows[:, :2] - rows[0, :2], rows[:, 2]).area


def degrees(points: Floats, comm_range: float | Floats) -> Ints:
    if np.ptp(comm_range):
        return np.bincount(links(points, comm_range).ravel(), minlength=len(points))
    # Counted without listing the links, of which a crowd has N².
    return KDTree(points).query_ball_point(points, link_limit(float(np.max(comm_range))), return_length=True) - 1


def cumulative_distribution(node_degrees: Ints) -> Floats:
    """The paper's P_d: entry d is the share of nodes whose degree is at most d."""
    return np.cumsum(np.bincount(node_degrees)) / len(node_degrees)


def algebraic_connectivity(points: Floats, comm_range: float | Floats) -> float:
    """The second least eigenvalue of the network's Laplacian. It is 0 for a split network, and for a lone UAV."""
    count = len(points)
    if count > _MOST_FOR_EIGENVALUES:
        raise InputError(f"it takes at most {_MOST_FOR_EIGENVALUES:,} survivors, not {count:,}")
    edges = links(points, comm_range)
    if count == 1 or components(edges, count).any():
        return 0.0
    matrix = laplacian(adjacency(edges, count).toarray(), symmetrized=True)
    return float(eigvalsh(matrix, subset_by_index=[1, 1])[0])


def cut_share(points: Floats, ranges: Floats) -> float:
    """The share of the UAVs whose loss would split the network, or their own sub-net of it."""
    if (count := degrees(points, ranges).sum() // 2) > _MOST_LINKS:
        raise InputError(f"it takes at most {_MOST_LINKS:,} links, not {count:,}")
    labels = components(links(points, ranges), len(points))
    subnets = (labels == label for label in np.flatnonzero(np.bincount(labels) > 2))
    return sum(len(cut_vertices(links(points[own], ranges[own]), own.sum())) for own in subnets) / len(points)
