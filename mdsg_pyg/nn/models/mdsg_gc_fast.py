"""MDSG-GC, refined in its last layer only."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import torch
from torch import Tensor
from torch.nn import functional

from mdsg_pyg.data import DamageData
from mdsg_pyg.nn.branches import Branches
from mdsg_pyg.nn.gradnorm import GradNorm
from mdsg_pyg.nn.loss import TERMS, JointLoss, tree_edges
from mdsg_pyg.nn.models.mdsg_gc import MDSGGC
from mdsg_pyg.nn.refine import BestTargets, Refined, Refinement
from mdsg_pyg.nn.seeding import seeded
from mdsg_pyg.progress import counted

_RIDGE, _MOMENTUM, _WIDEST_SCATTER = 1.0, 0.7, 0.3
# Long refinements end equally well from any weights, so training aims at a short one.
_TRAINING_ITERATIONS = 7
_FAST_REFINEMENT = Refinement(iterations=200, lr=0.2, anneal=True, weights=(1.0, 1.0))
# A split plan is of no use, so training weighs connectivity more than refinement does.
_FAST_LOSS = JointLoss(connectivity_weight=4.0, regulariser_weight=1.0, gradnorm_rate=0.0)


class FastMDSGGC(MDSGGC):
    """The paper's network, whose hidden layers run once. Refinement then fits a last layer of its own for each k.

    With F the survivors' features, the last layer's gradient is preconditioned by (FᵀF + ridge · I)⁻¹. A step then
    moves the targets by S = FFᵀ(FFᵀ + ridge · I)⁻¹ times their own gradient, so only S is kept, which is the smaller.
    """

    def __init__(
        self,
        width: int = 512,
        layers: int = 8,
        dropout: float = 0.0,
        loss: JointLoss = _FAST_LOSS,
        refinement: Refinement = _FAST_REFINEMENT,
        dim: int = 2,
    ) -> None:
        super().__init__(width, layers, dropout, loss, refinement, dim)

    @classmethod
    def from_hidden_layers(cls, network: MDSGGC) -> "FastMDSGGC":
        """With the hidden layers of a plain MDSG-GC. Its last layer is a worse start than zero."""
        with seeded(0):
            fast = cls(network.width, network.layers, dim=network.linears[0].in_features)
        fast.convs[:-1].load_state_dict(network.convs[:-1].state_dict())
        return fast.eval()

    def add_altitude(self) -> None:
        """The hidden layers are not refined, so they must see heights from the start."""
        super().add_altitude()
        weight = self.linears[0].weight.data
        weight[:, 2] = weight[:, 0].roll(1)

    def refine(self, branches: Branches) -> Refined:
        with torch.no_grad():
            start, smoother = self._start(branches)
        loss, best = self.loss.reweighted(self.refinement.weights), BestTargets(branches)

        def offer(targets: Tensor) -> Tensor:
            assessment = loss.assess(targets, branches)
            total = _weighted(loss, loss.terms(assessment, branches))
            best.offer(targets, assessment, total.item())
            return total

        offer(_descend(start, smoother, self.refinement, offer))
        return best.refined

    def objective(self, batch: DamageData, balancer: GradNorm) -> tuple[Tensor, dict[str, Tensor]]:
        """The logarithm of the loss after a short refinement, which is differentiated through."""
        rows = [self._after_refinement(self._training_branches(one)) for one in batch.to_data_list()]
        loss = torch.stack([(_weighted(self.loss, terms) + 0.05).log() for terms in rows]).mean()
        return loss, {name: torch.stack(own).mean() for name, own in zip(TERMS, zip(*rows, strict=True), strict=True)}

    def _training_branches(self, data: DamageData) -> Branches:
        """The branches teach much the same, so training takes one at random and sees more swarms in the time."""
        view = self.view(data)
        if self.training:
            view = replace(view, block=view.block.only(int(torch.randint(view.block.graphs, ()))))
        return Branches([view])

    def _after_refinement(self, branches: Branches) -> list[Tensor]:
        loss = partial(_rounded_loss, self.loss.reweighted(self.refinement.weights), branches)
        targets = _descend(*self._start(branches), replace(self.refinement, iterations=_TRAINING_ITERATIONS), loss)
        return self.loss.terms(self.loss.assess(targets, branches), branches)

    def _start(self, branches: Branches) -> tuple[Tensor, Tensor]:
        """The targets before refinement, and each branch's S."""
        features = (branches.operator @ self.hidden(branches))[branches.rows]
        targets = branches.anchor + self.linears[-1](features)
        features = functional.pad(features, (0, 1), value=1).view(len(branches.sizes), branches.sizes[0], -1)
        # Single precision is too coarse for this inverse, and Apple's GPUs have no other.
        exact = features.cpu().double()
        gram, identity = exact @ exact.mT, torch.eye(exact.shape[1], dtype=exact.dtype)
        smoother = identity - _RIDGE * torch.linalg.inv(gram + _RIDGE * identity)
        return targets, smoother.to(features.dtype).to(features.device)


def _descend(start: Tensor, smoother: Tensor, settings: Refinement, loss: Callable[[Tensor], Tensor]) -> Tensor:
    """The targets after gradient descent with momentum on the last layers. `loss` is a function of the targets."""
    velocity = start.new_zeros(*smoother.shape[:2], start.shape[1])
    targets = start - (smoother @ _opening_scatter(velocity.shape).to(velocity)).view_as(start)
    for iteration in counted(range(settings.iterations), "Refining"):
        learning = targets.requires_grad
        with torch.inference_mode(False), torch.enable_grad():
            point = targets if learning else targets.clone().requires_grad_()
            (gradient,) = torch.autograd.grad(loss(point), point, create_graph=learning)
        # The loss is a mean over the branches, and each has a last layer to itself.
        velocity = _MOMENTUM * velocity + len(smoother) * gradient.view_as(velocity)
        targets = targets - settings.lr_at(iteration) * (smoother @ velocity).view_as(start)
    return targets


def _weighted(loss: JointLoss, terms: list[Tensor]) -> Tensor:
    return terms[0] + loss.connectivity_weight * terms[1] + loss.regulariser_weight * terms[2]


def _rounded_loss(loss: JointLoss, branches: Branches, targets: Tensor) -> Tensor:
    """The loss with its corners rounded, so that a step's gradient changes smoothly with the weights."""
    flights = ((targets - branches.start).square().sum(dim=1) + 1e-3).sqrt().view(len(branches.sizes), -1)
    gaps = targets[tree_edges(targets, branches)].diff(dim=1).square().sum(dim=(1, 2)).add(1e-6).sqrt()
    longest = (flights * (20 * flights).softmax(dim=1)).sum(dim=1)
    excess = functional.softplus(gaps - 1 + loss.slack, beta=25).sum() / len(flights)
    return _weighted(loss, [longest.mean(), excess, flights.mean()])


def _opening_scatter(shape: torch.Size) -> Tensor:
    """A fixed scatter, from none at the first k to the widest at the last.

    Without it, every k picks the same links from among equal gaps, as on a grid, and sticks at the same plan.
    """
    widths = torch.linspace(0, _WIDEST_SCATTER, shape[0])
    return widths[:, None, None] * torch.randn(shape, generator=torch.Generator().manual_seed(0))
