import numpy as np
import pytest
from helpers import point_sets
from hypothesis import given

from mdsg_pyg.kernels import in_3d
from mdsg_pyg.kernels.tree import PRIM_LIMIT, kruskal, spanning_forest, spanning_tree
from mdsg_pyg.swarm import topology


def check(points, tree):
    expected = topology.edge_lengths(points, topology.spanning_tree(points))
    assert np.sort(topology.edge_lengths(points, tree)) == pytest.approx(np.sort(expected), abs=1e-7)
    assert not topology.components(tree, len(points)).any()


@given(point_sets())
def test_a_forest_holds_the_tree_of_each_group(points):
    count = len(points)
    forest = spanning_forest(in_3d(np.concatenate([points, points[::-1]])), np.array([0, count, 2 * count]))
    check(points, forest[: count - 1])
    check(points[::-1], forest[count - 1 :] - count)


@pytest.mark.parametrize("extent", [(900, 900, 0), (50, 50, 50), (9000, 0, 0), (0, 0, 0), (5, 5, 0)])
@pytest.mark.parametrize("on_grid", [False, True])
def test_large_trees(extent, on_grid):
    points = np.random.default_rng(0).uniform(0, 1, (PRIM_LIMIT + 100, 3)) * extent
    points = points.round() if on_grid else points
    check(points, spanning_tree(points))


@given(point_sets())
def test_kruskal_splits_the_pairs_into_the_tree_and_the_rest(points):
    pairs = np.column_stack(np.triu_indices(len(points), 1))
    order = np.argsort(topology.edge_lengths(points, pairs))
    tree, spare = kruskal(pairs, order, np.arange(len(points)))
    check(points, pairs[tree])
    assert np.array_equal(spare, order[~np.isin(order, tree)])
