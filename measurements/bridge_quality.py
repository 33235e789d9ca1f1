"""`bridge` on a suite: time against the best known, CPU time, the tidy-up, and the proof.

python measurements/bridge_quality.py SUITE [--prove]
"""

import argparse
import time

import numpy as np

from mdsg_pyg import Result, recover
from mdsg_pyg.planners.bridge.planner import Bridge
from mdsg_pyg.swarm.suite import load_suite


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite")
    parser.add_argument("--prove", action="store_true")
    arguments = parser.parse_args()
    suite = load_suite(arguments.suite)
    levels = np.array([len(case.destroyed) for case in suite.cases])
    known = np.array([case.reference.get("best_known", np.nan) for case in suite.cases])

    def run(planner: Bridge) -> tuple[list[Result], np.ndarray]:
        """The results, and the CPU time of each."""
        recover(suite.scenario(suite.cases[-1]), planner, suite.dt)  # loads the compiled code
        results = []
        stamps = [time.process_time()]
        for case in suite.cases:
            results.append(recover(suite.scenario(case), planner, suite.dt))
            stamps.append(time.process_time())
        return results, np.diff(stamps)

    def column(results: list[Result], name: str) -> np.ndarray:
        return np.array([getattr(result, name) for result in results])

    results, seconds = run(Bridge(prove=arguments.prove))
    steps = column(results, "steps")
    for label, own in {**{f"{level} destroyed": levels == level for level in np.unique(levels)}, "all": ...}.items():
        ratio, median = steps[own].sum() / known[own].sum(), np.median(seconds[own]) * 1e3
        against = "" if np.isnan(ratio) else f", {ratio:.4f} of best known"
        print(f"{label}: {steps[own].mean() * suite.dt:.2f} s{against}, in {median:.1f} ms of CPU time")
    median, tail, most = np.percentile(seconds, [50, 99, 100]) * 1e3
    print(f"CPU time: median {median:.1f} ms, 99% {tail:.0f} ms, most {most:.0f} ms, {seconds.sum():.0f} s in all")
    print(f"proven optimal: {column(results, 'proven_optimal').sum()} of {len(results)}")
    print(
        "faster than best known:", {suite.cases[i].id: int(known[i] - steps[i]) for i in np.flatnonzero(steps < known)}
    )
    if arguments.prove:
        print("left open:", [suite.cases[i].id for i in np.flatnonzero(~column(results, "proven_optimal"))])
        return
    untidy, _ = run(Bridge(tidy=False))
    for name in ("distance_flown", "uavs_moved"):
        print(f"{name}: {column(untidy, name).mean():.1f} untidied, {column(results, name).mean():.1f} tidied")
    print(f"scenarios where tidying cost a step: {(steps > column(untidy, 'steps')).sum()}")


if __name__ == "__main__":
    main()
