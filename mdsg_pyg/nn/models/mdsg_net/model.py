"""A recurrent network whose pretrained weights are the whole planner."""

import copy
from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any, cast

import torch
from torch import Tensor

from mdsg_pyg.data import DamageData
from mdsg_pyg.errors import InputError, positive, whole
from mdsg_pyg.nn import released
from mdsg_pyg.nn.gco import BipartiteGCO
from mdsg_pyg.nn.gradnorm import GradNorm
from mdsg_pyg.nn.loss import balanced_sum
from mdsg_pyg.nn.models.mdsg_net.aim import Aim
from mdsg_pyg.nn.models.mdsg_net.graph import KS, add_sites, as_damage_graph, damage_graph, with_sites
from mdsg_pyg.nn.models.mdsg_net.guide import Guide
from mdsg_pyg.nn.models.mdsg_net.loss import first_rounds, loss_terms
from mdsg_pyg.nn.models.mdsg_net.round import WIDTH, Round
from mdsg_pyg.nn.models.mdsg_net.search import Best, Search
from mdsg_pyg.nn.models.mdsg_net.step import Step
from mdsg_pyg.nn.network import Network
from mdsg_pyg.nn.seeding import seeded
from mdsg_pyg.swarm.leg import LEG_SECONDS, Leg
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.scenario import Floats, Scenario

_SETTINGS = ("width", "rounds", "training_rounds", "copies", "mdsg", "fixed_tree", "distance_weight", "gradnorm_rate")
# About this many destroyed UAVs lie within one hop of a survivor, when most are destroyed.
_USUAL_COUNT = 6
_TRIAL_LEGS = 3


