"""Copies of swarms, each with the radius that its UAVs may fly. Lengths are in units of the range."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch_geometric.utils import cumsum, scatter

from mdsg_pyg.data import DamageData
from mdsg_pyg.nn.models.mdsg_net.survey import Layout, Survey, survey
from mdsg_pyg.swarm.topology import link_limit

# In units of a copy's scale. Two UAVs close at most two radii between them, so this lets most gaps be tried.
_GREATEST_NOISE = 3.0
# A pair is tried if it could link but for this length.
_NEARLY = 0.001


@dataclass(frozen=True)
class Copies:
    """Copy c is of the scenario `swarm[c]` of `graphs`. Rows go copy by copy, and survivor by survivor.

    Copies differ in their graphs, as the paper's do by k. In choosing a copy's tree, each gap counts as wider by a
    random length. The two `chances[c]`, from 0 to 1, set how great that noise may be, and its seed.

    If the copies are `unbroken`, their trees use only links that hold at the start. Flown in step, such a link holds
    all the way, since distance is convex. They have no gaps to choose among, and so no noise.
    """

    graphs: DamageData
    swarm: Tensor
    radius: Tensor
    chances: Tensor
    unbroken: bool = False

    def only(self, kept: Tensor) -> "Copies":
        return replace(self, swarm=self.swarm[kept], radius=self.radius[kept], chances=self.chances[kept])

    @cached_property
    def ptr(self) -> Tensor:
        """Where each copy's rows begin, and the last one's end."""
        return cumsum(self.graphs.survivor_count[self.swarm])

    @cached_property
    def batch(self) -> Tensor:
        """The copy of each row."""
        return torch.repeat_interleave(self.ptr.diff())

    @cached_property
    def rows(self) -> Tensor:
        """The survivor of `graphs` that each row is a copy of."""
        return self.copied(self.graphs.survivor_count)[0]

    def copied(self, counts: Tensor) -> tuple[Tensor, Tensor]:
        """For things of which each swarm has `counts`: the thing that each copied one is, and its copy."""
        batch = torch.repeat_interleave(counts[self.swarm])
        shifts = cumsum(counts)[self.swarm] - cumsum(counts[self.swarm])[:-1]
        return torch.arange(len(batch), device=batch.device) + shifts[batch], batch

    @cached_property
    def start(self) -> Tensor:
        return self.graphs.start[self.rows]

    @cached_property
    def scale(self) -> Tensor:
        """The length by which each copy's fine moves are measured: its radius, or the range if that is less."""
        return self.radius.clamp(max=1)

    @cached_property
    def row_radius(self) -> Tensor:
        return self.radius[self.batch, None]

    @cached_property
    def row_scale(self) -> Tensor:
        return self.scale[self.batch, None]

    @cached_property
    def _to_centroid(self) -> Tensor:
        return self.per_copy(self.start, "mean")[self.batch] - self.start

    @cached_property
    def extent(self) -> Tensor:
        """How far each copy's outermost survivor starts from the centroid, or 1 if that is more."""
        return self.per_copy(self._to_centroid.norm(dim=1), "max").clamp(min=1)

    @cached_property
    def inward(self) -> Tensor:
        """From each start to its swarm's centroid, over the extent. Equal gains on it shrink a swarm evenly."""
        return self._to_centroid / self.extent[self.batch, None]

    def per_copy(self, values: Tensor, reduce: str) -> Tensor:
        return scatter(values, self.batch, 0, len(self.radius), reduce)

    def survey(self, moves: Tensor, changes: Tensor, draw: int, fixed_tree: bool) -> Survey:
        """Each number of `draw` gives other noise."""
        if not moves.sum().isfinite():
            raise FloatingPointError("the network's output is not finite")
        return survey(self._layout, doubles(moves), doubles(changes), draw, fixed_tree, self.unbroken)

    @cached_property
    def _layout(self) -> Layout:
        firsts = cumsum(self.graphs.pair_count)
        ends = torch.stack([firsts[self.swarm], firsts[self.swarm + 1]], dim=1)
        ptr, pairs, spans = (tensor.cpu().numpy() for tensor in (self.ptr, self.graphs.pairs, ends))
        radius, scale, extent = map(doubles, (self.radius, self.scale, self.extent))
        noise = doubles((0 if self.unbroken else _GREATEST_NOISE) * self.chances[:, 0]) * scale
        seed = (doubles(self.chances[:, 1]) * 2**62).astype(np.int64)
        ranges = doubles(self.graphs.comm_range[self.swarm])
        widest = link_limit(ranges) / ranges if self.unbroken else 1 + _NEARLY + 2 * radius
        exact_start = doubles(self.start) + doubles(self.graphs.rounding[self.rows])
        sizes = np.column_stack([widest, radius, scale, extent, noise])
        return Layout(exact_start, doubles(self.inward), ptr, pairs, spans, sizes, seed)


def doubles(tensor: Tensor) -> NDArray[np.float64]:
    return np.ascontiguousarray(tensor.detach().cpu().numpy(), np.float64)
