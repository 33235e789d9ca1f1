"""Planners that run a network."""

import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

from mdsg_pyg.errors import InputError
from mdsg_pyg.planners.described import Described
from mdsg_pyg.storage import PathLike, locate, shipped
from mdsg_pyg.swarm.bounds import tree_bound
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.scenario import DT, Scenario
from mdsg_pyg.weights import pretrained_names, read_weights

if TYPE_CHECKING:
    from mdsg_pyg.nn.network import Network


class NetworkPlanner(Described):
    """Runs the shipped weights of its name if there are any, and else random ones built from its config.

    Args:
        checkpoint: other weights: a file, a run folder, or a network in memory, which is never altered.
        pretrained: False gives random weights, which a central planner draws from each plan's seed.
        config: a training YAML whose network to run, with random weights.
        device: where the network runs.
    """

    name: ClassVar[str]
    architectures: ClassVar[tuple[str, ...]]
    default_config: ClassVar[str]
    # The shipped weights to run if there are none of its own name.
    borrowed_weights: ClassVar[str | None] = None

    def __init__(
        self,
        checkpoint: "PathLike | Network | None" = None,
        pretrained: bool = True,
        config: PathLike | None = None,
        device: str = "cpu",
    ) -> None:
        from mdsg_pyg.nn import loading

        if checkpoint is not None and (config is not None or not pretrained):
            raise InputError("a checkpoint cannot go with random weights (config, or pretrained=False)")
        if checkpoint is None and config is None and pretrained:
            checkpoint = self.name if self.name in pretrained_names() else self.borrowed_weights
        self.random_weights = checkpoint is None
        self.pretrained = not self.random_weights
        self.weights_sha256 = None
        if checkpoint is None:
            network = loading.from_config(locate(config or shipped("configs") / self.default_config, "configs"))
        elif isinstance(checkpoint, loading.Network):
            network = copy.deepcopy(checkpoint).eval()
        else:
            self.checkpoint = checkpoint
            weights = read_weights(checkpoint)
            network, self.weights_sha256 = loading.from_weights(weights), weights.sha256
        if network.architecture not in self.architectures:
            raise InputError(
                f"{self.name} runs the architecture {self.architectures[0]}, but was given {network.architecture}"
            )
        self.model: Any = loading.on_device(self._adapted(network), device)
        self._warm_up()

    def _adapted(self, network: Any) -> Any:
        """The network that runs, given one of any of the `architectures`."""
        return network

    def _warm_up(self) -> None:
        """Load torch's lazy imports now, outside the timed plan."""


class LearnedPlanner(NetworkPlanner):
    """A central planner whose network gives the targets."""

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan:
        if not tree_bound(scenario, dt):
            return Plan(scenario.survivor_positions)
        model = self.model
        if self.random_weights:
            from mdsg_pyg.nn.loading import build

            model = build(model.architecture, model.arguments(), seed).to(model.device)
        return model.plan(scenario, dt, seed)

    def _warm_up(self) -> None:
        self.model.plan(Scenario([[0, 0], [100, 0], [200, 0]], [1]), DT, 0)


class RefinedPlanner(LearnedPlanner):
    """Fits a copy of its network to each scenario. Each option left at None keeps the network's own setting.

    Args:
        iterations: steps of refinement; 0 is allowed.
        k: use this one k, not the whole batch.
        connectivity: the loss term, "tree" or "count".
        gradnorm: False keeps the loss weights fixed.
        lr: the rate of refinement.
    """

    def __init__(
        self,
        checkpoint: "PathLike | Network | None" = None,
        iterations: int | None = None,
        k: int | None = None,
        connectivity: str | None = None,
        gradnorm: bool = True,
        pretrained: bool = True,
        config: PathLike | None = None,
        device: str = "cpu",
        lr: float | None = None,
    ) -> None:
        super().__init__(checkpoint, pretrained, config, device)
        settings = self.model.refinement = _changed(self.model.refinement, iterations=iterations, k=k, lr=lr)
        self.iterations, self.k, self.lr = settings.iterations, settings.k, settings.lr
        self.model.loss = _changed(self.model.loss, connectivity=connectivity, gradnorm_rate=None if gradnorm else 0)

    def _warm_up(self) -> None:
        settings = self.model.refinement
        self.model.refinement = replace(settings, iterations=1)
        super()._warm_up()
        self.model.refinement = settings


def planner_class_for(network: Any, name: str) -> Any:
    """The class of planner that runs a user's class of network."""
    from mdsg_pyg.nn import GCONetwork

    base = getattr(network, "planner_class", RefinedPlanner if issubclass(network, GCONetwork) else LearnedPlanner)
    limits = {} if hasattr(base, "about") else {"max_uavs": network.max_uavs, "honours": network.honours}
    return type(network.__name__, (base,), {"name": name, "architectures": (network.architecture,)} | limits)


def _changed(settings: Any, **options: Any) -> Any:
    return replace(settings, **{name: value for name, value in options.items() if value is not None})
