"""Seeded layouts and strikes."""

from collections.abc import Iterable
from itertools import islice

import numpy as np
from numpy.random import Generator

from mdsg_pyg.errors import InputError, positive, running, unknown, whole
from mdsg_pyg.swarm.arguments import checked_rows
from mdsg_pyg.swarm.formations import FORMATIONS
from mdsg_pyg.swarm.scenario import COMM_RANGE, MAX_UAVS, Floats, Ints
from mdsg_pyg.swarm.strikes import STRIKES as STRIKES
from mdsg_pyg.swarm.strikes import falling_order
from mdsg_pyg.swarm.topology import subnets

Seed = int | Generator
# A level of damage: a whole number of UAVs, or as a float, a share of the swarm.
Level = int | float

# A flat formation becomes 3-D by spreading over this height: 100 m at the paper's range.
_HEIGHT = 100 / 120
_REDRAWS = 10
_TRIES = 200
# These are costly, and differ from try to try only in how they break ties.
_FEWER_TRIES = {"degree": 10, "betweenness": 2}


def _generator(seed: Seed) -> Generator:
    return seed if isinstance(seed, Generator) else np.random.default_rng(whole("seed", seed))


def layout(
    count: int, formation: str = "uniform", dim: int = 2, comm_range: float = COMM_RANGE, seed: Seed = 0
) -> Floats:
    """Positions of a connected swarm, with about as many neighbours per UAV as in the paper."""
    if formation not in FORMATIONS:
        raise unknown("formation", formation, FORMATIONS)
    whole("the number of UAVs", count, 1, MAX_UAVS)
    whole("dim", dim, 2, 3)
    positive("comm_range", comm_range)
    rng = _generator(seed)
    sampler = FORMATIONS[formation](count, dim, rng)

    def draw(n: int) -> Floats:
        points = sampler(n)
        if points.shape[1] < dim:
            points = np.column_stack([points, rng.uniform(0, _HEIGHT, n)])
        return points * comm_range

    # A large layout is almost never connected by chance, so only the stragglers are drawn again.
    positions = draw(count)
    while (labels := subnets(positions, comm_range)).any():
        stragglers = labels != np.bincount(labels).argmax()
        positions[stragglers] = draw(int(stragglers.sum()))
    return positions


def strike(positions: Floats, count: int, kind: str = "random", comm_range: float = COMM_RANGE, seed: Seed = 0) -> Ints:
    """The rows of `count` UAVs to destroy. `kind` is one of `STRIKES`, or a user's own as `module:function`."""
    order, rng = falling_order(kind), _generator(seed)
    if whole("the number destroyed", count) >= len(positions):
        raise InputError(f"destroying {count} of {len(positions)} UAVs leaves no survivors")
    with running(f"the strike {kind!r}"):
        rows = checked_rows(list(islice(order(positions.copy(), comm_range, rng), count)), len(positions))
        if len(rows) < count:
            raise InputError(f"it names {len(rows)} UAVs, where {count} are to fall")
    return rows


def splitting_strike(positions: Floats, count: int, kind: str, comm_range: float, rng: Generator) -> Ints:
    """A strike that splits the network, if one of up to 200 tries does; else the last one tried."""
    for _ in range(np.clip(200_000 // len(positions), 1, _FEWER_TRIES.get(kind, _TRIES)) if count else 1):
        destroyed = strike(positions, count, kind, comm_range, rng)
        if subnets(np.delete(positions, destroyed, axis=0), comm_range).any():
            break
    return destroyed


def distinct_strikes(
    positions: Floats, count: int, kind: str, comm_range: float, chances: Iterable[Generator]
) -> list[tuple[int, ...]]:
    """A splitting strike for each source of chance, until the kind gives no new one. A repeat is no further sample."""
    found: dict[tuple[int, ...], None] = {}
    for rng in chances:
        draws = (tuple(splitting_strike(positions, count, kind, comm_range, rng).tolist()) for _ in range(_REDRAWS))
        new = next((destroyed for destroyed in draws if destroyed not in found), None)
        if new is None:
            break
        found[new] = None
    return list(found)


def losses_at(level: Level, size: int) -> int:
    return round(level * size) if isinstance(level, float) else level
