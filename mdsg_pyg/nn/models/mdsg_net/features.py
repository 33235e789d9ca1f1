"""The features that a step is shown. None changes when a swarm is shifted, turned or scaled.

Lengths are in units of the range, and most are squashed to lie between -1 and 1.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, at_most, dot, length, minus, plus, row_of, store, times

# Every survivor has this many edges, so that messages add up without a scatter. A spare one leads to itself.
DEGREE = 6
# A length is multiplied by one of these before it is squashed. The greater shows smaller lengths.
_COARSE, _MEDIUM, _FINE, _FINER, _FINEST = 2, 4, 6, 12, 60
_NEARLY_CLOSED = 15
# The strain of a survivor that no gap comes near.
_NO_STRAIN = -4.0


class Edge(IntEnum):
    """The columns of `edge_attr`. An edge leads from a neighbour into a survivor."""

    IN_TREE = 0
    SHARE_BEYOND = 1  # of the swarm, on the neighbour's side of an edge of the tree
    LENGTH = 2
    EXCESS = 3  # over the range; below zero for a link
    FINE_EXCESS = 4
    TREE_EXCESS = 5
    OWN_SPENT = 6  # the share of the radius that the survivor has flown towards the neighbour
    OTHER_SPENT = 7
    NEEDED = 8  # the share of both radii that a link would take
    OWN_CHANGE = 9  # the last change in the survivor's move, along the edge
    OTHER_CHANGE = 10
    INWARD = 11


class Node(IntEnum):
    """The columns of `node_attr`."""

    SPENT = 0  # the share of the radius that the move takes
    CHANGE = 1  # in the last round
    CHANGE_OUTWARD = 2
    SPENT_INWARD = 3
    OFF_CENTRE = 4
    RADIUS = 5
    EXCESS = 6  # of the copy's whole tree
    FINE_EXCESS = 7
    RADIUS_OF_EXTENT = 8
    SPARSITY = 9
    CLOSING = 10  # the length of the way that would close every gap
    CLOSING_OUTWARD = 11
    STRAIN = 12  # above zero if the links between it and some gap have too little slack to close that gap


class Copy(NamedTuple):
    """One of the `Copies` in one round. The arrays are (n, 3), and `changes` holds the last change in each move."""

    start: NDArray
    targets: NDArray
    moves: NDArray
    changes: NDArray
    inward: NDArray
    radius: float
    scale: float
    extent: float


@kernel
def _squashed(value: float) -> float:
    return value / (1 + abs(value))


@kernel
def describe_edges(features: NDArray, neighbours: NDArray, copy: Copy) -> None:
    """Fill in one copy's features (n, DEGREE, Edge), but for the two that its tree has set."""
    start, _, moves, changes, inward, radius, scale, _ = copy
    for i in range(len(start)):
        for slot in range(DEGREE):
            j, edge = neighbours[i, slot], features[i, slot]
            if j == i:
                break
            at_start = minus(row_of(start, j), row_of(start, i))
            offset = plus(at_start, 1.0, minus(row_of(moves, j), row_of(moves, i)))
            distance = length(offset)
            along = times(1 / (distance + 1e-6), offset)
            excess = (distance - 1) / scale
            edge[Edge.LENGTH.value] = 2 * _squashed(distance)
            edge[Edge.EXCESS.value] = _squashed(_COARSE * excess)
            edge[Edge.FINE_EXCESS.value] = _squashed(_FINER * excess)
            edge[Edge.TREE_EXCESS.value] = _squashed(_FINEST * max(excess, 0.0)) * edge[Edge.IN_TREE.value]
            edge[Edge.OWN_SPENT.value] = dot(row_of(moves, i), along) / radius
            edge[Edge.OTHER_SPENT.value] = -dot(row_of(moves, j), along) / radius
            edge[Edge.NEEDED.value] = max((length(at_start) - 1) / (2 * radius), -1.0)
            edge[Edge.OWN_CHANGE.value] = _squashed(_FINE / scale * dot(row_of(changes, i), along))
            edge[Edge.OTHER_CHANGE.value] = _squashed(_FINE / scale * dot(row_of(changes, j), along))
            edge[Edge.INWARD.value] = dot(row_of(inward, i), along)


