"""How close UAVs come to each other, measured continuously along their flights."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from mdsg_pyg.errors import InputError
from mdsg_pyg.swarm.flight import Flight, along
from mdsg_pyg.swarm.scenario import Floats, Ints
from mdsg_pyg.swarm.tolerances import TOLERANCE

# A leg is cut into slices of about this many metres, so that only near neighbours can meet within one.
_SLICE_METRES = 10.0
_MOST_SLICES = 2000
_MOST_PAIRS = 3_000_000


def closest_approach(flight: Flight) -> float:
    """The least distance between two UAVs at any moment; infinite for a lone UAV."""
    closest = min(_nearest_distance(flight.points[0]), _nearest_distance(flight.points[-1]))
    for leg, begin, end in _slices(flight):
        if closest in (0, math.inf):
            break
        closest = _approaches(flight, leg, begin, end, closest)[1].min(initial=closest)
    return float(closest)


def close_pairs(flight: Flight, within: float) -> list[tuple[list[int], float, float]]:
    """Each pair that is ever less than `within` apart, with its least distance and the time of it, closest first."""
    if not len(flight.durations):
        flight = Flight(np.zeros(2), flight.points[[0, 0]], np.zeros((1, flight.points.shape[1])))
    pairs, distances, times = np.empty((0, 2), np.int64), np.empty(0), np.empty(0)
    for leg, begin, end in _slices(flight):
        found = _approaches(flight, leg, begin, end, within)
        pairs, distances, times = (np.concatenate(both) for both in zip((pairs, distances, times), found, strict=True))
        order = np.argsort(distances, kind="stable")[: np.count_nonzero(distances < within)]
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


def _slices(flight: Flight) -> Iterator[tuple[int, float, float]]:
    """Each leg's number, with spans of seconds into it."""
    for leg, durations in enumerate(flight.durations):
        longest = np.linalg.norm(flight.points[leg + 1] - flight.points[leg], axis=1).max()
        count = min(_MOST_SLICES, 1 + int(longest / _SLICE_METRES))
        cuts = np.linspace(0, durations.max(), count + 1)
        yield from ((leg, cuts[i], cuts[i + 1]) for i in range(count))


def _approaches(flight: Flight, leg: int, begin: float, end: float, within: float) -> tuple[Ints, Floats, Floats]:
    """The pairs that might come `within` metres in one slice, with their least distance and its time."""
    starts, ends, durations = flight.points[leg], flight.points[leg + 1], flight.durations[leg]
    first, last = along(starts, ends, durations, begin), along(starts, ends, durations, end)
    radius = within + np.linalg.norm(last - first, axis=1).max()
    tree = KDTree((first + last) / 2)
    if len(starts) ** 2 > 2 * _MOST_PAIRS and tree.count_neighbors(tree, radius) > 2 * _MOST_PAIRS:
        raise InputError(f"over {_MOST_PAIRS:,} pairs of UAVs are within {radius:g} m of each other at once")
    pairs = tree.query_pairs(radius, output_type="ndarray")

    # A pair's offset changes linearly, but for a kink where either UAV arrives.
    kinks = np.sort(np.clip(durations[pairs], begin, end), axis=1).T
    moments = np.stack([np.full(len(pairs), begin), *kinks, np.full(len(pairs), end)])
    one, other = ((starts[side], ends[side], durations[side]) for side in pairs.T)
    offsets = np.stack([along(*one, moment) - along(*other, moment) for moment in moments])
    changes = np.diff(offsets, axis=0)
    squared = np.maximum((changes**2).sum(axis=2), np.finfo(float).tiny)
    shares = np.clip(-(offsets[:-1] * changes).sum(axis=2), 0, squared) / squared
    distances = np.linalg.norm(offsets[:-1] + shares[..., None] * changes, axis=2)
    times = flight.times[leg] + moments[:-1] + shares * np.diff(moments, axis=0)
    nearest = distances.argmin(axis=0), np.arange(len(pairs))
    return pairs, distances[nearest], times[nearest]
