"""Run every planner on every scenario of a suite, resumably."""

import logging
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from mdsg_pyg.bench.executors import every_core, run_jobs
from mdsg_pyg.bench.folder import append_row, claiming, read_rows, write_rows
from mdsg_pyg.bench.jobs import Job, Pinned, Row, is_a_result
from mdsg_pyg.bench.settings import THEN, Entrants, settings_of, split_label
from mdsg_pyg.errors import InputError, whole
from mdsg_pyg.planners.flying import Recovery
from mdsg_pyg.planners.recovery import as_restorer
from mdsg_pyg.planners.registry import DEFAULT_RESTORER, planner_from_spec
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm.suite import Suite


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
    are further arguments of `recover`, such as `radio` and `settle`. With `restore`, the `restorer` may be a list of
    names. Each follows each planner, in rows such as "bridge then spread".
    """
    workers = every_core() if workers is None else whole("workers", workers, 1)
    restorers = flight.pop("restorer", None)
    flight = {name: value for name, value in flight.items() if value or (name == "restore" and value is not None)}
    entrants = _entrants(suite, planners, restorers, {"seed": seed, "max_steps": max_steps} | flight)
    with claiming(Path(out), settings_of(entrants, seed, max_steps, flight), suite) as whole_suite:
        done = {(row["planner"], row["scenario"]): row for row in read_rows(out) if is_a_result(row)}
        scenarios = {case.id: suite.scenario(case) for case in suite.cases}
        jobs = [
            Job(
                planner=planner.spec,
                weights_sha256=planner.weights_sha256,
                source_sha256=planner.source_sha256,
                restorer=restorer,
                label=name,
                case=case.id,
                scenario=scenarios[case.id],
                kinds=suite.kinds(case),
                dt=suite.dt,
                seed=seed,
                max_steps=max_steps,
                flight=flight,
            )
            for name, (planner, restorer) in entrants.items()
            for case in suite.cases
            if (name, case.id) not in done
        ]
        if done:
            logging.getLogger("mdsg_pyg").info(f"keeping {len(done)} rows from earlier runs, and adding {len(jobs)}")
        names = dict.fromkeys([*(name for name, _ in done if name not in entrants), *entrants])
        in_order = [(name, case.id) for name in names for case in whole_suite.cases]
        try:
            if jobs:
                _run(jobs, workers, scheduler, Path(out), done)
        finally:
            write_rows(Path(out), [done[key] for key in in_order if key in done])
    return [done[name, case] for name in entrants for case in scenarios]


def _entrants(suite: Suite, planners: Sequence[str], restorers: Any, options: dict[str, Any]) -> Entrants:
    """Wrong `options` are refused here, before any work."""
    restore = options.get("restore")
    followers: dict[str, Any] = {"": None}
    if restorers is not None or restore is not None:
        specs = _labelled("restorer", DEFAULT_RESTORER if restorers is None else restorers)
        followers = {THEN + label: spec for label, spec in specs.items()}
    entrants = {}
    for name, spec in _labelled("planner", planners).items():
        planner = planner_from_spec(spec)
        for ending, follower in followers.items():
            restorer = as_restorer(follower, restore)
            for swarm in suite.swarms.values():
                Recovery(swarm, planner, suite.dt, restorer=restorer, **options)
            entrants[name + ending] = Pinned.of(spec, planner), follower and Pinned.of(follower, restorer)
    return entrants


def _labelled(kind: str, names: Any) -> dict[str, str]:
    names = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    specs: dict[str, str] = {}
    for text in names:
        if not isinstance(text, str):
            raise InputError(f"workers load a {kind} by its name, or as module:Class, so {text!r} will not do")
        name, spec = split_label(text)
        if specs.setdefault(name, spec) != spec:
            raise InputError(f"the label {name!r} is given to two {kind}s")
    if not specs:
        raise InputError(f"name at least one {kind}")
    return specs


def _run(jobs: list[Job], workers: int, scheduler: str | None, folder: Path, done: dict[tuple[str, str], Row]) -> None:
    progress = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True))
    with closing(run_jobs(jobs, workers, scheduler)) as rows, progress:
        task = progress.add_task("Benchmark", total=len(jobs))
        for number, row in enumerate(rows, 1):
            done[row["planner"], row["scenario"]] = append_row(folder, row)
            progress.advance(task)
            # A log file cannot redraw a bar, so it gets a line at each tenth.
            if not progress.console.is_terminal and number % max(10, len(jobs) // 10) == 0:
                progress.console.print(f"{number} of {len(jobs)} rows")
