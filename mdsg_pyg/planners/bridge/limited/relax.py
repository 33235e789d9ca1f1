"""Compiled moves that pull a real fleet's targets together: settle, and kick when stuck."""

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.arrays import rows_of
from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.fence import fenced
from mdsg_pyg.kernels.tree import find_root, join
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
from mdsg_pyg.planners.bridge.limited.skeleton import LimitedTask, overlengths, skeleton, span
from mdsg_pyg.planners.bridge.relax import OVER_RELAXATION, PROGRESS, TOLERANCE, connect_by, random_scatter

_SWEEPS_PER_SKELETON = 24
# The shares of the kicks at an overlong link that send another pair across, and that call in a relay.
_CROSSING, _RELAYING = 0.3, 0.25
# The units of work that choosing the links counts for, and that a sweep does.
_PER_SKELETON, _PER_UAV, _PER_PAIR, _PER_REDUNDANT_PAIR, _PER_CLOSE_PAIR = 2000, 20, 50, 160, 10
_PER_LINK, _PER_WATCHED_PAIR, _PER_MEND, _PER_FENCE_SIDE, _PER_DETOUR, _PER_WALL = 4, 12, 50, 20, 200, 60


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
                # This repeats `confine`, since to pass all of `freedom` to it can double the time of a search.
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
def crowding(freedom: Freedom, close: NDArray, targets: NDArray) -> tuple[NDArray, NDArray]:
    """The pairs that are near enough to be watched in the sweeps, and the shortfall of each."""
    near = 2 * freedom.keep_apart
    watched, shortfalls, count = np.empty_like(close), np.empty(len(close)), 0
    for pair in range(len(close)):
        i, j = close[pair, 0], close[pair, 1]
        if pair_shortfall(freedom, targets, i, j, near) or span(freedom.start, i, j, 1.0) < near:
            watched[count, 0], watched[count, 1] = i, j
            shortfalls[count] = pair_shortfall(freedom, targets, i, j, freedom.keep_apart)
            count += 1
    return watched[:count], shortfalls[:count]


@kernel
def settle(task: LimitedTask, targets: NDArray) -> tuple[float, NDArray, int]:
    """Sweep and choose the links again, until all is well or stuck. Returns the excess, the links and the work done."""
    freedom, count, work, previous = task.freedom, len(targets), 0, np.inf
    confine(freedom, targets)
    sweeps = _SWEEPS_PER_SKELETON + min(count // 25, 200)
    per_pair = _PER_REDUNDANT_PAIR if task.redundant else _PER_PAIR
    per_mend = _PER_MEND + _PER_FENCE_SIDE * len(freedom.fence)
    per_detour = _PER_DETOUR + _PER_WALL * len(freedom.detours.walls) // count if len(freedom.detours.rooms) else 0
    while True:
        beyond = overlengths(task, targets)
        chosen, enough = skeleton(task, beyond)
        watched, shortfalls = crowding(freedom, task.close, targets)
        excess = shortfalls.sum()
        for pair in chosen:
            excess += beyond[pair] if beyond[pair] > TOLERANCE else 0.0
        work += _PER_SKELETON + _PER_UAV * count + per_pair * len(beyond) + _PER_CLOSE_PAIR * len(task.close)
        if not enough or excess == 0 or excess > PROGRESS * previous:
            return excess if enough else np.inf, chosen, work
        previous = excess
        mended = sweep(freedom, targets, rows_of(task.pairs, chosen), task.reaches[chosen], watched, sweeps)
        work += (_PER_LINK * len(chosen) + _PER_WATCHED_PAIR * len(watched)) * sweeps + per_mend * mended
        work += per_detour * (mended + len(task.close) + len(watched) * sweeps)


@kernel
def _sore_pair(task: LimitedTask, targets: NDArray, chosen: NDArray, beyond: NDArray) -> tuple[int, int, int]:
    """A random one of the overlong links, with its number, or of the pairs that come too close, with -1."""
    i, j, number, total = 0, 0, -1, 0.0
    for place in range(len(chosen) + len(task.close)):
        if place < len(chosen):
            ends, weight = task.pairs[chosen[place]], beyond[chosen[place]] - TOLERANCE
        else:
            ends = task.close[place - len(chosen)]
            weight = pair_shortfall(task.freedom, targets, ends[0], ends[1], task.freedom.keep_apart)
        if weight > 0:
            total += weight
            if np.random.random() * total <= weight:
                i, j, number = ends[0], ends[1], chosen[place] if place < len(chosen) else -1
    return i, j, number


@kernel
def _kick(task: LimitedTask, targets: NDArray, chosen: NDArray) -> None:
    """Disturb the targets round one sore place, so that other links may form."""
    start, radii, beyond = task.freedom.start, task.freedom.radii, overlengths(task, targets)
    i, j, number = _sore_pair(task, targets, chosen, beyond)
    middle, kind = times(0.5, plus(row_of(targets, i), 1.0, row_of(targets, j))), np.random.random()
    reach = task.reaches[number] if number >= 0 else task.freedom.keep_apart
    if number >= 0 and kind < _CROSSING:
        _cross_elsewhere(task, targets, chosen, number, beyond)
    elif number >= 0 and kind < _CROSSING + _RELAYING:
        # Call in a relay.
        relay, seen = -1, 0
        for other in range(len(start)):
            is_near = length(minus(row_of(start, other), middle)) < radii[other] + reach
            if is_near and radii[other] and other not in (i, j):
                seen += 1
                relay = other if np.random.random() * seen < 1 else relay
        if relay >= 0:
            store(targets[relay], middle)
    else:
        end = i if np.random.random() < 0.5 else j
        zone, chance = random_scatter(reach + radii[i] + radii[j])
        for other in range(len(start)):
            if span(start, other, end, 1.0) <= zone and np.random.random() < chance:
                for axis in range(3):
                    targets[other, axis] = start[other, axis] + radii[other] * (3 * np.random.random() - 1.5)


@kernel
def _cross_elsewhere(task: LimitedTask, targets: NDArray, chosen: NDArray, number: int, beyond: NDArray) -> None:
    """Send another pair that could do the overlong link's job to meet each other."""
    pairs, start, radii, roots = task.pairs, task.freedom.start, task.freedom.radii, np.arange(len(targets))
    # In a redundant network, the job is to get round some node, which is often one of the link's own ends.
    around = pairs[number, int(2 * np.random.random())] if task.redundant else -1
    for pair in chosen:
        i, j = pairs[pair, 0], pairs[pair, 1]
        if pair != number and around not in (i, j) and (around < 0 or beyond[pair] <= TOLERANCE):
            join(roots, i, j)
    pick, seen = -1, 0
    for pair in range(len(pairs)):
        if beyond[pair] > TOLERANCE and find_root(roots, pairs[pair, 0]) != find_root(roots, pairs[pair, 1]):
            seen += 1
            pick = pair if np.random.random() * seen < 1 else pick
    if pick >= 0:
        i, j = pairs[pick, 0], pairs[pick, 1]
        between = minus(row_of(start, j), row_of(start, i))
        meeting = plus(row_of(start, i), radii[i] / (radii[i] + radii[j] + 1e-300), between)
        store(targets[i], meeting)
        store(targets[j], meeting)


@kernel
def connect(task: LimitedTask, targets: NDArray, budget: int, seed: int) -> tuple[float, NDArray, int]:
    np.random.seed(seed)
    return connect_by(settle, _kick, task, targets, budget)
