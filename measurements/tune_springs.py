"""Tune the constants of `springs`, or of `spread-springs`, by a pattern search on generated swarms.

python measurements/tune_springs.py springs
"""

import argparse
import statistics
from collections.abc import Callable
from functools import cache

from mdsg_pyg import recover
from mdsg_pyg.data import ScenarioSource
from mdsg_pyg.nn import DarkGround, MDSGNet, Springs

Constants = tuple[float, ...]
MIXED = {"uavs": (100, 2000), "survivors": (20, 150), "damage": (0.85, 0.92), "strikes": ("random",) * 4 + ("area",)}


def time_over_bridge() -> tuple[Callable[[Constants], float], Constants]:
    source = ScenarioSource(formations=("uniform",) * 4 + ("grid", "ring", "corridor", "clusters"), **MIXED)
    swarms = [source.scenario("val", index) for index in range(14)]
    searched = [recover(swarm).steps for swarm in swarms]

    def score(constants: Constants) -> float:
        network = MDSGNet(width=1, mdsg=False, step=Springs(*constants))
        return statistics.mean(recover(one, network).steps / best for one, best in zip(swarms, searched, strict=True))

    return score, tuple(Springs().arguments().values())


def dark_ground() -> tuple[Callable[[Constants], float], Constants]:
    swarms = [ScenarioSource(uavs=140, damage=(0.65, 0.8)).scenario("val", index) for index in range(5)]

    def score(constants: Constants) -> float:
        aims = [DarkGround(160, gain=constants[3]), DarkGround(5, 0.3, 0.5, gain=constants[4])]
        restorer = MDSGNet(1, 120, distance_weight=0.6, step=Springs(*constants[:3]), aims=aims, leg=10)
        return statistics.mean(1 - recover(one, restore=20, restorer=restorer).ground for one in swarms)

    return score, (0.94, 0.92, 0.05, 0.45, -0.07)


def main() -> None:
    problems = {"springs": time_over_bridge, "spread-springs": dark_ground}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=problems)
    measure, best = problems[parser.parse_args().name]()
    score = cache(measure)
    print(f"{score(best):.4f} {best}", flush=True)
    for stride in (0.15, 0.07, 0.02):
        for place in range(len(best)):
            for change in (stride, -stride):
                tried = (*best[:place], round(best[place] + change, 2), *best[place + 1 :])
                if score(tried) < score(best):
                    best = tried
                    print(f"{score(best):.4f} {best}", flush=True)
                    break


if __name__ == "__main__":
    main()
