"""What the network is shown in each round: a graph, and features that do not change with shift, turn or scale.

Lengths are in units of the range. Nothing here moves a target, and nothing has a gradient.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.kdtree import squared_distance
from mdsg_pyg.kernels.tree import find_root, nodes_behind
from mdsg_pyg.kernels.triples import dot, length, minus, plus, row_of, times

# Every survivor has this many edges, so that messages add up without a scatter. A spare one leads to itself.
DEGREE = 6
EDGE_FEATURES = 12
NODE_FEATURES = 10
# The first two edge features: whether it is in the tree, and if so the share of the swarm that lies beyond it.
IN_TREE, _SHARE_BEYOND = 0, 1
_FEWEST_CLASSES = 512


class Survey(NamedTuple):
    """For n survivors in several copies.

    Attributes:
        neighbours: (n, DEGREE) those in the targets' spanning tree, and then the nearest others that could link.
        edges: (n, DEGREE, EDGE_FEATURES).
        nodes: (n, NODE_FEATURES).
        excess: for each copy, its tree's length beyond the range. It is zero if the copy is connected.
    """

    neighbours: NDArray
    edges: NDArray
    nodes: NDArray
    excess: NDArray


class Places(NamedTuple):
    """(n, 3) each: where the survivors start, their moves, the last change in those, and the way to the centroid."""

    start: NDArray
    moves: NDArray
    changes: NDArray
    inward: NDArray


class Layout(NamedTuple):
    """Copy c has the rows from ptr[c] to ptr[c + 1], and may link the pairs from spans[c, 0] to spans[c, 1].

    `Copies` describes the rest. The handicaps are lengths here.
    """

    ptr: NDArray
    pairs: NDArray
    spans: NDArray
    radii: NDArray
    grains: NDArray
    extents: NDArray
    handicaps: NDArray
    seeds: NDArray


@kernel
def survey(places: Places, layout: Layout, draw: int, fixed_tree: bool) -> Survey:
    ptr, pairs, spans, radii, grains, extents, handicaps, seeds = layout
    count = len(places.start)
    seen = Survey(
        np.empty((count, DEGREE), np.int64),
        np.zeros((count, DEGREE, EDGE_FEATURES), np.float32),
        np.empty((count, NODE_FEATURES), np.float32),
        np.zeros(len(radii)),
    )
    targets = places.start + places.moves
    for copy in range(len(radii)):
        first, end = ptr[copy], ptr[copy + 1]
        start = places.start[first:end]
        ranked_by = start if fixed_tree else targets[first:end]
        own_pairs = pairs[spans[copy, 0] : spans[copy, 1]]
        linkable = _shortest_first(start, ranked_by, own_pairs, radii[copy], handicaps[copy], seeds[copy] + draw)
        tree, others = _split_off_tree(linkable, end - first)
        _choose_neighbours(seen, first, end, tree, others)
        # Pairs that cannot link leave a forest, which is never connected.
        seen.excess[copy] = end - first - 1 - len(tree)
        for edge in range(len(tree)):
            squared = squared_distance(targets, first + tree[edge, 0], first + tree[edge, 1])
            seen.excess[copy] += max(math.sqrt(squared) - 1, 0.0)
        _describe_edges(places, seen, first, end, radii[copy], grains[copy])
        _describe_nodes(places, seen, first, end, radii[copy], grains[copy], extents[copy], seen.excess[copy])
    return seen


@kernel
def _shortest_first(
    start: NDArray, targets: NDArray, pairs: NDArray, radius: float, handicap: float, seed: int
) -> NDArray:
    """The pairs that could link within the radius, by the distance between their targets and any handicap.

    Counting them into narrow classes is several times faster than an exact sort. No class holds both kinds of pair,
    those that link and those that do not.
    """
    half = max(len(pairs), _FEWEST_CLASSES // 2)
    classes = np.full(len(pairs), -1)
    firsts = np.zeros(2 * half + 2, np.int64)
    for pair in range(len(pairs)):
        if squared_distance(start, pairs[pair, 0], pairs[pair, 1]) <= (1.001 + 2 * radius) ** 2:
            squared = squared_distance(targets, pairs[pair, 0], pairs[pair, 1])
            if squared > 1:
                squared = (math.sqrt(squared) + handicap * _chance(seed, pair)) ** 2
            classes[pair] = int((half - 1) * squared) if squared <= 1 else half + int(half * (1 - 1 / squared))
            firsts[classes[pair] + 1] += 1
    for one in range(len(firsts) - 1):
        firsts[one + 1] += firsts[one]
    ordered = np.empty((firsts[-1], 2), np.int64)
    for pair in range(len(pairs)):
        if classes[pair] >= 0:
            place = firsts[classes[pair]]
            ordered[place, 0], ordered[place, 1] = pairs[pair, 0], pairs[pair, 1]
            firsts[classes[pair]] += 1
    return ordered


@kernel
def _chance(seed: int, pair: int) -> float:
    """A number from 0 to 1, by the SplitMix64 hash."""
    bits = np.uint64(seed) + np.uint64(pair) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(bits >> np.uint64(40)) / 2**24


@kernel
def _split_off_tree(pairs: NDArray, count: int) -> tuple[NDArray, NDArray]:
    """Kruskal's tree of the sorted pairs, and the rest in their order."""
    roots = np.arange(count)
    tree, others = np.empty_like(pairs), np.empty_like(pairs)
    taken = 0
    for pair in range(len(pairs)):
        one, other = find_root(roots, pairs[pair, 0]), find_root(roots, pairs[pair, 1])
        if one == other:
            others[pair - taken, 0], others[pair - taken, 1] = pairs[pair, 0], pairs[pair, 1]
        else:
            roots[one] = other
            tree[taken, 0], tree[taken, 1] = pairs[pair, 0], pairs[pair, 1]
            taken += 1
    return tree[:taken], others[: len(pairs) - taken]


