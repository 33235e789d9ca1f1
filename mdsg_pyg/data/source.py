"""An endless supply of scenarios, on generated layouts or on a user's own."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike, fspath
from typing import Any

import numpy as np

from mdsg_pyg.errors import InputError, positive, unknown, whole
from mdsg_pyg.io.formations import formation_file, read_formation
from mdsg_pyg.swarm.formations import FORMATIONS
from mdsg_pyg.swarm.generators import layout, splitting_strike
from mdsg_pyg.swarm.scenario import COMM_RANGE, Scenario
from mdsg_pyg.swarm.strikes import falling_order

SPLITS = ("train", "val", "test")


@dataclass(frozen=True)
class ScenarioSource:
    """An endless seeded supply of scenarios. One value may stand for any pair or list.

    Args:
        uavs: the least and the greatest size of a generated swarm.
        damage: the least and the greatest share destroyed.
        formations: drawn with equal chance; repeat one to draw it more often. A generated kind, such as "ring", gives
            each scenario a layout of its own. A file that `read_scenario` reads, or a suite, gives its own layout.
        strikes: drawn likewise.
        dims: of a generated swarm, drawn likewise.
        seed: of the whole supply.
        comm_range: metres; by default a file's own, or 120.
        survivors: the least and the greatest number of them, which then sets a generated swarm's size within `uavs`.
            So the large swarms are the sparse ones, which cost little to train on.
    """

    uavs: tuple[int, int] | int = (200, 200)
    damage: tuple[float, float] | float = (0.05, 0.95)
    formations: tuple[str, ...] | str = ("uniform",)
    strikes: tuple[str, ...] | str = ("random",)
    dims: tuple[int, ...] | int = (2,)
    seed: int = 0
    comm_range: float | None = None
    survivors: tuple[int, int] | int | None = None

    def __post_init__(self) -> None:
        uavs = tuple(whole("uavs", size, 3) for size in _pair("uavs", self.uavs))
        damage = tuple(positive("damage", share, or_zero=True) for share in _pair("damage", self.damage))
        formations = tuple(map(str, _some("formations", self.formations)))
        strikes = tuple(map(str, _some("strikes", self.strikes)))
        dims = tuple(whole("dims", dim, 2, 3) for dim in _some("dims", self.dims))
        # The class is frozen, so its fields cannot be assigned to.
        vars(self).update(uavs=uavs, damage=damage, formations=formations, strikes=strikes, dims=dims)
        if self.survivors is not None:
            vars(self).update(survivors=tuple(whole("survivors", n, 2) for n in _pair("survivors", self.survivors)))
        whole("the greatest swarm size", uavs[1], uavs[0])
        if not damage[0] <= damage[1] < 1:
            raise InputError(f"damage must be two rising shares from 0 to below 1, not {list(damage)}")
        for kind in strikes:
            falling_order(kind)  # refuses an unknown one
        whole("seed", self.seed)
        if self.comm_range is not None:
            positive("comm_range", self.comm_range)
        for name, swarm in self._own_swarms.items():
            whole(f"the number of UAVs in {name}", len(swarm), 3)

    @cached_property
    def _own_swarms(self) -> dict[str, Scenario]:
        fleet = {} if self.comm_range is None else {"comm_range": self.comm_range}
        files = [name for name in self.formations if name not in FORMATIONS]
        return {name: read_formation(formation_file(name), **fleet) for name in dict.fromkeys(files)}

    def scenario(self, split: str, index: int) -> Scenario:
        """The split is part of the seed, so no two splits share a generated layout, or a strike but by chance."""
        if split not in SPLITS:
            raise unknown("split", split, SPLITS)
        rng = np.random.default_rng([self.seed, SPLITS.index(split), index, 1])
        sizes, damage = _pair("uavs", self.uavs), _pair("damage", self.damage)
        if self.survivors is not None:
            share, survivors = rng.uniform(*damage), np.exp(rng.uniform(*np.log(_pair("survivors", self.survivors))))
            sizes, damage = (int(np.clip(survivors / (1 - share), *sizes)),) * 2, (share, share)
        swarm = self._swarm(sizes, rng)
        losses = min(round(len(swarm) * rng.uniform(*damage)), len(swarm) - 2)
        kind = str(rng.choice(self.strikes))
        return swarm.replace(destroyed=splitting_strike(swarm.positions, losses, kind, swarm.comm_range, rng))

    def _swarm(self, sizes: tuple[int, int], rng: np.random.Generator) -> Scenario:
        count = int(rng.integers(*sizes, endpoint=True))
        formation = str(rng.choice(self.formations))
        if own := self._own_swarms.get(formation):
            # The networks honour no limits, so a file's are left out.
            return Scenario(own.positions, (), own.shortest_range, own.max_speed)
        reach = self.comm_range or COMM_RANGE
        return Scenario(layout(count, formation, int(rng.choice(self.dims)), reach, rng), (), reach)


def _some(name: str, value: Any) -> tuple[Any, ...]:
    if isinstance(value, PathLike):
        return (fspath(value),)
    values = tuple(value) if np.iterable(value) and not isinstance(value, str) else (value,)
    if not values:
        raise InputError(f"{name} needs at least one entry")
    return values


def _pair(name: str, value: Any) -> tuple[Any, Any]:
    values = _some(name, value)
    if len(values) > 2:
        raise InputError(f"{name} must be one number, or the least and the greatest, not {list(values)}")
    return values[0], values[-1]
