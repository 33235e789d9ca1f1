"""Compiled moves that bring one target back to where its UAV may fly, and that keep two flights apart."""

import math
from typing import NamedTuple

from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.fence import fenced
from mdsg_pyg.kernels.triples import ZERO, Triple, at_most, dot, length, minus, plus, row_of, store, times, unit
from mdsg_pyg.planners.bridge.limited.detours import Detours, along_way, may_meet_a_wall, reachable, way_to
from mdsg_pyg.swarm.tolerances import TOLERANCE

# Metres by which a flight passes wide of another.
_HAIR = 1e-3


class Freedom(NamedTuple):
    """Where the survivors may go.

    Attributes:
        start: (n, 3).
        radii: (n,) how far each can fly in the time.
        heights: (n, 2) the least and the greatest z of each.
        fence: (corners, 2) anticlockwise, or empty.
        convex: whether the fence is.
        leeways: (n,) how far outside the fence each starts.
        climb: 1 if heights count in a link's length. In level flight it is 0, and each pair's reach allows for them.
        keep_apart: metres, or 0.
        detours: where flights may bend, the fence is among its walls, and `fence` is empty.
    """

    start: NDArray
    radii: NDArray
    heights: NDArray
    fence: NDArray
    convex: bool
    leeways: NDArray
    climb: float
    keep_apart: float
    detours: Detours


@kernel
def confined(start: Triple, target: Triple, radius: float, lowest: float, highest: float) -> Triple:
    return plus(start, 1.0, at_most(radius, minus((target[0], target[1], min(max(target[2], lowest), highest)), start)))


@kernel
def confined_by_walls(freedom: Freedom, i: int, target: Triple, radius: float) -> Triple:
    start = row_of(freedom.start, i)
    wanted = confined(start, target, math.inf, freedom.heights[i, 0], freedom.heights[i, 1])
    straight = plus(start, 1.0, at_most(radius, minus(wanted, start)))
    if may_meet_a_wall(freedom.detours.rooms[i], start, straight):
        return reachable(freedom.detours, i, start, wanted, radius)
    return straight


@kernel
def confine(freedom: Freedom, targets: NDArray) -> None:
    start, radii, heights, fence, convex, leeways, _, _, detours = freedom
    for i in range(len(targets)):
        target = row_of(targets, i)
        if len(fence):
            target = fenced(fence, convex, leeways[i], row_of(start, i), target)
        if len(detours.rooms):
            store(targets[i], confined_by_walls(freedom, i, target, radii[i]))
        else:
            store(targets[i], confined(row_of(start, i), target, radii[i], heights[i, 0], heights[i, 1]))


@kernel
def shortfall(before: Triple, after: Triple, keep_apart: float) -> float:
    """How much too close a pair comes, if its offset changes evenly from `before` to `after`."""
    change = minus(after, before)
    closing = -dot(before, change)
    if closing <= 0:
        return 0.0
    closest = length(plus(before, min(closing / dot(change, change), 1.0), change))
    return max(min(keep_apart, length(before)) - closest - TOLERANCE / 10, 0.0)


@kernel
def way_round(before: Triple, after: Triple, keep_apart: float, climb: float) -> Triple:
    """The least change to `after` with which a pair that comes too close no longer does."""
    apart, ahead, change = length(before), unit(before), minus(after, before)
    clear = min(keep_apart + _HAIR, apart)
    if dot(after, change) < 0 and dot(after, before) > clear * clear:
        return times(clear - length(after), unit(after))
    # Pass along a tangent to the ball that must be kept clear: on the side to which the pair leans, or to the right.
    aside = unit(plus(after, -dot(after, ahead), ahead))
    if dot(aside, aside) == 0 or (climb == 0 and math.hypot(aside[0], aside[1]) < 0.1):
        aside = unit((ahead[1], -ahead[0], 0.0)) if ahead[0] or ahead[1] else (1.0, 0.0, 0.0)
    cosine = clear / apart
    normal = plus(times(cosine, ahead), math.sqrt(max(1 - cosine * cosine, 0.0)), aside)
    return times(max(clear - dot(after, normal), 0.0), normal)


@kernel
def offsets(start: NDArray, targets: NDArray, i: int, j: int) -> tuple[Triple, Triple]:
    return minus(row_of(start, i), row_of(start, j)), minus(row_of(targets, i), row_of(targets, j))


@kernel
def clash_on_detours(freedom: Freedom, targets: NDArray, i: int, j: int, keep_apart: float) -> tuple[float, Triple]:
    """The `shortfall` of two flights that may bend, summed over their straight parts, and the first's `way_round`."""
    one = way_to(freedom.detours, i, row_of(freedom.start, i), row_of(targets, i))
    other = way_to(freedom.detours, j, row_of(freedom.start, j), row_of(targets, j))
    before = minus(row_of(one, 0), row_of(other, 0))
    allowed = min(keep_apart, length(before))
    total = 0.0
    change = ZERO
    share = 0.0
    while share < 1:
        share = min(along_way(one, share)[1], along_way(other, share)[1])
        after = minus(along_way(one, share)[0], along_way(other, share)[0])
        short = shortfall(before, after, allowed)
        if short and not total:
            change = times(1 / share, way_round(before, after, allowed, freedom.climb))
        total += short
        before = after
    return total, change


@kernel
def pair_shortfall(freedom: Freedom, targets: NDArray, i: int, j: int, keep_apart: float) -> float:
    if len(freedom.detours.rooms):
        return clash_on_detours(freedom, targets, i, j, keep_apart)[0]
    before, after = offsets(freedom.start, targets, i, j)
    return shortfall(before, after, keep_apart)
