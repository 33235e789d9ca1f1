import networkx as nx
import numpy as np
import pytest
import torch
from helpers import distances, eigenvalue_subnets, scenarios, struck
from hypothesis import given, settings
from scipy.stats import ortho_group
from torch_geometric.data import Batch

from mdsg_pyg import InputError, Scenario, get_planner, load_pretrained, recover
from mdsg_pyg.data import DamageData
from mdsg_pyg.nn import MDSGNet
from mdsg_pyg.nn.models.mdsg_net.copies import Copies
from mdsg_pyg.nn.models.mdsg_net.radii import Radii
from mdsg_pyg.nn.models.mdsg_net.survey import IN_TREE
from mdsg_pyg.training.datamodule import taught

HEAVY = [struck(120, 92, seed, dim) for seed, dim in enumerate([2, 2, 2, 3])]


@pytest.fixture(scope="module")
def model():
    return load_pretrained("mdsg-net")


def test_the_weights_alone_come_close_to_bridge(model, monkeypatch):
    best = sum(recover(one).steps for one in HEAVY)
    monkeypatch.delattr(torch.Tensor, "backward")
    monkeypatch.delattr("mdsg_pyg.planners.bridge.planner.Search")
    results = [recover(one, model) for one in HEAVY]
    assert not any(result.fallback for result in results)
    assert sum(result.steps for result in results) <= 1.1 * best


def test_untrained_it_moves_nobody_and_falls_back(model):
    untrained = type(model)()
    assert np.array_equal(untrained.predict(HEAVY[0]), HEAVY[0].survivor_positions)
    assert recover(HEAVY[0], untrained).fallback


@settings(max_examples=25)
@given(scenario=scenarios(most=12))
def test_its_targets_connect_scattered_points_and_grids(model, scenario):
    assert eigenvalue_subnets(model.predict(scenario), 120) == 1


@pytest.mark.parametrize("dim", [2, 3])
def test_shifting_rotating_and_scaling_move_the_targets_to_match(model, dim):
    swarm, rotation = struck(60, 30, dim=dim), ortho_group.rvs(dim, random_state=0)

    def moved(points):
        return 3 * points @ rotation + 1e6

    targets = model.predict(swarm)
    again = model.predict(Scenario(moved(swarm.positions), swarm.destroyed, comm_range=360, max_speed=30))
    assert np.abs(targets - swarm.survivor_positions).max() > 1
    assert again == pytest.approx(moved(targets), abs=0.05)


def test_a_seed_repeats_and_leaves_torchs_own_chance_alone(model):
    before = torch.get_rng_state()
    first, again, other = (model.plan(HEAVY[0], 0.1, seed).targets for seed in (1, 1, 2))
    assert (np.array_equal(first, again), np.array_equal(first, other)) == (True, False)
    assert torch.equal(before, torch.get_rng_state())


def test_it_uses_the_mdsg_unless_that_is_hidden(model):
    swarm = HEAVY[0]
    assert isinstance(model.encode(swarm), DamageData)
    blind = MDSGNet(mdsg=False)
    blind.load_state_dict(model.state_dict())
    alone = Scenario(swarm.survivor_positions)
    assert blind.predict(swarm) == pytest.approx(model.predict(alone), abs=0.5)
    assert model.predict(swarm) != pytest.approx(model.predict(alone), abs=0.5)


@pytest.mark.parametrize("seed", range(4))
def test_the_survey_finds_networkxs_tree_and_its_excess(seed):
    swarm = struck(40, 28, seed)
    graph, radius = MDSGNet.encode(swarm), torch.tensor([2.0])
    moves = 0.2 * torch.randn(12, 3, generator=torch.Generator().manual_seed(seed))
    copies = Copies(graph, torch.tensor([0]), radius, handicaps=torch.zeros(1), seeds=torch.tensor([0]))
    seen = copies.survey(moves, moves, draw=0, fixed_tree=False)
    apart = distances((graph.start + moves).double().numpy())
    tree = nx.minimum_spanning_tree(nx.from_numpy_array(apart))
    assert seen.excess[0] == pytest.approx(sum(max(apart[edge] - 1, 0) for edge in tree.edges), abs=0.02)
    shown = nx.Graph((i, seen.neighbours[i, slot]) for i, slot in np.argwhere(seen.edges[..., IN_TREE]))
    assert (nx.is_tree(shown), len(shown)) == (True, 12)


def test_with_one_copy_no_radius_is_tried_twice():
    radii, tried = Radii(bound=20, ample=500, survivors=30, copies=1), []
    for best in (None, None, 40, 36, 36):
        tried += radii.next_batch(best)
    assert (tried[0], len(tried) > 25, len(set(tried))) == (20, True, len(tried))
    assert get_planner("mdsg-net", copies=1).model.copies == 1


def test_a_few_steps_of_training_lower_the_loss_and_gradnorm_moves_its_weight():
    torch.manual_seed(0)
    network, encode = MDSGNet(width=16, training_rounds=4), taught(MDSGNet.encode, get_planner("bridge", budget=1))
    batch, balancer = Batch.from_data_list([*map(encode, HEAVY)]), network.balancer()
    optimiser, losses = torch.optim.Adam(network.parameters(), 1e-2), []
    for _ in range(25):
        loss, terms = network.objective(batch, balancer)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        losses.append(terms["connection"].item())
    assert losses[-1] < 0.7 * losses[0]
    assert balancer.weights[1] != balancer.start[1]
    with pytest.raises(InputError, match="teacher"):
        network.objective(Batch.from_data_list([network.encode(HEAVY[0])]), balancer)
