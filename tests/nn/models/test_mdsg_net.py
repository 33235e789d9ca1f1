import networkx as nx
import numpy as np
import pytest
import torch
from helpers import distances, eigenvalue_subnets, scenarios, struck
from hypothesis import given, settings
from scipy.stats import ortho_group
from torch_geometric.data import Batch
from torch_geometric.loader import DataLoader

from mdsg_pyg import InputError, Scenario, get_planner, load_pretrained, recover
from mdsg_pyg.data import DamageData, ScenarioDataset, ScenarioSource
from mdsg_pyg.nn import MDSGNet
from mdsg_pyg.nn.models.mdsg_net.copies import Copies
from mdsg_pyg.nn.models.mdsg_net.features import Edge, Node
from mdsg_pyg.nn.models.mdsg_net.radii import Radii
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
    copies = Copies(graph, torch.tensor([0]), radius, chances=torch.zeros(1, 2))
    seen = copies.survey(moves, moves, draw=0, fixed_tree=False)
    apart = distances((graph.start + moves).double().numpy())
    tree = nx.minimum_spanning_tree(nx.from_numpy_array(apart))
    assert seen.excess[0] == pytest.approx(sum(max(apart[edge] - 1, 0) for edge in tree.edges), abs=0.02)
    shown = nx.Graph((i, seen.neighbours[i, slot]) for i, slot in np.argwhere(seen.edge_attr[..., Edge.IN_TREE]))
    assert (nx.is_tree(shown), len(shown)) == (True, 12)


@pytest.mark.parametrize("seed", range(3))
def test_the_closing_ways_close_every_gap_and_strain_only_those_that_a_gap_would_drag(seed):
    graph, still = MDSGNet.encode(struck(40, 28, seed)), torch.zeros(12, 3)
    copies = Copies(graph, torch.tensor([0]), torch.tensor([50.0]), chances=torch.zeros(1, 2))
    seen, start = copies.survey(still, still, draw=0, fixed_tree=False), graph.start.double().numpy()
    before, after = distances(start), distances(start + seen.closing)
    tree = nx.Graph((i, seen.neighbours[i, slot]) for i, slot in np.argwhere(seen.edge_attr[..., Edge.IN_TREE]))
    assert [after[edge] for edge in tree.edges] == pytest.approx([min(before[edge], 1) for edge in tree.edges])
    slack = dict(nx.shortest_path_length(tree, weight=lambda i, j, _: max(1 - before[i, j], 0)))
    gaps = [edge for edge in tree.edges if before[edge] > 1]
    strains = np.array([max((before[gap] - 1) / 2 - slack[i][gap[0]] for gap in gaps) for i in range(12)])
    assert seen.node_attr[:, Node.STRAIN] == pytest.approx(4 * strains / (1 + 4 * abs(strains)), abs=1e-4)


@pytest.mark.parametrize("planner", ["mdsg-net", "springs"])
def test_a_gap_of_many_ranges_closes_with_no_fallback(planner):
    ends = np.concatenate([struck(30, 0).positions, struck(20, 0).positions + np.array([8000, 0])])
    result = recover(Scenario(ends), planner)
    assert not result.fallback
    assert result.steps <= 1.1 * result.bound_steps


def test_a_batch_from_a_default_dataset_runs_as_one_and_has_a_gradient(model, tmp_path):
    dataset = ScenarioDataset(tmp_path, ScenarioSource(uavs=(30, 50), damage=0.7), "val", 3)
    (batch,), rows = DataLoader(dataset, batch_size=3), []
    with model.round.register_forward_hook(lambda step, inputs, outputs: rows.append(len(inputs[0]))):
        targets = model(batch)
    assert rows[0] == len(batch.start) == len(targets)
    for own in targets.detach().split(batch.survivor_batch.bincount().tolist()):
        assert eigenvalue_subnets(120 * own.double().numpy(), 120.001) == 1
    gradients = torch.autograd.grad(targets.square().sum(), list(model.parameters()))
    assert all(gradient.isfinite().all() and gradient.any() for gradient in gradients)


def test_it_plans_and_trains_in_double_precision():
    model = load_pretrained("mdsg-net").double()
    assert not recover(HEAVY[0], model).fallback
    assert model(model.encode(HEAVY[0])).dtype == torch.float64
    batch = Batch.from_data_list([taught(model.encode, get_planner("bridge", budget=1))(HEAVY[0])])
    model.train().objective(batch, model.balancer())[0].backward()
    assert model.lin_damage.weight.grad.any()


def test_a_result_can_give_the_rounds_that_led_to_it():
    planner = get_planner("mdsg-net", keep_rounds=True)
    rounds = np.array(recover(HEAVY[0], planner).details["rounds"])
    assert rounds.shape[1:] == (28, 2)
    assert np.array_equal(rounds[-1], planner.plan(HEAVY[0], 0.1, 0).targets)
    assert eigenvalue_subnets(rounds[0], 120) > 1
    assert not recover(HEAVY[0], "mdsg-net").details


def test_in_a_crowd_only_the_nearest_links_count_as_hops():
    points = np.random.default_rng(0).uniform(0, 80, (200, 2))
    graph = MDSGNet.encode(Scenario(points, range(100)))
    ranks = distances(points).argsort(axis=1).argsort(axis=1)
    expected = np.argwhere((np.minimum(ranks, ranks.T) <= 48)[100:, :100]).T
    assert np.array_equal(graph.edge_index_at(1), expected)


def test_with_one_copy_no_radius_is_tried_twice():
    radii, tried = Radii(bound=20, ample=500, survivors=30, copies=1), []
    for best in (None, None, 40, 36, 36):
        tried += radii.next_batch(best).steps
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
