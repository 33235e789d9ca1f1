"""Euclidean minimum spanning trees, fast enough to rebuild thousands of times in one plan."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels import kdtree
from mdsg_pyg.kernels.compiling import inlined, kernel
from mdsg_pyg.kernels.kdtree import squared_distance, squared_distance_to_box

# Up to this many points Prim's O(N²) steps, in O(N) memory, beat Borůvka's O(N log N).
PRIM_LIMIT = 1500


def large_flag(count: int) -> bool | None:
    """True for over `PRIM_LIMIT` points, and else None, since numba does not compile a branch that None rules out."""
    return count > PRIM_LIMIT or None


def spanning_tree(points: NDArray) -> NDArray:
    """The tree's edges, of shape (N - 1, 2)."""
    return _boruvka(points) if large_flag(len(points)) else _prim(points)


@inlined
def tree_in_kernel(points: NDArray, large: bool | None) -> NDArray:
    """`spanning_tree` for other kernels, which take `large_flag` as an argument."""
    if large is None:
        return _prim(points)
    return _boruvka(points)


def spanning_forest(points: NDArray, ptr: NDArray) -> NDArray:
    """The edges of one tree for each run of points from ptr[i] to ptr[i + 1], tree by tree."""
    return np.concatenate([first + spanning_tree(points[first:end]) for first, end in pairwise(ptr.tolist())])


@kernel
def _prim(points: NDArray) -> NDArray:
    waiting = len(points) - 1
    edges = np.empty((waiting, 2), np.int64)
    # The points outside the tree stay packed at the front of these arrays, so the update vectorises.
    names, parents, gaps = np.empty(waiting, np.int64), np.empty(waiting, np.int64), np.empty(waiting)
    xs, ys, zs = np.empty(waiting), np.empty(waiting), np.empty(waiting)
    for i in range(waiting):
        xs[i], ys[i], zs[i] = points[i, 0], points[i, 1], points[i, 2]
        names[i], parents[i], gaps[i] = i, waiting, np.inf
    # Non-negative floats order as their bits do, and an integer minimum vectorises too.
    gap_bits = gaps.view(np.int64)
    newest = waiting
    for edge in range(len(edges)):
        x, y, z = points[newest, 0], points[newest, 1], points[newest, 2]
        for i in range(waiting):
            gap = (xs[i] - x) ** 2 + (ys[i] - y) ** 2 + (zs[i] - z) ** 2
            closer = gap < gaps[i]
            parents[i] = newest if closer else parents[i]
            gaps[i] = gap if closer else gaps[i]
        least = gap_bits[0]
        for i in range(waiting):
            least = min(least, gap_bits[i])
        pick = 0
        while gap_bits[pick] != least:
            pick += 1
        newest = names[pick]
        edges[edge, 0], edges[edge, 1] = parents[pick], newest
        waiting -= 1
        names[pick], parents[pick], gaps[pick] = names[waiting], parents[waiting], gaps[waiting]
        xs[pick], ys[pick], zs[pick] = xs[waiting], ys[waiting], zs[waiting]
    return edges


@inlined
def find_root(roots: NDArray, node: int) -> int:
    while roots[node] != node:
        roots[node] = roots[roots[node]]
        node = roots[node]
    return node


@inlined
def join(roots: NDArray, i: int, j: int) -> bool:
    """Merge the sets of two nodes. Returns whether they were apart."""
    one, other = find_root(roots, i), find_root(roots, j)
    roots[one] = other
    return one != other


@kernel
def kruskal(pairs: NDArray, order: NDArray, roots: NDArray) -> tuple[NDArray, NDArray]:
    """Try the pairs in this order. Returns the numbers of those that join two sets of `roots`, and of the rest."""
    tree, spare, taken = np.empty(len(roots), np.int64), np.empty(len(order), np.int64), 0
    for place, pair in enumerate(order):
        if taken < len(roots) - 1 and join(roots, pairs[pair, 0], pairs[pair, 1]):
            tree[taken] = pair
            taken += 1
        else:
            spare[place - taken] = pair
    return tree[:taken], spare[: len(order) - taken]


