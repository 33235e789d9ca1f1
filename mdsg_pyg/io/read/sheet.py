"""The forms that every kind of file is brought into: a table that is read as a stream, and a sheet in memory."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from mdsg_pyg.errors import InputError
from mdsg_pyg.swarm.scenario import MAX_UAVS

# A row's number as the user's editor shows it, and its cells.
Record = tuple[int | str, Sequence[Any]]


class BrokenCell(str):
    """Stands for a workbook's cell that has no value. Its text says which cell, and why."""


class UnfinishedRow(list):
    """The last row of a text file that does not end in a line break, so that it may have been cut off."""

    quote_open = False


@dataclass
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
    doubts: list[str] = field(default_factory=list)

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


class Sheet:
    """One row for each UAV."""

    def __init__(self, table: Table, records: Iterable[Record]) -> None:
        self.header, self.decimal_comma, self.doubts = table.header, table.decimal_comma, table.doubts
        self.numbers: list[int | str] = []
        self.rows: list[Sequence[Any]] = []
        for number, cells in records:
            if getattr(cells, "quote_open", False):
                raise InputError(f"row {number}: its quotes do not match")
            self.numbers.append(number)
            self.rows.append(cells)
            check_row_count(len(self.rows))
        if not self.rows:
            raise InputError("there are no UAVs below the header")

    def column(self, place: int) -> list[Any]:
        return [row[place] if place < len(row) else "" for row in self.rows]

    def texts(self, place: int) -> list[str]:
        return list(map(text_of, self.column(place)))

    def where(self, index: int, place: int) -> str:
        return f"row {self.numbers[index]}, column {repr(self.header[place]) if self.header[place] else place + 1}"

    def error(self, index: int, place: int, cause: str) -> InputError:
        return InputError(f"{self.where(index, place)}: {cause}")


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
