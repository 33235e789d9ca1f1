"""Does a training run of `configs/gc_fast.yaml` beat random weights, on 100 fresh swarms with 20% to 90% destroyed?

python measurements/pretraining.py runs/RUN
"""

import argparse

from mdsg_pyg import get_planner, recover
from mdsg_pyg.bench.comparison.statistics import Estimate
from mdsg_pyg.data import ScenarioSource


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run")
    starts = {"random": {"pretrained": False}, "shipped": {}, "trained": {"checkpoint": parser.parse_args().run}}
    scenarios = [ScenarioSource(seed=77, damage=(0.2, 0.9)).scenario("test", index) for index in range(100)]
    print("| iterations |", " | ".join(starts), "| trained less random | fallbacks |")
    for iterations in (200, 67, 22, 7):
        planners = [get_planner("mdsg-gc-fast", iterations=iterations, **start) for start in starts.values()]
        runs = [[recover(scenario, planner, max_steps=499) for scenario in scenarios] for planner in planners]
        means = " | ".join(f"{Estimate.of([result.time for result in own]).mean:.2f}" for own in runs)
        gain = Estimate.of([trained.time - random.time for random, _, trained in zip(*runs, strict=True)])
        fallbacks = ", ".join(str(sum(result.fallback for result in own)) for own in runs)
        print(f"| {iterations} | {means} | {gain.text('+')} | {fallbacks} |", flush=True)


if __name__ == "__main__":
    main()
