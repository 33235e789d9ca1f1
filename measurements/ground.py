"""The share of the ground that restorers win back after `bridge`, measured here with shapely, and their cost.

python measurements/ground.py data/standard.json --restorers spread,lloyd
python measurements/ground.py --uavs 200,2000,20000

The share 10 s on is that of a plan for 10 s, and in brackets that of the plan for 30 s, whose CPU time is given.
With --uavs, each size has a new process.
"""

import argparse
import multiprocessing
import resource
import time
from collections.abc import Iterator, Sequence
from types import SimpleNamespace

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from mdsg_pyg import Result, Scenario, get_planner, get_restorer, recover
from mdsg_pyg.cli.options import planner_specs, whole_numbers
from mdsg_pyg.swarm.cells import ground_cells
from mdsg_pyg.swarm.generators import layout, strike
from mdsg_pyg.swarm.scenario import DT
from mdsg_pyg.swarm.suite import load_suite


def discs(points: np.ndarray, radius: float) -> shapely.Geometry:
    return shapely.union_all(shapely.buffer(shapely.points(points[:, :2]), radius, quad_segs=32))


def splits(result: Result) -> bool:
    moments = np.arange(result.steps, round(result.flight.times[-1] / result.dt) + 1) * result.dt
    linked = (cdist(points, points) <= result.scenario.comm_range + 1e-6 for points in map(result.flight.at, moments))
    return any(connected_components(links)[0] > 1 for links in linked)


def strikes_on(path: str, count: int) -> Iterator[tuple[str, list[Scenario]]]:
    suite = load_suite(path)
    for level in (100, 150):
        yield f"{level} at random", [suite.scenario(case) for case in suite.select([level], count).cases]
    swarm = suite.swarm
    yield (
        "100 in an area",
        [swarm.replace(destroyed=strike(swarm.positions, 100, "area", seed=n)) for n in range(count)],
    )


def timed(scenario: Scenario, spec: str, restore: float, planner: object = "bridge") -> tuple[Result, float]:
    """With the CPU time that the restorer takes, and that of making its cells."""
    restorer = get_restorer(spec)
    began = time.process_time()
    ground_cells(scenario)
    spent = [time.process_time() - began]
    untimed = restorer.targets

    def targets(leg: object, seed: int) -> np.ndarray:
        began = time.process_time()
        found = untimed(leg, seed)
        spent.append(time.process_time() - began)
        return found

    restorer.targets = targets
    return recover(scenario, planner, restore=restore, restorer=restorer), sum(spent)


def row(scenarios: list[Scenario], spec: str) -> list[str]:
    reach = scenarios[0].comm_range
    ground = discs(scenarios[0].positions, reach)

    def mean_share(results: Sequence[Result], seconds_on: float) -> str:
        areas = [(discs(one.flight.at(one.time + seconds_on), reach) & ground).area for one in results]
        return f"{np.mean(areas) / ground.area:.3f}"

    short = [recover(scenario, restore=10, restorer=spec) for scenario in scenarios]
    long, seconds = zip(*(timed(scenario, spec, 30) for scenario in scenarios), strict=True)
    records = [one.restoration for one in (*short, *long)]
    return [
        mean_share(long, 0),
        f"{mean_share(short, 10)} ({mean_share(long, 10)})",
        mean_share(long, 30),
        f"{np.mean([one.ground_bound for one in long]):.3f}",
        str(sum(map(splits, (*short, *long)))),
        f"{sum(one.legs_refused for one in records)} of {sum(one.legs for one in records)}",
        f"{np.median(seconds):.3f} s",
    ]


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def cost(spec: str, count: int, lost: int) -> str:
    positions = layout(count, seed=0)
    scenario = Scenario(positions, strike(positions, lost, seed=0))
    recover(Scenario([[0, 0], [100, 0], [200, 0]], [0]), restore=1, restorer=spec)
    plan = get_planner("bridge").plan(scenario, DT, 0)
    before = peak_megabytes()
    result, seconds = timed(scenario, spec, 30, SimpleNamespace(plan=lambda *_: plan))
    return (
        f"{spec}, {count:>6,} UAVs: {seconds:.3f} s for {result.restoration.legs} legs; "
        f"peak {peak_megabytes():.0f} MB ({before:.0f} before); "
        f"ground from {result.ground_at(result.time):.3f} to {result.ground:.3f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", nargs="?")
    parser.add_argument("--restorers", type=planner_specs, default=["spread"])
    parser.add_argument("--strikes", type=int, default=20)
    parser.add_argument("--uavs", type=whole_numbers, default=[])
    parser.add_argument("--destroyed", type=float, default=0.5, help="the share that is lost, with --uavs")
    arguments = parser.parse_args()
    if arguments.suite:
        print("| destroyed | restorer | reconnected | 10 s on | 30 s on | bound | splits | legs not flown | CPU |")
        for name, scenarios in strikes_on(arguments.suite, arguments.strikes):
            for spec in arguments.restorers:
                print(f"| {name} | `{spec}` | {' | '.join(row(scenarios, spec))} |", flush=True)
    for spec in arguments.restorers:
        for count in arguments.uavs:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                print(pool.apply(cost, (spec, count, round(arguments.destroyed * count))))


if __name__ == "__main__":
    main()
