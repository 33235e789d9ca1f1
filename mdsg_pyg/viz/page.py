"""One or two recoveries as a single web page that works offline."""

import base64
import hashlib
import json
import zlib
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.storage import PathLike, write_whole
from mdsg_pyg.swarm.knowledge import KnowledgeLog
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.viz.network import Story, ground_curve, rings_of
from mdsg_pyg.viz.style import COVERED_GROUND, DARK_GROUND
from mdsg_pyg.viz.swarm_axes import SUBNET_COLOURS

# A longer flight is sampled at fewer moments, so that the page stays small.
_MOST_POSITIONS = 120_000


def save_page(results: Result | Sequence[Result], path: PathLike) -> None:
    """Write a page on which to play a recovery, or two recoveries from the same strike side by side."""
    results = [results] if isinstance(results, Result) else list(results)
    if not 1 <= len(results) <= 2:
        raise InputError(f"a page shows one recovery or two, not {len(results)}")
    scenario, last = results[0].scenario, results[-1].scenario
    if not (np.array_equal(scenario.positions, last.positions) and np.array_equal(scenario.survivors, last.survivors)):
        raise InputError("two recoveries can share a page only if they are from the same strike")
    data = {
        "ids": scenario.ids,
        "slots": scenario.positions.round(3).tolist(),
        "survivors": scenario.survivors.tolist(),
        "fence": None if scenario.fence is None else scenario.fence.round(2).tolist(),
        "zones": [corners.round(2).tolist() for corners in scenario.no_fly or ()],
        "colours": SUBNET_COLOURS,
        "shades": {"covered": COVERED_GROUND, "dark": DARK_GROUND},
        "runs": [_run(result) for result in results],
    }
    page, script = (files(__package__).joinpath(name).read_text("utf-8") for name in ("page.html", "page.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # With no "<" left in it, no id can close the element that holds the data.
    inert = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    write_whole(path, page.replace("SCRIPT_HASH", digest).replace("/*SCRIPT*/", script).replace("/*DATA*/", inert))


def _run(result: Result) -> dict[str, Any]:
    story, flight = Story(result), result.flight
    count = max(8, min(_MOST_POSITIONS // len(story.ranges), 300))
    steps = np.linspace(0, story.duration / result.dt, count).round()
    # The page flies straight between two moments, so it would break taut links if it cut the corner between two legs.
    turns = flight.times / result.dt if result.restoration and len(flight.times) <= count else np.empty(0)
    times = np.unique(np.round([*steps, *turns, result.steps * result.connected])) * result.dt
    return {
        "planner": result.planner,
        "outcome": result.summary().splitlines()[1].strip(),
        "times": times.round(9).tolist(),
        # Millimetres from the start, which are mostly zero and pack well.
        "moves": _packed((1000 * np.array([flight.at(time) - flight.points[0] for time in times])).round(), "<f4"),
        "corners": story.corners.round(1).tolist(),
        "ranges": story.ranges.tolist(),
        "speeds": result.scenario.survivor_speeds.tolist(),
        "flown": flight.distances.round(1).tolist(),
        "subnets": story.first_subnets.tolist(),
        "knowledge": result.knowledge and _knowledge(result.knowledge, result.dt),
        "ground": _ground(result) if result.is_about_ground else None,
    }


def _ground(result: Result) -> dict[str, Any]:
    times, shares = ground_curve(result)
    restoration = result.restoration
    return {
        "rings": [ring.round(1).tolist() for ring in rings_of(result.terrain.area)],
        "sensing": result.terrain.sensing.tolist(),
        "curve": np.column_stack([times, shares]).round(6).tolist(),
        "bound": result.ground_bound if result.connected else None,
        "then": f", then {restoration.restorer} for {restoration.seconds:g} s" if restoration else "",
    }


def _knowledge(log: KnowledgeLog, dt: float) -> dict[str, Any]:
    return {"times": [round(step * dt, 9) for step in log.steps], "bits": _packed(np.array(log.snapshots), "u1")}


def _packed(array: np.ndarray, dtype: str) -> str:
    return base64.b64encode(zlib.compress(array.astype(dtype).tobytes())).decode()
