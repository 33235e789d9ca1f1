"""The forms that every kind of file is brought into: a table that is read as a stream, and a sheet in memory."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.columns import Column, column_error
from mdsg_pyg.swarm.scenario import MAX_UAVS

# A row's number as the user's editor shows it, and its cells.
Record = tuple[int | str, Sequence[Any]]


class BrokenCell(str):
    """Stands for a workbook's cell that has no value. Its text says which cell, and why."""


class UnfinishedRow(list):
    """The last row of a text file that does not end in a line break, so that it may have been cut off."""


class OpenQuote(UnfinishedRow):
    """A last row that ends inside a quoted cell."""


@dataclass(frozen=True)
class Table:
    """
    Attributes:
        records: gives the rows below the header, from the start each time that it is called.
        decimal_comma: whether the file's dialect suggests that 1,234 is a little over one.
        settings: arguments of the scenario, where the file gives them.
        is_log: whether it is known to hold each UAV at many times.
        doubts: ways in which the file may mean something other than what was read. Each becomes a warning.
    """

    header: list[str]
    records: Callable[[], Iterable[Record]]
    decimal_comma: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    is_log: bool = False
    doubts: Sequence[str] = ()

    @classmethod
    def of_objects(cls, objects: Callable[[], Iterable[dict[str, Any]]]) -> "Table":
        """One row for each object, numbered from 1, and one column for each key."""
        keys: dict[str, Any] = {}
        for one in objects():
            keys |= one
            if len(keys) > 1000:
                raise InputError("the UAVs have over 1,000 different keys between them")
        header = list(keys)
        return cls(header, lambda: enumerate(([one.get(key) for key in header] for one in objects()), 1))


@dataclass(frozen=True)
class Sheet:
    """What a table means: one of its rows for each UAV, and the column for each role.

    `lost` is None if neither the rows nor a log's silences say who is lost, and `log_note` if it is not from a log.
    """

    table: Table
    columns: Mapping[str, Column]
    records: list[Record]
    ids: Sequence[str] = ()
    lost: list[bool] | None = None
    log_note: str | None = None
    doubts: Sequence[str] = ()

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
        return column_error(cause, self.table.header, *roles) if roles else InputError(cause)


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
