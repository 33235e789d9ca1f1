"""Search for `scout`'s constants with CMA-ES, on generated swarms. Needs `pip install cma`.

python measurements/tune_scout.py prompt --generations 60
python measurements/tune_scout.py watchful --generations 60
"""

import argparse

import cma
import numpy as np

from mdsg_pyg import Scenario, recover
from mdsg_pyg.data.dataset import ScenarioSource
from mdsg_pyg.planners.scout.rule.briefing import brief
from mdsg_pyg.planners.scout.rule.rehearsal import exchange, fly_on
from mdsg_pyg.planners.scout.rule.state import Handling, Tuning
from mdsg_pyg.planners.scout.watchful import margins, rehearsal
from mdsg_pyg.swarm.scenario import DT

FORMATIONS = ("uniform",) * 8 + ("grid", "grid", "ring", "corridor", "clusters", "volume")
ANY_DAMAGE = ScenarioSource((150, 250), (0.15, 0.96), FORMATIONS, ("random",) * 10 + ("area",), (2, 2, 2, 3), seed=11)
HEAVY_DAMAGE = ScenarioSource((150, 250), (0.7, 0.96), FORMATIONS, seed=12)
# These constants act on a smaller scale than the rest, so they are searched in smaller steps.
FINE = {"falloff": 0.4, "spread": 0.3, "momentum": 0.3, "foresight": 0.5, "tightening": 0.5}


class Prompt:
    """On a clean radio, against the time of `bridge`."""

    start = Tuning()._asdict()
    scales = FINE
    bounds: dict[str, tuple[float, float]] = {}  # noqa: RUF012
    swarms = 40
    yardstick = "bridge"

    @staticmethod
    def slowness(constants: list[float], scenario: Scenario, best: int, seed: int) -> float:
        briefing, memory = brief(scenario, scenario.survivors, DT, Tuning(*constants))
        steps = 0 if exchange(briefing, memory, 0) else fly_on(briefing, memory, 0, 5 * best + 50)[0]
        return (steps + 3) / (best + 3)


class Watchful:
    """With inertia and a real radio, against a prompt scout's time. A split soon after joining costs a whole flight."""

    start = margins.TUNING._asdict() | margins.HANDLING._asdict()
    scales = FINE | {
        "slack": 5,
        "yielding": 8,
        "foresight": 3,
        "tether": 0.01,
        "urgency": 0.5,
        "bypass": 0.02,
        "forgetting": 3,
    }
    # Splits are too rare for the search to find the edge of safety by itself.
    bounds = {"slack": (0, 30), "yielding": (0, 40), "foresight": (0, 8), "tightening": (0.15, 1.5)} | {
        "sight": (0, 2),
        "earshot": (0.5, 3),
        "tether": (0.005, 0.2),
        "urgency": (0, 6),
        "bypass": (0.02, 0.1),
        "forgetting": (4, 15),
    }
    swarms = 16
    yardstick = "scout"

    @staticmethod
    def slowness(constants: list[float], scenario: Scenario, prompt: int, seed: int) -> float:
        tuning, handling = Tuning(*constants[: len(Tuning._fields)]), Handling(*constants[len(Tuning._fields) :])
        scenario = scenario.replace(max_acceleration=rehearsal.ACCELERATION)
        briefing, memory = margins.brief_watchful(scenario, scenario.survivors, DT, rehearsal.RADIO, tuning, handling)
        cap, held = 3 * prompt + 200, 20
        world = rehearsal.take_off(scenario, briefing, memory, cap + 2 * held, seed)
        step = 0
        while step < cap and not world.connected[: max(step - held, 0)].any():
            rehearsal.fly_on(briefing, memory, world, step, step + 10)
            step += 10
        joined = world.connected.argmax() if world.connected.any() else cap
        return joined / (prompt + 60) + (not world.connected[joined:step].all())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["prompt", "watchful"])
    parser.add_argument("--generations", type=int, default=60)
    parser.add_argument("--step", type=float, default=0.4)
    arguments = parser.parse_args()
    kind = Prompt if arguments.kind == "prompt" else Watchful
    options = {
        "CMA_stds": [kind.scales.get(name, 1.0) for name in kind.start],
        "bounds": np.transpose([kind.bounds.get(name, (-np.inf, np.inf)) for name in kind.start]).tolist(),
        "popsize": 16,
        "seed": 1,
        "verbose": -9,
        "CMA_diagonal": True,
    }
    search = cma.CMAEvolutionStrategy(list(kind.start.values()), arguments.step, options)
    for generation in range(arguments.generations):
        # Fresh swarms for each generation, so that nothing is fitted to any one of them.
        drawn = range(kind.swarms * generation, kind.swarms * (generation + 1))
        scenarios = [(source.scenario("train", n), n) for source in (ANY_DAMAGE, HEAVY_DAMAGE) for n in drawn]
        cases = [(scenario, recover(scenario, kind.yardstick).steps, seed) for scenario, seed in scenarios]
        candidates = search.ask()
        scores = [np.mean([kind.slowness(one.tolist(), *case) for case in cases]) for one in candidates]
        search.tell(candidates, scores)
        found = dict(zip(kind.start, search.result.xfavorite.round(3).tolist(), strict=True))
        print(generation, f"{np.mean(scores):.3f}", found, flush=True)


if __name__ == "__main__":
    main()
