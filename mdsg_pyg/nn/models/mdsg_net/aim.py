"""Further things that `mdsg-net` can be asked for, beside a connected swarm and short flights."""

import re
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor
from torch_geometric.utils import cumsum, scatter

from mdsg_pyg.errors import InputError, finite, positive
from mdsg_pyg.kernels import in_3d
from mdsg_pyg.kernels.nearest import nearest_in_runs
from mdsg_pyg.nn.rebuildable import Rebuildable
from mdsg_pyg.nn.vectors import norm
from mdsg_pyg.swarm.cells import CELLS_IN_A_RANGE, Cells, ground_cells
from mdsg_pyg.swarm.leg import Leg
from mdsg_pyg.swarm.scenario import Floats, Scenario


@dataclass(frozen=True)
class AimGraph:
    """Copies of swarms, as an aim sees them. Lengths are in units of the range, from each swarm's centre.

    Attributes:
        start: (rows, 3) where the survivors are.
        batch: (rows,) the copy of each.
        sites: (sites, 3) the aim's own points, once for each copy.
        site_batch: (sites,) the copy of each.
        sensing_range: (copies,) how far over the ground a UAV covers.
    """

    start: Tensor
    batch: Tensor
    sites: Tensor
    site_batch: Tensor
    sensing_range: Tensor

    @property
    def num_graphs(self) -> int:
        return len(self.sensing_range)

    def site_distances(self, targets: Tensor) -> Tensor:
        """(sites,) the distance over the ground from each site to the nearest target of its copy, with a gradient."""
        flat = targets.new_tensor([1.0, 1.0, 0.0])
        targets, sites = targets * flat, self.sites * flat
        points = (np.ascontiguousarray(one.detach().cpu(), np.float64) for one in (targets, sites))
        runs = (cumsum(one.bincount(minlength=self.num_graphs)).cpu().numpy() for one in (self.batch, self.site_batch))
        nearest = torch.from_numpy(nearest_in_runs(*points, *runs)).to(targets.device)
        return norm(sites - targets.index_select(0, nearest))[:, 0]


class Aim(Rebuildable):
    """A further term of `MDSGNet`'s loss. A subclass supplies `forward`, and `sites` if it is about certain places.

    Args:
        weight: that of this term at the start of training, where the weight of connection is 1.
    """

    # How hard its gradient pulls the targets before training.
    untrained_gain = 0.0

    def __init__(self, weight: float = 1.0) -> None:
        super().__init__()
        self.weight = positive("weight", weight, or_zero=True)

    @property
    def name(self) -> str:
        """Under which it is logged: its class's, so that `DarkGround` gives dark_ground."""
        return re.sub("(?<=[a-z0-9])(?=[A-Z])", "_", type(self).__name__).lower()

    def forward(self, targets: Tensor, graph: AimGraph) -> Tensor:
        """The cost of each copy, if its survivors fly to the `targets` (rows, 3). It must have a gradient."""
        raise NotImplementedError(f"{type(self).__name__} needs a forward(targets, graph) method")

    def sites(self, scenario: Scenario) -> ArrayLike:
        """Points in the scenario's metres, which `forward` then finds in `graph.sites`."""
        return np.empty((0, 3))

    def leg_sites(self, leg: Leg) -> ArrayLike:
        """The same for a leg of a restoration, by when the survivors have moved."""
        return self.sites(leg.swarm)

    def cost(self, scenario: Scenario, positions: ArrayLike) -> float:
        """The cost if the survivors end at these positions in metres, such as a result's `final_positions`."""
        like = next(iter([*self.parameters(), *self.buffers()]), torch.zeros(0))
        like = like if like.is_floating_point() else like.float()
        metres = (scenario.survivor_positions, self.sites(scenario), positions)
        start, sites, targets = (torch.from_numpy(in_ranges(scenario, points)).to(like) for points in metres)
        batch, site_batch = (points.new_zeros(len(points), dtype=torch.int64) for points in (start, sites))
        sensing = like.new_tensor([scenario.sensing_ranges.min() / scenario.comm_range])
        graph = AimGraph(start, batch, sites, site_batch, sensing)
        with torch.no_grad():
            return float(self(targets, graph))


class DarkGround(Aim):
    """The share of the ground that no UAV covers, made smooth.

    Args:
        weight: see `Aim`.
        softness: the width of the edge of what a UAV covers, in sensing ranges.
        tail: the share of a cell's cost that still falls far beyond that edge, so that distant ground pulls too.
        gain: how hard its gradient pulls the targets before training.
    """

    def __init__(self, weight: float = 1.0, softness: float = 0.06, tail: float = 0.0, gain: float = 0.0) -> None:
        super().__init__(weight)
        self.softness, self.tail = positive("softness", softness), positive("tail", tail, or_zero=True)
        self.untrained_gain = finite("gain", gain)

    def sites(self, scenario: Scenario) -> Floats:
        return self._thinned(ground_cells(scenario))

    def leg_sites(self, leg: Leg) -> Floats:
        return self._thinned(leg.cells)

    def forward(self, targets: Tensor, graph: AimGraph) -> Tensor:
        beyond = graph.site_distances(targets) / graph.sensing_range[graph.site_batch] - 1
        dark = (beyond / self.softness).sigmoid().lerp(beyond.relu().log1p(), self.tail)
        return scatter(dark, graph.site_batch, 0, graph.num_graphs, "mean")

    def _thinned(self, cells: Cells) -> Floats:
        """A softer edge needs fewer cells."""
        every = max(round(self.softness * CELLS_IN_A_RANGE), 1)
        places = ((cells.points - cells.points[:1]) / cells.side).round()
        return cells.points[~(places % every).any(axis=1)]


def in_ranges(scenario: Scenario, points: ArrayLike) -> Floats:
    """Points in metres, as rows of three in units of the range from the swarm's centre."""
    metres = np.asarray(points, float)
    if metres.ndim != 2 or metres.shape[1] not in (2, 3) or not np.isfinite(metres).all():
        raise InputError(f"an aim's points must be finite rows of two or three numbers, not of shape {metres.shape}")
    return (in_3d(metres) - in_3d(scenario.centre[None])) / scenario.comm_range
