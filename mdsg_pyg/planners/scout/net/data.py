"""A whole scenario as a PyG graph, for a network that is trained by flying it."""

import numpy as np
import torch
from torch_geometric.data import Data

from mdsg_pyg.kernels import in_3d
from mdsg_pyg.swarm.scenario import Scenario


def formation_graph(scenario: Scenario) -> Data:
    """`pos` is in metres, with a zero height for a 2-D swarm. `alive` is for the simulation, never for the network."""
    return Data(
        pos=torch.from_numpy(in_3d(scenario.positions - scenario.centre)).float(),
        alive=torch.from_numpy(np.isin(np.arange(len(scenario)), scenario.survivors)),
        comm_range=torch.tensor([scenario.comm_range]),
        max_speed=torch.tensor([scenario.max_speed]),
    )


def scenario_of(graph: Data) -> Scenario:
    destroyed = np.flatnonzero(~graph.alive.cpu().numpy())
    return Scenario(graph.pos.cpu().numpy(), destroyed, float(graph.comm_range), float(graph.max_speed))
