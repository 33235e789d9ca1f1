import numpy as np
import pytest
import torch
from helpers import distances, struck
from scipy.sparse.csgraph import minimum_spanning_tree

from mdsg_pyg.nn import BlockOperator, JointLoss, Refinement
from mdsg_pyg.nn.models.cr_mgc import CRMGC
from mdsg_pyg.nn.models.demd import DEMD
from mdsg_pyg.nn.models.gcn import GCN
from mdsg_pyg.nn.models.ml_dagl import MLDAGL

SCENARIO = struck(60, 35)
APART = distances(SCENARIO.survivor_positions)
ONE_HOP = (distances(SCENARIO.positions) <= 120).astype(float)


def view_and_operator(architecture, branch=0):
    model = architecture(width=4)
    view = model.view(model.encode(SCENARIO))
    return view, (BlockOperator([view.block.only(branch)]) @ torch.eye(view.block.nodes)).numpy()


def smoothing(adjacency, share):
    adjacency = adjacency * (1 - np.eye(len(adjacency)))
    degrees = adjacency.sum(axis=1)
    return np.eye(len(adjacency)) - share * (np.diag(degrees) - adjacency) / degrees.max()


def test_gcn_uses_the_normalised_adjacency():
    degrees = (APART <= 120).sum(axis=1)
    assert view_and_operator(GCN)[1] == pytest.approx((APART <= 120) / np.sqrt(np.outer(degrees, degrees)), abs=1e-6)


def test_cr_mgc_uses_the_virtual_graph():
    least = minimum_spanning_tree(APART).max()
    expected = smoothing(least + 0.25 * (APART.max() - least) >= APART, 0.99)
    assert view_and_operator(CRMGC)[1] == pytest.approx(expected, abs=1e-6)


def test_demd_sums_over_all_uavs_and_then_diffuses_over_survivors():
    view, operator = view_and_operator(DEMD)
    alive = SCENARIO.survivors
    assert operator == pytest.approx(
        smoothing(np.linalg.matrix_power(ONE_HOP, 4)[np.ix_(alive, alive)] > 0, 0.99), abs=1e-6
    )
    assert view.features.numpy() == pytest.approx(
        ONE_HOP[alive] @ (SCENARIO.positions - SCENARIO.positions.min(axis=0)), rel=1e-4
    )


def test_ml_dagl_adds_a_centre_node_to_each_mdsg():
    adjacency = np.zeros((61, 61))
    adjacency[:25, 25:60] = (ONE_HOP @ ONE_HOP)[np.ix_(SCENARIO.survivors, SCENARIO.destroyed)] > 0
    adjacency[:, 60] = 1
    assert view_and_operator(MLDAGL, 1)[1] == pytest.approx(smoothing(adjacency + adjacency.T, 0.5), abs=1e-6)


def test_refinement_stops_after_five_split_iterates_past_the_fiftieth():
    settings = Refinement(iterations=1000, lr=0.003, patience=5)
    model = GCN(width=32, loss=JointLoss("count"), refinement=settings)
    assert 56 <= len(model.plan(SCENARIO, 0.1, 0).details["losses"]) < 1000
