"""A recurrent network whose pretrained weights are the whole planner."""

import inspect
import math
from contextlib import nullcontext
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch_geometric.data import Batch
from torch_geometric.utils import scatter

from mdsg_pyg.data import DamageData
from mdsg_pyg.errors import InputError, positive, whole
from mdsg_pyg.nn.gco import BipartiteGCO
from mdsg_pyg.nn.gradnorm import GradNorm
from mdsg_pyg.nn.loss import balanced_sum
from mdsg_pyg.nn.models.mdsg_net.copies import Copies
from mdsg_pyg.nn.models.mdsg_net.graph import KS, damage_graph
from mdsg_pyg.nn.models.mdsg_net.radii import Radii
from mdsg_pyg.nn.models.mdsg_net.round import Progress, Round, edge_lengths, norm
from mdsg_pyg.nn.models.mdsg_net.survey import IN_TREE, Survey
from mdsg_pyg.nn.network import Network
from mdsg_pyg.nn.seeding import seeded
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.scenario import Scenario

# The handicaps are drawn again after this many rounds, so that a copy which is stuck tries other gaps.
_ROUNDS_PER_DRAW = 6
# Training gives each swarm this many copies, at a radius of up to this share more than the teacher needed.
_TRAINING_COPIES = 4
_SPARE = 0.06
# This share of the swarms gets up to twice that radius. Planning starts with such radii, and must not fail at them.
_GENEROUS = 0.15
# An excess of less than this many grains hardly counts in the loss.
_NEGLIGIBLE = 0.02
# This share of a move's gradient goes back into the round before. With all of it, gradients explode.
_DAMPING = 0.85


class _Best(NamedTuple):
    """The best copy so far. One that is split has an excess, and no steps."""

    moves: Tensor
    steps: int | None = None
    excess: float = math.inf


class MDSGNet(Network):
    """Moves copies of a swarm, each within a radius of flight, for some rounds. The least radius to connect wins.

    It sees only lengths and dot products in units of the range, so it serves any size, scale and rotation, in 2-D and
    3-D. Untrained, it moves nobody.

    Args:
        width: of each survivor's state.
        rounds: the most that a copy gets in planning.
        training_rounds: those that it gets in training.
        copies: the most copies at any one radius. By default, as many as fit in a batch.
        mdsg: False hides the destroyed UAVs, for an ablation.
        fixed_tree: True keeps the tree of the starts in every round, for an ablation.
        distance_weight: the weight of the distance flown in the loss, at the start of training.
        gradnorm_rate: see `GradNorm`; 0 keeps that weight fixed.
    """

    encode = staticmethod(damage_graph)

    def __init__(
        self,
        width: int = 32,
        rounds: int = 30,
        training_rounds: int = 12,
        copies: int | None = None,
        mdsg: bool = True,
        fixed_tree: bool = False,
        distance_weight: float = 0.08,
        gradnorm_rate: float = 0.02,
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
        self.damage_conv = BipartiteGCO(3, None, epsilon=1.0, targets_only=True)
        self.lin_damage = torch.nn.Linear(2 * len(KS), width)
        self.round = Round(width)

    def arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(MDSGNet).parameters}

    def balancer(self) -> GradNorm:
        return GradNorm([1.0, self.distance_weight], rate=self.gradnorm_rate)

    def forward(self, data: DamageData) -> Tensor:
        """Targets for one graph from `encode`, or a batch of them, in the units and order of `data.start`."""
        graphs = data.to_data_list() if isinstance(data, Batch) else [data]
        return data.start + torch.cat([self._best_moves(graph, seed=0) for graph in graphs])

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan:
        moves = self._best_moves(self.encode(scenario, dt).to(self.device), seed)
        metres = moves[:, : scenario.dim].cpu().double().numpy() * scenario.comm_range
        return Plan(scenario.survivor_positions + metres, fallback=scenario.centre)

    def objective(self, batch: DamageData, balancer: GradNorm) -> tuple[Tensor, dict[str, Tensor]]:
        """The logarithm of the tree's excess, which weighs near misses as much as wide ones, and the distance flown."""
        # Validation draws the same radii every time, so that its loss depends on the weights alone.
        with nullcontext() if self.training else seeded(0):
            copies = _training_copies(batch)
        moves, surveys = self._later_rounds(copies)
        excess = torch.stack([_excess(copies, *one) for one in zip(moves, surveys, strict=True)], dim=1)
        gaps = (excess / copies.grains[:, None] / _NEGLIGIBLE).log1p()
        # Planning keeps the best round of the best copy. The others count a little, so that all go on learning.
        by_swarm = _mostly_least(_mostly_least(gaps, 0.7).view(-1, _TRAINING_COPIES), 0.8)
        flights = copies.per_copy(norm(moves).mean(dim=(0, 2)), "mean") / copies.radii
        terms = {"connection": by_swarm.mean(), "distance": flights.mean()}
        # GradNorm looks at the moves, since a gradient at any weight would mean going back through every round.
        return balanced_sum(list(terms.values()), balancer, moves), terms

    def _later_rounds(self, copies: Copies) -> tuple[Tensor, list[Survey]]:
        """The moves (rounds, rows, 3) of the second half of a training run, and the survey of each round's."""
        progress = self._begin(copies)
        history, surveys = [], [self._survey(copies, progress, 0)]
        for number in range(1, self.training_rounds + 1):
            moves, changes, state, pulls = self.round(copies, progress, surveys[-1])
            progress = Progress(_damped(moves), _damped(changes), state, pulls)
            history.append(moves)
            surveys.append(self._survey(copies, progress, number))
        half = self.training_rounds // 2
        return torch.stack(history[half:]), surveys[half + 1 :]

    def _begin(self, copies: Copies) -> Progress:
        """Each MDSG pulls a survivor to the mean of its destroyed neighbours. Their sizes set its first state."""
        graphs = copies.graphs
        start = graphs.start
        lost = graphs.destroyed_pos / graphs.comm_range[graphs.destroyed_batch, None]
        pulls, sizes = [], []
        for k in KS:
            edges = graphs.edge_index[:, graphs.edge_hops <= (k if self.mdsg else 0)].flip(0)
            counts = edges[1].bincount(minlength=len(start)).to(start.dtype)
            means = self.damage_conv((lost, start), edges, edge_weight=1 / counts[edges[1]])
            pulls.append((means - start) / k)
            sizes += [counts / (counts + 6 * k * k), pulls[-1].norm(dim=1)]
        state = self.lin_damage(torch.stack(sizes, dim=1)).tanh()
        still = torch.zeros_like(copies.start)
        return Progress(still, still, state[copies.rows], torch.stack(pulls, dim=1)[copies.rows])

    def _survey(self, copies: Copies, progress: Progress, rounds_done: int) -> Survey:
        draw = 0 if self.fixed_tree else rounds_done // _ROUNDS_PER_DRAW
        return copies.survey(progress.moves, progress.changes, draw, self.fixed_tree)

    @torch.inference_mode()
    def _best_moves(self, graph: DamageData, seed: int) -> Tensor:
        best = _Best(torch.zeros_like(graph.survivor_pos))
        if not graph.bound_steps:
            return best.moves
        chance = torch.Generator().manual_seed(seed)
        schedule = Radii(int(graph.bound_steps), int(graph.ample_steps), len(best.moves), self.copies)
        while steps := schedule.next_batch(best.steps):
            # A hair under the step, so that rounding never costs one more.
            radii = torch.tensor(steps) * graph.stride_length.cpu() * (1 - 3e-6)
            copies = Copies.drawn(graph, torch.zeros(len(steps), dtype=torch.int64), radii, chance)
            # Until one has connected, the shortest gaps are the surest.
            best = self._try(copies.without_handicaps() if best.steps is None else copies, best)
        return best.moves

    def _try(self, copies: Copies, best: _Best) -> _Best:
        """Run one batch. A copy is dropped as soon as another has connected within its radius."""
        stride = copies.graphs.stride_length
        progress = self._begin(copies)
        seen = self._survey(copies, progress, 0)
        for number in range(1, self.rounds + 1):
            progress = self.round(copies, progress, seen)
            seen = self._survey(copies, progress, number)
            moves = progress.moves.view(len(copies.radii), -1, 3)
            if best.steps is None and seen.excess.min() < best.excess:
                best = _Best(moves[seen.excess.argmin()], None, seen.excess.min())
            if seen.excess.all():
                continue
            quickest, steps = _quickest(moves[torch.from_numpy(seen.excess == 0)], stride)
            best = _Best(quickest, steps, 0.0)
            hopeful = copies.radii < (steps - 0.5) * stride
            if not hopeful.any():
                break
            progress = Progress(*(rows[hopeful[copies.owners]] for rows in progress))
            copies = copies.only(hopeful)
            seen = self._survey(copies, progress, number)
        return best


