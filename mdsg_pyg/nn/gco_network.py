"""The stack of graph convolutions that every refined model shares."""

import copy
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import pairwise
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional
from torch_geometric.data import Batch

from mdsg_pyg.data import DamageData
from mdsg_pyg.errors import InputError, positive, whole
from mdsg_pyg.kernels import in_3d
from mdsg_pyg.nn.branches import Branches, View
from mdsg_pyg.nn.gco import BipartiteGCO
from mdsg_pyg.nn.gradnorm import GradNorm
from mdsg_pyg.nn.loss import TERMS, JointLoss, balanced_sum
from mdsg_pyg.nn.network import Network
from mdsg_pyg.nn.refine import Refined, Refinement, refine
from mdsg_pyg.nn.seeding import seeded
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.scenario import Scenario

# Branches times nodes. At width 512 this many rows take about 2.5 GB.
MAX_ROWS = 60_000


class GCONetwork(Network):
    """Layers of σ((I - εL)XW) that give every survivor a target. A subclass supplies `view`.

    Args:
        width: of the hidden layers.
        layers: how many convolutions.
        dropout: the share dropped between layers.
        loss: what training and refinement minimise.
        refinement: how the network is fitted to a new scenario.
        dim: of the swarms that it is trained on. A 2-D network gains a third input and output to plan in 3-D.
    """

    # The k of the first branch.
    first_k: Any = 1
    # Its blocks are dense.
    max_uavs = 2_000

    def __init__(
        self,
        width: int = 512,
        layers: int = 8,
        dropout: float = 0.1,
        loss: JointLoss = JointLoss(),
        refinement: Refinement = Refinement(),
        dim: int = 2,
    ) -> None:
        super().__init__()
        self.width, self.layers = whole("width", width, 1, 4096), whole("layers", layers, 2, 64)
        if positive("dropout", dropout, or_zero=True) >= 1:
            raise InputError(f"dropout must be below 1, not {dropout}")
        self.dropout, self.loss, self.refinement = dropout, loss, refinement
        channels = [whole("dim", dim, 2, 3), *[width] * (layers - 1), dim]
        self.convs = torch.nn.ModuleList(BipartiteGCO(*pair) for pair in pairwise(channels))
        self.reset_parameters()

    def arguments(self) -> dict[str, Any]:
        sizes = {
            "width": self.width,
            "layers": self.layers,
            "dropout": self.dropout,
            "dim": self.linears[0].in_features,
        }
        arguments = self._arguments_with(sizes | {"loss": asdict(self.loss), "refinement": asdict(self.refinement)})
        # The first release has no such argument.
        return {name: value for name, value in arguments.items() if (name, value) != ("dim", 2)}

    @classmethod
    def from_arguments(cls, arguments: dict[str, Any]) -> "GCONetwork":
        kinds = {"loss": JointLoss, "refinement": Refinement}
        settings = {name: kinds[name](**value) for name, value in arguments.items() if name in kinds}
        return super().from_arguments(arguments | settings)

    @staticmethod
    def encode(scenario: Scenario) -> DamageData:
        data = DamageData.from_scenario(scenario)
        if int(data.max_k) * len(scenario) > MAX_ROWS:
            raise InputError(
                f"{int(data.max_k)} MDSGs of {len(scenario):,} UAVs are over the limit of {MAX_ROWS:,} nodes"
            )
        return data

    def view(self, data: DamageData) -> View:
        """The features and graphs for one scenario."""
        raise NotImplementedError

    def reset_parameters(self) -> None:
        for linear in self.linears:
            linear.reset_parameters()

    @property
    def linears(self) -> list[torch.nn.Linear]:
        return [module for module in self.convs.modules() if isinstance(module, torch.nn.Linear)]

    def branches(self, data: DamageData) -> Branches:
        """Lay out one scenario, or a batch. Build this once to run many passes."""
        scenarios = data.to_data_list() if isinstance(data, Batch) else [data]
        return Branches([self.view(one) for one in scenarios])

    def forward(self, data: DamageData | Branches) -> Tensor:
        """Targets in units of the range from the centre: scenario by scenario, then branch by branch."""
        branches = data if isinstance(data, Branches) else self.branches(data)
        if branches.x.shape[1] != self.linears[0].in_features:
            raise InputError(
                f"the swarm is {branches.x.shape[1]}-D and the network is not; give the network that dim "
                "(--model.network.dim), or call add_altitude() on a 2-D one"
            )
        return branches.anchor + branches.scale * self.convolve(branches)[branches.rows]

    def convolve(self, branches: Branches) -> Tensor:
        return self.convs[-1](self.hidden(branches), branches.operator)

    def hidden(self, branches: Branches) -> Tensor:
        """The input of the last layer."""
        x = branches.x
        for conv in self.convs[:-1]:
            x = self.activate(conv(x, branches.operator))
        return x

    def activate(self, x: Tensor) -> Tensor:
        return functional.dropout(x.relu_(), self.dropout, self.training)

    def add_altitude(self) -> None:
        """Give a 2-D network a third input and output, both zero until refinement moves them."""
        first, last = self.linears[0], self.linears[-1]
        first.in_features = last.out_features = 3
        first.weight = torch.nn.Parameter(functional.pad(first.weight.detach(), (0, 1)))
        last.weight = torch.nn.Parameter(functional.pad(last.weight.detach(), (0, 0, 0, 1)))
        last.bias = torch.nn.Parameter(functional.pad(last.bias.detach(), (0, 1)))

    def balancer(self) -> GradNorm:
        return self.loss.balancer()

    def objective(self, batch: DamageData, balancer: GradNorm) -> tuple[Tensor, dict[str, Tensor]]:
        branches = self.branches(batch)
        terms = self.loss.terms(self.loss.assess(self(branches), branches), branches)
        return balanced_sum(terms, balancer, self.linears[-1].weight), dict(zip(TERMS, terms, strict=True))

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan:
        if scenario.dim < self.linears[0].in_features:
            lifted = self.plan(scenario.replace(positions=in_3d(scenario.positions)), dt, seed)
            return replace(lifted, targets=lifted.targets[:, :2], fallback=scenario.centre)
        # Lightning validates in inference mode, whose tensors cannot be differentiated.
        with torch.inference_mode(False), seeded(seed, self.device):
            k, best = min(self._attempts(scenario), key=lambda attempt: attempt[1].rank)
        details = {"k": k, "best_iteration": best.iteration, "losses": best.losses}
        targets = scenario.survivor_positions + best.moves * scenario.comm_range
        return Plan(targets, fallback=scenario.centre, details=details)

    def refine(self, branches: Branches) -> Refined:
        """Fit this network to one scenario, in place."""
        return refine(self, branches, self.loss, self.refinement, self.linears[-1].weight)

    def _unrefined(self) -> "GCONetwork":
        unrefined = copy.copy(self)
        unrefined.refinement = replace(self.refinement, iterations=0, dropout=False)
        return unrefined

    def _attempts(self, scenario: Scenario) -> Iterator[tuple[int, Refined]]:
        """Refine fresh copies: one on all branches together, unless the settings single branches out."""
        view = self.view(self.encode(scenario).to(self.device))
        alone = range(view.block.graphs if self.refinement.separately else 0)
        if self.refinement.k is not None:
            branch = min(max(self.refinement.k - self.first_k, 0), view.block.graphs - 1)
            alone = range(branch, branch + 1)
        groups = [(branch, replace(view, block=view.block.only(branch))) for branch in alone]
        for first, group in groups or [(0, view)]:
            model = copy.deepcopy(self).requires_grad_()
            if scenario.dim > model.linears[0].in_features:
                model.add_altitude()
            best = model.refine(Branches([group]))
            yield self.first_k + first + best.branch, best
