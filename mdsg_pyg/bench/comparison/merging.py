"""Merge benchmark folders into one set of rows, without mixing unlike ones."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from mdsg_pyg.bench.folder import read_rows, read_settings, read_suite
from mdsg_pyg.bench.jobs import Row, is_a_result
from mdsg_pyg.bench.settings import Settings, merged_suite
from mdsg_pyg.bench.summary import grouped
from mdsg_pyg.errors import InputError, blaming, unknown

RowsByPlanner = dict[str, list[Row]]


def merged_rows(folders: Sequence[Path], labels: Mapping[str, str]) -> RowsByPlanner:
    """A planner that two folders ran in different ways is kept apart, under its folder's name."""
    for folder in folders:
        if not (folder / "settings.json").is_file():
            raise InputError(f"{folder} is not a benchmark's folder: it has no settings.json")
    settings = {folder: read_settings(folder) for folder in folders}
    _check_alike(settings)
    ways: dict[str, object] = {}
    merged: dict[str, dict[str, Row]] = {}
    for folder, own in settings.items():
        for planner, rows in grouped(filter(is_a_result, read_rows(folder)), "planner").items():
            way = [own.get("seed"), own.get("flight"), *((own.get(key) or {}).get(planner) for key in _IDENTITY)]
            names = (planner, f"{planner} ({folder.resolve().name})", f"{planner} ({folder})")
            name = next(name for name in names if ways.setdefault(name, way) == way)
            merged[name] = {row["scenario"]: row for row in rows} | merged.get(name, {})
    if not merged:
        raise InputError("there are no rows to report")
    for name in labels.keys() - merged.keys():
        raise unknown("planner", name, merged)
    shown = [labels.get(name, name) for name in merged]
    if len(set(shown)) < len(shown):
        raise InputError("two planners would have the same label")
    return {label: list(rows.values()) for label, rows in zip(shown, merged.values(), strict=True)}


_IDENTITY = ("weights_sha256", "sources_sha256", "specs")


def _check_alike(settings: dict[Path, Settings]) -> None:
    (first, ours), *others = settings.items()
    suite = read_suite(first)
    for folder, theirs in others:
        with blaming(f"{folder} cannot be compared with {first}"):
            if theirs.get("max_steps") != ours.get("max_steps"):
                raise InputError("its --max-steps differs, and so does the cost of a failure")
            if suite and (own := read_suite(folder)):
                suite = merged_suite(suite, own)
            elif theirs.get("suite") != ours.get("suite"):
                raise InputError("it ran another suite")
            elif theirs.get("scenarios_sha256") != ours.get("scenarios_sha256"):
                warnings.warn(
                    f"{folder} and {first} are taken to share a swarm, since their suites have one name; "
                    "run each benchmark again to have that checked",
                    stacklevel=2,
                )
