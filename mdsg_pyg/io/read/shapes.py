"""Tell a snapshot, with one row for each UAV, from a log and from one vehicle's track."""

import math
from itertools import pairwise

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.columns import Choices, candidates, column_error
from mdsg_pyg.io.read.logs import SILENT_AFTER, one_vehicle_error
from mdsg_pyg.io.read.sheet import Sheet, Table, check_row_count, text_of
from mdsg_pyg.io.read.times import Clock, TimeReader
from mdsg_pyg.io.read.titles import VEHICLES, Column

_ROW_COUNTERS = {"index", "no", "number"}
_STEADY_ROWS = 5


def log_id(table: Table, columns: dict[str, Column], choices: Choices) -> Column | None:
    """The column that says whose each row is, if this is a log: one in which an id comes again at another time."""
    if "time" not in columns or "id" not in columns:
        return None
    # In a database's export, "id" numbers the rows, and "drone_id" is the UAV's.
    others = [
        one for one in candidates(table.header, choices) if one.role == "id" and one.remarks & {*VEHICLES, "sysid"}
    ]
    seen: dict[Column, dict[str, object]] = {column: {} for column in (columns["id"], *others)}
    when = columns["time"].place
    for count, (_, cells) in enumerate(table.records(), 1):
        check_row_count(count)
        for column, times in seen.items():
            name = text_of(cells[column.place]) if len(cells) > max(when, column.place) else ""
            if name and times.setdefault(name, cells[when]) != cells[when]:
                return column
    return None


def check_snapshot(table: Table, sheet: Sheet, columns: dict[str, Column]) -> None:
    """Refuse rows that are moments and not UAVs, and doubt rows of very different ages."""
    if "time" not in columns or len(sheet.rows) < 2:
        return
    column, reader = columns["time"], TimeReader(sheet.decimal_comma)
    try:
        times = [time for time in map(reader.read, sheet.column(column.place)) if math.isfinite(time)]
    except InputError:
        return  # the column holds something else, and a snapshot has no need of it
    if len(set(times)) < 2:
        return
    in_order = all(a <= b for a, b in pairwise(times)) or all(a >= b for a, b in pairwise(times))
    if "id" not in columns or (
        columns["id"].rank >= 0 and columns["id"].remarks & _ROW_COUNTERS and not columns["id"].remarks & VEHICLES
    ):
        if len(set(times)) <= len(times) / 2:
            raise column_error("it looks like a log, but no column says whose each row is", table.header, "id")
        if in_order:
            raise one_vehicle_error(table)
    gaps = np.diff(times)
    if len(gaps) >= _STEADY_ROWS and gaps.min() > 0 and np.ptp(gaps) < 0.01 * gaps.min():
        table.doubts.append(
            f"each row is read as one UAV, although {column.title!r} ticks on as in one vehicle's track"
        )
    clock = Clock.of(reader, column.unit, max(times), 0)
    if (spread := (max(times) - min(times)) * clock.unit) >= SILENT_AFTER:
        table.doubts.append(
            f"each row is read as one UAV, although the times in {column.title!r} are {spread:.6g} s apart; "
            "--silent-after takes the old rows as lost"
        )
