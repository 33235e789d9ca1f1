"""One planner on one scenario: the unit of work, and the row that records it."""

import os
import sys
import threading
import traceback
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from mdsg_pyg.documents import as_plain
from mdsg_pyg.planners.protocol import AnyPlanner
from mdsg_pyg.planners.recovery import recover
from mdsg_pyg.planners.specs import parse_spec, planner_from_spec
from mdsg_pyg.storage import read_bytes, sha256
from mdsg_pyg.swarm.bounds import tree_bound
from mdsg_pyg.swarm.formats import stored_radio
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Scenario
from mdsg_pyg.swarm.simulator import step_cap

FORMAT = 1
Row = dict[str, Any]
# A Dask worker may have several threads, but torch's random state belongs to the whole process.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Job:
    planner: str
    weights_sha256: str | None
    case: str
    scenario: Scenario
    dt: float
    seed: int
    max_steps: int | None
    flight: dict[str, Any] = field(default_factory=dict)
    label: str | None = None
    source_sha256: str | None = None


@dataclass(frozen=True)
class Fault:
    """A job that the machinery could not run. It says nothing of the planner, so it is never stored."""

    job: Job
    cause: str


def run_job(job: Job) -> Row | Fault:
    """A planner's own error is a result: a row with an `error`, counted at the cap."""
    row: Row = {
        "format": FORMAT,
        "planner": job.label or job.planner,
        "scenario": job.case,
        "destroyed": len(job.scenario.destroyed),
        "seed": job.seed,
        "options": parse_spec(job.planner)[1],
        "weights_sha256": job.weights_sha256,
        "versions": versions(),
    }
    try:
        with _ONE_AT_A_TIME:
            planner = _planner(job.planner, job.weights_sha256, job.source_sha256)
    except Exception as error:  # it loaded where the benchmark began, so this worker is at fault
        return Fault(job, str(error))
    try:
        with _ONE_AT_A_TIME:
            result = recover(job.scenario, planner, job.dt, job.seed, max_steps=job.max_steps, **job.flight)
        # A planner's details may hold anything, and a row has to reach the file.
        return row | as_plain(_measures(result))
    except (Exception, SystemExit) as error:
        return row | _failure(job, error)


def is_a_result(row: Row) -> bool:
    """Folders of format 1 may hold rows for the faults of a worker."""
    return not (row["error"] or "").startswith(("InputError: cannot load the planner", "RuntimeError: this worker's"))


def source_hash(spec: str) -> str | None:
    """Of the file that holds a user's planner, so that rows from before an edit never pass for new ones."""
    module, colon, _ = parse_spec(spec)[0].partition(":")
    source = getattr(sys.modules[module], "__file__", None) if colon else None
    return source and sha256(read_bytes(source))


def _measures(result: Result) -> Row:
    # Rows name the planner as it was asked for, with its options.
    scalars = {name: value for name, value in result.scalars().items() if name != "planner"}
    return scalars | {
        "error": None,
        "coverage": result.coverage,
        "mean_degree": float(result.degrees.mean()),
        "max_degree": int(result.degrees.max()),
        "degree_counts": np.bincount(result.degrees).tolist(),
        "details": result.details,
        "radio": stored_radio(result.radio),
    }


def _failure(job: Job, error: BaseException) -> Row:
    cap = step_cap(job.scenario, job.dt, job.max_steps)
    return {
        "connected": False,
        "steps": cap,
        "time": round(cap * job.dt, 12),
        "lower_bound": round(tree_bound(job.scenario, job.dt) * job.dt, 12),
        "dt": job.dt,
        "max_steps": cap,
        "error": f"{type(error).__name__}: {error}",
        "traceback": "".join(traceback.format_exception(error)),
    }


@cache
def _planner(spec: str, weights_sha256: str | None, source_sha256: str | None) -> AnyPlanner:
    """Sums of floats depend on the number of threads, so every worker uses one, on any machine."""
    os.environ["OMP_NUM_THREADS"] = "1"
    planner = planner_from_spec(spec)
    if getattr(planner, "weights_sha256", None) != weights_sha256:
        raise RuntimeError("this worker's weights differ from those that the benchmark began with")
    if source_sha256 and source_hash(spec) != source_sha256:
        raise RuntimeError("this worker's copy of the planner differs from the one that the benchmark began with")
    threadpool_limits(1)
    if "torch" in sys.modules:
        sys.modules["torch"].set_num_threads(1)
    return planner


@cache
def versions() -> dict[str, str]:
    packages = ("mdsg-pyg", "numpy", "scipy", "numba", "torch", "torch-geometric")
    return {"python": sys.version.split()[0]} | {package: version(package) for package in packages}
