"""Compiled flights round walls. A UAV's reach is a ball about each corner that it can get to, of the radius left."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.fence import on_line
from mdsg_pyg.kernels.triples import Triple, length, minus, plus, row_of

# Metres by which a target or a corner stands off a wall, so that no test of a crossing is ever a tie.
HAIR = 1e-3
# So many neighbouring walls are passed over together, if a flight misses the circle round them.
BUNDLE = 16


class Detours(NamedTuple):
    """The walls, and each UAV's shortest ways to the corners among them, as seen from above.

    It has no rows at all where flights are straight.

    Attributes:
        walls: (W, 7) the x and y of both ends of each, and the centre and radius of the circle round its bundle.
            The free ground is on its left.
        wall_ptr: (n + 1,) the walls within UAV i's reach are those from wall_ptr[i] to wall_ptr[i + 1].
        rooms: (n,) how far each UAV can fly without meeting a wall. It is negative for one that starts behind a
            wall, which can only fly towards its second corner, the nearest free point.
        ptr: (n + 1,) UAV i's corners are those from ptr[i] to ptr[i + 1]. The first of them is its start.
        corners: (C, 3) x, y and the metres of flight that it costs to get there, the cheapest first.
        before: (C,) the corner from which each is reached, or -1 for a start.
    """

    walls: NDArray
    wall_ptr: NDArray
    rooms: NDArray
    ptr: NDArray
    corners: NDArray
    before: NDArray


@kernel
def _first_wall(walls: NDArray, origin: Triple, point: Triple) -> tuple[int, float]:
    """The wall that a straight flight meets first, or -1, and the share of the flight that stops a hair short of it."""
    x = point[0] - origin[0]
    y = point[1] - origin[1]
    met = -1
    least = 1.0
    share = 1.0
    for first in range(0, len(walls), BUNDLE):
        to_x = walls[first, 4] - origin[0]
        to_y = walls[first, 5] - origin[1]
        nearest = min(max((to_x * x + to_y * y) / max(x * x + y * y, 1e-18), 0.0), least)
        if (to_x - nearest * x) ** 2 + (to_y - nearest * y) ** 2 > walls[first, 6] ** 2:
            continue
        for wall in range(first, min(first + BUNDLE, len(walls))):
            along_x = walls[wall, 2] - walls[wall, 0]
            along_y = walls[wall, 3] - walls[wall, 1]
            closing = x * along_y - y * along_x
            to_x = walls[wall, 0] - origin[0]
            to_y = walls[wall, 1] - origin[1]
            room = to_x * along_y - to_y * along_x
            is_ahead = closing > 0 and -1e-6 <= room <= least * closing
            if is_ahead and -1e-9 <= (to_x * y - to_y * x) / closing <= 1 + 1e-9:
                met = wall
                least = room / closing
                share = max(room - HAIR * math.hypot(along_x, along_y), 0.0) / closing
    return met, share


@kernel
def _in_reach(corner: Triple, height: float, aim: Triple, radius: float) -> Triple:
    """`aim`, drawn back towards a corner until the whole flight, which climbs evenly from `height`, fits the radius."""
    spent = corner[2]
    onwards = math.hypot(aim[0] - corner[0], aim[1] - corner[1])
    climb = aim[2] - height
    whole = math.hypot(spent + onwards, climb)
    if whole <= radius:
        return aim
    level = max((spent + onwards) * radius / whole, spent)
    share = (level - spent) / onwards if onwards else 0.0
    rise = math.copysign(min(math.sqrt(max(radius**2 - level**2, 0.0)), abs(climb)), climb)
    return corner[0] + share * (aim[0] - corner[0]), corner[1] + share * (aim[1] - corner[1]), height + rise


@kernel
def _towards(walls: NDArray, corner: Triple, height: float, aim: Triple, radius: float) -> tuple[Triple, int]:
    """How far a straight flight from a corner gets, and the wall that stops it, or -1."""
    point = _in_reach(corner, height, aim, radius)
    origin = corner[0], corner[1], point[2]
    wall, share = _first_wall(walls, origin, point)
    return point if wall < 0 else plus(origin, share, minus(point, origin)), wall


@kernel
def _beside(walls: NDArray, wall: int, point: Triple) -> Triple:
    """The nearest point that is a hair on the free side of a wall."""
    one = walls[wall, 0], walls[wall, 1], 0.0
    other = walls[wall, 2], walls[wall, 3], 0.0
    along = minus(other, one)
    return plus(on_line(one, other, 1.0, point), HAIR / length(along), (-along[1], along[0], 0.0))


@kernel
def _on_way_out(detours: Detours, i: int, point: Triple) -> Triple:
    """The nearest point of the only line on which a UAV that starts behind a wall may fly."""
    own = detours.ptr[i]
    way_out = min(own + 1, detours.ptr[i + 1] - 1)
    return on_line(row_of(detours.corners, own), row_of(detours.corners, way_out), 1.0, point)


@kernel
def _nearer(wanted: Triple, one: Triple, other: Triple) -> Triple:
    return other if length(minus(other, wanted)) < length(minus(one, wanted)) else one


@kernel
def may_meet_a_wall(room: float, start: Triple, target: Triple) -> bool:
    return math.hypot(target[0] - start[0], target[1] - start[1]) > room


@kernel
def reachable(detours: Detours, i: int, start: Triple, wanted: Triple, radius: float) -> Triple:
    """A point near `wanted` to which UAV i has a way of at most `radius` metres."""
    all_walls, wall_ptr, rooms, ptr, corners, before = detours
    walls = all_walls[wall_ptr[i] : wall_ptr[i + 1]]
    height = start[2]
    free = ptr[i]
    best = start
    if rooms[i] < 0:
        best = _in_reach(row_of(corners, free), height, _on_way_out(detours, i, wanted), radius)
        free += 1
    for number in range(free, ptr[i + 1]):
        corner = row_of(corners, number)
        if corner[2] <= radius and _nearer(wanted, best, _in_reach(corner, height, wanted, radius)) != best:
            point, wall = _towards(walls, corner, height, wanted, radius)
            if wall < 0 and (number == ptr[i] or point == wanted):
                return point
            if wall >= 0:
                beside = _towards(walls, corner, height, _beside(walls, wall, wanted), radius)[0]
                point = _nearer(wanted, point, beside)
            best = _nearer(wanted, best, point)
        # With inertia a turn costs a stop, so it may be better to fly straight on past the corner.
        if before[number] >= free and corners[before[number], 2] <= radius:
            earlier = row_of(corners, before[number])
            past = _in_reach(earlier, height, on_line(earlier, corner, np.inf, wanted), radius)
            if _nearer(wanted, best, past) != best:
                best = _nearer(wanted, best, _towards(walls, earlier, height, past, radius)[0])
    return best


@kernel
def last_corner(detours: Detours, i: int, start: Triple, target: Triple) -> tuple[int, float]:
    """Where UAV i last turns on its cheapest way to a target that it can reach, or -1, and the cost of that way."""
    all_walls, wall_ptr, rooms, ptr, corners, before = detours
    straight = length(minus(target, start))
    if not (len(rooms) and may_meet_a_wall(rooms[i], start, target)):
        return -1, straight
    free = ptr[i]
    if rooms[i] < 0:
        if length(minus(_on_way_out(detours, i, target), target)) < 1e-7:
            return -1, straight
        free += 1
    walls = all_walls[wall_ptr[i] : wall_ptr[i + 1]]
    best = -1
    least = np.inf
    for number in range(free, ptr[i + 1]):
        corner = row_of(corners, number)
        cost = corner[2] + math.hypot(target[0] - corner[0], target[1] - corner[1])
        if cost < least - 1e-9 and _first_wall(walls, corner, target)[0] < 0:
            best = number
            least = cost
    return best if best >= 0 and before[best] >= 0 else -1, math.hypot(least, target[2] - start[2])


@kernel
def way_to(detours: Detours, i: int, start: Triple, target: Triple) -> NDArray:
    """The start, the corners and the target. Each has x, y, z and the share of the flight that lies behind it."""
    last = last_corner(detours, i, start, target)[0]
    count = 2
    number = last
    while number >= 0 and detours.before[number] >= 0:
        count += 1
        number = detours.before[number]
    way = np.zeros((count, 4))
    way[0, 0], way[0, 1], way[0, 2] = start
    way[-1, 0], way[-1, 1], way[-1, 2] = target
    for place in range(count - 2, 0, -1):
        way[place, 0] = detours.corners[last, 0]
        way[place, 1] = detours.corners[last, 1]
        last = detours.before[last]
    for place in range(1, count):
        leg = math.hypot(way[place, 0] - way[place - 1, 0], way[place, 1] - way[place - 1, 1])
        way[place, 3] = way[place - 1, 3] + leg
    for place in range(1, count - 1):
        way[place, 3] /= way[-1, 3]
        way[place, 2] = start[2] + way[place, 3] * (target[2] - start[2])
    way[-1, 3] = 1.0
    return way


@kernel
def along_way(way: NDArray, share: float) -> tuple[Triple, float]:
    """The point at this share of a way, and the share at which the way next turns or ends."""
    ahead = 1
    while ahead < len(way) - 1 and way[ahead, 3] <= share:
        ahead += 1
    behind = row_of(way, ahead - 1)
    part = (share - way[ahead - 1, 3]) / max(way[ahead, 3] - way[ahead - 1, 3], 1e-300)
    return plus(behind, part, minus(row_of(way, ahead), behind)), way[ahead, 3]


@kernel
def costs(detours: Detours, start: NDArray, targets: NDArray) -> NDArray:
    """The metres that each UAV's way to its target costs."""
    metres = np.empty(len(start))
    for i in range(len(start)):
        metres[i] = last_corner(detours, i, row_of(start, i), row_of(targets, i))[1]
    return metres
