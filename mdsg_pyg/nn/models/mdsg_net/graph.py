"""A scenario as `mdsg-net` takes it."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch_geometric.data import Batch

from mdsg_pyg.data import DamageData
from mdsg_pyg.errors import InputError
from mdsg_pyg.kernels import in_3d
from mdsg_pyg.kernels.nearest import near_pairs
from mdsg_pyg.kernels.tree import spanning_tree
from mdsg_pyg.nn.models.mdsg_net.aim import Aim, in_ranges
from mdsg_pyg.swarm.scenario import DT, Floats, Scenario
from mdsg_pyg.swarm.topology import edge_lengths, link_limit
from mdsg_pyg.swarm.vectors import lengths

# The MDSGs that pull on each survivor, by their hops.
KS = (1, 2, 4)
_NEAREST = 12
# In a crowd, hops go only to this many nearest UAVs, so that the MDSGs cost the same for each UAV at any size.
_MOST_LINKS = 48


def damage_graph(scenario: Scenario, dt: float = DT) -> DamageData:
    """The MDSGs up to the largest of `KS`. A 2-D swarm gets a zero height, so that all batch together.

    Returns a graph that also has:
        pairs: (P, 2) the survivors that may be chosen to link, counted within this scenario even in a batch.
        pair_count, survivor_count: which split a batch's pairs and survivors by scenario.
        rounding: what `start` lacks in single precision, so that links can be checked in double.
        stride_length: the flight in one step, in units of the range.
        bound_steps: the tree bound.
        ample_steps: enough for all survivors to meet at one point.
    """
    swarm = Scenario(in_3d(scenario.positions), scenario.destroyed, scenario.comm_range)
    graph = DamageData.from_scenario(swarm, max(KS), _MOST_LINKS)
    start = (swarm.survivor_positions - swarm.centre) / scenario.comm_range
    tree = spanning_tree(start)
    stride = scenario.max_speed * dt / scenario.comm_range
    widest_gap = edge_lengths(start, tree).max(initial=0) - link_limit(scenario.comm_range) / scenario.comm_range
    graph.pairs = torch.from_numpy(near_pairs(start, _NEAREST, tree))
    graph.pair_count = torch.tensor([len(graph.pairs)])
    graph.survivor_count = torch.tensor([len(start)])
    graph.rounding = (torch.from_numpy(start) - graph.start).float()
    graph.stride_length = torch.tensor([stride])
    graph.bound_steps = torch.tensor([max(math.ceil(widest_gap / (2 * stride)), 0)])
    graph.ample_steps = torch.tensor([math.ceil(lengths(start - start.mean(axis=0)).max() / stride)])
    return graph


def with_sites(
    encode: Callable[..., DamageData], aims: Sequence[Aim], scenario: Scenario, dt: float = DT
) -> DamageData:
    sites = [aim.sites(scenario) for aim in aims]
    return add_sites(encode(scenario, dt), scenario, sites, scenario.sensing_ranges)


def add_sites(graph: DamageData, scenario: Scenario, sites: list[ArrayLike], sensing: Floats) -> DamageData:
    """Adds `sites_N` and `site_count_N` for the aim of each number N, and the `sensing_range`, in ranges."""
    for number, metres in enumerate(sites):
        points = torch.from_numpy(in_ranges(scenario, metres)).float()
        graph[f"sites_{number}"], graph[f"site_count_{number}"] = points, torch.tensor([len(points)])
    graph.sensing_range = torch.tensor([sensing.min() / scenario.comm_range]).float()
    return graph


def as_damage_graph(data: DamageData, encode: Callable[[Scenario], DamageData], aims: Sequence[Aim]) -> DamageData:
    """A graph or a batch as `encode` gives it. Any other `DamageData` is encoded again, at the default speed."""
    if not isinstance(data, DamageData):
        raise InputError(f"MDSGNet takes DamageData, with no transform, not {type(data).__name__}; or use predict")
    if all(key in data for key in ["pairs", *(f"sites_{number}" for number in range(len(aims)))]):
        return data
    graphs = []
    for graph in data.to_data_list() if isinstance(data, Batch) else [data]:
        positions = (graph.united_pos.cpu() + graph.centre.cpu()).numpy()
        destroyed = np.arange(len(graph.survivor_pos), len(positions))
        graphs.append(encode(Scenario(positions, destroyed, float(graph.comm_range))))
        graphs[-1].update({key: graph[key] for key in ["teacher_moves"] if key in graph})
    return Batch.from_data_list(graphs)
