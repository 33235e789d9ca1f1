"""Run every planner on every scenario of a suite, resumably."""

import logging
import sys
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from mdsg_pyg.bench.executors import every_core, run_locally, run_on_dask
from mdsg_pyg.bench.folder import BenchFolder, read_rows
from mdsg_pyg.bench.jobs import Job, Row
from mdsg_pyg.documents import as_plain
from mdsg_pyg.errors import InputError, whole
from mdsg_pyg.planners.recovery import Recovery
from mdsg_pyg.planners.specs import parse_spec, planner_from_spec
from mdsg_pyg.storage import PathLike, read_bytes, sha256
from mdsg_pyg.swarm.suite import Suite, suite_text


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
    """One row for each planner and scenario, in that order. Rows already in the folder `out` are kept.

    Workers are new processes, so a script must call this under `if __name__ == "__main__":`.
    `scheduler` is the address of a Dask scheduler to use in their place. `flight` are further arguments of
    `recover`, such as `radio` and `settle`.
    """
    if not planners:
        raise InputError("name at least one planner")
    workers = every_core() if workers is None else whole("workers", workers, 1)
    flight = {name: value for name, value in flight.items() if value}
    weights = {}
    for spec in planners:
        planner = planner_from_spec(spec)
        Recovery(suite.swarm, planner, suite.dt, seed, max_steps, **flight)  # refuses wrong settings before any work
        weights[spec] = getattr(planner, "weights_sha256", None)
    settings = {
        "suite": suite.name,
        "scenarios_sha256": sha256(suite_text(suite).encode()),
        "planners": sorted(weights),
        "weights_sha256": weights,
        "sources_sha256": {spec: _source_hash(spec) for spec in weights if ":" in parse_spec(spec)[0]} or None,
        "seed": int(seed),
        "max_steps": max_steps,
        "flight": as_plain(flight) or None,
    }
    with BenchFolder(out, settings) as folder:
        done = {(row["planner"], row["scenario"]): row for row in read_rows(out)}
        scenarios = {case.id: suite.scenario(case) for case in suite.cases}
        wanted = [(spec, case) for spec in weights for case in scenarios]
        jobs = [
            Job(spec, weights[spec], case, scenarios[case], suite.dt, seed, max_steps, flight)
            for spec, case in wanted
            if (spec, case) not in done
        ]
        if done:
            logging.getLogger("mdsg_pyg").info(f"keeping {len(done)} of {len(wanted)} rows from an earlier run")
        if jobs:
            finished = run_on_dask(jobs, scheduler) if scheduler else run_locally(jobs, workers)
            with closing(finished), _progress() as progress:
                task = progress.add_task("Benchmark", total=len(wanted), completed=len(done))
                for row in finished:
                    folder.append(row)
                    done[row["planner"], row["scenario"]] = row
                    progress.advance(task)
                    # A log file cannot redraw a bar, so it gets a line at each tenth.
                    if not progress.console.is_terminal and len(done) % max(10, len(wanted) // 10) == 0:
                        progress.console.print(f"{len(done)} of {len(wanted)} rows")
        folder.rewrite([done[key] for key in wanted])
        return read_rows(out)


def _source_hash(spec: str) -> str | None:
    """Of the file that holds a user's planner, so that rows from before an edit never pass for new ones."""
    source = getattr(sys.modules[spec.partition(":")[0]], "__file__", None)
    return source and sha256(read_bytes(source))


def _progress() -> Progress:
    return Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True))
