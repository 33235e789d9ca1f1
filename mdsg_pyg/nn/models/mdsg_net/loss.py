"""How `mdsg-net` is trained: the radii at which it is tried, and the terms of its loss."""

import torch
from numpy.typing import NDArray
from torch import Tensor
from torch_geometric.utils import scatter

from mdsg_pyg.data import DamageData
from mdsg_pyg.errors import InputError
from mdsg_pyg.nn.models.mdsg_net.copies import Copies
from mdsg_pyg.nn.models.mdsg_net.features import Edge
from mdsg_pyg.nn.models.mdsg_net.rounds import Parts, Rounds
from mdsg_pyg.nn.models.mdsg_net.step import offsets, reach
from mdsg_pyg.nn.vectors import norm

# Each swarm gets this many copies, at a radius of up to this share more than the teacher needed.
_COPIES = 4
_SPARE = 0.06
# This share of the swarms gets up to twice that radius. Planning starts with such radii, and must not fail at them.
_GENEROUS = 0.15
# This share of the batches carries on, as planning does, from moves at a radius up to this much larger.
_CARRYING_ON = 0.4
_LARGER = 0.2
# A restorer's run is up to this many times the training rounds.
_LONGEST_RUN = 4
# Rounds count from this share of them. A restorer may overstretch its links for longer, since it is in no race.
_COUNTED_FROM = 0.5
_RESTORING_FROM = 0.85
# An excess of less than this share of the scale hardly counts.
_NEGLIGIBLE = 0.02
# With aims, the excess also counts in proportion, by this much: a logarithm alone flattens out, and an aim could
# then pay for giving up the links altogether.
_STEEPNESS = 5
# Planning keeps the best round of the best copy, so those weigh this much. The rest is shared, so that all learn.
_BEST_ROUND = 0.7
_BEST_COPY = 0.8


def first_rounds(network: Parts, graphs: DamageData, count: int, restoring: bool) -> Rounds:
    """Copies for training: one of each leg if it is `restoring`, and else several at about the teacher's radius."""

    def begun(radius: Tensor, each: int, meant: int, moves: Tensor) -> Rounds:
        swarm = torch.arange(len(radius), device=radius.device).repeat_interleave(each)
        copies = Copies(graphs, swarm, radius[swarm], torch.rand(len(swarm), 2), unbroken=restoring)
        return Rounds(network, copies, meant, moves[copies.rows])

    still = torch.zeros_like(graphs.survivor_pos)
    if restoring:
        # Planning has far more rounds, so only the last of a longer run are learned from.
        before = count * int(torch.randint(_LONGEST_RUN, ()))
        earlier = begun(graphs.stride_length, 1, before + count, still)
        rounds = begun(graphs.stride_length, 1, before + count, _after(before, earlier))
        rounds.done = before
        return rounds
    radius = _taught_radius(graphs)
    if torch.rand(()) > _CARRYING_ON:
        return begun(radius, _COPIES, count, still)
    earlier = begun(radius * (1 + _LARGER * torch.rand(len(radius)).to(radius)), 1, count, still)
    return begun(radius, _COPIES, count, _after(count, earlier))


@torch.no_grad()
def _after(count: int, rounds: Rounds) -> Tensor:
    for _ in range(count):
        rounds.advance()
    return rounds.moves


def loss_terms(rounds: Rounds, count: int) -> tuple[list[Tensor], Tensor]:
    """Connection, distance and each aim, and the moves of all rounds.

    Connection is the logarithm of the tree's excess, which weighs near misses as much as wide ones. It and the aims
    count in the later rounds. Distance counts in all, since an easy swarm connects in the first few.
    """
    history, surveys = [], []
    for _ in range(count):
        rounds.advance()
        history.append(rounds.moves)
        surveys.append((rounds.neighbours, rounds.seen.edge_attr[..., Edge.IN_TREE]))
    copies, moves = rounds.copies, torch.stack(history)
    first = int(count * (_RESTORING_FROM if copies.unbroken else _COUNTED_FROM))
    later = moves[first:]
    excess = [_excess(copies, one, *seen) for one, seen in zip(later, surveys[first:], strict=True)]
    excesses = torch.stack(excess) / copies.scale
    gaps = (excesses / _NEGLIGIBLE).log1p()
    if rounds.aims:
        gaps = gaps + _STEEPNESS * excesses
    costs = [torch.stack([aim(copies.start + one, graph) for one in later]) for aim, graph in rounds.aims]
    scores = gaps + sum(aim.weight * cost for (aim, _), cost in zip(rounds.aims, costs, strict=True))
    shares = _mostly_best(scores.detach(), len(copies.graphs.survivor_count))
    connection, *aims = ((shares * values).sum() for values in (gaps, *costs))
    distance = (copies.per_copy(norm(moves).mean(dim=(0, 2)), "mean") / copies.radius).mean()
    return [connection, distance, *aims], moves


def _taught_radius(graphs: DamageData) -> Tensor:
    """Mostly just above the teacher's: hard, but known to be enough."""
    if "teacher_moves" not in graphs:
        raise InputError("MDSGNet takes its training radius from a teacher: set data.teacher, to bridge say")
    count = len(graphs.stride_length)
    flights = graphs.teacher_moves.norm(dim=1)
    needed = scatter(flights, graphs.survivor_batch, 0, count, "max").maximum(graphs.stride_length)
    spare = torch.rand(count) * torch.where(torch.rand(count) < _GENEROUS, 1.0, _SPARE)
    return needed * (1 + spare.to(needed))


def _excess(copies: Copies, moves: Tensor, neighbours: Tensor, in_tree: NDArray) -> Tensor:
    """Each copy's tree length beyond its reach, with a gradient. Both ends of an edge count half of it."""
    lengths = norm(offsets(copies.start + moves, neighbours))[..., 0]
    beyond = (lengths - reach(copies.row_scale)).relu() * torch.from_numpy(in_tree).to(moves)
    return copies.per_copy(beyond.sum(dim=1), "sum") / 2


def _mostly_best(scores: Tensor, swarms: int) -> Tensor:
    """The share of each of the `scores` (rounds, copies) in the loss. The shares add up to 1."""
    of_rounds = _mostly_least(scores.T, _BEST_ROUND).T
    of_copies = _mostly_least((of_rounds * scores).sum(dim=0).view(swarms, -1), _BEST_COPY)
    return of_rounds * of_copies.view(-1) / swarms


def _mostly_least(values: Tensor, share: float) -> Tensor:
    least = (values == values.amin(dim=1, keepdim=True)).to(values)
    return share * least / least.sum(dim=1, keepdim=True) + (1 - share) / values.size(1)