@kernel
def describe_nodes(features: NDArray, closing: NDArray, outward: NDArray, copy: Copy, excess: float) -> None:
    """Fill in one copy's features (n, Node).

    Its tree, whose edges lead `outward`, tells of gaps that messages would take many rounds to reach.
    """
    _, targets, moves, changes, inward, radius, scale, extent = copy
    strains = _strains(targets, outward)
    for i in range(len(moves)):
        node = features[i]
        spent = times(1 / radius, row_of(moves, i))
        change = times(1 / scale, row_of(changes, i))
        to_close = times(1 / scale, row_of(closing, i))
        node[Node.SPENT.value] = length(spent)
        node[Node.CHANGE.value] = _squashed(_FINE * length(change))
        node[Node.CHANGE_OUTWARD.value] = _squashed(_FINE * dot(spent, change))
        node[Node.SPENT_INWARD.value] = dot(spent, row_of(inward, i))
        node[Node.OFF_CENTRE.value] = length(row_of(inward, i))
        node[Node.RADIUS.value] = _squashed(_COARSE * radius)
        node[Node.EXCESS.value] = _squashed(excess / scale)
        node[Node.FINE_EXCESS.value] = _squashed(_NEARLY_CLOSED * excess / scale)
        node[Node.RADIUS_OF_EXTENT.value] = _squashed(_MEDIUM * radius / extent)
        node[Node.SPARSITY.value] = _squashed(_MEDIUM * extent / len(moves))
        node[Node.CLOSING.value] = _squashed(_COARSE * length(to_close))
        node[Node.CLOSING_OUTWARD.value] = _squashed(_MEDIUM * dot(spent, to_close))
        node[Node.STRAIN.value] = _squashed(_MEDIUM * strains[i] / scale)


@kernel
def closing_ways(ways: NDArray, targets: NDArray, outward: NDArray, radius: float) -> None:
    """Fill in the shifts that would close every gap at once, with each sub-net shifted as a whole.

    Any shift of all would do as well, so they are centred on the gaps, whose two sides then share the flight.
    """
    centre, total = ZERO, 0.0
    for edge in range(len(outward)):
        parent, child = outward[edge, 0], outward[edge, 1]
        to_parent = minus(row_of(targets, parent), row_of(targets, child))
        excess = max(length(to_parent) - 1, 0.0)
        store(ways[child], plus(row_of(ways, parent), excess / (1 + excess), to_parent))
        centre = plus(centre, excess / 2, plus(row_of(ways, parent), 1.0, row_of(ways, child)))
        total += excess
    for i in range(len(ways) if total else 0):
        store(ways[i], at_most(radius, plus(row_of(ways, i), -1 / total, centre)))


@kernel
def _strains(targets: NDArray, outward: NDArray) -> NDArray:
    """The most that any gap would drag each survivor: half its excess, less the slack of the links between them."""
    strain, slacks = np.full(len(targets), _NO_STRAIN), np.empty(len(outward))
    for edge in range(len(outward) - 1, -1, -1):
        parent, child = outward[edge, 0], outward[edge, 1]
        excess = length(minus(row_of(targets, parent), row_of(targets, child))) - 1
        slacks[edge] = max(-excess, 0.0)
        if excess > 0:
            strain[child] = max(strain[child], excess / 2)
        strain[parent] = max(strain[parent], strain[child] - slacks[edge])
    for edge in range(len(outward)):
        parent, child = outward[edge, 0], outward[edge, 1]
        strain[child] = max(strain[child], strain[parent] - slacks[edge])
    return strain
