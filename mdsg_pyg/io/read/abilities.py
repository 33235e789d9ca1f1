"""Each UAV's speed limit and range, and whether it is fixed."""

from typing import Any

import numpy as np

from mdsg_pyg.errors import positive
from mdsg_pyg.io.read.columns import column_error
from mdsg_pyg.io.read.sheet import Sheet
from mdsg_pyg.io.read.statuses import NO, YES
from mdsg_pyg.io.read.titles import LOOSE, Column
from mdsg_pyg.io.read.values import read_numbers
from mdsg_pyg.swarm.scenario import COMM_RANGE, MAX_SPEED


def read_abilities(
    sheet: Sheet,
    columns: dict[str, Column],
    settings: dict[str, Any],
    given: dict[str, float | None],
    fixed_rows: list[int],
) -> dict[str, Any]:
    """The arguments of a scenario. `comm_range` and `max_speed`, from the user or the file, fill the empty cells.

    One that the user has `given` is also the most that any UAV gets.
    """
    arguments: dict[str, Any] = {}
    fixed = _fixed(sheet, columns)
    fixed[fixed_rows] = True
    for role, one, each, default in (
        ("range", "comm_range", "ranges", COMM_RANGE),
        ("max_speed", "max_speed", "speeds", MAX_SPEED),
    ):
        usual = arguments[one] = positive(one, settings.get(one, default) if given[one] is None else given[one])
        values = np.full(len(sheet.rows), np.nan)
        if role in columns:
            values = _limits(sheet, columns[role])
        stopped = fixed & (role == "max_speed")
        if not np.isnan(values).all() or stopped.any():
            values = np.where(np.isnan(values), usual, values).clip(max=given[one] or np.inf)
            arguments |= {each: np.where(stopped, 0, values), one: default}
    return arguments


def _limits(sheet: Sheet, column: Column) -> np.ndarray:
    values = read_numbers(sheet, [column])[:, 0]
    for index in np.flatnonzero((values < 0) | ((values == 0) & (column.role == "range")))[:1]:
        cause = f"{sheet.where(int(index), column.place)}: {values[index]:g} cannot be a UAV's {column.role}"
        raise column_error(cause, sheet.header, f"{column.role}=none")
    if column.rank >= LOOSE and column.role == "range":
        sheet.doubts.append(
            f"column {column.title!r} is read as each radio's range; if it is not, give --column range=none"
        )
    return values


def _fixed(sheet: Sheet, columns: dict[str, Column]) -> np.ndarray:
    fixed = np.zeros(len(sheet.rows), bool)
    for column in (columns[role] for role in ("fixed", "mobile") if role in columns):
        for index, word in enumerate(text.lower() for text in sheet.texts(column.place)):
            if word and word not in YES | NO:
                cause = f"{sheet.where(index, column.place)}: {word[:40]!r} is not yes or no"
                raise column_error(cause, sheet.header, f"{column.role}=none")
            fixed[index] |= word in (YES if column.role == "fixed" else NO)
    return fixed
