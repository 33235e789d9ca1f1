"""Fit a network to one scenario, and keep the best targets seen."""

from dataclasses import dataclass

import torch
from torch import Tensor

from mdsg_pyg.errors import positive, whole
from mdsg_pyg.nn.branches import Branches
from mdsg_pyg.nn.loss import Assessment, JointLoss, balanced_sum
from mdsg_pyg.progress import counted
from mdsg_pyg.swarm.scenario import Floats

_GRACE = 50


@dataclass(frozen=True)
class Refinement:
    """How a copy of the network is fitted to each new scenario.

    Args:
        iterations: Adam steps; 0 takes the network's output as it is.
        lr: Adam's learning rate.
        anneal: whether the rate falls to zero in a straight line.
        dropout: whether dropout stays on.
        weights: the λ and τ to start from. None keeps those of the loss.
        patience: stop once this many iterates after the 50th are split.
        separately: whether each branch gets a copy of its own.
        k: use this branch alone, or the nearest that the scenario has.
    """

    iterations: int = 50
    lr: float = 1e-4
    anneal: bool = False
    dropout: bool = False
    weights: tuple[float, float] | None = None
    patience: int | None = None
    separately: bool = False
    k: int | None = None

    def __post_init__(self) -> None:
        whole("iterations", self.iterations, 0, 100_000)
        positive("lr", self.lr)
        for name in ("k", "patience"):
            if getattr(self, name) is not None:
                whole(name, getattr(self, name), 1)

    def lr_at(self, iteration: int) -> float:
        return self.lr * (1 - iteration / self.iterations) if self.anneal else self.lr


@dataclass(frozen=True)
class Refined:
    """The best displacements in units of the range, where they came from, and the loss at each iteration."""

    moves: Floats
    rank: float
    branch: int
    iteration: int
    losses: list[float]


class BestTargets:
    """Follows a refinement of one scenario, and keeps its loss curve and its best targets."""

    def __init__(self, branches: Branches) -> None:
        self.branches = branches
        self.refined = Refined(branches.start.cpu().numpy(), float("inf"), 0, 0, [])

    def offer(self, targets: Tensor, assessment: Assessment, loss: float) -> bool:
        """Returns whether any branch of this iterate is connected."""
        losses, (rank, branch) = self.refined.losses, assessment.rank.min(dim=0)
        if rank < self.refined.rank:
            moves = (targets - self.branches.start).detach().split(self.branches.sizes)[branch]
            self.refined = Refined(moves.cpu().double().numpy(), float(rank), int(branch), len(losses), losses)
        losses.append(round(loss, 5))
        return bool(rank < 0)


def refine(
    model: torch.nn.Module, branches: Branches, loss: JointLoss, settings: Refinement, last_weight: Tensor
) -> Refined:
    """Train `model` in place. `last_weight` is where GradNorm measures the gradients."""
    model.train(settings.dropout)
    loss = loss.reweighted(settings.weights)
    balancer = loss.balancer().to(last_weight.device)
    optimiser = torch.optim.Adam(model.parameters(), lr=settings.lr, fused=True)
    best, splits = BestTargets(branches), 0
    for iteration in counted(range(settings.iterations + 1), "Refining"):
        last = iteration == settings.iterations
        with torch.set_grad_enabled(not last):
            targets = model(branches)
            assessment = loss.assess(targets, branches)
            terms = loss.terms(assessment, branches)
            total = balanced_sum(terms, balancer, last_weight)
        # At the starting weights, so that the curve compares like with like.
        connected = best.offer(targets, assessment, float(torch.stack(terms).detach() @ balancer.start))
        splits += iteration > _GRACE and not connected
        if last or splits == settings.patience:
            break
        optimiser.param_groups[0]["lr"] = settings.lr_at(iteration)
        optimiser.zero_grad()
        total.backward()
        optimiser.step()
    return best.refined
