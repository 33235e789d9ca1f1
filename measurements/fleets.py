"""What each of a real fleet's limits costs, in flight time and in planning time.

python measurements/fleets.py SUITE [--planner scout]
"""

import argparse
import time
import warnings
from collections.abc import Callable

import numpy as np

from mdsg_pyg import InputError, Scenario, get_planner, recover
from mdsg_pyg.planners.protocol import AnyPlanner
from mdsg_pyg.swarm.suite import load_suite


def mixed_speeds(swarm: Scenario) -> Scenario:
    """5, 10 and 15 m/s in turn, with the first three survivors fixed."""
    speeds = np.resize([5.0, 10.0, 15.0], len(swarm))
    speeds[swarm.survivors[:3]] = 0
    return swarm.replace(speeds=speeds)


def with_heights(swarm: Scenario, **limits: object) -> Scenario:
    heights = np.random.default_rng(0).uniform(40, 100, len(swarm))
    return swarm.replace(positions=np.column_stack([swarm.positions[:, :2], heights]), **limits)


def fenced(swarm: Scenario, notch: float) -> Scenario:
    """The swarm's bounding box, with a notch of this depth in one side."""
    (west, south), (east, north) = swarm.positions[:, :2].min(axis=0), swarm.positions[:, :2].max(axis=0)
    return swarm.replace(
        fence=[[west, south], [east, south], [east, north], [(west + east) / 2, north - notch], [west, north]]
    )


OPTIONS: dict[str, Callable[[Scenario], Scenario]] = {
    "none": lambda swarm: swarm,
    "speeds": mixed_speeds,
    "ranges": lambda swarm: swarm.replace(ranges=np.resize([100, 120, 140], len(swarm))),
    "fence": lambda swarm: fenced(swarm, 0),
    "concave fence": lambda swarm: fenced(swarm, 150),
    "keep_apart": lambda swarm: swarm.replace(keep_apart=10),
    "redundant": lambda swarm: swarm.replace(redundant=True),
    "max_acceleration": lambda swarm: swarm.replace(max_acceleration=2.5),
    "3-D, none": with_heights,
    "3-D, floor and ceiling": lambda swarm: with_heights(swarm, floor=40, ceiling=100),
    "3-D, keep_altitude": lambda swarm: with_heights(swarm, keep_altitude=True),
}


def measure(scenarios: list[Scenario], planner: AnyPlanner) -> str:
    results, seconds = [], []
    for scenario in scenarios:
        began = time.process_time()
        results.append(recover(scenario, planner))
        seconds.append(time.process_time() - began)
    mean, bound = np.mean([[result.time, result.lower_bound] for result in results], axis=0)
    failures = sum(not result.connected for result in results)
    return f"{mean:.3f} ({bound:.3f}), {1e3 * np.median(seconds):.0f} ms, {failures}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite")
    parser.add_argument("--planner", default="bridge")
    parser.add_argument("--strikes", type=int, default=50)
    parser.add_argument("--only", nargs="+", choices=OPTIONS, default=list(OPTIONS))
    arguments = parser.parse_args()
    suite = load_suite(arguments.suite)
    planner = get_planner(arguments.planner)
    levels = [suite.select([level], arguments.strikes).cases for level in (50, 100, 150)]
    warnings.filterwarnings("ignore", "starting outside")
    print("limit | for 50, 100 and 150 destroyed: mean seconds (bound), median CPU time of a recovery, failures")
    for name in arguments.only:
        try:
            cells = [measure([OPTIONS[name](suite.scenario(case)) for case in cases], planner) for cases in levels]
        except InputError as refusal:
            cells = [str(refusal)]
        print(name, *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
