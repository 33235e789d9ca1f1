"""Draw a real fleet's targets back towards their starts, without breaking a link or closing a pair."""

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import at_most, length, minus, plus, row_of, store
from mdsg_pyg.planners.bridge.limited.confine import Freedom, confined_by_walls, pair_shortfall
from mdsg_pyg.planners.bridge.limited.detours import last_corner
from mdsg_pyg.planners.bridge.limited.skeleton import Candidates, overlengths, skeleton, span
from mdsg_pyg.planners.bridge.relax import TOLERANCE

_ROUNDS = 6
_HALVINGS = 10
_SLIDES = 16
_PROJECTIONS = 8
# Recalling costs one skeleton for each moving UAV.
_MOST_FOR_RECALL = 300


def tidy(freedom: Freedom, candidates: Candidates, targets: NDArray) -> None:
    close = _by_node(candidates.close, len(targets))
    for number in range(_ROUNDS):
        if number == _ROUNDS // 2 and len(targets) <= _MOST_FOR_RECALL:
            _recall(freedom, candidates, targets, close)
        chosen, _ = skeleton(freedom, candidates, overlengths(freedom, candidates, targets))
        links = _by_node(candidates.pairs[chosen], len(targets))
        reaches = candidates.reaches[chosen][links[2]]
        _retreat(freedom, targets, links, reaches, close)
        # Detours are mostly found by kicks, which leave targets far to the side of where they need be.
        if len(freedom.detours.rooms):
            _slide(freedom, targets, links, reaches, close)


def _by_node(pairs: NDArray, count: int) -> tuple[NDArray, NDArray, NDArray]:
    """Node i's partners, and the numbers of its pairs, are those from place first[i] to first[i + 1]."""
    order = np.argsort(pairs.ravel(), kind="stable")
    return np.searchsorted(pairs.ravel()[order], np.arange(count + 1)), pairs[:, ::-1].ravel()[order], order // 2


@kernel
def _stays_apart(freedom: Freedom, targets: NDArray, i: int, close: tuple[NDArray, NDArray, NDArray]) -> bool:
    first, partners, _ = close
    for place in range(first[i], first[i + 1]):
        if pair_shortfall(freedom, targets, i, partners[place], freedom.keep_apart):
            return False
    return True


@kernel
def _stays_linked(freedom: Freedom, targets: NDArray, i: int, links: tuple, reaches: NDArray) -> bool:
    first, partners, _ = links
    for place in range(first[i], first[i + 1]):
        if span(targets, i, partners[place], freedom.climb) > reaches[place] + TOLERANCE:
            return False
    return True


@kernel
def _slide(freedom: Freedom, targets: NDArray, links: tuple, reaches: NDArray, close: tuple) -> None:
    """Pull each target towards its start, first in height alone, and let it slide round the ends of its links."""
    first, partners, _ = links
    for i in range(len(targets)):
        start = row_of(freedom.start, i)
        best = row_of(targets, i)
        least = last_corner(freedom.detours, i, start, best)[1]
        pull = 1.0
        for attempt in range(_SLIDES if least else 0):
            trial = plus(best, pull, minus(start, best)) if attempt else (best[0], best[1], start[2])
            for _ in range(_PROJECTIONS):
                for place in range(first[i], first[i + 1]):
                    other = row_of(targets, partners[place])
                    anchor = other[0], other[1], other[2] if freedom.climb else trial[2]
                    trial = plus(anchor, 1.0, at_most(reaches[place], minus(trial, anchor)))
            trial = confined_by_walls(freedom, i, trial, freedom.radii[i])
            store(targets[i], trial)
            cost = last_corner(freedom.detours, i, start, trial)[1]
            shorter = cost < least - TOLERANCE
            if (
                shorter
                and _stays_linked(freedom, targets, i, links, reaches)
                and _stays_apart(freedom, targets, i, close)
            ):
                best = trial
                least = cost
            elif attempt:
                pull /= 2
        store(targets[i], best)


@kernel
def _retreat(freedom: Freedom, targets: NDArray, links: tuple, reaches: NDArray, close: tuple) -> None:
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
            if _stays_linked(freedom, targets, i, links, reaches) and _stays_apart(freedom, targets, i, close):
                best = row_of(targets, i)
                most = share
            else:
                least = share
            if not most:
                break
            share = (least + most) / 2
        store(targets[i], best)


@kernel
def _recall(freedom: Freedom, candidates: Candidates, targets: NDArray, close: tuple) -> None:
    """Send home each UAV without whose flight other links would do."""
    for i in range(len(targets)):
        target = row_of(targets, i)
        if target != row_of(freedom.start, i):
            store(targets[i], row_of(freedom.start, i))
            beyond = overlengths(freedom, candidates, targets)
            chosen, needless = skeleton(freedom, candidates, beyond)
            for pair in chosen:
                needless &= beyond[pair] <= TOLERANCE
            if not (needless and _stays_apart(freedom, targets, i, close)):
                store(targets[i], target)
