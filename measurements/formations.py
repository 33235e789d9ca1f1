"""Planners' time over that of `bridge`, on fresh swarms of every formation with 25% to 90% destroyed.

python measurements/formations.py mdsg-gc-fast bridge-net

With `--sparse` they are large swarms with 90% destroyed, and with `--gaps` swarms of 1,000 after an area strike.
"""

import argparse
import statistics
from collections.abc import Iterator
from typing import Any

from mdsg_pyg import Scenario, recover
from mdsg_pyg.data import ScenarioSource
from mdsg_pyg.planners.registry import planner_from_spec
from mdsg_pyg.swarm.generators import FORMATIONS


def fresh(count: int, **kinds: Any) -> list[Scenario]:
    return [ScenarioSource(seed=99, **kinds).scenario("test", index) for index in range(count)]


def compare(planners: Iterator[tuple[str, Any]], sets: dict[str, list[Scenario]]) -> None:
    searched = {name: sum(recover(one).steps for one in scenarios) for name, scenarios in sets.items()}
    print("| |", " | ".join(sets), "| fallbacks | mean flown (m) | median planning (ms) | longest (ms) |")
    for label, planner in planners:
        results = {name: [recover(one, planner) for one in scenarios] for name, scenarios in sets.items()}
        ratios = [f"{sum(result.steps for result in own) / searched[name]:.3f}" for name, own in results.items()]
        every = [result for own in results.values() for result in own]
        fallbacks = sum(result.fallback for result in every)
        flown = statistics.mean(result.distance_flown for result in every)
        milliseconds = [1e3 * result.planning_time for result in every]
        planning = f"{statistics.median(milliseconds):.0f} | {max(milliseconds):.0f}"
        print(f"| {label} | {' | '.join(ratios)} | {fallbacks} | {flown:,.0f} | {planning} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("planners", nargs="+")
    parser.add_argument("--sparse", action="store_true")
    parser.add_argument("--gaps", action="store_true")
    arguments = parser.parse_args()
    if arguments.sparse:
        sets = {f"{uavs:,} UAVs": fresh(12, uavs=uavs, damage=0.9) for uavs in (500, 1000, 2000)}
    elif arguments.gaps:
        sets = {name: fresh(10, uavs=1000, formations=name, strikes="area", damage=(0.2, 0.6)) for name in FORMATIONS}
    else:
        sets = {name: fresh(30, formations=name, damage=(0.25, 0.9)) for name in FORMATIONS}
        sets["uniform in 3-D"] = fresh(30, dims=3, damage=(0.25, 0.9))
    compare(((spec, planner_from_spec(spec)) for spec in arguments.planners), sets)


if __name__ == "__main__":
    main()
