"""How much of a network's traffic each UAV carries."""

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array, eye_array

from mdsg_pyg.swarm.scenario import Floats, Ints
from mdsg_pyg.swarm.topology import adjacency, links


def betweenness(points: Floats, comm_range: float) -> Floats:
    """For each point, the share of the shortest paths between two others that pass through it, summed over pairs."""
    return _betweenness(np.asarray(points, float).tobytes(), points.shape[1], comm_range)


# Keyed on bytes, since strikes of several sizes on one layout begin with the same losses.
@lru_cache(maxsize=1024)
def _betweenness(coordinates: bytes, dim: int, comm_range: float) -> Floats:
    """By Brandes's method, from every source at once. Each matrix has a row for each source."""
    points = np.frombuffer(coordinates).reshape(-1, dim)
    count = len(points)
    one_way = adjacency(links(points, comm_range), count)
    graph = (one_way + one_way.T).tocsr()

    # Outwards, a hop at a time: each ring holds the number of shortest paths to the points that are so many hops away.
    rings, unreached = [eye_array(count, format="csr")], ~np.eye(count, dtype=bool).ravel()
    while rings[-1].nnz:
        ring = rings[-1] @ graph
        cells = _cells(ring)
        ring.data *= unreached[cells]
        unreached[cells] = False
        ring.eliminate_zeros()
        rings.append(ring)

    # Inwards: each point hands its own load, and one for itself, to the ring before, in proportion to the paths.
    loads, handed = np.zeros(count), np.zeros(count * count)
    for ring in rings[-2:0:-1]:
        load = ring.data * handed[_cells(ring)]
        loads += np.bincount(ring.indices, load, count)
        onward = csr_array(((1 + load) / ring.data, ring.indices, ring.indptr), ring.shape) @ graph
        handed[_cells(onward)] = onward.data
    # Each pair was counted from both ends.
    return loads / 2


def _cells(matrix: csr_array) -> Ints:
    """Where each entry would lie in the flattened matrix."""
    rows, columns = matrix.shape
    return np.repeat(np.arange(rows) * columns, np.diff(matrix.indptr)) + matrix.indices
