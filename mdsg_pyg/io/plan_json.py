"""A whole result as JSON, and back."""

import json
from dataclasses import fields
from typing import Any

import numpy as np

from mdsg_pyg.documents import as_plain, check_keys, plain, read_document
from mdsg_pyg.errors import InputError, blaming, positive, whole
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.formats import NEWEST_FORMAT, radio_format, scenario_format, stored_radio
from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.result import Restoration, Result
from mdsg_pyg.swarm.scenario import GROUND_ARGUMENTS, LIMIT_ARGUMENTS, Origin, Scenario

FORMAT = NEWEST_FORMAT
_SINCE_FORMAT_2 = ("radio", "settled_time", "stayed_connected", "failure")
_SINCE_FORMAT_4 = ("restoration", "formation")
_OPTIONAL = (*_SINCE_FORMAT_2, *_SINCE_FORMAT_4)
_STORED = [field.name for field in fields(Result) if field.name not in ("scenario", "flight", "knowledge", *_OPTIONAL)]


def plan_json(result: Result) -> str:
    scenario = result.scenario
    flight = result.flight
    paths = zip(scenario.survivor_ids, flight.points.swapaxes(0, 1).tolist(), flight.durations.T.tolist(), strict=True)
    newer = {name: value for name in _OPTIONAL if (value := getattr(result, name)) is not None}
    if result.radio:
        newer["radio"] = stored_radio(result.radio)
    origin = as_plain(scenario.origin)
    if origin and origin["dropped_height"] is None:
        del origin["dropped_height"]
    own_format = 2 if newer or "dropped_height" in (origin or ()) else 1
    if newer.keys() & _SINCE_FORMAT_4:
        own_format = 4
    document = {
        "format": max(own_format, scenario_format(scenario), radio_format(newer.get("radio"))),
        **newer,
        **result.scalars(),
        **{name: getattr(result, name) for name in _STORED},
        "scenario": scenario.arguments() | {"origin": origin},
        "flight": {
            "times": flight.times,
            "survivors": [{"id": name, "points": points, "durations": durations} for name, points, durations in paths],
        },
    }
    return json.dumps(document, default=plain) + "\n"


def load_plan(path: PathLike) -> Result:
    """Read back a result that was saved as JSON."""
    document = read_document(path, "plan", FORMAT)
    with blaming(path):
        try:
            return _result(document)
        except KeyError as error:
            raise InputError(f"key {error} is missing") from None
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(f"not a valid plan: {error}") from None


def _result(document: dict[str, Any]) -> Result:
    arguments = document["scenario"]
    required = ["positions", "destroyed", "comm_range", "max_speed", "ids", "origin"]
    check_keys(arguments, required, [*LIMIT_ARGUMENTS, *GROUND_ARGUMENTS, "velocities"])
    scenario = Scenario(**arguments | {"origin": arguments["origin"] and Origin(**arguments["origin"])})
    times = np.array(document["flight"]["times"], float)
    survivors = document["flight"]["survivors"]
    points, durations = (np.array([uav[key] for uav in survivors], float) for key in ("points", "durations"))
    count = len(scenario.survivors)
    if (
        [uav["id"] for uav in survivors] != scenario.survivor_ids
        or (points.shape, durations.shape) != ((count, len(times), scenario.dim), (count, len(times) - 1))
        or not all(np.isfinite(array).all() for array in (times, points, durations))
    ):
        raise InputError("its flight does not match its survivors")
    positive("dt", document["dt"])
    whole("steps", document["steps"])
    flight = Flight(times, points.swapaxes(0, 1), durations.T)
    newer = {name: document[name] for name in _OPTIONAL if name in document}
    if "radio" in newer:
        newer["radio"] = Radio(**newer["radio"])
    if "restoration" in newer:
        newer["restoration"] = _restoration(**newer["restoration"])
    if "formation" in newer:
        newer["formation"] = scenario.replace(positions=newer["formation"]).positions
    return Result(scenario, flight, **{name: document[name] for name in _STORED}, **newer)


def _restoration(restorer: str, legs: int, legs_refused: int, **times: float) -> Restoration:
    checked = {name: positive(f"restoration: {name}", value, or_zero=True) for name, value in times.items()}
    return Restoration(
        str(restorer), legs=whole("legs", legs), legs_refused=whole("legs_refused", legs_refused), **checked
    )
