"""The kinds of strike. Each gives the rows of the UAVs in the order in which they fall."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.random import Generator
from scipy.sparse.csgraph import shortest_path

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.storage import load_function
from mdsg_pyg.swarm.centrality import betweenness
from mdsg_pyg.swarm.scenario import Floats, Ints
from mdsg_pyg.swarm.topology import adjacency, components, links

# Takes the positions, the range and a source of chance. It may yield, so that a costly order is not worked out in full.
Order = Callable[[Floats, float, Generator], Iterable[int]]

_MOST_LANDMARKS = 256
_MOST_FOR_BETWEENNESS = 1500
# Sums of fractions that differ by less than this share are a tie.
_ROUNDING = 1e-9


def _random_order(positions: Floats, comm_range: float, rng: Generator) -> Ints:
    return rng.permutation(len(positions))


def _area_order(positions: Floats, comm_range: float, rng: Generator) -> Ints:
    return np.argsort(np.linalg.norm(positions - rng.choice(positions), axis=1), kind="stable")


def _central_order(positions: Floats, comm_range: float, rng: Generator) -> Ints:
    """By closeness in the network: the fewest hops to all others, or to a sample of them in a large swarm."""
    count = len(positions)
    graph, shuffled = adjacency(links(positions, comm_range), count), rng.permutation(count)
    hops = shortest_path(graph, directed=False, unweighted=True, indices=shuffled[:_MOST_LANDMARKS])
    return shuffled[np.argsort(np.minimum(hops, count).sum(axis=0)[shuffled], kind="stable")]


def _degree_order(positions: Floats, comm_range: float, rng: Generator) -> Iterator[int]:
    """Each time, the UAV with the most links that are left."""
    one_way = adjacency(links(positions, comm_range), len(positions))
    graph = (one_way + one_way.T).tocsr()
    # The fraction breaks ties.
    degrees = graph.sum(axis=1) + rng.random(len(positions)) / 2
    for _ in positions:
        yield (row := int(degrees.argmax()))
        degrees[graph.indices[graph.indptr[row] : graph.indptr[row + 1]]] -= 1
        degrees[row] = -np.inf


def _betweenness_order(positions: Floats, comm_range: float, rng: Generator) -> Iterator[int]:
    """Each time, the UAV that carries the most shortest paths between those that are left."""
    if len(positions) > _MOST_FOR_BETWEENNESS:
        raise InputError(f"it takes at most {_MOST_FOR_BETWEENNESS:,} UAVs; for {len(positions):,}, use degree")
    scores, standing = np.zeros(len(positions)), np.arange(len(positions))
    subnet = np.zeros(len(positions), np.int64)
    changed = standing
    while len(standing):
        # A loss changes the paths of its own sub-net alone.
        parts = components(links(positions[changed], comm_range), len(changed)) if len(changed) else changed
        for part in np.unique(parts):
            rows = changed[parts == part]
            scores[rows], subnet[rows] = betweenness(positions[rows], comm_range), rows[0]
        highest = standing[scores[standing] >= scores[standing].max() * (1 - _ROUNDING)]
        yield (row := int(rng.choice(highest)))
        standing = standing[standing != row]
        changed = standing[subnet[standing] == subnet[row]]


STRIKES: dict[str, Order] = {
    "random": _random_order,
    "area": _area_order,
    "central": _central_order,
    "degree": _degree_order,
    "betweenness": _betweenness_order,
}


def falling_order(kind: str) -> Order:
    if ":" in kind:
        return load_function("strike", kind)
    if kind not in STRIKES:
        raise unknown("strike", kind, [*STRIKES, "module:function"])
    return STRIKES[kind]
