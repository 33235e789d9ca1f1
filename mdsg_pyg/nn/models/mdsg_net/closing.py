"""What a tree says of its gaps to the survivors far from them, which messages would take many rounds to reach."""

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, at_most, length, minus, plus, row_of, store

# The strain of a survivor that no gap comes near, in ranges.
_NO_STRAIN = -4.0


@kernel
def from_the_middle(tree: NDArray, behind: NDArray) -> NDArray:
    """The edges as (parent, child), in an order that leads out from the tree's middle. See `nodes_behind`."""
    firsts = np.zeros(len(tree) + 2, np.int64)
    ranks = np.empty(len(tree), np.int64)
    for edge in range(len(tree)):
        ranks[edge] = len(tree) - min(behind[edge, 0], behind[edge, 1])
        firsts[ranks[edge] + 1] += 1
    for rank in range(len(tree)):
        firsts[rank + 1] += firsts[rank]
    ordered = np.empty_like(tree)
    for edge in range(len(tree)):
        child = int(behind[edge, 1] <= behind[edge, 0])
        place = firsts[ranks[edge]]
        ordered[place, 0], ordered[place, 1] = tree[edge, 1 - child], tree[edge, child]
        firsts[ranks[edge]] += 1
    return ordered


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
def strains(targets: NDArray, outward: NDArray) -> NDArray:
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
