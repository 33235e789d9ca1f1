"""Choose the links that the targets should make: a spanning tree, and for redundancy those that merge its blocks."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.tree import find_root
from mdsg_pyg.planners.bridge.limited.confine import Freedom
from mdsg_pyg.planners.bridge.relax import TOLERANCE

# Links that already hold are sorted only into this many classes of slack.
_CLASSES = 16
# Pruning costs one more choice of links for each overlong one.
_MOST_FOR_PRUNING = 300


class Candidates(NamedTuple):
    """The pairs that matter in the time.

    Attributes:
        pairs: (E, 2) those that could link.
        reaches: (E,) how near each of them must come.
        close: (C, 2) those that could come within `keep_apart`.
        redundant: whether the goal is a biconnected network.
    """

    pairs: NDArray
    reaches: NDArray
    close: NDArray
    redundant: bool


@kernel
def span(targets: NDArray, i: int, j: int, climb: float) -> float:
    x, y, z = targets[i, 0] - targets[j, 0], targets[i, 1] - targets[j, 1], climb * (targets[i, 2] - targets[j, 2])
    return math.sqrt(x * x + y * y + z * z)


@kernel
def overlengths(freedom: Freedom, candidates: Candidates, targets: NDArray) -> NDArray:
    """How far each candidate is from linking. It is negative, or within the tolerance, for one that holds."""
    pairs, climb, beyond = candidates.pairs, freedom.climb, np.empty(len(candidates.pairs))
    for pair in range(len(pairs)):
        beyond[pair] = span(targets, pairs[pair, 0], pairs[pair, 1], climb) - candidates.reaches[pair]
    return beyond


@kernel
def _easiest_first(freedom: Freedom, candidates: Candidates, beyond: NDArray) -> NDArray:
    """Links that hold, the slackest first; then the others, by the share of their ends' flights that they lack."""
    pairs, count = candidates.pairs, len(beyond)
    classes, firsts, order = np.empty(count, np.int64), np.zeros(_CLASSES + 2, np.int64), np.empty(count, np.int64)
    for pair in range(count):
        taut = 1 + beyond[pair] / (candidates.reaches[pair] + TOLERANCE)
        classes[pair] = _CLASSES if beyond[pair] > TOLERANCE else min(int(_CLASSES * taut * taut), _CLASSES - 1)
        firsts[classes[pair] + 1] += 1
    for one in range(_CLASSES):
        firsts[one + 1] += firsts[one]
    holding = firsts[_CLASSES]
    for pair in range(count):
        order[firsts[classes[pair]]] = pair
        firsts[classes[pair]] += 1
    overlong, lacking = order[holding:].copy(), np.empty(count - holding)
    for place, pair in enumerate(overlong):
        lacking[place] = beyond[pair] / (freedom.radii[pairs[pair, 0]] + freedom.radii[pairs[pair, 1]] + TOLERANCE)
    for place, rank in enumerate(np.argsort(lacking)):
        order[holding + place] = overlong[rank]
    return order


@kernel
def skeleton(freedom: Freedom, candidates: Candidates, beyond: NDArray) -> tuple[NDArray, bool]:
    """The numbers of the chosen candidates, and whether they would meet the goal if all of them held."""
    pairs, count = candidates.pairs, len(freedom.start)
    chosen, enough = _choose(pairs, _easiest_first(freedom, candidates, beyond), count, candidates.redundant)
    if enough and candidates.redundant and count <= _MOST_FOR_PRUNING:
        # A link that was taken early may be made needless by later ones, and would hold the targets back.
        for pair in chosen[::-1].copy():
            if beyond[pair] > TOLERANCE and _has_spare_ends(pairs, chosen, pair):
                fewer, still_enough = _choose(pairs, chosen[chosen != pair], count, True)
                chosen = fewer if still_enough else chosen
    return chosen, enough


@kernel
def _has_spare_ends(pairs: NDArray, chosen: NDArray, pair: int) -> bool:
    """Whether both ends have more than the two links that every node of a redundant network needs."""
    one = other = 0
    for link in chosen:
        one += pairs[pair, 0] in (pairs[link, 0], pairs[link, 1])
        other += pairs[pair, 1] in (pairs[link, 0], pairs[link, 1])
    return min(one, other) > 2


@kernel
def _choose(pairs: NDArray, order: NDArray, count: int, redundant: bool) -> tuple[NDArray, bool]:
    """Take each pair in turn if it adds something."""
    roots, chosen, taken = np.arange(count), np.empty(2 * count, np.int64), 0
    for pair in order:
        if taken == count - 1:
            break
        one, other = find_root(roots, pairs[pair, 0]), find_root(roots, pairs[pair, 1])
        if one != other:
            roots[one], chosen[taken] = other, pair
            taken += 1
    if taken < count - 1 or not redundant:
        return chosen[:taken], taken == count - 1
    parents, depths = _rooted(pairs, chosen[:taken])
    # Each tree edge goes by the node below it. A link merges the blocks of all tree edges on its cycle.
    blocks, left = np.arange(count), count - 1
    for pair in order:
        if left <= 1:
            break
        one, other, block, before = pairs[pair, 0], pairs[pair, 1], -1, left
        while one != other:
            if depths[one] < depths[other]:
                one, other = other, one
            own = find_root(blocks, one)
            if block < 0:
                block = own
            elif own != block:
                blocks[own], left = block, left - 1
            one = parents[one]
        if left < before:
            chosen[taken] = pair
            taken += 1
    return chosen[:taken], left <= 1


@kernel
def _rooted(pairs: NDArray, tree: NDArray) -> tuple[NDArray, NDArray]:
    """Each node's parent and depth, found by plucking leaves."""
    count = len(tree) + 1
    degrees, parents, depths = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    for pair in tree:
        for end in range(2):
            degrees[pairs[pair, end]] += 1
            # The exclusive or of a leaf's neighbours is the one that it has left.
            parents[pairs[pair, end]] ^= pairs[pair, 1 - end]
    plucked, done = np.empty(count, np.int64), 0
    for node in range(count):
        while degrees[node] == 1:
            plucked[done], degrees[node], parent = node, 0, parents[node]
            degrees[parent] -= 1
            parents[parent] ^= node
            node, done = parent, done + 1
    for place in range(done - 1, -1, -1):
        depths[plucked[place]] = depths[parents[plucked[place]]] + 1
    return parents, depths
