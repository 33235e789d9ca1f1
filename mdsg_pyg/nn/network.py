"""What training, the weights files and the planners ask of every network in the zoo."""

from typing import Any, ClassVar

import torch
from torch import Tensor
from torch_geometric.data import Data

from mdsg_pyg.errors import InputError
from mdsg_pyg.nn.gradnorm import GradNorm
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.scenario import Scenario


class Network(torch.nn.Module):
    """Defining a subclass enters it in `architectures`, the only classes that a weights file can ask for."""

    architectures: ClassVar[dict[str, type["Network"]]] = {}
    # For messages: the name of the onboard planner whose pilots run this network, which then has no `plan`.
    flown_by: ClassVar[str | None] = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        Network.architectures[cls.__name__] = cls

    @property
    def device(self) -> torch.device:
        return next(self.parameters()).device

    @staticmethod
    def encode(scenario: Scenario) -> Data:
        """One scenario as the graph that this network trains on."""
        raise NotImplementedError

    def arguments(self) -> dict[str, Any]:
        """Plain values from which `from_arguments` builds the same network."""
        raise NotImplementedError

    @classmethod
    def from_arguments(cls, arguments: dict[str, Any]) -> "Network":
        return cls(**arguments)

    def balancer(self) -> GradNorm:
        """Fresh weights for the terms of the loss."""
        raise NotImplementedError

    def objective(self, batch: Data, balancer: GradNorm) -> tuple[Tensor, dict[str, Tensor]]:
        """The loss to minimise, and its unweighted terms by name."""
        raise NotImplementedError

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan:
        """Plan one scenario, leaving the network as it was."""
        if self.flown_by:
            raise InputError(f"{self.flown_by} steers each UAV step by step, so it has no targets; fly it with recover")
        raise NotImplementedError
