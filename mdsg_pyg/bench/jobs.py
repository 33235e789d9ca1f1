"""One planner on one scenario: the unit of work, and the row that records it."""

import os
import sys
import threading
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
from mdsg_pyg.swarm.bounds import tree_bound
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


def run_job(job: Job) -> Row:
    """Never raises for a planner's fault: that is a row with an `error`, counted at the cap."""
    row: Row = {
        "format": FORMAT,
        "planner": job.planner,
        "scenario": job.case,
        "destroyed": len(job.scenario.destroyed),
        "seed": job.seed,
        "options": parse_spec(job.planner)[1],
        "weights_sha256": job.weights_sha256,
        "versions": versions(),
    }
    try:
        with _ONE_AT_A_TIME:
            planner = _planner(job.planner, job.weights_sha256)
            result = recover(job.scenario, planner, job.dt, job.seed, max_steps=job.max_steps, **job.flight)
        # A planner's details may hold anything, and a row has to reach the file.
        return row | as_plain(_measures(result))
    except (Exception, SystemExit) as error:
        return row | _failure(job, error)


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
        "radio": result.radio,
    }


def _failure(job: Job, error: BaseException) -> Row:
    cap = step_cap(job.scenario, job.dt, job.max_steps)
    return {
        "connected": False,
        "steps": cap,
        "time": cap * job.dt,
        "lower_bound": tree_bound(job.scenario, job.dt) * job.dt,
        "dt": job.dt,
        "max_steps": cap,
        "error": f"{type(error).__name__}: {error}",
    }


@cache
def _planner(spec: str, weights_sha256: str | None) -> AnyPlanner:
    """Sums of floats depend on the number of threads, so every worker uses one, on any machine."""
    os.environ["OMP_NUM_THREADS"] = "1"
    planner = planner_from_spec(spec)
    if getattr(planner, "weights_sha256", None) != weights_sha256:
        raise RuntimeError("this worker's weights differ from those that the benchmark began with")
    threadpool_limits(1)
    if "torch" in sys.modules:
        sys.modules["torch"].set_num_threads(1)
    return planner


@cache
def versions() -> dict[str, str]:
    packages = ("mdsg-pyg", "numpy", "scipy", "numba", "torch", "torch-geometric")
    return {"python": sys.version.split()[0]} | {package: version(package) for package in packages}
