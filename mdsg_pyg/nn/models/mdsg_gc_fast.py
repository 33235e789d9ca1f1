"""MDSG-GC, refined in its last layer only."""

from collections.abc import Iterator
from dataclasses import replace

import torch
from torch import Tensor
from torch.nn import functional

from mdsg_pyg.data import DamageData
from mdsg_pyg.nn.branches import Branches
from mdsg_pyg.nn.gradnorm import GradNorm
from mdsg_pyg.nn.loss import TERMS, Assessment, JointLoss
from mdsg_pyg.nn.models.mdsg_gc import MDSGGC
from mdsg_pyg.nn.refine import BestTargets, Refined, Refinement
from mdsg_pyg.nn.seeding import seeded
from mdsg_pyg.progress import counted

_RIDGE, _MOMENTUM, _WIDEST_SCATTER = 1.0, 0.7, 0.3
# Long refinements end equally well from any weights, so training aims at a short one.
_TRAINING_ITERATIONS = 20
_FAST_REFINEMENT = Refinement(iterations=200, lr=0.2, anneal=True)
_FAST_LOSS = JointLoss(connectivity_weight=1.0, regulariser_weight=1.0, gradnorm_rate=0.0)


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
    ) -> None:
        super().__init__(width, layers, dropout, loss, refinement)

    @classmethod
    def from_hidden_layers(cls, network: MDSGGC) -> "FastMDSGGC":
        """With the hidden layers of a plain MDSG-GC. Its last layer is a worse start than zero."""
        with seeded(0):
            fast = cls(network.width, network.layers)
        fast.convs[:-1].load_state_dict(network.convs[:-1].state_dict())
        return fast.eval()

    def add_altitude(self) -> None:
        """The hidden layers are not refined, so they must see heights from the start."""
        super().add_altitude()
        weight = self.linears[0].weight.data
        weight[:, 2] = weight[:, 0].roll(1)

    def refine(self, branches: Branches) -> Refined:
        with torch.no_grad():
            targets, smoother = self._start(branches)
        best = BestTargets(branches)
        for targets, assessment, loss, _, _ in self._descend(targets, smoother, branches, self.refinement):  # noqa: B020
            best.offer(targets, assessment, loss)
        return best.refined

    def objective(self, batch: DamageData, balancer: GradNorm) -> tuple[Tensor, dict[str, Tensor]]:
        """The loss along a short refinement, with the later steps weighted most.

        The loss is nearly piecewise linear, so each step's gradient is taken as a constant.
        """
        settings = replace(self.refinement, iterations=_TRAINING_ITERATIONS)
        rows = [self._loss_after_refinement(self._training_branches(one), settings) for one in batch.to_data_list()]
        loss, *terms = torch.stack(rows).mean(dim=0)
        return loss, dict(zip(TERMS, terms, strict=True))

    def _training_branches(self, data: DamageData) -> Branches:
        """The branches teach much the same, so training takes one at random and sees more swarms in the time."""
        view = self.view(data)
        if self.training:
            view = replace(view, block=view.block.only(int(torch.randint(view.block.graphs, ()))))
        return Branches([view])

    def _loss_after_refinement(self, branches: Branches, settings: Refinement) -> Tensor:
        start, smoother = self._start(branches)
        steps = list(self._descend(start.detach(), smoother.detach(), branches, settings))
        _, assessments, losses, gradients, travels = zip(*steps, strict=True)
        weights = torch.arange(1.0, len(steps) + 1, device=start.device)
        weights /= weights.sum()
        # Every step's targets are start - S · travel, which carries the gradient to the network.
        gradient, travel = torch.stack(gradients), torch.stack(travels)
        targets = start.view_as(gradient[0]) - smoother @ travel
        slope = weights @ (gradient * targets).sum(dim=(1, 2, 3)) / len(smoother)
        value = weights @ start.new_tensor(losses)
        loss = (value + slope - slope.detach() + 0.05).log()
        return torch.stack([loss, *(term.detach() for term in self.loss.terms(assessments[-1], branches))])

    def _start(self, branches: Branches) -> tuple[Tensor, Tensor]:
        """The targets before refinement, and each branch's S."""
        features = (branches.operator @ self.hidden(branches))[branches.rows]
        targets = branches.anchor + self.linears[-1](features)
        features = functional.pad(features, (0, 1), value=1).view(len(branches.sizes), branches.sizes[0], -1)
        # Single precision is too coarse for this inverse, and Apple's GPUs have no other.
        exact = features.cpu().double()
        gram, identity = exact @ exact.mT, torch.eye(exact.shape[1], dtype=exact.dtype)
        return targets, (identity - _RIDGE * torch.linalg.inv(gram + _RIDGE * identity)).to(features.dtype).to(
            features.device
        )

    def _descend(
        self, start: Tensor, smoother: Tensor, branches: Branches, settings: Refinement
    ) -> Iterator[tuple[Tensor, Assessment, float, Tensor, Tensor]]:
        """Each iterate's targets, assessment, loss and gradient, and the sum of the steps that led to it."""
        weights = self.loss.reweighted(settings.weights).balancer().start.to(start.device)
        velocity = start.new_zeros(*smoother.shape[:2], start.shape[1])
        travel = _opening_scatter(velocity.shape).to(velocity)
        for iteration in counted(range(settings.iterations + 1), "Refining"):
            with torch.inference_mode(False), torch.enable_grad():
                targets = (start - (smoother @ travel).view_as(start)).clone().requires_grad_()
                assessment = self.loss.assess(targets, branches)
                loss = torch.stack(self.loss.terms(assessment, branches)) @ weights.clone()
                # The loss is a mean over the branches, and each has a last layer to itself.
                gradient = len(smoother) * torch.autograd.grad(loss, targets)[0].view_as(travel)
            yield targets.detach(), assessment, loss.item(), gradient, travel
            if iteration < settings.iterations:
                velocity = _MOMENTUM * velocity + gradient
                travel = travel + settings.lr_at(iteration) * velocity


def _opening_scatter(shape: torch.Size) -> Tensor:
    """A fixed scatter, from none at the first k to the widest at the last.

    Without it, every k picks the same links from among equal gaps, as on a grid, and sticks at the same plan.
    """
    widths = torch.linspace(0, _WIDEST_SCATTER, shape[0])
    return widths[:, None, None] * torch.randn(shape, generator=torch.Generator().manual_seed(0))
