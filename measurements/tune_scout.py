"""Search for `scout`'s constants with CMA-ES, on generated swarms and a clean radio. Needs `pip install cma`.

python measurements/tune_scout.py --generations 60
"""

import argparse

import cma
import numpy as np

from mdsg_pyg import Scenario, recover
from mdsg_pyg.data.dataset import ScenarioSource
from mdsg_pyg.planners.scout.rule.briefing import brief
from mdsg_pyg.planners.scout.rule.rehearsal import exchange, fly_on
from mdsg_pyg.planners.scout.rule.state import Tuning
from mdsg_pyg.swarm.scenario import DT

FORMATIONS = ("uniform",) * 8 + ("grid", "grid", "ring", "corridor", "clusters", "volume")
ANY_DAMAGE = ScenarioSource((150, 250), (0.15, 0.96), FORMATIONS, ("random",) * 10 + ("area",), (2, 2, 2, 3), seed=11)
HEAVY_DAMAGE = ScenarioSource((150, 250), (0.7, 0.96), FORMATIONS, seed=12)
# These constants act on a smaller scale than the rest, so they are searched in smaller steps.
FINE = {"falloff": 0.4, "spread": 0.3, "momentum": 0.3, "foresight": 0.5, "tightening": 0.5}


def slowness(tuning: Tuning, scenario: Scenario, best: int) -> float:
    briefing, memory = brief(scenario, scenario.survivors, DT, tuning)
    steps = 0 if exchange(briefing, memory, 0) else fly_on(briefing, memory, 0, 5 * best + 50)[0]
    return (steps + 3) / (best + 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=60)
    parser.add_argument("--step", type=float, default=0.4)
    arguments = parser.parse_args()
    scales = [FINE.get(name, 1.0) for name in Tuning._fields]
    options = {"CMA_stds": scales, "popsize": 16, "seed": 1, "verbose": -9, "CMA_diagonal": True}
    search = cma.CMAEvolutionStrategy(list(Tuning()), arguments.step, options)
    for generation in range(arguments.generations):
        # Fresh swarms for each generation, so that nothing is fitted to any one of them.
        drawn = range(40 * generation, 40 * generation + 40)
        scenarios = [source.scenario("train", index) for source in (ANY_DAMAGE, HEAVY_DAMAGE) for index in drawn]
        cases = [(scenario, recover(scenario).steps) for scenario in scenarios]
        tunings = search.ask()
        scores = [np.mean([slowness(Tuning(*one.tolist()), *case) for case in cases]) for one in tunings]
        search.tell(tunings, scores)
        print(generation, f"{np.mean(scores):.3f}", Tuning(*search.mean.round(2).tolist()), flush=True)


if __name__ == "__main__":
    main()
