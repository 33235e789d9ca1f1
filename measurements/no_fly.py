"""What ten no-fly zones cost `bridge`, by where they lie. Paths are checked with shapely, apart from the judge.

python measurements/no_fly.py SUITE [--strikes 50] [--keep-apart 10] [--max-acceleration 2.5] [--heights]
"""

import argparse
import time
from collections.abc import Callable, Iterator

import numpy as np
import shapely

from mdsg_pyg import Result, recover
from mdsg_pyg.swarm.suite import load_suite

ZONES = 10
SIDE = 60.0
Candidates = Iterator[shapely.Polygon]


def square(centre: np.ndarray, side: float = SIDE) -> shapely.Polygon:
    return shapely.box(*(centre - side / 2), *(centre + side / 2))


def longest_flights(plain: Result) -> np.ndarray:
    """The starts and ends of the flights that are planned without zones, the longest first."""
    order = np.argsort(-plain.flight.distances)[: plain.uavs_moved]
    return plain.flight.points[[0, -1]][:, order, :2].swapaxes(0, 1)


def anywhere(plain: Result, rng: np.random.Generator) -> Candidates:
    ground = plain.scenario.positions[:, :2]
    for _ in range(10_000):
        yield square(rng.uniform(ground.min(axis=0), ground.max(axis=0)))


def on_the_targets(plain: Result, rng: np.random.Generator) -> Candidates:
    """A square over the end of each of the longest flights, wherever one fits clear of the UAVs."""
    starts = shapely.multipoints(plain.scenario.survivor_positions[:, :2])
    for _, end in longest_flights(plain):
        tries = (square(end + rng.uniform(-SIDE / 2, SIDE / 2, 2)) for _ in range(100))
        if fitting := next((zone for zone in tries if zone.distance(starts) > 2), None):
            yield fitting


def across_the_flights(plain: Result, rng: np.random.Generator) -> Candidates:
    """A disc over the middle half of each of the longest flights."""
    for start, end in longest_flights(plain):
        yield shapely.Point((start + end) / 2).buffer(np.linalg.norm(end - start) / 4, quad_segs=8)


PLACEMENTS: dict[str, Callable[[Result, np.random.Generator], Candidates]] = {
    "anywhere": anywhere,
    "on the targets": on_the_targets,
    "across the flights": across_the_flights,
}


def clear_of_the_uavs(candidates: Candidates, plain: Result) -> list[shapely.Polygon]:
    starts = shapely.multipoints(plain.scenario.survivor_positions[:, :2])
    zones = []
    for zone in candidates:
        if zone.distance(starts) > 2:
            zones.append(zone)
        if len(zones) == ZONES:
            break
    return zones


def least_clearance(result: Result, zones: list[shapely.Polygon]) -> float:
    paths = result.flight.points[:, result.flight.distances > 0, :2].swapaxes(0, 1)
    if not (len(paths) and zones):
        return np.inf
    return shapely.multilinestrings(paths).distance(shapely.union_all(zones))


def measure(plains: list[Result], placement: str) -> str:
    results, seconds, clearances = [], [], []
    blocked = 0
    for seed, plain in enumerate(plains):
        zones = clear_of_the_uavs(PLACEMENTS[placement](plain, np.random.default_rng(seed)), plain)
        scenario = plain.scenario.replace(no_fly=[zone.exterior.coords for zone in zones])
        began = time.process_time()
        results.append(recover(scenario))
        seconds.append(time.process_time() - began)
        clearances.append(least_clearance(results[-1], zones))
        blocked += least_clearance(plain, zones) == 0
    mean = np.mean([result.time for result in results])
    return (
        f"{blocked} of {len(plains)} blocked, {sum(not result.connected for result in results)} failed, "
        f"{mean:.2f} s, {mean / np.mean([plain.time for plain in plains]):.3f} of the time without zones, "
        f"at least {min(clearances):.2f} m clear; "
        f"CPU time {1e3 * np.median(seconds):.0f} ms, at most {1e3 * max(seconds):.0f} ms"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite")
    parser.add_argument("--strikes", type=int, default=50)
    parser.add_argument("--keep-apart", type=float)
    parser.add_argument("--max-acceleration", type=float)
    parser.add_argument("--heights", action="store_true", help="spread the swarm over 60 m of height")
    arguments = parser.parse_args()
    suite = load_suite(arguments.suite)
    swarm = suite.swarm.replace(keep_apart=arguments.keep_apart, max_acceleration=arguments.max_acceleration)
    if arguments.heights:
        heights = np.random.default_rng(0).uniform(40, 100, len(swarm))
        swarm = swarm.replace(positions=np.column_stack([swarm.positions[:, :2], heights]))
    for level in (100, 150):
        cases = suite.select([level], arguments.strikes).cases
        plains = [recover(swarm.replace(destroyed=case.destroyed)) for case in cases]
        measure(plains[:1], "across the flights")  # loads the compiled code
        for placement in PLACEMENTS:
            print(f"{level} destroyed, {placement}: {measure(plains, placement)}", flush=True)


if __name__ == "__main__":
    main()
