"""Compiled moves that pull a real fleet's targets together: settle, and kick when stuck."""

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.fence import fenced
from mdsg_pyg.kernels.tree import find_root
from mdsg_pyg.kernels.triples import length, minus, plus, row_of, store, times
from mdsg_pyg.planners.bridge.limited.confine import (
    Freedom,
    clash_on_detours,
    confine,
    confined,
    confined_by_walls,
    offsets,
    pair_shortfall,
    shortfall,
    way_round,
)
from mdsg_pyg.planners.bridge.limited.skeleton import Candidates, overlengths, skeleton, span
from mdsg_pyg.planners.bridge.relax import ACCEPTANCE, OVER_RELAXATION, PROGRESS, TOLERANCE

_SWEEPS_PER_SKELETON = 24


@kernel
def sweep(freedom: Freedom, targets: NDArray, links: NDArray, reaches: NDArray, close: NDArray, sweeps: int) -> int:
    """Shorten each overlong link, and part each pair that comes too close. Returns how many were mended."""
    start, radii, heights, fence, convex, leeways, climb, keep_apart, detours = freedom
    bends = len(detours.rooms) > 0
    mended = 0
    for _ in range(sweeps):
        before = mended
        for number in range(len(links) + len(close)):
            if number < len(links):
                i, j = links[number, 0], links[number, 1]
                apart = span(targets, i, j, climb)
                if apart <= reaches[number] + TOLERANCE:
                    continue
                change = times(reaches[number] / apart - 1, minus(row_of(targets, i), row_of(targets, j)))
            elif bends:
                i, j = close[number - len(links), 0], close[number - len(links), 1]
                short, change = clash_on_detours(freedom, targets, i, j, keep_apart)
                if not short:
                    continue
            else:
                i, j = close[number - len(links), 0], close[number - len(links), 1]
                was, is_now = offsets(start, targets, i, j)
                if not shortfall(was, is_now, keep_apart):
                    continue
                change = way_round(was, is_now, keep_apart, climb)
            mended += 1
            # The faster end does more of the work, and a fixed one none.
            share = radii[i] / (radii[i] + radii[j] + 1e-300)
            for end, factor in ((i, share), (j, share - 1)):
                origin = row_of(start, end)
                target = plus(row_of(targets, end), OVER_RELAXATION * factor, change)
                if len(fence):
                    target = fenced(fence, convex, leeways[end], origin, target)
                if bends:
                    target = confined_by_walls(freedom, end, target, radii[end])
                else:
                    target = confined(origin, target, radii[end], heights[end, 0], heights[end, 1])
                targets[end, 0], targets[end, 1], targets[end, 2] = target
        if mended == before:
            break
    return mended


@kernel
def crowding(freedom: Freedom, close: NDArray, targets: NDArray) -> tuple[float, NDArray]:
    """The summed shortfall, and the pairs that are near enough to be watched in the sweeps."""
    near = 2 * freedom.keep_apart
    watched = np.empty_like(close)
    total = 0.0
    count = 0
    for pair in range(len(close)):
        i, j = close[pair, 0], close[pair, 1]
        if pair_shortfall(freedom, targets, i, j, near) or span(freedom.start, i, j, 1.0) < near:
            total += pair_shortfall(freedom, targets, i, j, freedom.keep_apart)
            watched[count, 0], watched[count, 1] = i, j
            count += 1
    return total, watched[:count]