@kernel
def _boruvka(points: NDArray) -> NDArray:
    """In each round, every fragment of the tree takes its shortest edge to another."""
    tree, count = kdtree.build(points), len(points)
    edges, found = np.empty((count - 1, 2), np.int64), 0
    roots, fragments = np.arange(count), np.empty(count, np.int64)
    shortest, ends = np.empty(count), np.empty((count, 2), np.int64)
    # A point's distance to the other fragments only grows, so last round's value rules most points out.
    at_least = np.zeros(count)
    stack = np.empty(kdtree.DEEPEST, np.int64)
    while found < count - 1:
        for i in range(count):
            fragments[i], shortest[i] = find_root(roots, i), np.inf
        owners = _sole_owners(fragments, tree.spans)
        for i in range(count):
            own = fragments[i]
            if at_least[i] < shortest[own]:
                gap, other = _nearest_outsider(tree, i, shortest[own], fragments, owners, stack)
                at_least[i] = gap
                if other >= 0:
                    shortest[own], ends[own, 0], ends[own, 1] = gap, i, other
        for own in range(count):
            if shortest[own] < np.inf and join(roots, ends[own, 0], ends[own, 1]):
                edges[found, 0], edges[found, 1] = tree.order[ends[own, 0]], tree.order[ends[own, 1]]
                found += 1
    return edges


@kernel
def _sole_owners(fragments: NDArray, spans: NDArray) -> NDArray:
    """For each node of the k-d tree, the fragment that holds all its points, or -1."""
    owners = np.empty(len(spans), np.int64)
    for node in range(len(spans) - 1, -1, -1):
        if 2 * node + 1 < len(spans):
            owners[node] = owners[2 * node + 1] if owners[2 * node + 1] == owners[2 * node + 2] else -1
        else:
            owners[node] = fragments[spans[node, 0]]
            for i in range(spans[node, 0], spans[node, 1]):
                if fragments[i] != owners[node]:
                    owners[node] = -1
    return owners


@inlined
def _nearest_outsider(
    tree: kdtree.Tree, i: int, gap: float, fragments: NDArray, owners: NDArray, stack: NDArray
) -> tuple[float, int]:
    """The squared distance to the nearest point of another fragment, and that point; -1 if none beats `gap`."""
    points, _, spans, boxes = tree
    nearest, own = -1, fragments[i]
    stack[0], depth = 0, 1
    while depth:
        depth -= 1
        node = stack[depth]
        if owners[node] == own or squared_distance_to_box(points, i, boxes, node) >= gap:
            continue
        left = 2 * node + 1
        if left < len(spans):
            to_left = squared_distance_to_box(points, i, boxes, left)
            to_right = squared_distance_to_box(points, i, boxes, left + 1)
            stack[depth], stack[depth + 1] = (left + 1, left) if to_left <= to_right else (left, left + 1)
            depth += 2
            continue
        for other in range(spans[node, 0], spans[node, 1]):
            if fragments[other] != own and squared_distance(points, i, other) < gap:
                gap, nearest = squared_distance(points, i, other), other
    return gap, nearest


@kernel
def nodes_behind(forest: NDArray, count: int) -> NDArray:
    """For each edge of a forest on `count` nodes, how many nodes lie on the side of each of its two ends."""
    degrees, last_edge = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for edge in range(len(forest)):
        for end in range(2):
            degrees[forest[edge, end]] += 1
            # The exclusive or of a leaf's edge numbers is its one remaining edge.
            last_edge[forest[edge, end]] ^= edge
    gathered, roots = np.ones(count, np.int64), np.arange(count)
    behind = np.zeros((len(forest), 2), np.int64)
    for node in range(count):
        while degrees[node] == 1:
            edge = last_edge[node]
            end = 0 if forest[edge, 0] == node else 1
            other = forest[edge, 1 - end]
            behind[edge, end], roots[node], degrees[node] = gathered[node], other, 0
            gathered[other] += gathered[node]
            degrees[other] -= 1
            last_edge[other] ^= edge
            node = other
    for edge in range(len(forest)):
        end = 0 if behind[edge, 0] == 0 else 1
        behind[edge, end] = gathered[find_root(roots, forest[edge, 0])] - behind[edge, 1 - end]
    return behind
