"""What users of PyG expect of a layer, a batch and a dataset."""

import copy
from functools import partial

import numpy as np
import pytest
import torch
from helpers import ROOT, struck
from torch_geometric.data import Batch
from torch_geometric.explain import Explainer, GNNExplainer
from torch_geometric.loader import DataLoader
from torch_geometric.nn import GATv2Conv, HeteroConv, global_mean_pool, to_hetero
from torch_geometric.utils import dropout_edge, sort_edge_index

from mdsg_pyg import Scenario, recover
from mdsg_pyg.data import DamageData, ScenarioDataset, ScenarioSource, ToPlainData
from mdsg_pyg.nn import BipartiteGCO, loading, released

pytestmark = pytest.mark.filterwarnings("ignore:BipartiteGCO:FutureWarning")

SWARMS = [struck(30, 18), Scenario(2 * struck(14, 5).positions + 5e6, struck(14, 5).destroyed, comm_range=240)]
GRAPHS = [DamageData.from_scenario(swarm) for swarm in SWARMS]
BATCH, DATA = Batch.from_data_list(GRAPHS), GRAPHS[0]
PAIR, EDGES = (DATA.survivor_pos / 120, DATA.destroyed_pos / 120), DATA.edge_index_at(2)


@pytest.mark.parametrize(
    "read",
    [
        lambda data, conv: data.start,
        lambda data, conv: data.united_pos[data.survivor_mask],
        lambda data, conv: global_mean_pool(data.united_pos.abs(), data.batch),
        lambda data, conv: conv(data.united_pos, data.united_edge_index(2)),
        lambda data, conv: conv(data.united_pos, data.united_edge_index(2).clone(), data.batch),
        lambda data, conv: conv((data.survivor_pos, data.destroyed_pos), data.edge_index_at(2))[0],
        lambda data, conv: conv((data.survivor_pos, data.destroyed_pos), data.edge_index_at(2))[1],
    ],
)
def test_a_batch_gives_what_its_members_give_alone(read):
    conv = BipartiteGCO(2, 4)
    torch.testing.assert_close(read(BATCH, conv), torch.cat([read(one, conv) for one in GRAPHS]), atol=1e-3, rtol=1e-5)


@pytest.mark.parametrize(
    "config",
    sorted(path.name for path in (ROOT / "configs").iterdir() if not path.name.startswith(("scout", "spread"))),
)
def test_so_does_every_model(config):
    """scout-net runs in pilots, whose batched form has a test of its own. spread-net is of the class of mdsg-net."""
    model = loading.from_config(ROOT / "configs" / config)
    with torch.no_grad():
        for weight in model.parameters():
            weight += 0.01 * torch.randn(weight.shape, generator=torch.Generator().manual_seed(0))
        graphs = [model.encode(swarm) for swarm in SWARMS]
        alone = torch.cat([model(graph) for graph in graphs])
        torch.testing.assert_close(model(Batch.from_data_list(graphs)), alone, atol=1e-3, rtol=1e-3)


@pytest.mark.parametrize(
    "change", [torch.clone, copy.deepcopy, sort_edge_index, lambda edges: dropout_edge(edges, force_undirected=True)[0]]
)
def test_changed_edges_still_give_each_scenario_its_own_epsilon(change):
    conv, edges = BipartiteGCO(2, 4), change(BATCH.united_edge_index(2))
    plain = torch.tensor(edges.tolist())
    torch.testing.assert_close(conv(BATCH.united_pos, edges), conv(BATCH.united_pos, plain, BATCH.batch))
    assert not torch.allclose(conv(BATCH.united_pos, edges), conv(BATCH.united_pos, plain))
    with pytest.raises(ValueError, match="pass batch"):
        conv(BATCH.united_pos[:30], edges[:, (edges < 30).all(dim=0)])


@pytest.mark.filterwarnings("ignore:.*torch.jit")
def test_a_scripted_layer_says_that_it_needs_the_batch():
    with pytest.warns(UserWarning, match="unless it is given batch"):
        torch.jit.script(BipartiteGCO(2, 4))(BATCH.united_pos, BATCH.united_edge_index(2))


def test_a_released_form_warns_once_and_the_explicit_form_never(recwarn):
    released._warn_once.cache_clear()
    conv, kind = BipartiteGCO(2, 4), ("uav", "near", "uav")
    conv(BATCH.united_pos, BATCH.united_edge_index(2), BATCH.batch)
    HeteroConv({kind: BipartiteGCO(2, 4, targets_only=True)})
    assert not recwarn
    for _ in range(2):
        conv(BATCH.united_pos, BATCH.united_edge_index(2))
        HeteroConv({kind: BipartiteGCO(2, 4)})
    assert [str(one.message).rpartition("; ")[2][:16] for one in recwarn] == ["pass it as batch", "say so with targ"]


def test_a_stock_layer_on_plain_data_keeps_the_swarms_of_a_batch_apart(tmp_path):
    dataset = ScenarioDataset(tmp_path, ScenarioSource(uavs=(15, 40)), "train", 3, transform=ToPlainData(k=2))
    (batch,), conv = DataLoader(dataset, batch_size=3), GATv2Conv(3, 4)
    assert torch.equal(*batch.batch[batch.edge_index])
    assert (batch.pos[batch.edge_index[0]] - batch.pos[batch.edge_index[1]]).norm(dim=1).max() <= 240.001
    torch.testing.assert_close(conv(batch.x, batch.edge_index), torch.cat([conv(g.x, g.edge_index) for g in dataset]))


