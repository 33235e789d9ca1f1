"""Time and memory of a whole `recover` at the paper's density with half destroyed, each size in a new process.

python measurements/scaling.py bridge --uavs 1000,10000,100000
"""

import argparse
import multiprocessing
import resource
import time

from mdsg_pyg import Scenario, recover
from mdsg_pyg.cli.options import whole_numbers
from mdsg_pyg.planners.registry import planner_from_spec
from mdsg_pyg.swarm.generators import layout, strike


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(spec: str, scenario: Scenario) -> str:
    planner = planner_from_spec(spec)
    loaded = peak_megabytes()
    began = time.perf_counter()
    began_on_cpu = time.process_time()
    result = recover(scenario, planner)
    return (
        f"{len(scenario):>7,} UAVs: {time.perf_counter() - began:.3f} s, of which planning {result.planning_time:.3f}; "
        f"CPU time {time.process_time() - began_on_cpu:.3f} s; "
        f"peak {peak_megabytes():.0f} MB ({loaded:.0f} once loaded); "
        f"{result.steps} steps against a bound of {result.bound_steps}{', by fallback' if result.fallback else ''}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("planner")
    parser.add_argument("--uavs", type=whole_numbers, default=[1_000, 10_000, 100_000])
    parser.add_argument("--dim", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for count in arguments.uavs:
        positions = layout(count, dim=arguments.dim, seed=arguments.seed)
        scenario = Scenario(positions, strike(positions, count // 2, seed=arguments.seed))
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(measure, (arguments.planner, scenario)))


if __name__ == "__main__":
    main()
