"""Check what a user gives to `Scenario`, and turn it into arrays."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mdsg_pyg.errors import InputError, positive

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MAX_UAVS = 1_000_000
# Beyond this a float64 is too coarse for the link tolerance.
MAX_COORDINATE = 1e9
# Leaves room for single-precision arithmetic in a planner. The excess is never flown.
SPEED_ROUNDING = 1 + 1e-6


def checked_per_row(name: str, values: ArrayLike, count: int, or_zero: bool) -> Floats:
    try:
        given = np.asarray(values)
    except ValueError:
        given = np.empty(0)
    if given.shape != (count,) or given.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a list of {count} numbers, one for each row, destroyed ones included")
    for row in (given.argmin(), given.argmax()):
        positive(f"{name}: row {row}", given[row].item(), or_zero=or_zero)
    array = given.astype(np.float64)
    array.flags.writeable = False
    return array


class NotGiven(float):
    """A default, which can be told from the same number given by the caller."""


def greatest(name: str, given: float, each: Floats | None) -> float:
    checked = positive(name, given)
    if each is None or not each.any():
        return checked
    if checked < each.max() and not isinstance(given, NotGiven):
        raise InputError(f"{name} is {given:g}, but one UAV's own is {each.max():g}; give only those of each UAV")
    return float(each.max())


def checked_switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def checked_positions(positions: ArrayLike) -> Floats:
    try:
        given = np.asarray(positions)
        if given.dtype.kind in "cb":
            raise TypeError
        if given.ndim and len(given) > MAX_UAVS:
            raise InputError(f"{len(given):,} UAVs are over the limit of {MAX_UAVS:,}")
        array = np.array(given, dtype=np.float64, order="C")
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError("positions must be real numbers, in rows of equal length") from None
    if array.ndim != 2 or array.shape[1] not in (2, 3) or not len(array):
        raise InputError(f"positions must have shape (N, 2) or (N, 3) with N at least 1, not {array.shape}")
    wrong = np.flatnonzero(~(np.abs(array) <= MAX_COORDINATE).all(axis=1))
    if len(wrong):
        row = array[wrong[0]]
        cause = f"beyond {MAX_COORDINATE:g} m" if np.isfinite(row).all() else "NaN or infinite"
        raise InputError(f"positions: row {wrong[0]} is {cause}: {row.tolist()}")
    return array


def checked_velocities(velocities: ArrayLike, shape: tuple[int, ...], fastest: float | Floats) -> Floats:
    try:
        array = np.array(velocities, np.float64)
    except (TypeError, ValueError, OverflowError):
        array = np.empty(0)
    if array.shape != shape or not (np.abs(array) <= MAX_COORDINATE).all():
        raise InputError(f"velocities must be finite numbers, of the shape {shape} that the positions have")
    too_fast = np.linalg.norm(array, axis=1) > fastest * SPEED_ROUNDING
    if too_fast.any():
        raise InputError(f"velocities: row {too_fast.argmax()} is over its speed limit; raise that limit")
    array.flags.writeable = False
    return array


def checked_rows(destroyed: Iterable[int], count: int) -> Ints:
    try:
        rows = np.array(list(destroyed))
    except (TypeError, ValueError):
        raise InputError("destroyed must be a list of row numbers") from None
    if rows.ndim != 1 or (len(rows) and rows.dtype.kind not in "iu"):
        hint = "; for a mask, pass numpy.flatnonzero(mask)" if rows.dtype.kind == "b" else ""
        raise InputError(f"destroyed must be a flat list of whole row numbers{hint}")
    outside = rows[(rows < 0) | (rows >= count)]
    if len(outside):
        raise InputError(f"destroyed: unknown UAV {outside[0]}; the rows are 0 to {count - 1}")
    distinct, times = np.unique(rows.astype(np.int64), return_counts=True)
    if (times > 1).any():
        raise InputError(f"destroyed: UAV {distinct[times > 1][0]} is repeated")
    return distinct


def checked_ids(ids: Iterable[object], count: int) -> tuple[str, ...]:
    names = tuple(map(str, ids))
    if len(names) != count:
        raise InputError(f"there are {len(names)} ids for {count} positions")
    if len(set(names)) < count:
        raise InputError(f"id {Counter(names).most_common(1)[0][0]!r} is repeated")
    return names
