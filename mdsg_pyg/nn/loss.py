"""The joint loss, shared by training and by per-scenario refinement."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import torch
from torch import Tensor
from torch_geometric.utils import segment

from mdsg_pyg.errors import InputError, positive, unknown
from mdsg_pyg.kernels import in_3d
from mdsg_pyg.kernels.tree import spanning_forest
from mdsg_pyg.nn.branches import Branches
from mdsg_pyg.nn.gradnorm import GradNorm

TERMS = ("time", "connectivity", "regulariser")


@dataclass(frozen=True)
class Assessment:
    """Each branch's targets, measured in units of the range. Every tensor has one entry for each branch.

    Attributes:
        reach: the longest flight, which is proportional to the paper's T_rc.
        splits: the number of sub-nets, less one.
        excess: the spanning tree's length beyond the range less the slack, summed over its edges.
        regulariser: the loss's third term.
    """

    reach: Tensor
    splits: Tensor
    excess: Tensor
    regulariser: Tensor

    @property
    def rank(self) -> Tensor:
        """Lower is better: connected branches by their time, then split ones by how far off they are."""
        return torch.where(self.splits == 0, -1 / (1 + self.reach), self.excess).detach()


@dataclass(frozen=True)
class JointLoss:
    """time + λ connectivity + τ regulariser.

    Args:
        connectivity: `tree` sums the overlong edges of the targets' spanning tree. `count` is the paper's
            N_S - 1, which has no gradient.
        branches: `mean` averages every term over the branches. `best` takes time and connectivity from
            the fastest branch alone, as the paper does.
        regulariser: `distance` is the mean flight, the paper's L1 term. `centroid` is DEMD's distance from
            the targets' degree-weighted centroid to the middle of the survivors' bounding box.
        connectivity_weight: λ at the start.
        regulariser_weight: τ at the start.
        slack: how far inside the range the tree's edges are pulled, as a share of the range.
        gradnorm_rate: see `GradNorm`; 0 keeps λ and τ fixed.
        gradnorm_alpha: see `GradNorm`.
    """

    connectivity: Literal["tree", "count"] = "tree"
    branches: Literal["mean", "best"] = "mean"
    regulariser: Literal["distance", "centroid"] = "distance"
    connectivity_weight: float = 2.0
    regulariser_weight: float = 1.0
    slack: float = 2 / 120
    gradnorm_rate: float = 0.02
    gradnorm_alpha: float = 0.12

    def __post_init__(self) -> None:
        for name in ("connectivity", "branches", "regulariser"):
            valid = get_args(JointLoss.__annotations__[name])
            if getattr(self, name) not in valid:
                raise unknown(name, getattr(self, name), valid)
        for name in ("connectivity_weight", "regulariser_weight", "slack", "gradnorm_rate", "gradnorm_alpha"):
            positive(name, getattr(self, name), or_zero=True)

    def reweighted(self, weights: tuple[float, float] | None) -> "JointLoss":
        """With another λ and τ, if they are given."""
        return self if weights is None else replace(self, connectivity_weight=weights[0], regulariser_weight=weights[1])

    def balancer(self) -> GradNorm:
        weights = [1.0, self.connectivity_weight, self.regulariser_weight]
        return GradNorm(weights, self.gradnorm_alpha, self.gradnorm_rate)

    def assess(self, targets: Tensor, branches: Branches) -> Assessment:
        if not targets.isfinite().all():
            raise FloatingPointError("the network's output is not finite")
        flights = (targets - branches.start).norm(dim=1)
        edges = tree_edges(targets, branches)
        lengths = (targets[edges[:, 0]] - targets[edges[:, 1]]).norm(dim=1)
        edge_ptr = branches.ptr - torch.arange(len(branches.ptr), device=targets.device)
        if self.regulariser == "distance":
            regulariser = segment(flights, branches.ptr, "mean")
        else:
            pairs = zip(targets.split(branches.sizes), branches.start.split(branches.sizes), strict=True)
            regulariser = torch.stack([_centroid_offset(*pair) for pair in pairs])
        return Assessment(
            reach=segment(flights, branches.ptr, "max"),
            splits=segment((lengths > 1).to(lengths.dtype), edge_ptr, "sum"),
            excess=segment((lengths - 1 + self.slack).relu(), edge_ptr, "sum"),
            regulariser=regulariser,
        )

    def terms(self, assessment: Assessment, branches: Branches) -> list[Tensor]:
        """The unweighted `TERMS`, each a mean over the scenarios."""

        def mean(values: Tensor) -> Tensor:
            return torch.stack([part.mean() for part in values.split(branches.per_scenario)]).mean()

        def at_fastest(values: Tensor) -> Tensor:
            pairs = zip(*(v.split(branches.per_scenario) for v in (values, assessment.reach)), strict=True)
            return torch.stack([part[reach.argmin()] for part, reach in pairs]).mean()

        reduce = mean if self.branches == "mean" else at_fastest
        connectivity = assessment.excess if self.connectivity == "tree" else assessment.splits
        return [reduce(assessment.reach), reduce(connectivity), mean(assessment.regulariser)]


def tree_edges(targets: Tensor, branches: Branches) -> Tensor:
    """The minimum spanning tree of each branch's targets, as (edges, 2) rows of `targets`."""
    forest = spanning_forest(in_3d(targets.detach().cpu().numpy()), branches.ptr.cpu().numpy())
    return torch.from_numpy(forest).to(targets.device)


def _centroid_offset(targets: Tensor, start: Tensor) -> Tensor:
    # Each node counts itself, so that targets with no links at all still have a centroid.
    degrees = (torch.cdist(targets.detach(), targets.detach()) <= 1).sum(dim=1).to(targets.dtype)
    return (degrees @ targets / degrees.sum() - (start.amin(dim=0) + start.amax(dim=0)) / 2).norm()


def balanced_sum(terms: list[Tensor], balancer: GradNorm, last_weight: Tensor) -> Tensor:
    """Let GradNorm see each term's gradient at the last layer, and return the weighted sum."""
    if len(terms) != len(balancer.weights):
        raise InputError(f"the loss has {len(terms)} terms, but the network's balancer() has {len(balancer.weights)}")
    if balancer.rate and balancer.training and torch.is_grad_enabled():
        norms = [
            torch.autograd.grad(term, last_weight, retain_graph=True)[0].norm()
            if term.requires_grad
            else torch.zeros_like(term)
            for term in terms
        ]
        balancer.update(torch.stack(terms).detach().to(balancer.weights), torch.stack(norms).to(balancer.weights))
    return torch.stack(terms) @ balancer.weights.to(terms[0], copy=True)
