"""The graph that a step is shown in each round. Nothing here moves a target, and nothing has a gradient."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.kdtree import squared_distance
from mdsg_pyg.kernels.tree import find_root, nodes_behind
from mdsg_pyg.nn.models.mdsg_net.closing import closing_ways, from_the_middle, strains
from mdsg_pyg.nn.models.mdsg_net.features import DEGREE, Edge, Node, Places, Sizes, describe_edges, describe_nodes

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

    Those must start at most widest[c] apart. `Copies` describes the rest.
    """

    ptr: NDArray
    pairs: NDArray
    spans: NDArray
    widest: NDArray
    radius: NDArray
    scale: NDArray
    extent: NDArray
    noise: NDArray
    seed: NDArray


@kernel
def survey(everyone: Places, layout: Layout, draw: int, fixed_tree: bool, unbroken: bool) -> Survey:
    count = len(everyone.start)
    seen = Survey(
        np.empty((count, DEGREE), np.int64),
        np.zeros((count, DEGREE, _EDGE_FEATURES), np.float32),
        np.empty((count, _NODE_FEATURES), np.float32),
        np.zeros((count, 3)),
        np.zeros(len(layout.radius)),
    )
    for copy in range(len(layout.radius)):
        own = slice(layout.ptr[copy], layout.ptr[copy + 1])
        places = Places(everyone.start[own], everyone.moves[own], everyone.changes[own], everyone.inward[own])
        targets = places.start + places.moves
        pairs = layout.pairs[layout.spans[copy, 0] : layout.spans[copy, 1]]
        noise, seed = layout.noise[copy] * layout.scale[copy], layout.seed[copy] + draw
        ranked_by = places.start if fixed_tree else targets
        linkable = _shortest_first(places.start, ranked_by, pairs, layout.widest[copy], noise, seed)
        tree, others = _split_off_tree(linkable, len(targets))
        behind = nodes_behind(tree, len(targets))
        outward = from_the_middle(tree, behind)
        seen.excess[copy] = _excess(targets, tree, layout.widest[copy] if unbroken else 1.0)
        sizes = Sizes(layout.radius[copy], layout.scale[copy], layout.extent[copy], seen.excess[copy])
        neighbours = seen.neighbours[own]
        _choose_neighbours(neighbours, seen.edge_attr[own], tree, behind, others)
        closing_ways(seen.closing[own], targets, outward, sizes.radius)
        describe_edges(seen.edge_attr[own], neighbours, places, sizes)
        describe_nodes(seen.node_attr[own], seen.closing[own], strains(targets, outward), places, sizes)
        neighbours += layout.ptr[copy]
    return seen


@kernel
def _shortest_first(
    start: NDArray, targets: NDArray, pairs: NDArray, widest: float, noise: float, seed: int
) -> NDArray:
    """The pairs that start at most `widest` apart, by the distance between their targets, and noise for a gap.

    Counting them into narrow classes is several times faster than an exact sort. No class holds both kinds of pair,
    those that link and those that do not.
    """
    half = max(len(pairs), _FEWEST_CLASSES // 2)
    classes = np.full(len(pairs), -1)
    firsts = np.zeros(2 * half + 2, np.int64)
    for pair in range(len(pairs)):
        if squared_distance(start, pairs[pair, 0], pairs[pair, 1]) <= widest**2:
            squared = squared_distance(targets, pairs[pair, 0], pairs[pair, 1])
            if squared > 1:
                squared = (math.sqrt(squared) + noise * _chance(seed, pair)) ** 2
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
    for edge in range(len(tree) + len(others)):
        for side in range(2):
            if edge < len(tree):
                i, j = tree[edge, side], tree[edge, 1 - side]
            else:
                i, j = others[edge - len(tree), side], others[edge - len(tree), 1 - side]
            if degrees[i] < DEGREE:
                neighbours[i, degrees[i]] = j
                if edge < len(tree):
                    features[i, degrees[i], Edge.IN_TREE.value] = 1
                    features[i, degrees[i], Edge.SHARE_BEYOND.value] = behind[edge, 1 - side] / count
                degrees[i] += 1
    for i in range(count):
        for spare in range(degrees[i], DEGREE):
            neighbours[i, spare] = i
