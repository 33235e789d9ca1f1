"""The graph that a step is shown in each round. Nothing here moves a target, and nothing has a gradient."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.arrays import counting_sort, rows_of
from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.kdtree import squared_distance
from mdsg_pyg.kernels.tree import kruskal, nodes_behind
from mdsg_pyg.nn.models.mdsg_net.features import DEGREE, Copy, Edge, Node, closing_ways, describe_edges, describe_nodes

_EDGE_FEATURES, _NODE_FEATURES = len(Edge), len(Node)
_FEWEST_CLASSES = 512


class Survey(NamedTuple):
    """For n survivors in several copies. Lengths are in units of the range.

    Attributes:
        neighbours: (n, DEGREE) those in the targets' spanning tree, and then the nearest others that could link.
        edge_attr: (n, DEGREE, Edge).
        node_attr: (n, Node).
        closing: (n, 3) see `closing_ways`.
        excess: for each copy, its tree's length beyond the range. It is zero if the copy is connected.
    """

    neighbours: NDArray
    edge_attr: NDArray
    node_attr: NDArray
    closing: NDArray
    excess: NDArray


class Layout(NamedTuple):
    """Copy c has the rows from ptr[c] to ptr[c + 1], and may link the pairs from spans[c, 0] to spans[c, 1].

    sizes[c] holds the widest that such a pair may start apart, and the copy's radius, scale, extent and noise.
    """

    start: NDArray
    inward: NDArray
    ptr: NDArray
    pairs: NDArray
    spans: NDArray
    sizes: NDArray
    seed: NDArray


@kernel
def survey(layout: Layout, moves: NDArray, changes: NDArray, draw: int, fixed_tree: bool, unbroken: bool) -> Survey:
    count = len(moves)
    seen = Survey(
        np.empty((count, DEGREE), np.int64),
        np.zeros((count, DEGREE, _EDGE_FEATURES), np.float32),
        np.empty((count, _NODE_FEATURES), np.float32),
        np.zeros((count, 3)),
        np.zeros(len(layout.sizes)),
    )
    for number in range(len(layout.sizes)):
        own = slice(layout.ptr[number], layout.ptr[number + 1])
        widest, radius, scale, extent, noise = layout.sizes[number]
        start = layout.start[own]
        targets = start + moves[own]
        copy = Copy(start, targets, moves[own], changes[own], layout.inward[own], radius, scale, extent)
        pairs = layout.pairs[layout.spans[number, 0] : layout.spans[number, 1]]
        ranked_by = start if fixed_tree else targets
        order = _shortest_first(start, ranked_by, pairs, widest, noise, layout.seed[number] + draw)
        taken, spare = kruskal(pairs, order, np.arange(len(targets)))
        tree, neighbours = rows_of(pairs, taken), seen.neighbours[own]
        behind = nodes_behind(tree, len(targets))
        outward = _from_the_middle(tree, behind)
        seen.excess[number] = _excess(targets, tree, widest if unbroken else 1.0)
        _choose_neighbours(neighbours, seen.edge_attr[own], tree, behind, rows_of(pairs, spare))
        closing_ways(seen.closing[own], targets, outward, radius)
        describe_edges(seen.edge_attr[own], neighbours, copy)
        describe_nodes(seen.node_attr[own], seen.closing[own], outward, copy, seen.excess[number])
        neighbours += layout.ptr[number]
    return seen


@kernel
def _shortest_first(
    start: NDArray, targets: NDArray, pairs: NDArray, widest: float, noise: float, seed: int
) -> NDArray:
    """The order of the pairs that start at most `widest` apart: by their targets' distance, and noise for a gap.

    Counting them into narrow classes is several times faster than an exact sort. No class holds both kinds of pair,
    those that link and those that do not.
    """
    half = max(len(pairs), _FEWEST_CLASSES // 2)
    classes = np.full(len(pairs), 2 * half + 1)
    for pair in range(len(pairs)):
        if squared_distance(start, pairs[pair, 0], pairs[pair, 1]) <= widest**2:
            squared = squared_distance(targets, pairs[pair, 0], pairs[pair, 1])
            if squared > 1:
                squared = (math.sqrt(squared) + noise * _chance(seed, pair)) ** 2
            classes[pair] = int((half - 1) * squared) if squared <= 1 else half + int(half * (1 - 1 / squared))
    order, ptr = counting_sort(classes, 2 * half + 2)
    # The last class holds the pairs that start too far apart.
    return order[: ptr[-2]]


@kernel
def _chance(seed: int, pair: int) -> float:
    """A number from 0 to 1, by the SplitMix64 hash."""
    bits = np.uint64(seed) + np.uint64(pair) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(bits >> np.uint64(40)) / 2**24


@kernel
def _from_the_middle(tree: NDArray, behind: NDArray) -> NDArray:
    """The edges as (parent, child), in an order that leads out from the tree's middle. See `nodes_behind`."""
    outward, ranks = np.empty_like(tree), np.empty(len(tree), np.int64)
    for edge in range(len(tree)):
        child = int(behind[edge, 1] <= behind[edge, 0])
        outward[edge, 0], outward[edge, 1] = tree[edge, 1 - child], tree[edge, child]
        ranks[edge] = len(tree) - behind[edge, child]
    return rows_of(outward, counting_sort(ranks, len(tree))[0])


@kernel
def _excess(targets: NDArray, tree: NDArray, limit: float) -> float:
    """A link that held at the start, but only by the simulator's tolerance, has a `limit` a hair above 1."""
    # Pairs that cannot link leave a forest, which is never connected.
    excess = float(len(targets) - 1 - len(tree))
    for edge in range(len(tree)):
        excess += max(math.sqrt(squared_distance(targets, tree[edge, 0], tree[edge, 1])) - limit, 0.0)
    return excess


@kernel
def _choose_neighbours(neighbours: NDArray, features: NDArray, tree: NDArray, behind: NDArray, others: NDArray) -> None:
    count = len(neighbours)
    degrees = np.zeros(count, np.int64)
    for pairs, in_tree in ((tree, True), (others, False)):
        for pair in range(len(pairs)):
            for side in range(2):
                i, j = pairs[pair, side], pairs[pair, 1 - side]
                if degrees[i] < DEGREE:
                    neighbours[i, degrees[i]] = j
                    if in_tree:
                        features[i, degrees[i], Edge.IN_TREE.value] = 1
                        features[i, degrees[i], Edge.SHARE_BEYOND.value] = behind[pair, 1 - side] / count
                    degrees[i] += 1
    for i in range(count):
        neighbours[i, degrees[i] :] = i
