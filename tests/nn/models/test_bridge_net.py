import numpy as np
import pytest
import torch
from helpers import point_sets, struck
from hypothesis import given
from scipy.stats import ortho_group
from torch_geometric.data import Batch

from mdsg_pyg import Scenario, get_planner, load_pretrained, recover
from mdsg_pyg.kernels import in_3d
from mdsg_pyg.kernels.tree import nodes_behind, spanning_tree
from mdsg_pyg.nn.models.bridge_net.tug import TugConv
from mdsg_pyg.swarm.topology import components


@pytest.fixture(scope="module")
def model():
    return load_pretrained("bridge-net")


@pytest.mark.parametrize(("seed", "lost", "dim"), [(0, 50, 2), (1, 80, 2), (2, 88, 2), (3, 80, 3)])
def test_shifting_rotating_scaling_and_reordering_move_the_targets_to_match(model, seed, lost, dim):
    start = struck(100, lost, seed, dim).survivor_positions
    rotation, order = ortho_group.rvs(dim, random_state=seed), np.random.default_rng(seed).permutation(len(start))

    def moved(points):
        return (3 * points @ rotation + 1e5)[order]

    targets = model.plan(Scenario(start), 0.1, 0).targets
    again = model.plan(Scenario(moved(start), comm_range=360, max_speed=30), 0.1, 0).targets
    assert np.abs(targets - start).max() > 1
    assert again == pytest.approx(moved(targets), abs=0.01)


def test_a_batch_of_different_swarms_gives_each_its_own_answer(model):
    graphs = [model.encode(scenario) for scenario in (struck(60, 45), struck(30, 20, dim=3), struck(5, 4))]
    torch.testing.assert_close(model(Batch.from_data_list(graphs)), torch.cat([*map(model, graphs)]), atol=1e-4, rtol=0)


def test_planning_takes_no_gradient_step_and_calls_no_search(monkeypatch):
    planner = get_planner("bridge-net", device="cpu")
    monkeypatch.delattr(torch.Tensor, "backward")
    monkeypatch.delattr("mdsg_pyg.planners.bridge.search.Search")
    result = recover(struck(100, 70), planner)
    assert (result.connected, result.fallback) == (True, False)


def test_training_pays_at_heavy_damage():
    scenarios = [struck(200, 178, seed) for seed in range(8)]
    planners = get_planner("bridge-net"), get_planner("bridge-net", pretrained=False), get_planner("bridge", budget=5)
    trained, untrained, searched = (sum(recover(one, planner).steps for one in scenarios) for planner in planners)
    assert trained < untrained
    assert trained <= 1.2 * searched


def test_the_layer_gives_its_formula():
    torch.manual_seed(0)
    conv, edges = TugConv(4, 2), torch.tensor([[0, 1, 2], [1, 0, 1]])
    torch.nn.init.normal_(conv.lin_tug.weight)
    state, features, directions = torch.randn(3, 4), torch.randn(3, 2), torch.randn(3, 3)
    messages, tugs = torch.zeros(3, 4), torch.zeros(3, 3)
    for (j, i), feature, direction in zip(edges.T, features, directions, strict=True):
        message = (conv.lin_target(state[i]) + conv.lin_source(state[j]) + conv.lin_edge(feature)).relu()
        messages[i] += message
        tugs[i] += conv.lin_tug(message).tanh() * direction
    torch.testing.assert_close(conv(state, edges, features, directions), (messages, tugs))


@given(point_sets(most=12))
def test_nodes_behind_an_edge_are_those_left_on_each_side_when_it_is_cut(points):
    tree = spanning_tree(in_3d(points))
    for edge, behind in enumerate(nodes_behind(tree, len(points))):
        labels = components(np.delete(tree, edge, axis=0), len(points))
        assert behind.tolist() == [(labels == labels[end]).sum() for end in tree[edge]]
