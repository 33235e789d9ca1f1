"""Workbooks: find the sheet and its header, and mark the cells that have no value."""

import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io.read.columns import Choices, candidates, no_header_error
from mdsg_pyg.io.read.formats.spreadsheets import TOP_ROWS, checked_rows, header_and_first_row, header_place
from mdsg_pyg.io.read.sheet import BrokenCell, Table, text_of
from mdsg_pyg.storage import MAX_FILE_BYTES

_CELL = re.compile(rb'<(?:\w+:)?c\s([^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_DAMAGE = (zipfile.BadZipFile, zlib.error, NotImplementedError, UnicodeDecodeError, ElementTree.ParseError, EOFError)


def from_workbook(content: bytes, sheet_name: str | None, choices: Choices) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive:
            _check_archive(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet_name is not None and sheet_name not in book.sheet_names:
            raise unknown("sheet", sheet_name, book.sheet_names)
        names = book.sheet_names if sheet_name is None else [sheet_name]
        grids: dict[str, Any] = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
        tops = {name: [list(map(text_of, row)) for row in grid[:TOP_ROWS]] for name, grid in grids.items()}
        places = {name: place for name, top in tops.items() if (place := header_place(top, choices)) is not None}
        if not places:
            raise no_header_error(next(iter(tops.values()), []), choices)
        if len(places) > 1:
            raise InputError(f"the sheets {', '.join(map(repr, places))} each hold a swarm; choose one with --sheet")
        ((name, place),) = places.items()
        header, first = header_and_first_row(tops[name], place, choices)
        grid = grids[name]
        used = {column.place for column in candidates(header, choices)}
        for row, column, cell in _broken_cells(archive, name) if archive else ():
            if row >= first and column in used:
                grid += [[""] * len(header) for _ in range(row + 1 - len(grid))]
                grid[row][column] = cell
    except (CalamineError, *_DAMAGE) as error:
        raise InputError(f"not a readable workbook: {error}") from None
    return Table(header, lambda: checked_rows(header, itertools.islice(enumerate(grid, 1), first, None)))


def _check_archive(archive: zipfile.ZipFile) -> None:
    names = archive.namelist()
    if "content.xml" not in names and not any(name.startswith("xl/") for name in names):
        kind = "a KMZ archive" if any(name.endswith(".kml") for name in names) else "a zip archive"
        raise InputError(f"it is {kind}, which is not read; unzip it, and give the file or the folder inside")
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > 4 * MAX_FILE_BYTES:
        raise InputError(f"it unpacks to {unpacked >> 20:,} MiB, over the limit of {MAX_FILE_BYTES >> 18:,} MiB")


def _broken_cells(archive: zipfile.ZipFile, sheet_name: str) -> Iterator[tuple[int, int, BrokenCell]]:
    """calamine reads an error, and a formula that was saved without its result, as an empty cell."""
    xml = _sheet_xml(archive, sheet_name)
    if b't="e"' not in xml and not _FORMULA.search(xml):
        return
    for attributes, letters, row, inside in map(re.Match.groups, _CELL.finditer(xml)):
        value = _VALUE.search(inside)
        name = (letters + row).decode()
        if b't="e"' in attributes:
            cause = f"cell {name} holds the error {value[1].decode()[:20] if value else ''}; mend it, or delete its row"
        elif _FORMULA.search(inside) and not value and b't="str"' not in attributes:
            cause = f"cell {name} holds a formula with no saved result; open the workbook, and save it again"
        else:
            continue
        column = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
        yield int(row) - 1, column - 1, BrokenCell(cause)


def _sheet_xml(archive: zipfile.ZipFile, sheet_name: str) -> bytes:
    """Empty for a workbook that is not an xlsx."""
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheet = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == sheet_name)
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (KeyError, StopIteration):
        return b""
