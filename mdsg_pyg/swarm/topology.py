"""Links, sub-nets and spanning trees of a set of points."""

from itertools import combinations
from typing import TypeVar

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order, minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree
from scipy.spatial.distance import pdist

from mdsg_pyg.swarm.scenario import Floats, Ints
from mdsg_pyg.swarm.tolerances import LINK_TOLERANCE

# Up to this many points, looking at every pair is quicker than a triangulation.
_FEW_POINTS = 300

Range = TypeVar("Range", float, Floats)


def link_limit(comm_range: Range) -> Range:
    return comm_range + LINK_TOLERANCE


def links(points: Floats, comm_range: float | Floats) -> Ints:
    """Every linked pair (i, j) with i < j, as an array of shape (E, 2). The range may be one for each point."""
    ranges = np.asarray(comm_range, float)
    pairs = KDTree(points).query_pairs(link_limit(float(ranges.max())), output_type="ndarray")
    return pairs[edge_lengths(points, pairs) <= link_limit(ranges[pairs].min(axis=1))] if np.ptp(ranges) else pairs


def edge_lengths(points: Floats, edges: Ints) -> Floats:
    return np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)


def adjacency(edges: Ints, count: int, weights: Floats | None = None) -> csr_array:
    """The sparse matrix with one entry for each edge, for scipy's undirected graph routines."""
    values = np.ones(len(edges)) if weights is None else weights
    return csr_array((values, edges.T.astype(np.int32)), shape=(count, count))


def components(edges: Ints, count: int) -> Ints:
    return connected_components(adjacency(edges, count), directed=False)[1].astype(np.int64)


def is_biconnected(edges: Ints, count: int) -> bool:
    """Whether the graph is connected, and stays so without any one node."""
    return not components(edges, count).any() and not len(cut_vertices(edges, count))


def cut_vertices(edges: Ints, count: int) -> Ints:
    """The nodes whose loss would split a connected graph. By Hopcroft and Tarjan's low points."""
    order, parents = depth_first_order(adjacency(edges, count), 0, directed=False)
    found = np.argsort(order)
    lows = found.copy()
    np.minimum.at(lows, edges.ravel(), found[edges[:, ::-1]].ravel())
    low, parent = lows.tolist(), parents.tolist()
    for node in order[:0:-1].tolist():
        low[parent[node]] = min(low[parent[node]], low[node])
    # The root may have one child. Every later subtree must reach above its parent.
    later = order[2:]
    return np.unique(parents[later[np.array(low)[later] >= found[parents[later]]]])


def subnets(points: Floats, comm_range: float | Floats) -> Ints:
    """The number of each point's sub-net, from 0."""
    if len(points) <= _FEW_POINTS or np.ptp(comm_range):
        return components(links(points, comm_range), len(points))
    # A crowded swarm has N² links, but its tree's links make the same sub-nets.
    tree = spanning_tree(points)
    return components(tree[edge_lengths(points, tree) <= link_limit(float(np.max(comm_range)))], len(points))


def count_subnets(points: Floats, comm_range: float | Floats) -> int:
    return int(subnets(points, comm_range).max()) + 1


def connecting_range(points: Floats) -> float:
    """The least range at which the points form one network: their spanning tree's longest edge."""
    if len(points) < 2:
        return 0.0
    if len(points) <= _FEW_POINTS:
        return float(linkage(pdist(points), "single")[-1, 2])
    return float(edge_lengths(points, spanning_tree(points)).max())


def spanning_tree(points: Floats) -> Ints:
    """The edges of the Euclidean minimum spanning tree, of shape (N - 1, 2)."""
    count = len(points)
    candidates = np.sort(delaunay_edges(points), axis=1)
    # Sorting drops the repeats many times faster than np.unique, which hashes.
    keys = np.sort(candidates[:, 0] * count + candidates[:, 1])
    edges = np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], count))
    # scipy reads a weight of zero as no edge.
    weights = np.maximum(edge_lengths(points, edges), np.finfo(float).tiny)
    tree = minimum_spanning_tree(adjacency(edges, count, weights)).tocoo()
    return np.column_stack([tree.row, tree.col]).astype(np.int64)


def delaunay_edges(points: Floats) -> Ints:
    """O(N) edges that include the spanning tree, also where points are repeated, collinear or coplanar."""
    distinct, first, twin = np.unique(points, axis=0, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(first[twin] != np.arange(len(points)))
    centred = distinct - distinct.mean(axis=0)
    rotated = centred @ np.linalg.eigh(centred.T @ centred)[1]
    spanned = rotated[:, np.ptp(rotated, axis=0) > LINK_TOLERANCE / 100]
    if spanned.shape[1] < 2:
        order = np.argsort(rotated[:, -1])
        cells = np.column_stack([order[:-1], order[1:]])
    elif len(distinct) <= spanned.shape[1] + 2:
        cells = np.arange(len(distinct))[None]
    else:
        # QJ joggles the input, which keeps grids and circles from being degenerate.
        cells = Delaunay(spanned, qhull_options="QJ Qbb").simplices
    sides = cells[:, list(combinations(range(cells.shape[1]), 2))].reshape(-1, 2)
    return np.concatenate([first[sides], np.column_stack([first[twin[repeats]], repeats])])
