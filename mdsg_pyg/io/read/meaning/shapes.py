"""What a table means: whether it is a snapshot, a log or one vehicle's track, and who is in it."""

import math

import numpy as np

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io.evidence import SILENT_AFTER
from mdsg_pyg.io.read.columns import AXES, Options, find_columns
from mdsg_pyg.io.read.meaning.contents import add_evidence, settle_fix, settle_time
from mdsg_pyg.io.read.meaning.logs import one_vehicle_error, read_log
from mdsg_pyg.io.read.meaning.times import Clock, TimeReader
from mdsg_pyg.io.read.meaning.words import read_ids, read_losses
from mdsg_pyg.io.read.sheet import CutRow, Sheet, Table, check_row_count, text_of
from mdsg_pyg.io.read.vocabulary import LOOSE, VEHICLES, Column

HEMISPHERES = {"north_or_south": "ns", "east_or_west": "ew"}
_ROW_COUNTERS = {"index", "no", "number"}
_OWNERS = {*VEHICLES, "sysid"}
_STEADY_ROWS = 5


def understand(table: Table, options: Options) -> Sheet:
    """The sheet has just the columns that are used. Its `lost` are those whom the file or the user names."""
    sheet = Sheet(table, options, find_columns(table.header, options.choices, options.altitude_datum))
    sheet.drop(*_other_axes(sheet))
    settle_fix(sheet)
    add_evidence(sheet)
    whose = table.id_column if table.is_log else _log_id(sheet)
    asks_for_a_moment = options.at is not None and not table.moment_note
    if whose or table.is_log or asks_for_a_moment or options.silent_after is not None:
        sheet.columns |= {"id": whose} if whose else {}
        if missing := [role for role in ("time", "id") if role not in sheet.columns]:
            raise sheet.column_error(f"to be read as a log, it needs a column for the {missing[0]}", missing[0])
        settle_time(sheet)
        read_log(sheet)
    else:
        _read_snapshot(sheet)
    sheet.ids = read_ids(sheet)
    read_losses(sheet)
    for role, letters in HEMISPHERES.items():
        marks = sheet.texts(sheet.columns[role]) if sheet.columns.keys() >= {role, "latitude"} else []
        if any(mark[:1].lower() not in letters for mark in marks):
            sheet.drop(role)
    return sheet


def _other_axes(sheet: Sheet) -> tuple[str, str]:
    """Of x, y and latitude, longitude, the pair that does not give the position."""
    columns, kind = sheet.columns, sheet.options.coordinates
    ranks = {name: max(columns[axis].rank for axis in axes) for name, axes in AXES.items() if columns.keys() >= {*axes}}
    if kind is not None and kind not in ranks:
        raise unknown("coordinates for this file", kind, ranks)
    classes = {name: (rank >= 0) + (rank >= LOOSE) for name, rank in ranks.items()}
    if kind is None and len(ranks) > 1 and len(set(classes.values())) == 1:
        cause = "it has both x, y and latitude, longitude; choose with --coordinates metres or degrees"
        raise sheet.column_error(cause, "ROLE=none")
    chosen = kind or min(classes, key=classes.__getitem__)
    return AXES["metres" if chosen == "degrees" else "degrees"]


def _log_id(sheet: Sheet) -> Column | None:
    """The column that says whose each row is, if this is a log: one in which an id comes again at another time."""
    if not sheet.columns.keys() >= {"time", "id"}:
        return None
    # In a database's export, "id" numbers the rows, and "drone_id" is the UAV's.
    ids = [one for one in sheet.candidates("id") if one.remarks & _OWNERS]
    seen: dict[Column, dict[str, object]] = {column: {} for column in (sheet.columns["id"], *ids)}
    when = sheet.columns["time"].place
    for count, (_, cells) in enumerate(sheet.table.records(), 1):
        check_row_count(count)
        for column, times in seen.items():
            name = text_of(cells[column.place]) if len(cells) > max(when, column.place) else ""
            if name and times.setdefault(name, cells[when]) != cells[when]:
                return column
    return None


def _read_snapshot(sheet: Sheet) -> None:
    records = []
    for number, cells in sheet.table.records():
        if isinstance(cells, CutRow):
            raise InputError(f"row {number}: its quotes do not match")
        records.append((number, cells))
        check_row_count(len(records))
    if not records:
        raise InputError("there are no UAVs below the header")
    sheet.records = records
    if "time" in sheet.columns:
        _check_ages(sheet, sheet.columns["time"])
    sheet.drop("time", "date")


def _check_ages(sheet: Sheet, column: Column) -> None:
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
            raise sheet.column_error("it looks like a log, but no column says whose each row is", "id")
        if gaps.min() >= 0 or gaps.max() <= 0:
            raise one_vehicle_error(sheet)
    if len(gaps) >= _STEADY_ROWS and gaps.min() > 0 and np.ptp(gaps) < 0.01 * gaps.min():
        sheet.doubt(f"each row is read as one UAV, although {column.title!r} ticks on as in one vehicle's track")
    spread = (max(times) - min(times)) * Clock.of(reader, column.unit, max(times), 0).unit
    if spread >= SILENT_AFTER:
        cause = f"each row is read as one UAV, although the times in {column.title!r} are {spread:.6g} s apart"
        sheet.doubt(f"{cause}; --silent-after takes the old rows as lost")