@kernel
def _choose_neighbours(seen: Survey, first: int, end: int, tree: NDArray, others: NDArray) -> None:
    neighbours, edges = seen.neighbours[first:end], seen.edges[first:end]
    count = end - first
    behind = nodes_behind(tree, count)
    degrees = np.zeros(count, np.int64)
    for edge in range(len(tree) + len(others)):
        for side in range(2):
            if edge < len(tree):
                i, j = tree[edge, side], tree[edge, 1 - side]
            else:
                i, j = others[edge - len(tree), side], others[edge - len(tree), 1 - side]
            if degrees[i] < DEGREE:
                neighbours[i, degrees[i]] = first + j
                if edge < len(tree):
                    edges[i, degrees[i], IN_TREE] = 1
                    edges[i, degrees[i], _SHARE_BEYOND] = behind[edge, 1 - side] / count
                degrees[i] += 1
    for i in range(count):
        for spare in range(degrees[i], DEGREE):
            neighbours[i, spare] = first + i


@kernel
def _squashed(value: float) -> float:
    return value / (1 + abs(value))


@kernel
def _describe_edges(places: Places, seen: Survey, first: int, end: int, radius: float, grain: float) -> None:
    start, moves, changes, inward = places
    neighbours, features = seen.neighbours, seen.edges
    for i in range(first, end):
        for edge in range(DEGREE):
            j = neighbours[i, edge]
            if j == i:
                break
            at_start = minus(row_of(start, j), row_of(start, i))
            offset = plus(at_start, 1.0, minus(row_of(moves, j), row_of(moves, i)))
            distance = length(offset)
            along = times(1 / (radius * (distance + 1e-6)), offset)
            beyond = (distance - 1) / grain
            features[i, edge, 2] = 2 * _squashed(distance)
            features[i, edge, 3] = _squashed(2 * beyond)
            features[i, edge, 4] = _squashed(12 * beyond)
            features[i, edge, 5] = _squashed(60 * max(beyond, 0.0)) * features[i, edge, IN_TREE]
            # How much of each end's flight is already spent along the edge, and how much of both a link would take.
            features[i, edge, 6] = dot(row_of(moves, i), along)
            features[i, edge, 7] = -dot(row_of(moves, j), along)
            features[i, edge, 8] = max((length(at_start) - 1) / (2 * radius), -1.0)
            features[i, edge, 9] = _squashed(6 * radius / grain * dot(row_of(changes, i), along))
            features[i, edge, 10] = _squashed(6 * radius / grain * dot(row_of(changes, j), along))
            features[i, edge, 11] = radius * dot(row_of(inward, i), along)


@kernel
def _describe_nodes(
    places: Places, seen: Survey, first: int, end: int, radius: float, grain: float, extent: float, excess: float
) -> None:
    _, moves, changes, inward = places
    features = seen.nodes
    for i in range(first, end):
        spent = times(1 / radius, row_of(moves, i))
        change = times(1 / grain, row_of(changes, i))
        features[i, 0] = length(spent)
        features[i, 1] = _squashed(6 * length(change))
        features[i, 2] = _squashed(6 * dot(spent, change))
        features[i, 3] = dot(spent, row_of(inward, i))
        features[i, 4] = length(row_of(inward, i))
        features[i, 5] = _squashed(2 * radius)
        features[i, 6] = _squashed(excess / grain)
        features[i, 7] = _squashed(15 * excess / grain)
        features[i, 8] = _squashed(4 * radius / extent)
        features[i, 9] = _squashed(4 * extent / (end - first))
