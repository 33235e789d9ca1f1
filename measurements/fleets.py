"""What each of a real fleet's limits costs, in flight time and in planning time.

python measurements/fleets.py SUITE [--planner scout]
"""

import argparse
import warnings
from collections.abc import Callable

import numpy as np

from mdsg_pyg import InputError, Scenario, get_planner, recover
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite")
    parser.add_argument("--planner", default="bridge")
    parser.add_argument("--only", nargs="+", choices=OPTIONS, default=list(OPTIONS))
    arguments = parser.parse_args()
    suite, planner = load_suite(arguments.suite), get_planner(arguments.planner)
    warnings.filterwarnings("ignore", "starting outside")
    print("limit | for 50, 100 and 150 destroyed: mean seconds (bound), median planning, failures")
    for name in arguments.only:
        cells = []
        for level in (50, 100, 150):
            try:
                results = [
                    recover(OPTIONS[name](suite.scenario(case)), planner) for case in suite.select([level]).cases
                ]
            except InputError as refusal:
                cells = [str(refusal)]
                break
            time, bound = np.mean([[result.time, result.lower_bound] for result in results], axis=0)
            planning = 1e3 * np.median([result.planning_time for result in results])
            cells.append(f"{time:.3f} ({bound:.3f}), {planning:.1f} ms, {sum(not one.connected for one in results)}")
        print(name, *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
