"""Copies of swarms, each with the radius that its UAVs may fly. Lengths are in units of the range."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch_geometric.utils import scatter

from mdsg_pyg.data import DamageData
from mdsg_pyg.nn.models.mdsg_net.survey import Layout, Places, Survey, survey

# Links are drawn this far inside the range, or by this share of the radius if that is less, so that they hold.
_SLACK = 0.003
_SLACK_OF_RADIUS = 0.05
# In grains. Two UAVs can close at most two radii between them, so this lets most gaps that could close be tried.
_GREATEST_HANDICAP = 3.0


@dataclass(frozen=True)
class Copies:
    """Copy c is of the scenario `swarms[c]` of `graphs`. Rows go copy by copy, and survivor by survivor.

    Copies differ in their graphs, as the paper's do by k. In choosing a copy's tree, each gap counts as wider by a
    random length of up to `handicaps[c]` grains, which is drawn from `seeds[c]`.
    """

    graphs: DamageData
    swarms: Tensor
    radii: Tensor
    handicaps: Tensor
    seeds: Tensor

    @classmethod
    def drawn(
        cls, graphs: DamageData, swarms: Tensor, radii: Tensor, chance: torch.Generator | None = None
    ) -> "Copies":
        handicaps = _GREATEST_HANDICAP * torch.rand(len(radii), generator=chance)
        seeds = torch.randint(2**62, (len(radii),), generator=chance)
        return cls(graphs, *(tensor.to(graphs.pairs.device) for tensor in (swarms, radii, handicaps, seeds)))

    def without_handicaps(self) -> "Copies":
        return replace(self, handicaps=torch.zeros_like(self.handicaps))

    def only(self, kept: Tensor) -> "Copies":
        return Copies(self.graphs, self.swarms[kept], self.radii[kept], self.handicaps[kept], self.seeds[kept])

    @cached_property
    def ptr(self) -> Tensor:
        """Where each copy's rows begin, and the last one's end."""
        return _firsts(self.graphs.survivor_count[self.swarms])

    @cached_property
    def owners(self) -> Tensor:
        """The copy of each row."""
        return torch.repeat_interleave(self.ptr.diff())

    @cached_property
    def rows(self) -> Tensor:
        """The survivor of `graphs` that each row is a copy of."""
        shifts = _firsts(self.graphs.survivor_count)[self.swarms] - self.ptr[:-1]
        return torch.arange(len(self.owners), device=shifts.device) + shifts[self.owners]

    @cached_property
    def start(self) -> Tensor:
        return self.graphs.start[self.rows]

    @cached_property
    def radius(self) -> Tensor:
        return self.radii[self.owners, None]

    @cached_property
    def grains(self) -> Tensor:
        """The length by which each copy's fine moves are measured: its radius, or the range if that is less."""
        return self.radii.clamp(max=1)

    @cached_property
    def grain(self) -> Tensor:
        return self.grains[self.owners, None]

    @cached_property
    def reach(self) -> Tensor:
        """The length to which each row's links are drawn."""
        return 1 - (_SLACK_OF_RADIUS * self.radius).clamp(max=_SLACK)

    @cached_property
    def _to_centroid(self) -> Tensor:
        return self.per_copy(self.start, "mean")[self.owners] - self.start

    @cached_property
    def extents(self) -> Tensor:
        """How far each copy's outermost survivor starts from the centroid, or 1 if that is more."""
        return self.per_copy(self._to_centroid.norm(dim=1), "max").clamp(min=1)

    @cached_property
    def inward(self) -> Tensor:
        """From each start to its swarm's centroid, over the extent. Equal gains on it shrink a swarm evenly."""
        return self._to_centroid / self.extents[self.owners, None]

    def per_copy(self, values: Tensor, reduce: str) -> Tensor:
        return scatter(values, self.owners, 0, len(self.radii), reduce)

    def survey(self, moves: Tensor, changes: Tensor, draw: int, fixed_tree: bool) -> Survey:
        """Each number of `draw` gives other handicaps."""
        if not moves.sum().isfinite():
            raise FloatingPointError("the network's output is not finite")
        start, inward, layout = self._arrays
        return survey(Places(start, _doubles(moves), _doubles(changes), inward), layout, draw, fixed_tree)

    @cached_property
    def _arrays(self) -> tuple[NDArray, NDArray, Layout]:
        firsts = _firsts(self.graphs.pair_count)
        ends = torch.stack([firsts[self.swarms], firsts[self.swarms + 1]], dim=1)
        ptr, pairs, spans, seeds = (tensor.cpu().numpy() for tensor in (self.ptr, self.graphs.pairs, ends, self.seeds))
        radii, grains, extents, handicaps = map(_doubles, (self.radii, self.grains, self.extents, self.handicaps))
        layout = Layout(ptr, pairs, spans, radii, grains, extents, handicaps * grains, seeds)
        exact_start = _doubles(self.start) + _doubles(self.graphs.rounding[self.rows])
        return exact_start, _doubles(self.inward), layout


def _firsts(counts: Tensor) -> Tensor:
    return torch.cat([counts.new_zeros(1), counts.cumsum(0)])


def _doubles(tensor: Tensor) -> NDArray[np.float64]:
    return np.ascontiguousarray(tensor.detach().cpu().numpy(), np.float64)
