"""JSON and .npy files, as sheets. Their rows are numbered from 1."""

import difflib
import re
from typing import Any

import numpy as np

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io.read.columns import find_columns
from mdsg_pyg.io.read.sheet import Sheet, check_row_count
from mdsg_pyg.storage import PathLike

_SETTINGS = ("comm_range", "max_speed", "destroyed")
_SINGULAR = {"ids": "id", "names": "name", "statuses": "status"}


def from_npy(path: PathLike) -> Sheet:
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


def from_json(document: Any) -> Sheet:
    """A list of UAVs; or an object that holds such a list, or one list for each column."""
    if isinstance(document, list):
        return _from_list(document)
    if not isinstance(document, dict):
        raise InputError("expected a list of UAVs, or an object that holds one")
    if "scenarios" in document or "flight" in document:
        raise InputError("this is a suite (for `mdsg bench`) or a saved plan (for `load_plan`), not one swarm")
    for key, value in document.items():
        if key not in _SETTINGS and _means_a_setting(key, value):
            raise unknown("key", key, _SETTINGS)
    settings = {key: document[key] for key in _SETTINGS if key in document}
    lists = {key: value for key, value in document.items() if isinstance(value, list) and key not in _SETTINGS}
    tables = [key for key, value in lists.items() if value and isinstance(value[0], list | dict)]
    if len(tables) > 1:
        raise InputError(f"both {tables[0]!r} and {tables[1]!r} could be the list of UAVs; keep one")
    if not lists:
        raise InputError("expected a list of UAVs, or an object that holds one")
    columns = []
    if tables:
        table = _from_list(lists.pop(tables[0]))
        columns = [(title, table.column(place)) for place, title in enumerate(table.header)]
    columns += [(_SINGULAR.get(key.lower(), key), values) for key, values in lists.items()]
    count = len(columns[0][1]) if columns else 0
    if _is_flags(settings.get("destroyed"), count):
        columns.append(("destroyed", settings.pop("destroyed")))
    for title, values in columns:
        if len(values) != count and find_columns([title]):
            raise InputError(f"{title!r} has {len(values)} entries for {count} UAVs")
    columns = [(title, values) for title, values in columns if len(values) == count]
    sheet = _numbered([title for title, _ in columns], list(zip(*(values for _, values in columns), strict=True)))
    sheet.settings = settings
    return sheet


def _means_a_setting(key: str, value: object) -> bool:
    """Other keys are passed over, but to pass over one of these would plan for the wrong swarm."""
    misspelt = difflib.get_close_matches(key.lower(), _SETTINGS, cutoff=0.8)
    return bool(misspelt or (isinstance(value, int | float) and re.search("range|speed", key.lower())))


def _is_flags(destroyed: object, count: int) -> bool:
    """One entry for each UAV cannot be a list of ids, since that would leave no survivors."""
    return isinstance(destroyed, list) and len(destroyed) == count


def _from_list(entries: list[Any]) -> Sheet:
    check_row_count(len(entries))
    records = [_record(entry, number) for number, entry in enumerate(entries, 1)]
    header = list(dict.fromkeys(key for record in records for key in record))
    if len(header) > 1000:
        raise InputError("the UAVs have over 1,000 different keys between them")
    return _numbered(header, [[record.get(key) for key in header] for record in records])


def _record(entry: Any, number: int) -> dict[str, Any]:
    if isinstance(entry, list):
        if len(entry) not in (2, 3):
            raise InputError(f"row {number}: a position has 2 or 3 coordinates, not {len(entry)}")
        return dict(zip("xyz", entry, strict=False))
    if not isinstance(entry, dict):
        raise InputError(f"row {number}: expected an object or a list of coordinates")
    nested = entry.get("position", entry.get("pos"))
    return entry | _record(nested, number) if isinstance(nested, list | dict) else entry


def _numbered(header: list[str], rows: list[Any]) -> Sheet:
    return Sheet(header, rows, range(1, len(rows) + 1))