def test_a_transform_that_works_in_place_does_not_spoil_the_dataset(tmp_path):
    def double(data):
        data.survivor_pos *= 2
        return data

    dataset = ScenarioDataset(tmp_path, ScenarioSource(uavs=15), "train", 1, transform=double)
    assert torch.equal(dataset[0].survivor_pos.clone(), dataset[0].survivor_pos)


def test_a_batch_holds_no_doubles_and_still_its_exact_centres():
    assert torch.float64 not in {value.dtype for _, value in BATCH if torch.is_tensor(value)}
    assert np.array_equal(BATCH.centre, [swarm.centre for swarm in SWARMS])


def test_planning_asks_no_gpu_for_its_random_state(monkeypatch):
    monkeypatch.setattr(torch.cuda, "get_rng_state", lambda *_: pytest.fail("a GPU was woken"))
    monkeypatch.setattr(torch.cuda, "manual_seed_all", lambda seed: pytest.fail("the GPUs were seeded"))
    model = loading.build("MDSGGC", {"width": 8, "refinement": {"iterations": 1}})
    assert recover(SWARMS[0], model).connected


def test_the_size_can_come_from_the_first_input():
    lazy, plain = BipartiteGCO(-1, 4), BipartiteGCO(2, 4)
    out = lazy(PAIR, EDGES)
    plain.load_state_dict(lazy.state_dict())
    torch.testing.assert_close(out, plain(PAIR, EDGES))


@pytest.mark.filterwarnings("ignore:.*(torch.jit|given batch)")
@pytest.mark.parametrize("epsilon", [None, 0.1])
def test_torchscript(epsilon):
    conv = BipartiteGCO(2, 4, epsilon, targets_only=True)
    scripted, owners = torch.jit.script(conv), (BATCH.survivor_batch, BATCH.destroyed_batch)
    for arguments in (
        (BATCH.united_pos, BATCH.united_edge_index(2), BATCH.batch),
        (PAIR, EDGES),
        (PAIR, EDGES, None, torch.linspace(0, 1, EDGES.shape[1])),
        ((BATCH.survivor_pos, BATCH.destroyed_pos), BATCH.edge_index_at(2), owners),
    ):
        torch.testing.assert_close(scripted(*arguments), conv(*arguments))


class Net(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.conv = BipartiteGCO(2, 4)

    def forward(self, x, edge_index):
        return self.conv(x, edge_index).tanh()


def test_heterogeneous_graphs():
    x = dict(zip(("alive", "lost"), PAIR, strict=True))
    edges = {("alive", "misses", "lost"): EDGES, ("lost", "leaves", "alive"): EDGES.flip(0)}
    plain, by_hand = Net(), HeteroConv({kind: BipartiteGCO(2, 4) for kind in edges})
    converted = to_hetero(Net(), (list(x), list(edges)))
    for layer in (*by_hand.convs.values(), *converted.conv.values()):
        layer.load_state_dict(plain.conv.state_dict())
    expected = dict(zip(x, plain.conv(PAIR, EDGES), strict=True))
    torch.testing.assert_close(by_hand(x, edges), expected)
    torch.testing.assert_close(converted(x, edges), {kind: out.tanh() for kind, out in expected.items()})


@pytest.mark.parametrize("as_pair", [False, True])
def test_an_explainer_weighs_the_edges(as_pair):
    model, edges = Net(), EDGES if as_pair else DATA.united_edge_index(2)
    if as_pair:
        model.forward = lambda x, edge_index: model.conv((x[:12], x[12:]), edge_index)[0]
    settings = {"mode": "regression", "task_level": "node", "return_type": "raw"}
    explainer = Explainer(model, GNNExplainer(epochs=3), "model", settings, edge_mask_type="object")
    uav = int(EDGES[0, 0])
    mask = explainer(torch.cat(PAIR), edges, index=uav).edge_mask
    assert torch.equal(mask > 0, edges[0 if as_pair else 1] == uav)


def test_a_slice_of_a_dataset_knows_its_scenarios(tmp_path):
    dataset = ScenarioDataset(tmp_path, ScenarioSource(uavs=(15, 40)), "train", 5)
    for part in (dataset[2:], dataset.shuffle()):
        assert torch.equal(DamageData.from_scenario(part.scenario(0)).survivor_pos, part[0].survivor_pos)


def test_different_encoders_do_not_share_a_cache(tmp_path):
    def up_to(k):
        return lambda scenario: DamageData.from_scenario(scenario, k)

    encoders = [up_to(1), up_to(2), partial(DamageData.from_scenario, max_k=3), up_to(1)]
    datasets = [ScenarioDataset(tmp_path, ScenarioSource(uavs=(15, 25)), "val", 2, encode) for encode in encoders]
    assert [int(dataset[1].max_k) for dataset in datasets] == [1, 2, 3, 1]
    assert datasets[0].path == datasets[3].path
