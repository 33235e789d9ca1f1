"""What a table means: whether it is a snapshot, a log or one vehicle's track, and who is in it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io.evidence import SILENT_AFTER
from mdsg_pyg.io.read.columns import AXES, Options, candidates, column_error, find_columns
from mdsg_pyg.io.read.meaning.contents import best_time, with_evidence, with_fix_scale
from mdsg_pyg.io.read.meaning.logs import one_vehicle_error, snapshot_of
from mdsg_pyg.io.read.meaning.times import Clock, TimeReader
from mdsg_pyg.io.read.meaning.words import read_ids, read_losses
from mdsg_pyg.io.read.sheet import CutRow, Sheet, Table, check_row_count, rows_among, text_of
from mdsg_pyg.io.read.vocabulary import LOOSE, VEHICLES, Column

HEMISPHERES = {"north_or_south": "ns", "east_or_west": "ew"}
_ROW_COUNTERS = {"index", "no", "number"}
_OWNERS = {*VEHICLES, "sysid"}
_STEADY_ROWS = 5


def understand(table: Table, options: Options) -> Sheet:
    """The sheet has just the columns that are used. Its `lost` are those whom the file or the user names."""
    columns = find_columns(table.header, options.choices, options.altitude_datum)
    other_axes = _other_axes(table.header, columns, options.coordinates)
    columns = {role: column for role, column in columns.items() if role not in other_axes}
    columns = with_evidence(table, with_fix_scale(table, columns, options), options)
    whose = table.id_column if table.is_log else _log_id(table, columns, options)
    asks_for_a_moment = options.at is not None and not table.moment_note
    if whose or table.is_log or asks_for_a_moment or options.silent_after is not None:
        columns |= {"id": whose} if whose else {}
        if missing := [role for role in ("time", "id") if role not in columns]:
            raise column_error(f"to be read as a log, it needs a column for the {missing[0]}", table.header, missing[0])
        sheet = snapshot_of(table, columns | {"time": best_time(table, columns["time"], options)}, options.at)
    else:
        sheet = _as_it_stands(table, columns)
    ids = read_ids(sheet, sheet.columns["id"]) if "id" in columns else list(map(str, range(len(sheet.records))))
    lost, unused = read_losses(sheet)
    for named in (table.settings.get("destroyed"), options.destroyed):
        if named is not None:
            rows = set(rows_among(ids, named, "the destroyed"))
            lost = [flag or row in rows for row, flag in enumerate(lost or [False] * len(ids))]
    for role, letters in HEMISPHERES.items():
        marks = sheet.texts(columns[role]) if role in columns and "latitude" in columns else []
        if any(mark[:1].lower() not in letters for mark in marks):
            unused.append(role)
    return replace(sheet.without(*unused), ids=ids, lost=lost)


def _other_axes(header: list[str], columns: dict[str, Column], kind: str | None) -> tuple[str, str]:
    """Of x, y and latitude, longitude, the pair that does not give the position."""
    ranks = {name: max(columns[axis].rank for axis in axes) for name, axes in AXES.items() if columns.keys() >= {*axes}}
    if kind is not None and kind not in ranks:
        raise unknown("coordinates for this file", kind, ranks)
    classes = {name: (rank >= 0) + (rank >= LOOSE) for name, rank in ranks.items()}
    if kind is None and len(ranks) > 1 and len(set(classes.values())) == 1:
        cause = "it has both x, y and latitude, longitude; choose with --coordinates metres or degrees"
        raise column_error(cause, header, "ROLE=none")
    chosen = kind or min(classes, key=classes.__getitem__)
    return AXES["metres" if chosen == "degrees" else "degrees"]


def _log_id(table: Table, columns: dict[str, Column], options: Options) -> Column | None:
    """The column that says whose each row is, if this is a log: one in which an id comes again at another time."""
    if "time" not in columns or "id" not in columns:
        return None
    # In a database's export, "id" numbers the rows, and "drone_id" is the UAV's.
    ids = [one for one in candidates(table.header, options.choices) if one.role == "id" and one.remarks & _OWNERS]
    seen: dict[Column, dict[str, object]] = {column: {} for column in (columns["id"], *ids)}
    when = columns["time"].place
    for count, (_, cells) in enumerate(table.records(), 1):
        check_row_count(count)
        for column, times in seen.items():
            name = text_of(cells[column.place]) if len(cells) > max(when, column.place) else ""
            if name and times.setdefault(name, cells[when]) != cells[when]:
                return column
    return None


def _as_it_stands(table: Table, columns: dict[str, Column]) -> Sheet:
    records = []
    for number, cells in table.records():
        if isinstance(cells, CutRow):
            raise InputError(f"row {number}: its quotes do not match")
        records.append((number, cells))
        check_row_count(len(records))
    if not records:
        raise InputError("there are no UAVs below the header")
    sheet = Sheet(table, columns, records).without("time", "date")
    return replace(sheet, doubts=list(_age_doubts(sheet, columns["time"]))) if "time" in columns else sheet


def _age_doubts(sheet: Sheet, column: Column) -> Iterator[str]:
    """Refuse rows that are moments and not UAVs, and doubt rows of very different ages."""
    reader = TimeReader(sheet.table.decimal_comma)
    try:
        times = [time for time in map(reader.read, sheet.cells(column)) if math.isfinite(time)]
    except InputError:
        return  # the column holds something else, and a snapshot has no need of it
    if len(set(times)) < 2:
        return
    gaps = np.diff(times)
    who = sheet.columns.get("id")
    if not who or (who.rank >= 0 and who.remarks & _ROW_COUNTERS and not who.remarks & VEHICLES):
        if len(set(times)) <= len(times) / 2:
            raise column_error("it looks like a log, but no column says whose each row is", sheet.table.header, "id")
        if gaps.min() >= 0 or gaps.max() <= 0:
            raise one_vehicle_error(sheet.table)
    if len(gaps) >= _STEADY_ROWS and gaps.min() > 0 and np.ptp(gaps) < 0.01 * gaps.min():
        yield f"each row is read as one UAV, although {column.title!r} ticks on as in one vehicle's track"
    spread = (max(times) - min(times)) * Clock.of(reader, column.unit, max(times), 0).unit
    if spread >= SILENT_AFTER:
        cause = f"each row is read as one UAV, although the times in {column.title!r} are {spread:.6g} s apart"
        yield f"{cause}; --silent-after takes the old rows as lost"
