"""What training, the weights files and the planners ask of every network in the zoo."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar, overload

import torch
from torch import Tensor
from torch_geometric.data import Data

from mdsg_pyg.errors import InputError
from mdsg_pyg.nn.gradnorm import GradNorm
from mdsg_pyg.nn.rebuildable import Rebuildable, class_path
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm.bounds import tree_bound
from mdsg_pyg.swarm.limits import CONVEX_AIRSPACE, Limit
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.scenario import DT, MAX_UAVS, Floats, Scenario
from mdsg_pyg.weights import read_card, write_weights

# These names always mean the zoo's classes, imported or not. A user's class of such a name goes by its whole path.
ZOO = (
    *("GCONetwork", "MDSGGC", "LiteralMDSGGC", "FastMDSGGC", "GCN", "CRMGC", "DEMD", "MLDAGL"),
    *("MDSGNet", "BridgeNet", "ScoutNet"),
)


class Network(Rebuildable):
    """Defining a subclass enters it in `architectures`, the only classes that a weights file can ask for."""

    architectures: ClassVar[dict[str, type["Network"]]] = {}
    # For messages: the name of the onboard planner whose pilots run this network, which then has no `plan`.
    flown_by: ClassVar[str | None] = None
    # As a planner, it refuses larger swarms, and warns of any other limit that it is flown under.
    max_uavs: ClassVar[int] = MAX_UAVS
    honours: ClassVar[frozenset[Limit]] = CONVEX_AIRSPACE
    # Under which it is entered, and saved.
    architecture: ClassVar[str] = "Network"

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        is_namesake = cls.__name__ in ZOO and not cls.__module__.startswith("mdsg_pyg.")
        cls.architecture = class_path(cls) if is_namesake else cls.__name__
        Network.architectures[cls.architecture] = cls

    @property
    def device(self) -> torch.device:
        return next(self.parameters()).device

    @staticmethod
    def encode(scenario: Scenario) -> Data:
        """One scenario as the graph that this network trains on."""
        raise NotImplementedError

    def balancer(self) -> GradNorm:
        """Fresh weights for the terms of the loss. By default there is one term."""
        return GradNorm([1.0], rate=0)

    def objective(self, batch: Data, balancer: GradNorm) -> tuple[Tensor, dict[str, Tensor]]:
        """The loss to minimise, and its unweighted terms by name."""
        raise NotImplementedError

    def trial(self, scenario: Scenario) -> dict[str, Any]:
        """The arguments of `recover` with which training judges this network, which is by default the planner."""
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
        if len(scenario) > self.max_uavs:
            raise InputError(f"{type(self).__name__} takes at most {self.max_uavs:,} UAVs, not {len(scenario):,}")
        if not self.flown_by and not tree_bound(scenario):
            return scenario.survivor_positions
        return self._unrefined().plan(scenario, DT, 0).targets

    def start_from(self, other: "Network") -> list[str]:
        """Copy all the other's weights, which must fit. Returns the names of the further ones, left as they were."""
        own, theirs = self.state_dict(), other.state_dict()
        if not isinstance(self, type(other)) and not isinstance(other, type(self)):
            raise InputError(f"{other.architecture} is another kind of network than {self.architecture}")
        for name, tensor in theirs.items():
            if name not in own or own[name].shape != tensor.shape:
                raise InputError(f"{self.architecture} has no tensor {name} of shape {tuple(tensor.shape)}")
        return self.load_state_dict(theirs, strict=False).missing_keys

    def save_pretrained(self, path: PathLike) -> None:
        """Write the weights and the architecture for `load_pretrained`. A path with no ending is taken as a folder."""
        path = Path(path)
        if path.is_dir() or not path.suffix:
            path = path / "best.safetensors"
        tensors = {name: tensor.detach().cpu().contiguous().numpy() for name, tensor in self.state_dict().items()}
        if "sha256" in read_card(path):
            raise InputError(f"{path} has a card, {path.stem}.json, that describes other weights; choose another name")
        write_weights(path, self.architecture, self.arguments(), tensors)

    def _unrefined(self) -> "Network":
        """This network, set to plan without being fitted to the scenario."""
        return self
