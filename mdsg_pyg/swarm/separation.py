"""How close UAVs come to each other, measured continuously along their flights."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from mdsg_pyg.errors import InputError
from mdsg_pyg.swarm.flight import Flight, along
from mdsg_pyg.swarm.scenario import Floats, Ints
from mdsg_pyg.swarm.tolerances import TOLERANCE
from mdsg_pyg.swarm.vectors import lengths

# A leg is cut into slices of about this many metres, so that only near neighbours can meet within one.
_SLICE_METRES = 10.0
_MOST_SLICES = 2000
_MOST_PAIRS = 3_000_000
# Short slices are looked at together, up to this many of them times the pairs of UAVs.
_MOST_AT_ONCE = 1_000_000

# A leg's number, and a span of seconds into it.
Slice = tuple[int, float, float]


def closest_approach(flight: Flight) -> float:
    """The least distance between two UAVs at any moment; infinite for a lone UAV."""
    closest = min(_nearest_distance(flight.points[0]), _nearest_distance(flight.points[-1]))
    for run in _runs(flight, closest) if 0 < closest < math.inf else ():
        if not (closest := _approaches(flight, run, closest)[1].min(initial=closest)):
            break
    return float(closest)


def close_pairs(flight: Flight, within: float) -> list[tuple[list[int], float, float]]:
    """Each pair that is ever less than `within` apart, with its least distance and the time of it, closest first."""
    if not len(flight.durations):
        flight = Flight(np.zeros(2), flight.points[[0, 0]], np.zeros((1, flight.points.shape[1])))
    pairs, distances, times = np.empty((0, 2), np.int64), np.empty(0), np.empty(0)
    for run in _runs(flight, within):
        found = _approaches(flight, run, within)
        pairs, distances, times = (np.concatenate(both) for both in zip((pairs, distances, times), found, strict=True))
        order = np.argsort(distances, kind="stable")
        kept = order[np.sort(np.unique(pairs[order] @ [flight.points.shape[1], 1], return_index=True)[1])]
        pairs, distances, times = pairs[kept], distances[kept], times[kept]
    return list(zip(pairs.tolist(), distances.tolist(), times.tolist(), strict=True))


def closing_pairs(flight: Flight, within: float) -> list[tuple[list[int], float, float]]:
    """Those of `close_pairs` that the flight brings closer together than they start."""
    start = flight.points[0]
    return [
        ([i, j], distance, time)
        for (i, j), distance, time in close_pairs(flight, within - TOLERANCE)
        if distance < math.dist(start[i], start[j]) - TOLERANCE
    ]


def _nearest_distance(points: Floats) -> float:
    if len(np.unique(points, axis=0)) < len(points):
        return 0.0  # a k-d tree is quadratic on a pile of equal points
    return float(KDTree(points).query(points, k=2)[0][:, 1].min())


def _runs(flight: Flight, within: float) -> Iterator[list[Slice]]:
    """A flight with inertia has a short leg for each step. A run has as many as carry a UAV `within` metres."""
    run: list[Slice] = []
    metres = 0.0
    for leg, seconds in enumerate(flight.durations.max(axis=1).tolist()):
        longest = lengths(flight.points[leg + 1] - flight.points[leg]).max()
        count = min(_MOST_SLICES, 1 + int(longest / _SLICE_METRES))
        for part in range(count):
            metres += longest / count
            if run and (metres > min(within, _SLICE_METRES) or len(run) * flight.points.shape[1] ** 2 > _MOST_AT_ONCE):
                yield run
                run, metres = [], longest / count
            run.append((leg, seconds * part / count, seconds * (part + 1) / count))
    yield from [run] if run else []


def _approaches(flight: Flight, run: list[Slice], within: float) -> tuple[Ints, Floats, Floats]:
    """The pairs that come `within` metres in each slice of a run, with their least distance and its time."""

    def places(legs: Ints, uavs: Ints, moments: Floats) -> Floats:
        return along(flight.points[legs, uavs], flight.points[legs + 1, uavs], flight.durations[legs, uavs], moments)

    count = flight.points.shape[1]
    legs, begins, ends = map(np.array, zip(*run, strict=True))
    every = legs.repeat(count), np.tile(np.arange(count), len(run))
    first, last = (places(*every, moments.repeat(count)) for moments in (begins, ends))
    # No UAV strays further than half the length of its path from the middle of its two ends.
    radius = within + lengths(last - first).reshape(len(run), count).sum(axis=0).max()
    tree = KDTree((first[:count] + last[-count:]) / 2)
    if count**2 > 2 * _MOST_PAIRS and tree.count_neighbors(tree, radius) > 2 * _MOST_PAIRS:
        raise InputError(f"over {_MOST_PAIRS:,} pairs of UAVs are within {radius:g} m of each other at once")
    near = tree.query_pairs(radius, output_type="ndarray")
    pairs = np.tile(near, (len(run), 1))
    legs, begins, ends = (values.repeat(len(near)) for values in (legs, begins, ends))

    # A pair's offset changes linearly, but for a kink where either UAV arrives.
    moments = np.stack([begins, *np.sort(flight.durations[legs, pairs.T].clip(begins, ends), axis=0), ends])
    offsets = np.stack([places(legs, pairs[:, 0], moment) - places(legs, pairs[:, 1], moment) for moment in moments])
    changes = np.diff(offsets, axis=0)
    squared = np.maximum((changes**2).sum(axis=2), np.finfo(float).tiny)
    shares = np.clip(-(offsets[:-1] * changes).sum(axis=2), 0, squared) / squared
    distances = np.linalg.norm(offsets[:-1] + shares[..., None] * changes, axis=2)
    times = flight.times[legs] + moments[:-1] + shares * np.diff(moments, axis=0)
    close = np.flatnonzero(distances.min(axis=0) < within)
    nearest = distances.argmin(axis=0)[close], close
    return pairs[close], distances[nearest], times[nearest]