@kernel
def settle(freedom: Freedom, candidates: Candidates, targets: NDArray) -> tuple[float, NDArray, int]:
    """Sweep and choose the links again, until all is well or stuck. Returns the excess, the links and the work done."""
    count, work, previous = len(targets), 0, np.inf
    for i in range(count):
        confine(freedom, targets, i)
    sweeps = _SWEEPS_PER_SKELETON + min(count // 25, 200)
    while True:
        beyond = overlengths(freedom, candidates, targets)
        chosen, enough = skeleton(freedom, candidates, beyond)
        excess, watched = crowding(freedom, candidates.close, targets)
        links, reaches = np.empty((len(chosen), 2), np.int64), np.empty(len(chosen))
        for place, pair in enumerate(chosen):
            links[place, 0], links[place, 1] = candidates.pairs[pair, 0], candidates.pairs[pair, 1]
            reaches[place] = candidates.reaches[pair]
            excess += beyond[pair] if beyond[pair] > TOLERANCE else 0.0
        work += 2000 + (160 if candidates.redundant else 50) * len(beyond) + 10 * len(candidates.close) + 20 * count
        if not enough or excess == 0 or excess > PROGRESS * previous:
            return excess if enough else np.inf, chosen, work
        previous = excess
        mended = sweep(freedom, targets, links, reaches, watched, sweeps)
        work += 4 * (len(links) + 3 * len(watched)) * sweeps + (50 + 20 * len(freedom.fence)) * mended
        if len(freedom.detours.rooms):
            work += (200 + 60 * len(freedom.detours.walls) // count) * (
                mended + len(candidates.close) + len(watched) * sweeps
            )


@kernel
def _sore_pair(
    freedom: Freedom, candidates: Candidates, targets: NDArray, chosen: NDArray, beyond: NDArray
) -> tuple[int, int, int]:
    """A random one of the overlong links, with its number, or of the pairs that come too close, with -1."""
    i, j, number, total = 0, 0, -1, 0.0
    for place in range(len(chosen) + len(candidates.close)):
        if place < len(chosen):
            ends, weight = candidates.pairs[chosen[place]], beyond[chosen[place]] - TOLERANCE
        else:
            ends = candidates.close[place - len(chosen)]
            weight = pair_shortfall(freedom, targets, ends[0], ends[1], freedom.keep_apart)
        if weight > 0:
            total += weight
            if np.random.random() * total <= weight:
                i, j, number = ends[0], ends[1], chosen[place] if place < len(chosen) else -1
    return i, j, number


@kernel
def _kick(freedom: Freedom, candidates: Candidates, targets: NDArray, chosen: NDArray) -> None:
    """Disturb the targets round one sore place, so that other links may form."""
    start, radii, beyond = freedom.start, freedom.radii, overlengths(freedom, candidates, targets)
    i, j, number = _sore_pair(freedom, candidates, targets, chosen, beyond)
    middle, kind = times(0.5, plus(row_of(targets, i), 1.0, row_of(targets, j))), np.random.random()
    reach = candidates.reaches[number] if number >= 0 else freedom.keep_apart
    if number >= 0 and kind < 0.3:
        _cross_elsewhere(freedom, candidates, targets, chosen, number, beyond)
    elif number >= 0 and kind < 0.55:
        # Call in a relay.
        relay, seen = -1, 0
        for other in range(len(start)):
            if (
                other not in (i, j)
                and radii[other]
                and length(minus(row_of(start, other), middle)) < radii[other] + reach
            ):
                seen += 1
                relay = other if np.random.random() * seen < 1 else relay
        if relay >= 0:
            store(targets[relay], middle)
    else:
        end = i if np.random.random() < 0.5 else j
        zone, chance = (
            (reach + radii[i] + radii[j]) * (0.3 + 1.7 * np.random.random()),
            0.15 + 0.85 * np.random.random() ** 2,
        )
        for other in range(len(start)):
            if span(start, other, end, 1.0) <= zone and np.random.random() < chance:
                for axis in range(3):
                    targets[other, axis] = start[other, axis] + radii[other] * (3 * np.random.random() - 1.5)


@kernel
def _cross_elsewhere(
    freedom: Freedom, candidates: Candidates, targets: NDArray, chosen: NDArray, number: int, beyond: NDArray
) -> None:
    """Send another pair that could do the overlong link's job to meet each other."""
    pairs, roots, radii = candidates.pairs, np.arange(len(targets)), freedom.radii
    # In a redundant network, the job is to get round some node, which is often one of the link's own ends.
    around = pairs[number, int(2 * np.random.random())] if candidates.redundant else -1
    for pair in chosen:
        if (
            pair != number
            and around != pairs[pair, 0]
            and around != pairs[pair, 1]
            and (around < 0 or beyond[pair] <= TOLERANCE)
        ):
            roots[find_root(roots, pairs[pair, 0])] = find_root(roots, pairs[pair, 1])
    pick, seen = -1, 0
    for pair in range(len(pairs)):
        if beyond[pair] > TOLERANCE and find_root(roots, pairs[pair, 0]) != find_root(roots, pairs[pair, 1]):
            seen += 1
            pick = pair if np.random.random() * seen < 1 else pick
    if pick >= 0:
        i, j = pairs[pick, 0], pairs[pick, 1]
        between = minus(row_of(freedom.start, j), row_of(freedom.start, i))
        meeting = plus(row_of(freedom.start, i), radii[i] / (radii[i] + radii[j] + 1e-300), between)
        store(targets[i], meeting)
        store(targets[j], meeting)


@kernel
def connect(freedom: Freedom, candidates: Candidates, targets: NDArray, budget: int, seed: int) -> tuple[bool, int]:
    """Settle, then kick and settle again until all is well or out of budget. Returns success and the work done."""
    np.random.seed(seed)
    excess, chosen, work = settle(freedom, candidates, targets)
    while 0 < excess < np.inf and work < budget:
        trial = targets.copy()
        _kick(freedom, candidates, trial, chosen)
        trial_excess, trial_chosen, trial_work = settle(freedom, candidates, trial)
        work += trial_work
        if trial_excess < excess * ACCEPTANCE:
            excess, chosen = trial_excess, trial_chosen
            for i in range(len(targets)):
                store(targets[i], row_of(trial, i))
    return excess == 0, work
