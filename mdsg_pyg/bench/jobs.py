"""One planner on one scenario: the unit of work, and the row that records it."""

import math
import os
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from mdsg_pyg.bench.measures import MOST_FOR_CLOSEST_APPROACH
from mdsg_pyg.documents import as_plain
from mdsg_pyg.errors import InputError
from mdsg_pyg.planners.recovery import recover
from mdsg_pyg.planners.registry import get_restorer, parse_spec, planner_from_spec
from mdsg_pyg.storage import read_bytes, sha256
from mdsg_pyg.swarm.bounds import tree_bound
from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.formats import stored_radio
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Scenario
from mdsg_pyg.swarm.separation import closest_approach
from mdsg_pyg.swarm.simulator import step_cap

FORMAT = 1
Row = dict[str, Any]
_CROWDED_DEGREE = 100
_TOUCHING = 0.005
_CURVE_SAMPLES = 16


class Pinned(NamedTuple):
    """A planner or a restorer by name, with the hashes by which a worker knows that it has the same one."""

    spec: str
    weights_sha256: str | None = None
    source_sha256: str | None = None

    @classmethod
    def of(cls, spec: str, built: object) -> "Pinned":
        """A user's source file is hashed too, so that rows from before an edit never pass for new ones."""
        module, colon, _ = parse_spec(spec)[0].partition(":")
        source = getattr(sys.modules[module], "__file__", None) if colon else None
        return cls(spec, getattr(built, "weights_sha256", None), source and sha256(read_bytes(source)))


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
    kinds: dict[str, Any] = field(default_factory=dict)
    restorer: Pinned | None = None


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
        **job.kinds,
        "seed": job.seed,
        "options": parse_spec(job.planner)[1],
        "weights_sha256": job.weights_sha256,
        "versions": versions(),
    }
    try:
        planner = _loaded(planner_from_spec, Pinned(job.planner, job.weights_sha256, job.source_sha256))
        flight = job.flight | ({"restorer": _loaded(get_restorer, job.restorer)} if job.restorer else {})
    except Exception as error:  # it loaded where the benchmark began, so this worker is at fault
        return Fault(job, str(error))
    try:
        result = recover(job.scenario, planner, job.dt, job.seed, max_steps=job.max_steps, **flight)
        # A planner's details may hold anything, and a row has to reach the file.
        return row | as_plain(_measures(result, job) | _ground(result, job))
    except (Exception, SystemExit) as error:
        return row | _failure(job, error)


def is_a_result(row: Row) -> bool:
    """Folders of format 1 may hold rows for the faults of a worker."""
    return not (row["error"] or "").startswith(("InputError: cannot load the planner", "RuntimeError: this worker's"))


def _measures(result: Result, job: Job) -> Row:
    # Rows name the planner as it was asked for, with its options.
    left_out = ["planner"] if job.flight.get("settle") else ["planner", "settled_time"]
    scalars = {name: value for name, value in result.scalars().items() if name not in left_out}
    return scalars | {
        "error": None,
        "coverage": result.coverage,
        "mean_degree": float(result.degrees.mean()),
        "max_degree": int(result.degrees.max()),
        "degree_counts": np.bincount(result.degrees).tolist(),
        "longest_flight": result.flight.distances.max(),
        "closest_approach": _closest_approach(result),
        "details": result.details,
        "radio": stored_radio(result.radio),
        "final_positions": result.final_positions,
    }


def _ground(result: Result, job: Job) -> Row:
    """Only if it was asked for. A report can still work out the share from the final positions."""
    row: Row = {"ground": result.ground} if job.restorer or result.is_about_ground else {}
    if restoration := result.restoration:
        times = restoration.start + np.linspace(0, restoration.seconds, _CURVE_SAMPLES)
        curve = [result.ground_at(time) for time in times]
        row |= {"ground_bound": result.ground_bound, "ground_curve": curve, "restoration": restoration}
    return row


def _closest_approach(result: Result) -> float | None:
    """None for a lone UAV, and where it would cost far more than the flight."""
    if len(result.final_positions) > MOST_FOR_CLOSEST_APPROACH:
        return None
    # A pile of UAVs takes minutes to search step by step, and its last moment gives the answer to within millimetres.
    if result.degrees.max() > _CROWDED_DEGREE:
        at_the_end = closest_approach(Flight.stepwise([result.final_positions], result.dt))
        if at_the_end < _TOUCHING:
            return at_the_end
    try:
        return result.closest_approach if result.closest_approach < math.inf else None
    except InputError:
        return None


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
def _loaded(build: Callable[[str], Any], pinned: Pinned) -> Any:
    """Sums of floats depend on the number of threads, so every worker uses one, on any machine."""
    os.environ["OMP_NUM_THREADS"] = "1"
    built = build(pinned.spec)
    found = Pinned.of(pinned.spec, built)
    if found.weights_sha256 != pinned.weights_sha256:
        raise RuntimeError("this worker's weights differ from those that the benchmark began with")
    if pinned.source_sha256 not in (None, found.source_sha256):
        raise RuntimeError(f"this worker's copy of {pinned.spec} differs from the one that the benchmark began with")
    threadpool_limits(1)
    if "torch" in sys.modules:
        sys.modules["torch"].set_num_threads(1)
    return built


@cache
def versions() -> dict[str, str]:
    packages = ("mdsg-pyg", "numpy", "scipy", "numba", "torch", "torch-geometric")
    return {"python": sys.version.split()[0]} | {package: version(package) for package in packages}
