"""Delimited text and workbooks: find the header, and take the rows below it."""

import csv
import io
import itertools
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io.read.columns import is_header, no_header_error
from mdsg_pyg.io.read.sheet import Sheet, check_row_count, text_of
from mdsg_pyg.storage import MAX_FILE_BYTES

_DELIMITERS = "\t;,| "
# How far down a header may be.
_TOP_ROWS = 200


def from_text(text: str) -> Sheet:
    lines = io.StringIO(text, newline="").readlines()
    tops = {delimiter: [_split(line, delimiter) for line in lines[:_TOP_ROWS]] for delimiter in _DELIMITERS}
    found = [(place, delimiter) for delimiter, top in tops.items() if (place := _header_place(top)) is not None]
    if not found:
        raise no_header_error([[cell for top in rows for cell in top] for rows in zip(*tops.values(), strict=True)])
    # A title such as "x and y of the swarm" is a header when split at spaces, so spaces are the last resort.
    place, delimiter = min(found, key=lambda pair: (pair[1] == " ", pair[0]))
    sheet = _sheet(tops[delimiter][place], _records(lines, place + 1, delimiter))
    sheet.decimal_comma = delimiter == ";"
    return sheet


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line.lstrip("#")], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return []


def _records(lines: list[str], first: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines[first:], delimiter=delimiter, skipinitialspace=True, strict=True)
    number = first + 1
    try:
        for cells in reader:
            yield number, cells
            number = first + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {number}: its quotes do not match ({error})") from None


def from_workbook(content: bytes, sheet_name: str | None) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(io.BytesIO(content)):
            unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
            if unpacked > 4 * MAX_FILE_BYTES:
                raise InputError(
                    f"it unpacks to {unpacked >> 20:,} MiB, over the limit of {MAX_FILE_BYTES >> 18:,} MiB"
                )
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet_name is not None and sheet_name not in book.sheet_names:
            raise unknown("sheet", sheet_name, book.sheet_names)
        names = book.sheet_names if sheet_name is None else [sheet_name]
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (CalamineError, zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError) as error:
        raise InputError(f"not a readable workbook: {error}") from None
    tops = {name: [list(map(text_of, row)) for row in grid[:_TOP_ROWS]] for name, grid in grids.items()}
    places = {name: place for name, top in tops.items() if (place := _header_place(top)) is not None}
    if not places:
        raise no_header_error(next(iter(tops.values()), []))
    if len(places) > 1:
        raise InputError(f"the sheets {', '.join(map(repr, places))} each hold a swarm; choose one with --sheet")
    ((name, place),) = places.items()
    return _sheet(tops[name][place], itertools.islice(enumerate(grids[name], 1), place + 1, None))


def _header_place(top: Sequence[Sequence[str]]) -> int | None:
    return next((place for place, cells in enumerate(top) if is_header(cells)), None)


def _sheet(header: list[str], records: Iterable[tuple[int, Sequence[Any]]]) -> Sheet:
    rows, numbers = [], []
    for number, cells in records:
        if any(map(text_of, cells[len(header) :])):
            raise InputError(f"row {number}: it has {len(cells)} cells, but the header has {len(header)}")
        if any(map(text_of, cells)):
            rows.append(cells)
            numbers.append(number)
            check_row_count(len(rows))
    return Sheet(header, rows, numbers)
