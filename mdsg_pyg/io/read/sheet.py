"""The forms that every kind of file is brought into: a table that is read as a stream, and a sheet in memory."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.evidence import Evidence
from mdsg_pyg.io.read.columns import Options, candidates, column_error
from mdsg_pyg.io.read.vocabulary import Column
from mdsg_pyg.swarm.scenario import MAX_UAVS, Floats, name_uavs

# A row's number as the user's editor shows it, and its cells.
Record = tuple[int | str, Sequence[Any]]
Mask = NDArray[np.bool_]


class BrokenCell(str):
    """Stands for a workbook's cell that has no value. Its text says which cell, and why."""


class UnfinishedRow(list):
    """The last row of a text file that does not end in a line break, so that it may have been cut off."""

    # The place of the cell that was written last, if the columns have been put in another order.
    last: int | None = None


class CutRow(UnfinishedRow):
    """A last row that is sure to have been cut off, such as one that ends inside a quoted cell."""


@dataclass(frozen=True)
class Table:
    """
    Attributes:
        records: gives the rows below the header, from the start each time that it is called.
        decimal_comma: whether the file's dialect suggests that 1,234 is a little over one.
        settings: arguments of the scenario, where the file gives them.
        is_log: whether it is known to hold each UAV at many times.
        files: how many files of a folder it was put together from.
        id_column: the column that says whose each row is, if that is settled already.
        on_boot_clock: whether some of its times are known to count from a vehicle's own start.
        moment_note: says at which moment it was read, if the format itself has followed its UAVs to `at`.
        reports: its rows as numbers, if it is an autopilot's or a ground station's own log.
        doubts: ways in which the file may mean something other than what was read. Each becomes a warning.
    """

    header: list[str]
    records: Callable[[], Iterable[Record]]
    decimal_comma: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    is_log: bool = False
    files: int = 1
    id_column: Column | None = None
    on_boot_clock: bool = False
    moment_note: str | None = None
    reports: Floats | None = None
    doubts: Sequence[str] = ()

    @classmethod
    def of_objects(cls, objects: Callable[[], Iterable[dict[str, Any]]], doubts: Sequence[str] = ()) -> "Table":
        """One row for each object, numbered from 1, and one column for each key."""
        keys: dict[str, Any] = {}
        for one in objects():
            keys |= one
            if len(keys) > 1000:
                raise InputError("the UAVs have over 1,000 different keys between them")
        header = list(keys)
        return cls(header, lambda: enumerate(([one.get(key) for key in header] for one in objects()), 1), doubts=doubts)


@dataclass
class History:
    """What a log holds of one UAV, besides its row. Times are in seconds, on the log's own clock.

    Attributes:
        first: when it is first heard in the whole log.
        last: when it is last heard in the whole log.
        interval: the mean time between its rows, or 0 if it has too few to tell.
        evidence: whether it can fly, up to the moment that is read.
        trail: its earliest fix and its latest ones up to that moment, as rows of time and two coordinates in metres.
        in_flight, flew_until: its last fix while it could fly, if it has one, and the time of that.
        silent_after: the silence that shows it to be lost, or infinity if its clock is not the others'.
    """

    first: float
    last: float
    interval: float
    evidence: Evidence
    trail: Floats
    in_flight: Record | None
    flew_until: float
    silent_after: float = math.inf


@dataclass(frozen=True)
class Log:
    """The history of each row of a sheet, up to a moment.

    Attributes:
        unit: the seconds in one unit of the file's times.
        show: gives a time in words.
        changing: the roles of the limits whose cells change over a UAV's log.
    """

    histories: list[History]
    moment: float
    unit: float
    dated: bool
    show: Callable[[float], str]
    changing: set[str]
    note: str


@dataclass
class Sheet:
    """What a table means: one of its rows for each UAV, and the column for each role. Each stage settles more of it.

    `names_losses` is whether the file or the user says who is lost, and `left_out` has the evidence against some ids.
    `shifts` are metres east and north to add to the positions.
    """

    table: Table
    options: Options
    columns: dict[str, Column]
    records: Sequence[Record] = ()
    ids: Sequence[str] = ()
    lost: Mask = field(init=False)
    names_losses: bool = False
    left_out: dict[str, str] = field(default_factory=dict)
    log: Log | None = None
    shifts: Floats | None = None
    doubts: list[str] = field(default_factory=list)

    def drop(self, *roles: str) -> None:
        self.columns = {role: column for role, column in self.columns.items() if role not in roles}

    def doubt(self, words: str) -> None:
        self.doubts.append(words)

    def candidates(self, role: str) -> list[Column]:
        return [column for column in candidates(self.table.header, self.options.choices) if column.role == role]

    def names(self, rows: Iterable[int], noun: bool = True) -> str:
        return name_uavs([self.ids[row] for row in rows], noun)

    def texts(self, column: Column) -> list[str]:
        return list(map(text_of, self.cells(column)))

    def cells(self, column: Column) -> list[Any]:
        return [row[column.place] if column.place < len(row) else "" for _, row in self.records]

    def where(self, index: int, column: Column) -> str:
        title = self.table.header[column.place]
        return f"row {self.records[index][0]}, column {repr(title) if title else column.place + 1}"

    def error(self, index: int, column: Column, cause: str, *roles: str) -> InputError:
        """With `roles`, it shows the flag that settles it."""
        cause = f"{self.where(index, column)}: {cause}"
        return self.column_error(cause, *roles) if roles else InputError(cause)

    def column_error(self, cause: str, *roles: str) -> InputError:
        return column_error(cause, self.table.header, *roles)


def first_of(mask: Mask) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def listed_ids(ids: object, what: str) -> list[object]:
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise InputError(f"{what} must be a list of ids, not {ids!r}")
    return list(ids)


def rows_among(known: Sequence[str], ids: object, what: str) -> list[int]:
    rows = {name: row for row, name in enumerate(known)}
    texts = map(text_of, listed_ids(ids, what))
    names = Counter(text if text in rows else text.removesuffix(".0") for text in texts)
    for name, times in names.items():
        if name not in rows:
            raise InputError(f"unknown id {name!r} in {what}")
        if times > 1:
            raise InputError(f"id {name!r} is repeated in {what}")
    return [rows[name] for name in names]


def check_row_count(count: int) -> None:
    if count > MAX_UAVS:
        raise InputError(f"it has more rows than the limit of {MAX_UAVS:,} UAVs; a log needs a time and an id column")


def text_of(cell: object) -> str:
    """A cell as its user sees it: spreadsheets store the id 7 as 7.0."""
    if type(cell) is str:
        return cell.strip()
    if isinstance(cell, BrokenCell):
        raise InputError(cell)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()
