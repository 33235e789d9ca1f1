"""A recurrent network that moves targets inside their balls of reach until they connect."""

from collections.abc import Iterator
from typing import Any

import torch
from torch import Tensor
from torch_geometric.data import Batch, Data
from torch_geometric.utils import segment

from mdsg_pyg.data.survivors import survivor_graph
from mdsg_pyg.errors import InputError, whole
from mdsg_pyg.nn.gradnorm import GradNorm
from mdsg_pyg.nn.models.bridge_net.tethers import Forest, Tethers
from mdsg_pyg.nn.models.bridge_net.tug import TugConv
from mdsg_pyg.nn.network import Network
from mdsg_pyg.nn.vectors import dot, norm
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.scenario import Scenario

_MOMENTUM = 0.7
# Swarms of few survivors are cheap and have their optimum far from the bound, so they get more copies.
_NODES_PER_SWARM, _FEWEST_COPIES, _MOST_COPIES = 2000, 16, 96


class BridgeNet(Network):
    """Runs copies of a swarm at several flight radii in one batch, as MDSG-GC does with k. The least to connect wins.

    Each round rebuilds the spanning tree, makes one learned move, and then pulls on the overlong tree edges.
    The learned move fades over the rounds. Untrained it is zero, which leaves the fixed pulls alone.

    Args:
        width: of the node states.
        rounds: at inference.
        training_rounds: in training. The network is told only what share of the rounds has passed.
        pulls: fixed pulls in each round. Training makes half as many, which leaves more for the learned move to do.
    """

    node_channels = 7
    encode = staticmethod(survivor_graph)
    max_uavs = 100_000

    def __init__(self, width: int = 40, rounds: int = 14, training_rounds: int = 8, pulls: int = 4) -> None:
        super().__init__()
        self.width, self.pulls = whole("width", width, 1, 4096), whole("pulls", pulls, 0, 100)
        self.rounds = whole("rounds", rounds, 2, 1000)
        self.training_rounds = whole("training_rounds", training_rounds, 2, 1000)
        self.conv = TugConv(width, edge_channels=8)
        self.cell = torch.nn.GRUCell(width + self.node_channels, width)
        self.gains = torch.nn.Linear(width, 2)
        torch.nn.init.zeros_(self.gains.weight)
        torch.nn.init.zeros_(self.gains.bias)

    def arguments(self) -> dict[str, Any]:
        settings = ("width", "rounds", "training_rounds", "pulls")
        return self._arguments_with({name: getattr(self, name) for name in settings})

    @torch.no_grad()
    def forward(self, data: Data) -> Tensor:
        """Targets for one graph from `encode`, or a batch of them, in the units and order of `data.pos`."""
        swarms = data.to_data_list() if isinstance(data, Batch) else [data]
        radii, openings = zip(*map(self.attempts, swarms), strict=True)
        copies = Batch.from_data_list([swarm for swarm, own in zip(swarms, radii, strict=True) for _ in own])
        tethers = Tethers(copies, torch.cat(radii))
        best, settled = torch.zeros_like(copies.pos), torch.zeros_like(tethers.radii, dtype=torch.bool)
        for moves, forest in self.unroll(copies, tethers, torch.cat(openings), self.rounds, self.pulls):
            # A copy keeps the first targets that connect it.
            best = torch.where(settled[copies.batch, None], best, moves)
            excess = tethers.excess(moves, forest)
            settled = settled | (excess == 0)
        steps = (segment(norm(best)[:, 0], copies.ptr, "max") / copies.stride_length - 1e-6).ceil()
        ranks = torch.where(settled, -1 / (1 + steps), excess).split([len(own) for own in radii])
        parts = best.split([len(own) * swarm.num_nodes for swarm, own in zip(swarms, radii, strict=True)])
        winners = [part.view(len(rank), -1, 3)[rank.argmin()] for part, rank in zip(parts, ranks, strict=True)]
        return data.pos + torch.cat(winners)

    def unroll(
        self, graphs: Batch, tethers: Tethers, openings: Tensor, rounds: int, pulls: int
    ) -> Iterator[tuple[Tensor, Forest]]:
        """The moves and their spanning trees: at the start, and after each round."""
        moves, velocity = tethers.opening(graphs.edge_index, openings), torch.zeros_like(graphs.pos)
        state = self.gains.weight.new_zeros(len(moves), self.width)
        for number in range(rounds):
            forest = tethers.forest(moves)
            yield moves, forest
            left = 1 - number / (rounds - 1)
            # Gradients through the features would make training noisier, and gain nothing.
            state, learned = self._learned_move(graphs, tethers, forest, moves.detach(), state, left)
            moves = tethers.restrain(moves + left**2 * learned * tethers.radius)
            for _ in range(pulls):
                pulled = tethers.restrain(moves + _MOMENTUM * velocity + tethers.pull(moves, forest))
                moves, velocity = pulled, pulled - moves
        yield moves, tethers.forest(moves)

    def _learned_move(
        self, graphs: Batch, tethers: Tethers, forest: Forest, moves: Tensor, state: Tensor, left: float
    ) -> tuple[Tensor, Tensor]:
        """The new states, and a move in units of the radius."""
        edges = torch.cat([forest.edges, forest.edges.flip(0), graphs.edge_index], dim=1)
        # Single precision from here, with every length taken from differences first.
        offsets = tethers.offsets(moves, edges).to(state.dtype)
        radius, used = tethers.radius.to(state.dtype), (moves / tethers.radius).to(state.dtype)
        lengths = norm(offsets)
        directions = offsets / (lengths + 1e-3)
        shares = torch.cat([forest.shares.flatten(), forest.shares.new_zeros(graphs.num_edges)]).to(state.dtype)
        shares = shares[:, None]
        in_tree = (shares > 0).to(state.dtype)
        beyond = (lengths - 1) / radius.index_select(0, edges[1])
        own, other = (dot(used.index_select(0, end), directions) for end in (edges[1], edges[0]))
        # The last of these is what the edge would still lack if both ends flew straight at each other.
        lacking = beyond + own - other - 2
        features = [lengths.log1p(), beyond.tanh(), (5 * beyond).tanh() * in_tree, in_tree, shares, own, other]
        messages, tugs = self.conv(state, edges, torch.cat([*features, lacking.tanh()], dim=1), directions)

        inward = -(tethers.start + moves).to(state.dtype)
        inward = inward / (norm(inward) + 0.5)
        node_attr = self.describe(graphs, tethers, forest, moves, inward, left)
        state = self.cell(torch.cat([messages / 4, node_attr], dim=1), state)
        to_centroid, to_start = self.gains(state).tanh().split(1, dim=1)
        return state, (0.5 * tugs + to_centroid * inward - to_start * used).to(moves.dtype)

    def describe(
        self, graphs: Batch, tethers: Tethers, forest: Forest, moves: Tensor, inward: Tensor, left: float
    ) -> Tensor:
        """Each node's `node_channels` inputs, all bounded, so that they carry over to swarms of any size."""
        used, radius = (moves / tethers.radius).to(inward.dtype), tethers.radius.to(inward.dtype)
        remoteness = norm(tethers.start)
        outermost = segment(remoteness, tethers.ptr, "max")[tethers.batch]
        excess = (tethers.excess(moves, forest) / tethers.radii)[tethers.batch, None]
        features = [
            norm(used),
            dot(used, inward),
            radius.tanh(),
            remoteness / outermost,
            (tethers.radius / outermost).tanh(),
            excess.tanh(),
            torch.full_like(radius, left),
        ]
        return torch.cat([feature.to(inward.dtype) for feature in features], dim=1)

    def objective(self, batch: Batch, balancer: GradNorm) -> tuple[Tensor, dict[str, Tensor]]:
        """The tree's excess in the later rounds. Its logarithm weighs near misses as much as wide ones."""
        tethers, states = self.rehearse(batch)
        excess = torch.stack([tethers.excess(*state) for state in states[self.training_rounds // 2 :]])
        loss = (excess / tethers.radii + 0.1).log().mean()
        return loss, {"excess": loss}

    def rehearse(self, batch: Batch) -> tuple[Tethers, list[tuple[Tensor, Forest]]]:
        """Unroll each swarm once, at a radius just above the teacher's: hard, but known to be enough."""
        if "teacher_moves" not in batch:
            raise InputError("BridgeNet takes its training radius from a teacher: set data.teacher, to bridge say")
        needed = segment(norm(batch.teacher_moves)[:, 0], batch.ptr, "max").clamp(min=batch.stride_length)
        chance = torch.rand(2, len(needed), device=needed.device) if self.training else needed.new_zeros(2, len(needed))
        tethers = Tethers(batch, needed * (1 + 0.06 * chance[0]))
        openings = (60 * chance[1] - 20).clamp(min=0).floor()
        return tethers, list(self.unroll(batch, tethers, openings, self.training_rounds, self.pulls // 2))

    def attempts(self, swarm: Data) -> tuple[Tensor, Tensor]:
        """Each copy's radius and opening. Radii are whole steps from the bound up, closest together near it."""
        count = min(max(_NODES_PER_SWARM // swarm.num_nodes, _FEWEST_COPIES), _MOST_COPIES)
        least, ample = ((length / swarm.stride_length).ceil().clamp(min=1) for length in (swarm.least, swarm.ample))
        places = torch.arange(count, dtype=least.dtype, device=least.device)
        steps = (least * (1.1 * ample / least) ** (places / (count - 1)) ** 1.7).round()
        # A hair under the step, so that rounding never costs one more.
        radii = torch.maximum(steps, least + places // 3) * swarm.stride_length * (1 - 1e-12)
        return radii, places * (places % 3 > 0)

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan:
        data = self.encode(scenario, dt).to(self.device)
        moves = (self(data) - data.pos)[:, : scenario.dim].cpu().numpy() * scenario.comm_range
        return Plan(scenario.survivor_positions + moves, fallback=scenario.centre)
