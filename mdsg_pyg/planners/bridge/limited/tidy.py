"""Draw a real fleet's targets back towards their starts, without breaking a link or closing a pair."""

from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import at_most, length, minus, plus, row_of, store
from mdsg_pyg.planners.bridge.limited.confine import Freedom, confined_by_walls, pair_shortfall
from mdsg_pyg.planners.bridge.limited.detours import last_corner
from mdsg_pyg.planners.bridge.limited.skeleton import LimitedTask, overlengths, skeleton, span
from mdsg_pyg.planners.bridge.relax import TOLERANCE
from mdsg_pyg.planners.bridge.tidy import Partners, by_node

_ROUNDS = 6
_HALVINGS = 10
_SLIDES = 16
_PROJECTIONS = 8
# Recalling costs one skeleton for each moving UAV.
_MOST_FOR_RECALL = 300


def tidy(task: LimitedTask, targets: NDArray) -> None:
    close = by_node(task.close, len(targets))
    for number in range(_ROUNDS):
        if number == _ROUNDS // 2 and len(targets) <= _MOST_FOR_RECALL:
            _recall(task, targets, close)
        kept = task.among(skeleton(task, overlengths(task, targets))[0])
        links = by_node(kept.pairs, len(targets))
        reaches = kept.reaches[links.pairs]
        _retreat(task.freedom, targets, links, reaches, close)
        # Detours are mostly found by kicks, which leave targets far to the side of where they need be.
        if len(task.freedom.detours.rooms):
            _slide(task.freedom, targets, links, reaches, close)


@kernel
def _stays_apart(freedom: Freedom, targets: NDArray, i: int, close: Partners) -> bool:
    for place in range(close.ptr[i], close.ptr[i + 1]):
        if pair_shortfall(freedom, targets, i, close.nodes[place], freedom.keep_apart):
            return False
    return True


@kernel
def _is_sound(freedom: Freedom, targets: NDArray, i: int, links: Partners, reaches: NDArray, close: Partners) -> bool:
    """Whether UAV i keeps its links, and stays apart from the others."""
    for place in range(links.ptr[i], links.ptr[i + 1]):
        if span(targets, i, links.nodes[place], freedom.climb) > reaches[place] + TOLERANCE:
            return False
    return _stays_apart(freedom, targets, i, close)


@kernel
def _slide(freedom: Freedom, targets: NDArray, links: Partners, reaches: NDArray, close: Partners) -> None:
    """Pull each target towards its start, first in height alone, and let it slide round the ends of its links."""
    for i in range(len(targets)):
        start = row_of(freedom.start, i)
        best = row_of(targets, i)
        least = last_corner(freedom.detours, i, start, best)[1]
        pull = 1.0
        for attempt in range(_SLIDES if least else 0):
            trial = plus(best, pull, minus(start, best)) if attempt else (best[0], best[1], start[2])
            for _ in range(_PROJECTIONS):
                for place in range(links.ptr[i], links.ptr[i + 1]):
                    other = row_of(targets, links.nodes[place])
                    anchor = other[0], other[1], other[2] if freedom.climb else trial[2]
                    trial = plus(anchor, 1.0, at_most(reaches[place], minus(trial, anchor)))
            trial = confined_by_walls(freedom, i, trial, freedom.radii[i])
            store(targets[i], trial)
            cost = last_corner(freedom.detours, i, start, trial)[1]
            if cost < least - TOLERANCE and _is_sound(freedom, targets, i, links, reaches, close):
                best = trial
                least = cost
            elif attempt:
                pull /= 2
        store(targets[i], best)


@kernel
def _retreat(freedom: Freedom, targets: NDArray, links: Partners, reaches: NDArray, close: Partners) -> None:
    for i in range(len(targets)):
        start = row_of(freedom.start, i)
        best = target = row_of(targets, i)
        move = minus(target, start)
        corner, cost = last_corner(freedom.detours, i, start, target)
        least = share = 0.0
        most = 1.0
        for _ in range(_HALVINGS if length(move) else 0):
            if corner < 0:
                store(targets[i], plus(start, share, move))
            else:
                store(targets[i], confined_by_walls(freedom, i, target, share * cost))
            if _is_sound(freedom, targets, i, links, reaches, close):
                best = row_of(targets, i)
                most = share
            else:
                least = share
            if not most:
                break
            share = (least + most) / 2
        store(targets[i], best)


@kernel
def _recall(task: LimitedTask, targets: NDArray, close: Partners) -> None:
    """Send home each UAV without whose flight other links would do."""
    for i in range(len(targets)):
        home, target = row_of(task.freedom.start, i), row_of(targets, i)
        if target != home:
            store(targets[i], home)
            beyond = overlengths(task, targets)
            chosen, needless = skeleton(task, beyond)
            for pair in chosen:
                needless &= beyond[pair] <= TOLERANCE
            if not (needless and _stays_apart(task.freedom, targets, i, close)):
                store(targets[i], target)
