"""The search round the network. It chooses radii and keeps the best round, and moves no target itself.

It answers two questions, each for a whole batch of swarms at once: the least radius that connects a swarm, and the
least cost within a given radius.
"""

import math
from itertools import compress
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from mdsg_pyg.data import DamageData
from mdsg_pyg.nn.models.mdsg_net.copies import Copies
from mdsg_pyg.nn.models.mdsg_net.radii import Radii, Tries
from mdsg_pyg.nn.models.mdsg_net.rounds import Parts, Rounds
from mdsg_pyg.nn.vectors import norm

# A radius is a hair under its steps, so that rounding never costs one more.
_HAIR = 1 - 3e-6
_GLANCE_ROUNDS = 12
_COST_COPIES = 12
# The fastest plan may leave no room for any aim, so aims may take up to this many times as long.
_LEEWAY = 1.1

# The least wins: a tree's excess, then the steps of flight, then the cost.
_Rank = tuple[float, float, float]


class Best(NamedTuple):
    """A swarm's best moves so far. If the network keeps them, `rounds` has the moves after each round that led here."""

    moves: Tensor
    rank: _Rank = (math.inf, math.inf, math.inf)
    rounds: tuple[Tensor, ...] = ()

    @property
    def steps(self) -> int | None:
        """None while the swarm is split."""
        return None if self.rank[0] else int(self.rank[1])


class Search:
    """Each swarm has its own chance, so that it is tried alike in any batch. See `Copies` for `unbroken`."""

    def __init__(self, network: Parts, graphs: DamageData, seed: int, unbroken: bool = False) -> None:
        self._network, self._graphs, self._seed, self._unbroken = network, graphs, seed, unbroken
        self._counts, self._strides = graphs.survivor_count.tolist(), graphs.stride_length.cpu()
        self._chances = [torch.Generator().manual_seed(seed) for _ in self._counts]
        self._still = [Best(moves) for moves in torch.zeros_like(graphs.survivor_pos).split(self._counts)]
        self.bests = list(self._still)

    def least_radius(self) -> None:
        graphs, most = self._graphs, self._network.copies
        sizes = zip(graphs.bound_steps.tolist(), graphs.ample_steps.tolist(), self._counts, strict=True)
        schedules = {swarm: Radii(*size, most) for swarm, size in enumerate(sizes) if size[0]}
        self._glance({swarm: Tries([int(graphs.bound_steps[swarm])]) for swarm in schedules})
        while schedules:
            tries = {swarm: radii.next_batch(self.bests[swarm].steps) for swarm, radii in schedules.items()}
            schedules = {swarm: radii for swarm, radii in schedules.items() if tries[swarm].steps}
            self._run({swarm: tries[swarm] for swarm in schedules}, racing=True)

    def least_cost(self) -> None:
        """From the fastest moves, now with the aims' pull. They stand only if no copy connects again."""
        tries, count = {}, min(_COST_COPIES, self._network.copies or _COST_COPIES)
        for swarm, best in enumerate(self.bests):
            if best.steps:
                steps = np.linspace(best.steps, _LEEWAY * best.steps, count).astype(int).tolist()
                tries[swarm] = Tries(steps, carry_on=True)
                self.bests[swarm] = best._replace(rank=(0, steps[-1], math.inf))
        self._run(tries, racing=False)

    def least_cost_of_leg(self) -> Tensor:
        """The moves of one connected swarm within one stride. If no round connects, they leave it split."""
        tries, swarms, steps = {0: Tries([1])}, np.array([0]), np.array([1])
        (staying,) = self._ranks(self._begin(swarms, steps, self._still), steps)
        self._run(tries, racing=False)
        (best,) = self.bests
        return self._still[0].moves if best.steps and staying <= best.rank else best.moves

    def _glance(self, tries: dict[int, Tries]) -> None:
        """Most swarms soon connect at their bound, which one copy shows. If it fails, it leaves no trace."""
        glance = Search(self._network, self._graphs, self._seed)
        glance._run(tries, racing=True, most=_GLANCE_ROUNDS)
        self.bests = [found if found.steps else own for found, own in zip(glance.bests, self.bests, strict=True)]

    def _run(self, tries: dict[int, Tries], racing: bool, most: float = math.inf) -> None:
        """Run one batch, for the network's rounds or the `most`.

        Copies that are `racing` feel no aim, and each is dropped once another has connected within its radius.
        """
        if not tries:
            return
        swarms = np.array([swarm for swarm, own in tries.items() for _ in own.steps])
        allowed = np.concatenate([own.steps for own in tries.values()])
        origins = [self.bests[swarm] if tries[swarm].carry_on else self._still[swarm] for swarm in swarms]
        rounds, trails = self._begin(swarms, allowed, origins), [origin.rounds for origin in origins]
        while rounds.done < min(self._network.rounds, most):
            rounds.advance(guided=not racing)
            moves = rounds.moves.split([self._counts[swarm] for swarm in swarms])
            if self._network.keep_rounds:
                trails = [(*trail, own) for trail, own in zip(trails, moves, strict=True)]
            for copy, rank in enumerate(self._ranks(rounds, None if racing else allowed)):
                if rank < self.bests[swarms[copy]].rank:
                    self.bests[swarms[copy]] = Best(moves[copy], rank, trails[copy])
            hopeful = allowed < np.array([best.rank[1] for best in self.bests])[swarms]
            if racing and not hopeful.all():
                if not hopeful.any():
                    return
                swarms, allowed, trails = swarms[hopeful], allowed[hopeful], list(compress(trails, hopeful))
                rounds.keep(torch.from_numpy(hopeful))

    def _begin(self, swarms: np.ndarray, steps: np.ndarray, origins: list[Best]) -> Rounds:
        """A copy of each of the `swarms`, which may fly so many `steps` and starts from the moves of its origin."""
        chances = torch.stack([torch.rand(2, generator=self._chances[swarm]) for swarm in swarms])
        # Until a copy has connected, the shortest gaps are the surest.
        chances[:, 0] *= torch.tensor([self.bests[swarm].steps is not None for swarm in swarms])
        moves = torch.cat([origin.moves for origin in origins])
        radius = (torch.from_numpy(steps) * self._strides[swarms] * _HAIR).to(moves)
        copies = Copies(self._graphs, torch.from_numpy(swarms).to(moves.device), radius, chances, self._unbroken)
        return Rounds(self._network, copies, self._network.rounds, moves)

    def _ranks(self, rounds: Rounds, steps: np.ndarray | None) -> list[_Rank]:
        """Of each copy in this round. Its `steps` are by default those that it flies."""
        copies, excesses = rounds.copies, rounds.seen.excess.tolist()
        ranks = [(excess, math.inf, math.inf) for excess in excesses]
        if all(excesses):
            return ranks
        flights = norm(rounds.moves.detach())[:, 0]
        if steps is None:
            steps = (copies.per_copy(flights, "max").cpu() / self._strides[copies.swarm.cpu()]).ceil().numpy()
        # The cost has the loss's terms but connection, at their starting weights.
        costs = self._network.distance_weight * copies.per_copy(flights, "mean") / copies.radius
        for aim, slope in zip(self._network.aims, rounds.slopes(), strict=True):
            costs = costs + aim.weight * slope.cost
        for copy in np.flatnonzero(rounds.seen.excess == 0):
            ranks[copy] = (0, float(steps[copy]), float(costs[copy]))
        return ranks