class MDSGNet(Network):
    """Moves copies of a swarm, each within a radius of flight, for some rounds. The least radius to connect wins.

    It has three parts: a search, a `Step` that it runs in each round, and any `Aim`s. It sees only lengths and dot
    products in units of the range, so it serves any size, scale and rotation, in 2-D and 3-D.

    Args:
        width: of each survivor's state.
        rounds: the most that a copy gets in one batch of planning.
        training_rounds: those that it gets in training.
        copies: the most copies at any one radius. By default, as many as fit in a batch.
        mdsg: False hides the destroyed UAVs, for an ablation.
        fixed_tree: True keeps the tree of the starts in every round, for an ablation.
        distance_weight: the weight of the distance flown in the loss, at the start of training.
        gradnorm_rate: see `GradNorm`; 0 keeps the weights of the terms fixed.
        step: in place of the shipped one.
        aims: further terms of the loss. A plan may take up to a tenth longer to serve them.
        leg: seconds. This trains a restorer, which serves its aims in legs that long and never splits the swarm.
    """

    encode = staticmethod(damage_graph)
    max_uavs = 100_000
    # Whether a plan's details hold the targets after each round that led to it.
    keep_rounds = False

    def __init__(
        self,
        width: int = WIDTH,
        rounds: int = 30,
        training_rounds: int = 12,
        copies: int | None = None,
        mdsg: bool = True,
        fixed_tree: bool = False,
        distance_weight: float = 0.08,
        gradnorm_rate: float = 0.02,
        step: Step | None = None,
        aims: Sequence[Aim] = (),
        leg: float | None = None,
    ) -> None:
        super().__init__()
        self.width = whole("width", width, 1, 4096)
        self.rounds = whole("rounds", rounds, 1, 1000)
        self.training_rounds = whole("training_rounds", training_rounds, 1, 1000)
        self.copies = None if copies is None else whole("copies", copies, 1)
        self.mdsg = mdsg
        self.fixed_tree = fixed_tree
        self.distance_weight = positive("distance_weight", distance_weight, or_zero=True)
        self.gradnorm_rate = positive("gradnorm_rate", gradnorm_rate, or_zero=True)
        self.leg = None if leg is None else positive("leg", leg)
        self.leg_seconds = self.leg or LEG_SECONDS
        self.damage_conv = BipartiteGCO(3, None, epsilon=1.0, targets_only=True)
        self.lin_damage = torch.nn.Linear(2 * len(KS), width)
        self.round = Round(width) if step is None else _checked_step(step, width)
        if not isinstance(aims, Sequence) or not all(isinstance(aim, Aim) for aim in aims):
            raise InputError(f"aims must be a list of Aim objects, not {aims!r}")
        self.aims = cast(Sequence[Aim], torch.nn.ModuleList(aims))
        self.guides = cast(Sequence[Guide], torch.nn.ModuleList(Guide(width, aim.untrained_gain) for aim in aims))
        if aims:
            # The class's own `encode` cannot know the aims' sites.
            self.encode = partial(with_sites, self.encode, self.aims)  # type: ignore[method-assign,assignment]

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(released.rebuilt_net(state, MDSGNet, _SETTINGS))

    def _load_from_state_dict(self, state: dict[str, Tensor], prefix: str, *rest: Any) -> None:  # type: ignore[override]
        released.widen_round(self, state, prefix)
        super()._load_from_state_dict(state, prefix, *rest)

    def arguments(self) -> dict[str, Any]:
        return self._arguments_with({name: getattr(self, name) for name in _SETTINGS})

    @property
    def aim_names(self) -> list[str]:
        """Under which the aims are logged. A name that is already taken gets a number, from 2."""
        names = ["loss", "connection", "distance", *(aim.name for aim in self.aims)]
        counts = [names[: place + 1].count(name) for place, name in enumerate(names)]
        return [name if count == 1 else f"{name}_{count}" for name, count in zip(names, counts, strict=True)][3:]

    def balancer(self) -> GradNorm:
        return GradNorm([1.0, self.distance_weight, *(aim.weight for aim in self.aims)], rate=self.gradnorm_rate)

    def forward(self, data: DamageData) -> Tensor:
        """Targets for a graph or a batch, in the units and order of `data.start`.

        Their gradient runs back through the rounds of the copy that won, as far as the moves that it carried on from.
        """
        moves = torch.cat([best.moves for best in self._fastest(as_damage_graph(data, self.encode, self.aims), 0)])
        return data.start.to(moves) + moves[:, : data.start.size(1)]

    @torch.inference_mode()
    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan:
        (best,) = self._fastest(self.encode(scenario, dt), seed)
        rounds = {"rounds": [_metres(scenario, moves).tolist() for moves in best.rounds]} if self.keep_rounds else {}
        return Plan(_metres(scenario, best.moves), fallback=scenario.centre, details=rounds)

    @torch.inference_mode()
    def targets(self, leg: Leg, seed: int) -> Floats:
        """As a restorer: the targets that cost least within one leg, with a tree of links that hold all the way."""
        if not self.aims:
            raise InputError("a restorer needs an aim, such as DarkGround, and this network has none")
        if not leg.reach.all():
            raise InputError("a network cannot restore round fixed UAVs; use spread, which can")
        search = Search(self, self._open(self.encode_leg(leg)), seed, unbroken=True)
        return _metres(leg.swarm, search.least_cost_of_leg())

    def encode_leg(self, leg: Leg) -> DamageData:
        """The graph in which the whole leg is one stride."""
        graph = type(self).encode(leg.swarm)
        graph.stride_length = torch.tensor([leg.reach.min() / leg.swarm.comm_range]).float()
        return add_sites(graph, leg.swarm, [aim.leg_sites(leg) for aim in self.aims], leg.sensing)

    def trial(self, scenario: Scenario) -> dict[str, Any]:
        if self.leg is None:
            return super().trial(scenario)
        return {"scenario": scenario, "planner": "bridge", "restore": _TRIAL_LEGS * self.leg, "restorer": self}

    def objective(self, batch: DamageData, balancer: GradNorm) -> tuple[Tensor, dict[str, Tensor]]:
        graphs = self._open(as_damage_graph(batch, self.encode, self.aims))
        # Validation draws the same radii every time, so that its loss depends on the weights alone.
        with nullcontext() if self.training else seeded(0):
            rounds = first_rounds(self, graphs, self.training_rounds, restoring=self.leg is not None)
        terms, moves = loss_terms(rounds, self.training_rounds)
        names = ["connection", "distance", *self.aim_names]
        # GradNorm looks at the moves, since a gradient at any weight would mean going back through every round.
        return balanced_sum(terms, balancer, moves), dict(zip(names, terms, strict=True))

    def _fastest(self, graphs: DamageData, seed: int) -> list[Best]:
        search = Search(self, self._open(graphs), seed)
        search.least_radius()
        if self.aims:
            search.least_cost()
        return search.bests

    def _open(self, graphs: DamageData) -> DamageData:
        """The graphs with what all their copies begin with: each survivor's `pulls`, and its first `state`.

        Each MDSG pulls a survivor to the mean of its destroyed neighbours. Their sizes set its first state.
        """
        like = self.lin_damage.weight
        graphs = copy.copy(graphs).apply(lambda one: one.to(like if one.is_floating_point() else like.device))
        start = graphs.start
        lost = graphs.destroyed_pos / graphs.comm_range[graphs.destroyed_batch, None]
        pulls, sizes = [], []
        for k in KS:
            edges = graphs.edge_index[:, graphs.edge_hops <= (k if self.mdsg else 0)].flip(0)
            counts = edges[1].bincount(minlength=len(start)).to(start.dtype)
            means = self.damage_conv((lost, start), edges, edge_weight=1 / counts[edges[1]])
            pulls.append((means - start) / k)
            sizes += [counts / (counts + _USUAL_COUNT * k * k), pulls[-1].norm(dim=1)]
        graphs.pulls, graphs.state = torch.stack(pulls, dim=1), self.lin_damage(torch.stack(sizes, dim=1)).tanh()
        return graphs


def _metres(scenario: Scenario, moves: Tensor) -> Floats:
    return scenario.survivor_positions + moves[:, : scenario.dim].cpu().double().numpy() * scenario.comm_range


def _checked_step(step: Step, width: int) -> Step:
    if not isinstance(step, Step):
        raise InputError(f"step must be a Step, such as LayerStep('GATv2Conv'), not {step!r}")
    if isinstance(step, Round) and step.width == WIDTH != width:
        # A step that was left at the usual width follows the network's.
        return type(step).from_arguments(step.arguments() | {"width": width})
    if getattr(step, "width", width) != width:
        raise InputError(f"the step's width is {step.width} and the network's is {width}; give both the same")
    return step