def _quickest(connected: Tensor, stride: Tensor) -> tuple[Tensor, int]:
    """Of the moves (copies, survivors, 3), those with the fewest steps, and among these the least flight."""
    flights = connected.norm(dim=2)
    steps = (flights.amax(dim=1) / stride).ceil()
    copy = flights.sum(dim=1).masked_fill(steps > steps.min(), math.inf).argmin()
    return connected[copy], int(steps[copy])


def _training_copies(batch: DamageData) -> Copies:
    """Mostly at a radius just above the teacher's: hard, but known to be enough."""
    if "teacher_moves" not in batch:
        raise InputError("MDSGNet takes its training radius from a teacher: set data.teacher, to bridge say")
    count = len(batch.stride_length)
    flights = batch.teacher_moves.norm(dim=1).to(batch.stride_length)
    needed = scatter(flights, batch.survivor_batch, 0, count, "max").maximum(batch.stride_length)
    spare = torch.rand(count) * torch.where(torch.rand(count) < _GENEROUS, 1.0, _SPARE)
    radii = needed * (1 + spare.to(needed))
    swarms = torch.arange(count).repeat_interleave(_TRAINING_COPIES)
    return Copies.drawn(batch, swarms, radii[swarms])


def _excess(copies: Copies, moves: Tensor, seen: Survey) -> Tensor:
    """Each copy's tree length beyond its reach, with a gradient. Both ends of an edge count half of it."""
    lengths = edge_lengths(copies.start + moves, torch.from_numpy(seen.neighbours).to(moves.device).view(-1))
    in_tree = torch.from_numpy(seen.edges[..., IN_TREE]).to(moves)
    return copies.per_copy(((lengths - copies.reach).relu() * in_tree).sum(dim=1), "sum") / 2


def _mostly_least(values: Tensor, share: float) -> Tensor:
    return values.mean(dim=1).lerp(values.amin(dim=1), share)


def _damped(values: Tensor) -> Tensor:
    return values.detach().lerp(values, _DAMPING)
