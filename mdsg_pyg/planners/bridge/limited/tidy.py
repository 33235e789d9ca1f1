"""Draw a real fleet's targets back along their own flights, without breaking a link or closing a pair."""

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import length, minus, plus, row_of, store
from mdsg_pyg.planners.bridge.limited.confine import Freedom, confined_by_walls, pair_shortfall
from mdsg_pyg.planners.bridge.limited.detours import last_corner
from mdsg_pyg.planners.bridge.limited.skeleton import Candidates, overlengths, skeleton, span
from mdsg_pyg.planners.bridge.relax import TOLERANCE

_ROUNDS, _HALVINGS = 6, 10
# Recalling costs one skeleton for each moving UAV.
_MOST_FOR_RECALL = 300


def tidy(freedom: Freedom, candidates: Candidates, targets: NDArray) -> None:
    close = _by_node(candidates.close, len(targets))
    for number in range(_ROUNDS):
        if number == _ROUNDS // 2 and len(targets) <= _MOST_FOR_RECALL:
            _recall(freedom, candidates, targets, close)
        chosen, _ = skeleton(freedom, candidates, overlengths(freedom, candidates, targets))
        links = _by_node(candidates.pairs[chosen], len(targets))
        _retreat(freedom, targets, links, candidates.reaches[chosen][links[2]], close)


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
def _retreat(freedom: Freedom, targets: NDArray, links: tuple, reaches: NDArray, close: tuple) -> None:
    first, partners, _ = links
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
            holds = True
            for place in range(first[i], first[i + 1]):
                holds &= span(targets, i, partners[place], freedom.climb) <= reaches[place] + TOLERANCE
            if holds and _stays_apart(freedom, targets, i, close):
                best, most = row_of(targets, i), share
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
