"""The onboard planners on poor radios and real vehicles, and the cost of one pilot's step.

python measurements/onboard.py radios --figure docs/images/radios.png
python measurements/onboard.py pilot
python measurements/onboard.py vehicles --suite data/standard.json --destroyed 50 100 150
"""

import argparse
import time
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

from mdsg_pyg import Radio, Scenario, get_planner, recover
from mdsg_pyg.planners.onboard.launch import launch
from mdsg_pyg.planners.registry import planner_from_spec
from mdsg_pyg.storage import shipped
from mdsg_pyg.swarm.suite import load_suite
from mdsg_pyg.viz.figure import save_figure
from mdsg_pyg.viz.style import planner_style

PLANNERS = ("scout", "scout-net", "morphica")
CAP = 1000
ACCELERATION = 2.5
REAL_RADIO = Radio(rate=2, fade=0.1, drift=1.5, start_spread=2)
SWEEPS = {
    "hops": ("hops in a step", [1, 2, 4, 8]),
    "loss": ("share of beacons lost", [0, 0.2, 0.4, 0.6]),
    "delay": ("delay (s)", [0, 0.3, 0.6, 1.0]),
    "position_error": ("position error (m)", [0, 5, 10, 20]),
    "formation_error": ("formation error (m)", [0, 5, 10, 20]),
}


def standard(level: int, count: int, path: str | None = None) -> list[Scenario]:
    suite = load_suite(path or shipped("data") / "standard.json").select([level], count)
    return [suite.scenario(case) for case in suite.cases]


def mean_time(planner: object, scenarios: list[Scenario], radio: Radio | None = None) -> tuple[float, int]:
    """Seconds, with failures at the cap, and the number of failures."""
    results = [recover(one, planner, seed=seed, radio=radio, max_steps=CAP) for seed, one in enumerate(scenarios)]
    return float(np.mean([result.time for result in results])), sum(not result.connected for result in results)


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


def closest(points: np.ndarray) -> float:
    """The least distance at any step between two UAVs that began at least 6 m apart."""
    began_apart = pdist(points[0]) >= 6
    return min(pdist(now)[began_apart].min() for now in points)


def vehicles(arguments: argparse.Namespace) -> None:
    print("planner | destroyed | prompt (s) | watchful (s) | stopped (s) | stopped connected | held | closest (m)")
    for spec in arguments.planners:
        planner = planner_from_spec(spec)
        for level in arguments.destroyed:
            scenarios = standard(level, arguments.limit, arguments.suite)
            results = [
                recover(one.replace(max_acceleration=ACCELERATION), planner, seed=seed, radio=REAL_RADIO, settle=True)
                for seed, one in enumerate(scenarios)
            ]
            stops = [result.settled_time for result in results if result.settled_time is not None]
            cells = [
                f"{mean_time(planner, scenarios)[0]:.2f}",
                f"{np.mean([result.time for result in results]):.2f}",
                f"{np.mean(stops):.1f}, at most {max(stops)}",
                f"{len(stops)} of {len(results)}",
                sum(result.stayed_connected for result in results),
                f"{min(closest(result.flight.points) for result in results):.1f}",
            ]
            print(spec, level, *cells, sep=" | ", flush=True)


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
            began = time.thread_time()
            answer = method(argument)
            self.seconds.append(time.thread_time() - began)
            return answer

        return call


def pilot() -> None:
    (swarm,) = standard(100, 1)
    kinds = {"prompt": (Radio(), 15), "watchful": (replace(REAL_RADIO, start_spread=0), 45)}
    for name in PLANNERS[:2]:
        for kind, (radio, count) in kinds.items():
            timed = Timed(name)
            launch(timed, swarm, radio, 0.1, 0).fly(swarm, count, cut_short=True)
            # The first step loads the compiled code, and a watchful scout spends its first ones waiting.
            steps = 1e3 * np.reshape(timed.seconds, (count, 2, -1)).sum(axis=1)[count // 3 :]
            size = len(timed.planner.pilot(swarm.positions, 0, radio=radio).beacon(swarm.positions[0]))
            times = (
                f"mean {steps.mean():.2f} ms, median {np.median(steps):.2f} ms, 99% {np.percentile(steps, 99):.2f} ms"
            )
            print(f"{name}, {kind}: {times}, {size} bytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["radios", "pilot", "vehicles"])
    parser.add_argument("--figure", default="radios.png")
    parser.add_argument("--suite")
    parser.add_argument("--planners", nargs="+", default=PLANNERS[:2])
    parser.add_argument("--destroyed", nargs="+", type=int, default=[50, 100, 150])
    parser.add_argument("--limit", type=int, default=20)
    arguments = parser.parse_args()
    studies = {
        "radios": lambda: radios(arguments.figure),
        "pilot": pilot,
        "vehicles": lambda: vehicles(arguments),
    }
    studies[arguments.study]()


if __name__ == "__main__":
    main()
