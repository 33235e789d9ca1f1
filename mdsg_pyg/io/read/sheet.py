"""The form that every kind of file is brought into: a header, and numbered rows of cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mdsg_pyg.errors import InputError
from mdsg_pyg.swarm.scenario import MAX_UAVS


@dataclass
class Sheet:
    """
    Attributes:
        numbers: each row's number, as the user's editor shows it.
        decimal_comma: whether the file's dialect suggests that 1,234 is a little over one.
        settings: `comm_range`, `max_speed` and `destroyed`, where the file gives them.
    """

    header: list[str]
    rows: list[Sequence[Any]]
    numbers: Sequence[int]
    decimal_comma: bool = False
    settings: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_row_count(len(self.rows))
        if not self.rows:
            raise InputError("there are no UAVs below the header")

    def column(self, place: int) -> list[Any]:
        return [row[place] if place < len(row) else "" for row in self.rows]

    def error(self, index: int, place: int, cause: str) -> InputError:
        name = repr(self.header[place]) if self.header[place] else place + 1
        return InputError(f"row {self.numbers[index]}, column {name}: {cause}")


def check_row_count(count: int) -> None:
    if count > MAX_UAVS:
        raise InputError(f"it has more rows than the limit of {MAX_UAVS:,} UAVs")


def text_of(cell: object) -> str:
    """A cell as its user sees it: spreadsheets store the id 7 as 7.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()
