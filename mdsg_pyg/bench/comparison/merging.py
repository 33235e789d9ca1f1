"""Merge benchmark folders into one set of rows, without mixing unlike ones."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mdsg_pyg.bench.folder import SETTINGS, read_rows, read_settings, read_suite
from mdsg_pyg.bench.grouping import RowsByPlanner, described_cases, distinct
from mdsg_pyg.bench.jobs import Row, is_a_result
from mdsg_pyg.bench.settings import PER_PLANNER, Settings
from mdsg_pyg.bench.summary import grouped
from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.swarm.suite import Suite, stored_swarm


def merged_rows(folders: Sequence[Path], labels: Mapping[str, str]) -> RowsByPlanner:
    """A planner that two folders ran in different ways is kept apart, under its folder's name."""
    for folder in folders:
        if not (folder / SETTINGS).is_file():
            raise InputError(f"{folder} is not a benchmark's folder: it has no {SETTINGS}")
    settings = {folder: read_settings(folder) for folder in folders}
    suites = {folder: suite for folder in folders if (suite := read_suite(folder))}
    _check_alike(settings, suites)
    cases = _cases(settings, suites)
    ways: dict[str, object] = {}
    merged: RowsByPlanner = {}
    for folder, own in settings.items():
        rows = (_described(row, cases[folder], str(own.get("suite"))) for row in read_rows(folder) if is_a_result(row))
        for planner, flown in grouped(rows, "planner").items():
            way = [own.get("seed"), own.get("flight"), *((own.get(key) or {}).get(planner) for key in PER_PLANNER)]
            merged.setdefault(_own_name(planner, folder, way, ways), []).extend(flown)
    if not merged:
        raise InputError("there are no rows to report")
    for name in labels.keys() - merged.keys():
        raise unknown("planner", name, merged)
    shown = [labels.get(name, name) for name in merged]
    if len(set(shown)) < len(shown):
        raise InputError("two planners would have the same label")
    return {label: distinct(rows) for label, rows in zip(shown, merged.values(), strict=True)}


def _own_name(name: str, folder: Path, meaning: object, taken: dict[str, object]) -> str:
    """The name, with that of its folder if it already means something else."""
    names = (name, f"{name} ({folder.resolve().name})", f"{name} ({folder})")
    return next(one for one in names if taken.setdefault(one, meaning) == meaning)


def _described(row: Row, cases: dict[str, Row], suite: str) -> Row:
    unknown_case = {"layout": suite, "formation": suite, "strike": suite, "identity": (suite, row["scenario"])}
    return row | cases.get(row["scenario"], unknown_case)


def _cases(settings: dict[Path, Settings], suites: dict[Path, Suite]) -> dict[Path, dict[str, Row]]:
    """Each folder's scenarios by id, with one name for each layout, and one description of each scenario."""
    cases: dict[Path, dict[str, Row]] = {}
    layouts: dict[str, str] = {}
    taken: dict[str, object] = {}
    first: dict[object, Row] = {}
    for folder, suite in suites.items():
        cases[folder] = {}
        for name, case in described_cases(suite).items():
            layout = layouts.setdefault(case["swarm"], _own_name(case["layout"], folder, case["swarm"], taken))
            cases[folder][name] = first.setdefault(case["identity"], case | {"layout": layout})
    # A folder of format 1 may have kept only the name and the hash of its scenarios.
    for folder in settings.keys() - suites.keys():
        namesakes = [other for other, own in settings.items() if own.get("suite") == settings[folder].get("suite")]
        cases[folder] = {name: case for other in namesakes if other in suites for name, case in cases[other].items()}
        for other in namesakes:
            if settings[other].get("scenarios_sha256") != settings[folder].get("scenarios_sha256"):
                warnings.warn(
                    f"{folder} and {other} are taken to share a swarm, since their suites have one name; "
                    "run each benchmark again to have that checked",
                    stacklevel=2,
                )
    return cases


def _check_alike(settings: dict[Path, Settings], suites: dict[Path, Suite]) -> None:
    """Layouts and strikes may differ from folder to folder, but the rules may not."""
    first: dict[Any, tuple[Path, Any]] = {}
    for folder, own in settings.items():
        for rule, value, complaint in _rules(own, suites.get(folder)):
            other, theirs = first.setdefault(rule, (folder, value))
            if other != folder and theirs != value:
                raise InputError(f"{folder} cannot be compared with {other}: {complaint}")


def _rules(settings: Settings, suite: Suite | None) -> Iterable[tuple[Any, Any, str]]:
    yield "cap", settings.get("max_steps"), "its --max-steps differs, and so does the cost of a failure"
    if suite:
        yield "dt", suite.dt, "its steps have another length"
        # A limit that holds a value for each UAV, or a map, belongs to its layout. It need only be there in both.
        given = (swarm.limits() | swarm.ground_arguments() for swarm in suite.swarms.values())
        limits = {(name, value if np.isscalar(value) else None) for own in given for name, value in own.items()}
        yield "limits", limits, "it was made with other limits, or another ground"
        for swarm in suite.swarms.values():
            yield swarm.positions.tobytes(), stored_swarm(swarm), "it has another range, speed or map on one layout"
