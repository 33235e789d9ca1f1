"""Nearest neighbours: within one set of points, and from the sites of many sets at once."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from mdsg_pyg.kernels.compiling import kernel

# Up to this many points, comparing with all of them beats building a k-d tree.
_FEW_POINTS = 400


def near_pairs(points: NDArray, neighbours: int, edges: NDArray) -> NDArray:
    """Each point with its nearest few, and the `edges` that are sure to join them all. Sorted, with i < j."""
    count = len(points)
    nearest = KDTree(points).query(points, range(1, min(neighbours + 1, count) + 1))[1]
    near = np.column_stack([np.repeat(np.arange(count), nearest.shape[1]), nearest.ravel()])
    pairs = np.sort(np.concatenate([near, edges]), axis=1)
    keys = np.unique(pairs[pairs[:, 0] < pairs[:, 1]] @ [count, 1])
    return np.column_stack(np.divmod(keys, count))


def nearest_in_runs(points: NDArray, sites: NDArray, ptr: NDArray, site_ptr: NDArray) -> NDArray:
    """The row of `points` that is nearest to each site. Run i is from ptr[i] to ptr[i + 1], and likewise for sites."""
    nearest = np.empty(len(sites), np.int64)
    for first, end, first_site, end_site in zip(ptr[:-1], ptr[1:], site_ptr[:-1], site_ptr[1:], strict=True):
        own, asked = points[first:end], sites[first_site:end_site]
        found = _by_comparing(own, asked) if len(own) <= _FEW_POINTS else KDTree(own).query(asked)[1]
        nearest[first_site:end_site] = first + found
    return nearest


@kernel
def _by_comparing(points: NDArray, sites: NDArray) -> NDArray:
    # Each axis of the sites is packed, so that the inner loop vectorises.
    xs, ys, zs = sites[:, 0].copy(), sites[:, 1].copy(), sites[:, 2].copy()
    nearest, least = np.zeros(len(sites), np.int64), np.full(len(sites), np.inf)
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        for site in range(len(sites)):
            squared = (xs[site] - x) ** 2 + (ys[site] - y) ** 2 + (zs[site] - z) ** 2
            closer = squared < least[site]
            nearest[site] = i if closer else nearest[site]
            least[site] = squared if closer else least[site]
    return nearest
