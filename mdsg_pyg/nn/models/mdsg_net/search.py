"""The search round the network. It chooses radii and keeps the best round, and moves no target itself.

It answers two questions, each for a whole batch of swarms at once: the least radius that connects a swarm, and the
least cost within a given radius.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from mdsg_pyg.nn.models.mdsg_net.copies import Copies
from mdsg_pyg.nn.models.mdsg_net.radii import Radii, Tries
from mdsg_pyg.nn.models.mdsg_net.rounds import Opening, Parts, Rounds
from mdsg_pyg.nn.vectors import norm

# A radius is a hair under its steps, so that rounding never costs one more.
_HAIR = 1 - 3e-6
_GLANCE_ROUNDS = 12
_COST_COPIES = 12
# The fastest plan may leave no room for any aim, so aims may take up to this many times as long.
_LEEWAY = 1.1

# The moves of one round of a whole batch, and where each copy's rows begin in them, by the copy's number.
_Frame = tuple[Tensor, dict[int, int]]


@dataclass(frozen=True)
class Best:
    """A swarm's best moves so far. The least `rank` wins: its tree's excess, then its steps, then its cost.

    They came from the copy of this `number` in the `frames`, which began from the moves of `before`, if any.
    """

    moves: Tensor
    rank: tuple[float, float, float] = (math.inf, math.inf, math.inf)
    frames: tuple[_Frame, ...] = ()
    number: int = 0
    before: "Best | None" = None

    @property
    def steps(self) -> int | None:
        """None while the swarm is split."""
        return None if self.rank[0] else int(self.rank[1])

    def rounds(self) -> Iterator[Tensor]:
        """The moves after each round that led here."""
        if self.before:
            yield from self.before.rounds()
        for moves, firsts in self.frames:
            yield moves[firsts[self.number] :][: len(self.moves)]


class Search:
    """Each swarm has its own chance, so that it is tried alike in any batch."""

    def __init__(self, network: Parts, opening: Opening, seed: int) -> None:
        self._network, self._opening, self._seed = network, opening, seed
        graphs = opening.graphs
        self._counts, self._strides = graphs.survivor_count.tolist(), graphs.stride_length.cpu()
        self._chances = [torch.Generator().manual_seed(seed) for _ in self._counts]
        self.bests = [Best(still) for still in torch.zeros_like(graphs.survivor_pos).split(self._counts)]

    def least_radius(self) -> None:
        graphs, most = self._opening.graphs, self._network.copies
        sizes = zip(graphs.bound_steps.tolist(), graphs.ample_steps.tolist(), self._counts, strict=True)
        schedules = {swarm: Radii(*size, most) for swarm, size in enumerate(sizes) if size[0]}
        self._glance({swarm: int(graphs.bound_steps[swarm]) for swarm in schedules})
        while schedules:
            tries = {swarm: radii.next_batch(self.bests[swarm].steps) for swarm, radii in schedules.items()}
            schedules = {swarm: radii for swarm, radii in schedules.items() if tries[swarm].steps}
            self._run({swarm: tries[swarm] for swarm in schedules}, racing=True, unbroken=False)

    def least_cost(self) -> None:
        """From the fastest moves, now with the aims' pull. They stand only if no copy connects again."""
        tries, count = {}, min(_COST_COPIES, self._network.copies or _COST_COPIES)
        for swarm, best in enumerate(self.bests):
            if best.steps:
                steps = np.linspace(best.steps, _LEEWAY * best.steps, count).astype(int).tolist()
                tries[swarm] = Tries(steps, carry_on=True)
                self.bests[swarm] = replace(best, rank=(0, steps[-1], math.inf))
        self._run(tries, racing=False, unbroken=False)

    def least_cost_unbroken(self) -> None:
        """Within one stride, for swarms that are connected and must stay so. If no round connects, one stays split."""
        tries = {swarm: Tries([1]) for swarm in range(len(self.bests))}
        swarms, steps = np.arange(len(tries)), np.ones(len(tries))
        staying = list(self._leaders(self._begin(tries, swarms, steps, {}, unbroken=True), swarms, steps))
        self._run(tries, racing=False, unbroken=True)
        for swarm, rank in staying:
            if self.bests[swarm].steps and rank <= self.bests[swarm].rank:
                self.bests[swarm] = Best(torch.zeros_like(self.bests[swarm].moves), rank)

    def _glance(self, bounds: dict[int, int]) -> None:
        """Most swarms soon connect at their bound, which one copy shows. If it fails, it leaves no trace."""
        glance = Search(self._network, self._opening, self._seed)
        tries = {swarm: Tries([bound]) for swarm, bound in bounds.items()}
        glance._run(tries, racing=True, unbroken=False, most=_GLANCE_ROUNDS)
        self.bests = [found if found.steps else own for found, own in zip(glance.bests, self.bests, strict=True)]

    def _run(self, tries: dict[int, Tries], racing: bool, unbroken: bool, most: float = math.inf) -> None:
        """Run one batch, for the network's rounds or the `most`.

        Copies that are `racing` feel no aim, and each is dropped once another has connected within its radius.
        """
        if not tries:
            return
        swarms = np.array([swarm for swarm, own in tries.items() for _ in own.steps])
        allowed = np.concatenate([own.steps for own in tries.values()])
        before = {swarm: self.bests[swarm] for swarm, own in tries.items() if own.carry_on}
        rounds = self._begin(tries, swarms, allowed, before, unbroken)
        numbers, frames = np.arange(len(swarms)), []
        while rounds.done < min(self._network.rounds, most):
            rounds.advance(guided=not racing)
            firsts = dict(zip(numbers.tolist(), rounds.copies.ptr.tolist(), strict=False))
            frames.append((rounds.moves.detach(), firsts))
            for copy, rank in self._leaders(rounds, swarms[numbers], None if racing else allowed[numbers]):
                number = int(numbers[copy])
                if rank < self.bests[swarm := swarms[number]].rank:
                    moves = rounds.moves[firsts[number] :][: self._counts[swarm]]
                    self.bests[swarm] = Best(moves, rank, tuple(frames), number, before.get(swarm))
            if racing:
                hopeful = allowed[numbers] < np.array([best.rank[1] for best in self.bests])[swarms[numbers]]
                if not hopeful.any():
                    return
                if not hopeful.all():
                    numbers = numbers[hopeful]
                    rounds.keep(torch.from_numpy(hopeful).to(rounds.moves.device))

    def _begin(
        self, tries: dict[int, Tries], swarms: np.ndarray, allowed: np.ndarray, before: dict[int, Best], unbroken: bool
    ) -> Rounds:
        chances, moves = [], []
        for swarm, own in tries.items():
            best = self.bests[swarm]
            chances.append(torch.rand(len(own.steps), 2, generator=self._chances[swarm]))
            # Until a copy has connected, the shortest gaps are the surest.
            chances[-1][:, 0] *= best.steps is not None
            moves.append((best.moves if swarm in before else torch.zeros_like(best.moves)).repeat(len(own.steps), 1))
        radius = torch.from_numpy(allowed) * self._strides[swarms] * _HAIR
        copies = Copies.drawn(self._opening.graphs, torch.from_numpy(swarms), radius, torch.cat(chances), unbroken)
        return Rounds(self._network, self._opening, copies, self._network.rounds, torch.cat(moves))

    def _leaders(
        self, rounds: Rounds, swarms: np.ndarray, steps: np.ndarray | None
    ) -> Iterator[tuple[int, tuple[float, float, float]]]:
        """Each swarm's best copy in this round, and its rank. The `steps` are by default those that it flies."""
        excess = rounds.seen.excess
        ranks = np.stack([excess, np.full_like(excess, math.inf), np.full_like(excess, math.inf)])
        if not excess.all():
            flights = norm(rounds.moves.detach())[:, 0]
            if steps is None:
                steps = (rounds.copies.per_copy(flights, "max").cpu() / self._strides[swarms]).ceil().numpy()
            ranks[1:, excess == 0] = np.stack([steps, self._costs(rounds, flights)])[:, excess == 0]
        order = np.lexsort([*ranks[::-1], swarms])
        for copy in order[np.unique(swarms[order], return_index=True)[1]]:
            yield copy, tuple(ranks[:, copy].tolist())

    def _costs(self, rounds: Rounds, flights: Tensor) -> np.ndarray:
        """The loss's terms but connection, at their starting weights."""
        copies = rounds.copies
        costs = self._network.distance_weight * copies.per_copy(flights, "mean") / copies.radius
        for aim, slope in zip(rounds.aims, rounds.slopes, strict=True):
            costs = costs + aim.weight * slope.cost
        return costs.cpu().numpy()
