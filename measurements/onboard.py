"""The onboard planners on other formations and on poor radios, and the cost of one pilot's step.

python measurements/onboard.py formations
python measurements/onboard.py radios --figure docs/images/radios.png
python measurements/onboard.py pilot
"""

import argparse
import time

import numpy as np
from matplotlib.figure import Figure

from mdsg_pyg import Radio, Scenario, get_planner, recover
from mdsg_pyg.planners.onboard.launch import launch
from mdsg_pyg.storage import shipped
from mdsg_pyg.swarm.generators import FORMATIONS, layout, splitting_strike
from mdsg_pyg.swarm.suite import load_suite
from mdsg_pyg.viz.figure import save_figure
from mdsg_pyg.viz.style import planner_style

PLANNERS = ("scout", "scout-net", "morphica")
CAP = 1000
SWEEPS = {
    "hops": ("hops in a step", [1, 2, 4, 8]),
    "loss": ("share of beacons lost", [0, 0.2, 0.4, 0.6]),
    "delay": ("delay (s)", [0, 0.3, 0.6, 1.0]),
    "position_error": ("position error (m)", [0, 5, 10, 20]),
    "formation_error": ("formation error (m)", [0, 5, 10, 20]),
}


def standard(level: int, count: int) -> list[Scenario]:
    suite = load_suite(shipped("data") / "standard.json").select([level], count)
    return [suite.scenario(case) for case in suite.cases]


def mean_time(planner: object, scenarios: list[Scenario], radio: Radio | None = None) -> tuple[float, int]:
    """Seconds, with failures at the cap, and the number of failures."""
    results = [recover(one, planner, seed=seed, radio=radio, max_steps=CAP) for seed, one in enumerate(scenarios)]
    return float(np.mean([result.time for result in results])), sum(not result.connected for result in results)


def formations() -> None:
    planners = [get_planner(name) for name in PLANNERS]
    print("formation", *(f"{name}, {lost} destroyed" for lost in (100, 150) for name in PLANNERS), sep=" | ")
    for formation in FORMATIONS:
        cells = []
        for lost in (100, 150):
            rngs = [np.random.default_rng([2027, lost, repeat]) for repeat in range(15)]
            swarms = [(layout(200, formation, seed=rng), rng) for rng in rngs]
            scenarios = [Scenario(own, splitting_strike(own, lost, "random", 120, rng)) for own, rng in swarms]
            cells += ["{:.1f} ({} failed)".format(*mean_time(planner, scenarios)) for planner in planners]
        print(formation, *cells, sep=" | ", flush=True)


def radios(path: str) -> None:
    scenarios, figure = standard(100, 20), Figure(figsize=(13, 3.4), layout="constrained")
    axes = figure.subplots(1, len(SWEEPS), sharey=True)
    for name in PLANNERS:
        planner = get_planner(name)
        used = {Radio(**{field: value}) for field, (_, values) in SWEEPS.items() for value in values}
        times = {radio: mean_time(planner, scenarios, radio) for radio in used}
        for ax, (field, (label, values)) in zip(axes, SWEEPS.items(), strict=True):
            own = [times[Radio(**{field: value})] for value in values]
            print(name, field, *(f"{seconds:.2f} ({failed} failed)" for seconds, failed in own), flush=True)
            ax.plot(values, [seconds for seconds, _ in own], label=name, **planner_style(name))
            ax.set(xlabel=label, xticks=values)
    axes[0].set(ylabel="mean time to reconnect (s)", ylim=(0, None))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    save_figure(figure, path)


class Timed:
    """Flies separate pilots, and notes how long each step of each takes."""

    def __init__(self, name: str) -> None:
        self.planner, self.seconds = get_planner(name), list[float]()

    def pilot(self, *arguments: object, **options: object) -> object:
        pilot = self.planner.pilot(*arguments, **options)
        pilot.beacon, pilot.steer = self._timed(pilot.beacon), self._timed(pilot.steer)
        return pilot

    def _timed(self, method: object) -> object:
        def call(argument: object) -> object:
            began = time.perf_counter()
            answer = method(argument)
            self.seconds.append(time.perf_counter() - began)
            return answer

        return call


def pilot() -> None:
    (scenario,) = standard(50, 1)
    for name in PLANNERS[:2]:
        timed = Timed(name)
        flight = launch(timed, scenario, Radio(), 0.1, 0)
        flight.fly(scenario, 16, cut_short=True)
        # The first step loads the compiled code.
        steps = 1e3 * np.reshape(timed.seconds, (16, 2, -1)).sum(axis=1)[1:]
        size = len(timed.planner.pilot(scenario.positions, 0).beacon(scenario.positions[0]))
        print(f"{name}: median {np.median(steps):.2f} ms, 99% {np.percentile(steps, 99):.2f} ms, {size} bytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["formations", "radios", "pilot"])
    parser.add_argument("--figure", default="radios.png")
    arguments = parser.parse_args()
    {"formations": formations, "radios": lambda: radios(arguments.figure), "pilot": pilot}[arguments.study]()


if __name__ == "__main__":
    main()
