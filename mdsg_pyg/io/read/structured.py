"""JSON, JSON Lines and .npy files, as tables. Their rows are numbered from 1."""

import difflib
import json
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TextIO

import numpy as np

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io.read.sheet import Table, check_row_count
from mdsg_pyg.io.read.spreadsheets import lines_of
from mdsg_pyg.io.read.titles import recognise
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm.scenario import MAX_UAVS

_NUMBERS = ("comm_range", "max_speed", "floor", "ceiling", "keep_apart")
_SETTINGS = (*_NUMBERS, "destroyed", "fixed", "fence", "redundant", "keep_altitude")
_SINGULAR = {"ids": "id", "names": "name", "statuses": "status", "speeds": "max_speed", "ranges": "comm_range"}


def from_npy(path: PathLike) -> Table:
    try:
        # Mapped, so that a header which claims a huge array costs nothing.
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception:  # numpy's header parser raises errors of many kinds
        raise InputError("not a readable .npy file: it is damaged, or holds Python objects") from None
    check_row_count(len(array) if array.ndim else 0)
    if array.dtype.names and array.ndim == 1:
        return _numbered(list(array.dtype.names), array.tolist())
    if array.ndim != 2 or array.shape[1] not in (2, 3) or array.dtype.kind not in "iuf":
        raise InputError(f"expected numbers of shape (N, 2) or (N, 3), not {array.dtype} of shape {array.shape}")
    return _numbered(list("xyz"[: array.shape[1]]), array.astype(float).tolist())


def check_json_size(text: str) -> None:
    """Count before parsing, which would take gigabytes for a file that is then refused."""
    if text.count("[") + text.count("{") > 4.1 * MAX_UAVS or text.count(",") - text.count(":") > 12 * MAX_UAVS:
        raise InputError(
            f"it has more rows than the limit of {MAX_UAVS:,} UAVs; save a long log as CSV or as JSON Lines"
        )


def from_json_lines(reopen: Callable[[], TextIO]) -> Table:
    doubts = []

    def objects() -> Iterator[dict[str, Any]]:
        with reopen() as file:
            for number, line in enumerate(lines_of(file), 1):
                try:
                    yield from [_record(json.loads(line), number)] if line.strip() else ()
                except (json.JSONDecodeError, RecursionError):
                    if line.endswith(("\n", "\r")):
                        raise InputError(f"line {number} is not JSON") from None
                    doubts.append(f"it is cut off in line {number}, which is left out")

    table = Table.of_objects(objects)
    table.doubts += doubts
    return table


def from_json(document: Any) -> Table:
    """A list of UAVs; or an object that holds such a list, or one list for each column."""
    if isinstance(document, list):
        return _from_list(document)
    if not isinstance(document, dict):
        raise InputError("expected a list of UAVs, or an object that holds one")
    if "scenarios" in document or "flight" in document:
        raise InputError("this is a suite (for `mdsg bench`) or a saved plan (for `load_plan`), not one swarm")
    settings = _settings(document)
    lists = {key: value for key, value in document.items() if isinstance(value, list) and key not in settings}
    tables = [key for key, value in lists.items() if value and isinstance(value[0], list | dict)]
    if len(tables) > 1:
        raise InputError(f"both {tables[0]!r} and {tables[1]!r} could be the list of UAVs; keep one")
    if not lists:
        raise InputError("expected a list of UAVs, or an object that holds one")
    columns: list[tuple[str, Sequence[Any]]] = []
    if tables:
        inner = _from_list(lists.pop(tables[0]))
        columns = list(zip(inner.header, zip(*(cells for _, cells in inner.records()), strict=True), strict=True))
    columns += [(_SINGULAR.get(key.lower(), key), values) for key, values in lists.items()]
    count = len(columns[0][1]) if columns else 0
    # One entry for each UAV cannot be a list of ids, since that would leave nobody to fly.
    flags = [
        key for key in ("destroyed", "fixed") if isinstance(settings.get(key), list) and len(settings[key]) == count
    ]
    columns += [(key, settings.pop(key)) for key in flags]
    for title, values in columns:
        if len(values) != count and (column := recognise(0, title)) and column.role not in ("time", "date", "range"):
            raise InputError(f"{title!r} has {len(values)} entries for {count} UAVs")
    columns = [(title, values) for title, values in columns if len(values) == count]
    table = _numbered([title for title, _ in columns], list(zip(*(values for _, values in columns), strict=True)))
    table.settings = settings
    return table


def _settings(document: dict[str, Any]) -> dict[str, Any]:
    for key, value in document.items():
        if key not in _SETTINGS and _means_a_setting(key, value):
            raise unknown("key", key, _SETTINGS)
    settings = {key: document[key] for key in _SETTINGS if key in document}
    for key in _NUMBERS:
        if isinstance(settings.get(key), str) and _is_numeral(settings[key]):
            settings[key] = float(settings[key])
        elif isinstance(settings.get(key), list) and key in ("comm_range", "max_speed"):
            del settings[key]  # a column
    return settings


def _is_numeral(text: str) -> bool:
    return bool(re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*", text, re.IGNORECASE))


def _means_a_setting(key: str, value: object) -> bool:
    """Other keys are passed over, but to pass over one of these would plan for the wrong swarm."""
    misspelt = difflib.get_close_matches(key.lower(), ("comm_range", "max_speed", "destroyed"), cutoff=0.8)
    is_number = isinstance(value, int | float) or (isinstance(value, str) and _is_numeral(value))
    return bool(misspelt or (is_number and re.search("range|speed", key.lower())))


def _from_list(entries: list[Any]) -> Table:
    if entries and not isinstance(entries[0], dict):
        check_row_count(len(entries))
    return Table.of_objects(lambda: (_record(entry, number) for number, entry in enumerate(entries, 1)))


def _record(entry: Any, number: int) -> dict[str, Any]:
    if isinstance(entry, list):
        if len(entry) not in (2, 3):
            raise InputError(f"row {number}: a position has 2 or 3 coordinates, not {len(entry)}")
        return dict(zip("xyz", entry, strict=False))
    if not isinstance(entry, dict):
        raise InputError(f"row {number}: expected an object or a list of coordinates")
    nested = entry.get("position", entry.get("pos"))
    if nested is None and isinstance(entry.get("location"), dict):
        nested = entry["location"]
    return entry | _record(nested, number) if isinstance(nested, list | dict) else entry


def _numbered(header: list[str], rows: list[Any]) -> Table:
    return Table(header, lambda: enumerate(rows, 1))
