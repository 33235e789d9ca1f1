"""What each part of `bridge-net` buys, as time over that of `bridge`, on generated swarms.

python measurements/bridge_net_design.py parts|retrained|hybrid
"""

import argparse
from collections.abc import Iterator
from typing import Any
from unittest.mock import patch

import numpy as np
import torch
from formations import compare, fresh
from torch_geometric.data import Data
from torch_geometric.loader import DataLoader

from mdsg_pyg import Scenario, get_planner, load_pretrained
from mdsg_pyg.data import ScenarioSource
from mdsg_pyg.documents import read_yaml
from mdsg_pyg.nn import GradNorm
from mdsg_pyg.nn.models.bridge_net import BridgeNet
from mdsg_pyg.nn.models.bridge_net import model as bridge_net
from mdsg_pyg.storage import shipped
from mdsg_pyg.swarm.mdsg import MDSG
from mdsg_pyg.training.datamodule import taught

SHORT_TRAINING = 400


def heavy_damage() -> dict[str, list[Scenario]]:
    return {f"{lost} destroyed": fresh(50, damage=(lost / 200, lost / 200)) for lost in (150, 180)}


def parts() -> Iterator[tuple[str, Any]]:
    """The shipped weights, with one part taken away at inference."""
    model = load_pretrained("bridge-net")
    yield "as shipped", model
    yield "untrained", get_planner("bridge-net", pretrained=False)
    with patch.object(model, "pulls", 0):
        yield "no fixed pulls", model
    with patch("mdsg_pyg.nn.models.bridge_net.tethers._SCATTER", 0):
        yield "no scattered starting targets", model
    with patch.object(bridge_net, "_MOST_COPIES", 8):
        yield "8 copies", model
    with patch.object(model, "rounds", 7):
        yield "7 rounds", model


class WithMDSG(BridgeNet):
    """Each node is also told how many destroyed UAVs lay within 1, 2 and 3 hops."""

    node_channels = BridgeNet.node_channels + 3

    @staticmethod
    def encode(scenario: Scenario, dt: float = 0.1) -> Data:
        graph, hops = BridgeNet.encode(scenario, dt), MDSG(scenario).hops
        graph.losses = torch.tensor(np.column_stack([(hops <= k).sum(axis=1) / (9 * k * k) for k in (1, 2, 3)])).float()
        return graph

    def describe(self, graphs: Data, *more: Any) -> torch.Tensor:
        return torch.cat([super().describe(graphs, *more), graphs.losses], dim=1)


class WithImitation(BridgeNet):
    """The loss also holds the excess of the spanning tree that `bridge` chose."""

    def objective(self, batch: Data, balancer: GradNorm) -> tuple[torch.Tensor, dict[str, torch.Tensor]]:
        tethers, states = self.rehearse(batch)
        taught_tree = tethers.forest(batch.teacher_moves)
        own = torch.stack([tethers.excess(*state) for state in states[self.training_rounds // 2 :]])
        imitated = torch.stack([tethers.excess(moves, taught_tree) for moves, _ in states[1:]])
        return (own / tethers.radii + 0.1).log().mean() + 2 * (imitated / tethers.radii + 0.3).log().mean(), {}


def retrained() -> Iterator[tuple[str, Any]]:
    """Other designs, each after the same short training."""
    config = read_yaml(shipped("configs") / "bridge_net.yaml")
    source, label = ScenarioSource(**config["data"]["source"]), taught(WithMDSG.encode, get_planner("bridge", budget=3))
    graphs = [label(source.scenario("train", index)) for index in range(6 * SHORT_TRAINING)]
    designs = {"as shipped": BridgeNet, "with imitation": WithImitation, "with MDSG features": WithMDSG}
    for name, architecture in designs.items():
        torch.manual_seed(0)
        model = architecture()
        optimiser = torch.optim.Adam(model.parameters(), config["model"]["lr"])
        schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0, SHORT_TRAINING)
        for _ in range(4):
            for batch in DataLoader(graphs, 24, shuffle=True):
                optimiser.zero_grad()
                model.objective(batch, model.balancer())[0].backward()
                torch.nn.utils.clip_grad_norm_(model.parameters(), config["trainer"]["gradient_clip_val"])
                optimiser.step()
                schedule.step()
        yield name, model.eval()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["parts", "retrained", "hybrid"])
    study = parser.parse_args().study
    if study == "hybrid":
        budgets = [("bridge", 0), ("bridge", 3), ("bridge", 100), ("bridge-net+bridge", 0), ("bridge-net+bridge", 3)]
        compare(
            ((f"{name}@budget={budget}", get_planner(name, budget=budget)) for name, budget in budgets), heavy_damage()
        )
    else:
        compare(parts() if study == "parts" else retrained(), heavy_damage())


if __name__ == "__main__":
    main()
