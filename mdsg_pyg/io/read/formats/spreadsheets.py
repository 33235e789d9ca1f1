"""Delimited text: find the dialect and the header, and stream the rows below it."""

import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TextIO

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.columns import Choices, is_header, no_header_error
from mdsg_pyg.io.read.sheet import CutRow, Record, Table, UnfinishedRow
from mdsg_pyg.io.read.vocabulary import UNITS, words_of

_DELIMITERS = "\t;,| "
# How far down a header may be, and how many cells it may have.
TOP_ROWS = 200
_MOST_CELLS = 5000
_LONGEST_LINE = 2**20


def from_text(reopen: Callable[[], TextIO], choices: Choices) -> Table:
    with reopen() as file:
        lines = list(itertools.islice(lines_of(file), TOP_ROWS))
    tops = {delimiter: [_split(line, delimiter) for line in lines] for delimiter in _DELIMITERS}
    found = [(place, mark) for mark, top in tops.items() if (place := header_place(top, choices)) is not None]
    if not found:
        split = [top for mark, top in tops.items() if mark != " " and any(len(cells) > 1 for cells in top)]
        raise no_header_error(max(split or tops.values(), key=lambda top: sum(map(len, top))), choices)
    # A title such as "x and y of the swarm" is a header when split at spaces, so spaces are the last resort.
    place, delimiter = min(found, key=lambda pair: (pair[1] == " ", pair[0]))
    header, first = header_and_first_row(tops[delimiter], place, choices)

    def records() -> Iterator[Record]:
        with reopen() as file:
            yield from checked_rows(header, _records(file, first, delimiter, _quote(lines[place])))

    return Table(header, records, decimal_comma=delimiter == ";")


def lines_of(file: TextIO) -> Iterator[str]:
    while line := file.readline(_LONGEST_LINE):
        # A logger that loses power often leaves zero bytes at the end.
        if line[-1] not in "\r\n" and len(line := line.rstrip("\0\x1a")) == _LONGEST_LINE:
            raise InputError(f"it has a line of over {_LONGEST_LINE:,} characters, so it is not a table of UAVs")
        yield line


def header_place(top: Sequence[Sequence[str]], choices: Choices) -> int | None:
    places = (place for place, cells in enumerate(top) if len(cells) <= _MOST_CELLS and is_header(cells, choices))
    return next(places, None)


def header_and_first_row(top: Sequence[list[str]], place: int, choices: Choices) -> tuple[list[str], int]:
    """The titles, with the units from a row of their own if there is one, and the place of the first row of data."""
    header = top[place]
    if choices.by_number() and sum(bool(re.match(r"[-+]?[.,]?\d", cell)) for cell in header) >= 2:
        return [f"column {number}" for number in range(1, len(header) + 1)], place
    below = next((row for row in range(place + 1, len(top)) if any(top[row])), None)
    if below is not None and len(top[below]) <= len(header):
        units = [" ".join(words_of(cell)) for cell in top[below]]
        measured = [unit for unit in units if not UNITS.isdisjoint(unit.split())]
        only_units = len(measured) == sum(map(bool, units))
        if (len(measured) >= 2 or only_units) and not any(re.match(r"[-+]?[.,]?\d(?!e7)", cell) for cell in top[below]):
            pairs = itertools.zip_longest(header, units, fillvalue="")
            return [f"{title} ({unit})" if unit else title for title, unit in pairs], below + 1
    return header, place + 1


def checked_rows(header: list[str], records: Iterable[Record]) -> Iterator[Record]:
    """Without the empty rows, and without the header where a logger has written it again."""
    width = len(header)
    for number, cells in records:
        if len(cells) > width and any(str(cell).strip() for cell in cells[width:]):
            raise InputError(f"row {number}: it has {len(cells)} cells, but the header has {width}")
        if cells and (str(cells[0]).strip() or "".join(map(str, cells)).strip()) and cells != header:
            yield number, cells


def _quote(header_line: str) -> str:
    return "'" if re.search(r"(^|[,;|\s])'[^']+'([,;|\s]|$)", header_line) and '"' not in header_line else '"'


def _split(line: str, delimiter: str) -> list[str]:
    reader = csv.reader([line.lstrip("#")], delimiter=delimiter, quotechar=_quote(line), skipinitialspace=True)
    try:
        return [cell.strip() for cell in next(reader, [])]
    except csv.Error:
        return []


def _records(file: TextIO, first: int, delimiter: str, quote: str) -> Iterator[Record]:
    last_line = ""

    def lines() -> Iterator[str]:
        nonlocal last_line
        for last_line in itertools.islice(lines_of(file), first, None):  # noqa: UP028
            yield last_line

    reader = csv.reader(lines(), delimiter=delimiter, quotechar=quote, skipinitialspace=True, strict=True)
    number = first + 1
    try:
        for cells in reader:
            yield number, cells if last_line.endswith(("\n", "\r")) else UnfinishedRow(cells)
            number = first + reader.line_num + 1
    except csv.Error as error:
        if first + reader.line_num > number or last_line.endswith(("\n", "\r")):
            raise InputError(f"row {number}: its quotes do not match ({error})") from None
        yield number, CutRow([last_line])
