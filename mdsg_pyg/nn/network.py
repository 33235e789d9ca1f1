"""What training, the weights files and the planners ask of every network in the zoo."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar, overload

import torch
from torch import Tensor
from torch_geometric.data import Data

from mdsg_pyg.errors import InputError
from mdsg_pyg.nn.gradnorm import GradNorm
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm.bounds import tree_bound
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.scenario import DT, Floats, Scenario
from mdsg_pyg.weights import read_card, write_weights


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

    def trial(self, scenario: Scenario) -> dict[str, Any]:
        """The arguments of `recover`, but for the planner, with which training judges this network on a scenario."""
        return {"scenario": scenario}

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan:
        """Plan one scenario, leaving the network as it was."""
        if self.flown_by:
            raise InputError(f"{self.flown_by} steers each UAV step by step, so it has no targets; fly it with recover")
        raise NotImplementedError

    @overload
    def predict(self, scenario: Scenario) -> Floats: ...

    @overload
    def predict(self, scenario: Iterable[Scenario]) -> list[Floats]: ...

    def predict(self, scenario: Any) -> Any:
        """The network's own best targets in metres, a row for each survivor. A list of scenarios gives a list.

        There is no refinement and no fallback, so the targets may leave the swarm split; `recover` judges them.
        """
        if isinstance(scenario, Iterable) and not isinstance(scenario, str | Data):
            return [self.predict(one) for one in scenario]
        if not isinstance(scenario, Scenario):
            raise InputError(f"predict takes a Scenario or a list of them, not {type(scenario).__name__}")
        if limits := ", ".join(scenario.limits_in_force):
            raise InputError(f"a network's own targets cannot honour {limits}; use recover with bridge, which can")
        if not self.flown_by and not tree_bound(scenario):
            return scenario.survivor_positions
        return self._unrefined().plan(scenario, DT, 0).targets

    def save_pretrained(self, path: PathLike) -> None:
        """Write the weights and the architecture for `load_pretrained`. A path with no ending is taken as a folder."""
        path = Path(path)
        if path.is_dir() or not path.suffix:
            path = path / "best.safetensors"
        tensors = {name: tensor.detach().cpu().contiguous().numpy() for name, tensor in self.state_dict().items()}
        if "sha256" in read_card(path):
            raise InputError(f"{path} has a card, {path.stem}.json, that describes other weights; choose another name")
        write_weights(path, type(self).__name__, self.arguments(), tensors)

    def _unrefined(self) -> "Network":
        """This network, set to plan without being fitted to the scenario."""
        return self
