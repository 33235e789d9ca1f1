"""Run every planner on every scenario of a suite, resumably."""

import logging
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from mdsg_pyg.bench.executors import Outcomes, every_core, run_locally, run_on_dask
from mdsg_pyg.bench.folder import BenchFolder, read_rows
from mdsg_pyg.bench.jobs import Fault, Job, Row, is_a_result, source_hash
from mdsg_pyg.bench.settings import split_label
from mdsg_pyg.documents import as_plain
from mdsg_pyg.errors import InputError, whole
from mdsg_pyg.planners.flying import Recovery
from mdsg_pyg.planners.specs import planner_from_spec
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm.formats import stored_radio
from mdsg_pyg.swarm.suite import Suite

_Done = dict[tuple[str, str], Row]


def run_benchmark(
    suite: Suite,
    planners: Sequence[str],
    out: PathLike,
    *,
    seed: int = 0,
    max_steps: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **flight: Any,
) -> list[Row]:
    """One row for each planner and scenario, in that order. The folder `out` keeps these and any that it had.

    A planner may have a label, as in `ours=my_module:MyPlanner`. Workers are new processes, so a script must call this
    under `if __name__ == "__main__":`. `scheduler` is the address of a Dask scheduler to use in their place. `flight`
    are further arguments of `recover`, such as `radio` and `settle`.
    """
    specs = _labelled(planners)
    workers = every_core() if workers is None else whole("workers", workers, 1)
    flight = {name: value for name, value in flight.items() if value}
    weights = {}
    for name, spec in specs.items():
        planner = planner_from_spec(spec)
        Recovery(suite.swarm, planner, suite.dt, seed, max_steps, **flight)  # refuses wrong settings before any work
        weights[name] = getattr(planner, "weights_sha256", None)
    sources = {name: digest for name, spec in specs.items() if (digest := source_hash(spec))}
    stored_flight = {name: stored_radio(value) if name == "radio" else value for name, value in flight.items()}
    settings = {
        "planners": sorted(specs),
        "specs": {name: spec for name, spec in specs.items() if name != spec} or None,
        "weights_sha256": weights,
        "sources_sha256": sources or None,
        "seed": int(seed),
        "max_steps": max_steps,
        "flight": as_plain(stored_flight) or None,
    }
    with BenchFolder(out, settings, suite) as folder:
        done = {(row["planner"], row["scenario"]): row for row in read_rows(out) if is_a_result(row)}
        scenarios = {case.id: suite.scenario(case) for case in suite.cases}
        wanted = [(name, case) for name in specs for case in scenarios]
        jobs = [
            Job(
                specs[name],
                weights[name],
                case,
                scenarios[case],
                suite.dt,
                seed,
                max_steps,
                flight,
                name,
                sources.get(name),
            )
            for name, case in wanted
            if (name, case) not in done
        ]
        if done:
            logging.getLogger("mdsg_pyg").info(f"keeping {len(done)} rows from earlier runs, and adding {len(jobs)}")
        faults = (
            _collect(run_on_dask(jobs, scheduler) if scheduler else run_locally(jobs, workers), len(jobs), folder, done)
            if jobs
            else []
        )
        names = dict.fromkeys([*(name for name, _ in done if name not in specs), *specs])
        folder.rewrite(
            [done[name, case.id] for name in names for case in folder.suite.cases if (name, case.id) in done]
        )
    if faults:
        raise ChildProcessError(
            f"{len(faults)} jobs gave no row, as {faults[0].job.label} on {faults[0].job.case}: {faults[0].cause}; "
            "the other rows are kept, so mend that and run again"
        )
    return [done[key] for key in wanted]


def _labelled(planners: Sequence[str]) -> dict[str, str]:
    if not planners:
        raise InputError("name at least one planner")
    specs: dict[str, str] = {}
    for name, spec in map(split_label, planners):
        if specs.setdefault(name, spec) != spec:
            raise InputError(f"the label {name!r} is given to two planners")
    return specs


def _collect(outcomes: Outcomes, count: int, folder: BenchFolder, done: _Done) -> list[Fault]:
    faults = []
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with closing(outcomes), Progress(*columns, console=Console(stderr=True)) as progress:
        task = progress.add_task("Benchmark", total=count)
        for number, outcome in enumerate(outcomes, 1):
            if isinstance(outcome, Fault):
                faults.append(outcome)
                continue
            done[outcome["planner"], outcome["scenario"]] = folder.append(outcome)
            progress.advance(task)
            # A log file cannot redraw a bar, so it gets a line at each tenth.
            if not progress.console.is_terminal and number % max(10, count // 10) == 0:
                progress.console.print(f"{number} of {count} rows")
    return faults
