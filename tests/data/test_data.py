import numpy as np
import pytest
import torch
from helpers import scenarios, struck
from hypothesis import given
from hypothesis import strategies as st
from torch_geometric.data import Batch

from mdsg_pyg.data import DamageData, ScenarioDataset, ScenarioSource
from mdsg_pyg.swarm.mdsg import MDSG

SOURCE = ScenarioSource(uavs=(15, 25))


def test_batches_keep_each_edge_between_the_same_two_uavs():
    swarms = [struck(12, 8), struck(70, 20)]
    graphs = [DamageData.from_scenario(scenario) for scenario in swarms]
    batch = Batch.from_data_list(graphs)
    assert batch.max_k[0] < batch.max_k[1]
    for k in range(1, batch.max_k[1] + 1):
        expected = []
        for scenario in swarms:
            mdsg = MDSG(scenario)
            survivors, destroyed = mdsg.edges(min(k, mdsg.max_k))
            expected.append(scenario.survivor_positions[survivors] - scenario.positions[scenario.destroyed[destroyed]])
        survivors, destroyed = batch.edge_index_at(k)
        offsets = batch.survivor_pos[survivors] - batch.destroyed_pos[destroyed]
        assert offsets.numpy() == pytest.approx(np.concatenate(expected), abs=1e-3)
    assert torch.equal(batch[1].edge_index, graphs[1].edge_index)


@given(scenarios(), st.integers(1, 5))
def test_the_sparse_mdsg_is_that_of_all_pairs(scenario, k):
    mdsg, graph = MDSG(scenario), DamageData.from_scenario(scenario, k)
    assert np.array_equal(graph.edge_index, mdsg.edges(k))
    assert np.array_equal(graph.edge_hops, mdsg.hops[mdsg.hops <= k])


def test_no_two_scenarios_share_a_layout():
    layouts = [SOURCE.scenario(split, i).positions[0] for split in ("train", "val", "test") for i in range(5)]
    assert len(np.unique(layouts, axis=0)) == 15


def test_the_cache_is_reused_and_keyed_on_the_arguments(tmp_path):
    first = ScenarioDataset(tmp_path, SOURCE, "train", 3)
    written = first.path.stat().st_mtime_ns
    again = ScenarioDataset(tmp_path, SOURCE, "train", 3)
    assert again.path.stat().st_mtime_ns == written
    assert torch.equal(again[2].edge_index_at(2), first[2].edge_index_at(2))
    assert ScenarioDataset(tmp_path, ScenarioSource(uavs=(15, 26)), "train", 3).path != first.path


def test_a_damaged_cache_is_rebuilt(tmp_path):
    first = ScenarioDataset(tmp_path, SOURCE, "val", 2)
    first.path.write_bytes(first.path.read_bytes()[:-100])
    with pytest.warns(UserWarning, match="rebuilt"):
        assert torch.equal(ScenarioDataset(tmp_path, SOURCE, "val", 2)[1].survivor_pos, first[1].survivor_pos)
