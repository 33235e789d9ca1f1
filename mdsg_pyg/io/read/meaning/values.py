"""Cells as numbers. What could mean two things is an error."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.sheet import Sheet, text_of
from mdsg_pyg.io.read.vocabulary import DEGREES, Column, words_of
from mdsg_pyg.swarm.scenario import Floats

# What loggers and spreadsheets write where they have no number.
NO_VALUE = frozenset({"", "nan", "-nan", "null", "none", "na", "n/a", "#n/a", "-", "--", "?"})
_HEMISPHERES = {"latitude": {"n": 1, "s": -1}, "longitude": {"e": 1, "w": -1}}
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,][\d.,' ’]*(?:e[-+]?\d+)?)\s*(°?)\s*([a-z/]*)")
# One mark, placed as a thousands separator would be.
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {mark: re.compile(rf"[-+]?\d{{1,3}}([{group}' ’]\d{{3}})+([{mark}]\d*)?") for mark, group in (".,", ",.")}
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
# Degrees and minutes, and perhaps seconds, with the hemisphere before or after them.
_SEXAGESIMAL = re.compile(
    rf"([-+nsew]?)\s*(\d{{1,3}})\s*(?:deg|[°od:\s])\s*{_PART}\s*(?:['′’m:\s]\s*(?:{_PART}\s*(?:''|′′|’’|[\"”])?)?)?\s*([nsew]?)"
)


def read_numbers(sheet: Sheet, *roles: str) -> Floats:
    """One row for each UAV, in metres, degrees or m/s. A cell with no value is NaN."""
    columns = [sheet.columns[role] for role in roles]
    for column in columns:
        if column.unit is not None and math.isnan(column.unit):
            hint = "name the columns latitude and longitude" if column.remarks & DEGREES else "give one that we know"
            cause = f"column {column.title!r}: its unit is not known for a {column.role}; {hint}"
            raise sheet.column_error(cause, f"'{column.role}=TITLE (UNIT)'")
    cells = [[cell if type(cell) is float else text_of(cell) for cell in sheet.cells(c)] for c in columns]
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        values = None
    if values is None or (sheet.table.decimal_comma and _may_be_thousands(cells)):
        values = _written_numbers(sheet, columns, cells)
    with np.errstate(over="ignore"):
        return values.T * [(column.unit or 1) * column.sign for column in columns]


def read_column(sheet: Sheet, role: str) -> Floats:
    """A number for each UAV, which is NaN if no column has the role."""
    return read_numbers(sheet, role)[:, 0] if role in sheet.columns else np.full(len(sheet.ids), np.nan)


def are_whole_and_reach(values: Floats, size: float) -> bool:
    """Whether the numbers can only be in MAVLink's small units."""
    known = values[np.isfinite(values)]
    return bool(np.abs(known).max(initial=0) >= size and (known == known.round()).all())


def grouped_number(text: str, decimal_comma: bool) -> float | None:
    """A lone number with a decimal comma or with thousands separators, or None if it is no number."""
    text = _plain(text)
    try:
        return _number(text, _decimal_mark(text) or ("," if decimal_comma else "."), grouped=True)
    except InputError:
        return None


def loose_number(cell: object, column: Column, decimal_comma: bool) -> float:
    """One cell of a log, for the checks on a UAV. NaN if it cannot be read."""
    with suppress(ValueError, TypeError, OverflowError):
        return float(cell)  # type: ignore[arg-type]
    text = text_of(cell)
    try:
        if column.role in _HEMISPHERES and (degrees := _sexagesimal(text, column)) is not None:
            return degrees
        digits, sign = _digits_and_sign(text, column)
    except InputError:
        return math.nan
    number = grouped_number(digits, decimal_comma)
    return math.nan if number is None else sign * number


def _may_be_thousands(cells: list[list[float | str]]) -> bool:
    """As in 950 and 1.050: some numbers are whole, and no point is sure to be a decimal one."""
    texts = [str(cell) for column in cells for cell in column]
    pointed = [text for text in texts if "." in text]
    return 0 < len(pointed) < len(texts) and all(map(_EITHER_WAY.fullmatch, pointed))


def _written_numbers(sheet: Sheet, columns: Sequence[Column], cells: list[list[float | str]]) -> Floats:
    """The slow way, for decimal commas, thousands separators and units, and to find the cell that is wrong."""
    values = np.ones((len(columns), len(sheet.records)))
    digits: dict[tuple[int, int], str] = {}
    axis = index = 0
    try:
        for axis, column in enumerate(columns):
            for index, cell in enumerate(cells[axis]):
                if isinstance(cell, float):
                    values[axis, index] = cell
                elif cell.lower() in NO_VALUE:
                    values[axis, index] = np.nan
                elif column.role in _HEMISPHERES and (degrees := _sexagesimal(cell, column)) is not None:
                    values[axis, index] = degrees
                else:
                    digits[axis, index], values[axis, index] = _digits_and_sign(cell, column)
        mark = next(filter(None, map(_decimal_mark, digits.values())), "," if sheet.table.decimal_comma else None)
        grouped = any("," in text and "." in text for text in digits.values())
        for (axis, index), text in digits.items():
            values[axis, index] *= _number(text, mark, grouped)
    except InputError as error:
        raise sheet.error(index, columns[axis], str(error)) from None
    return values


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell[:100]).lower().replace("−", "-")


def _sexagesimal(cell: str, column: Column) -> float | None:
    match = _SEXAGESIMAL.fullmatch(_plain(cell))
    # 80 000 000 is a number with thousands, in MAVLink's units.
    if not match or _GROUPED["."].fullmatch(_plain(cell)):
        return None
    before, degrees, minutes, seconds, after = match.groups("0")
    parts = [float(part.replace(",", ".")) for part in (degrees, minutes, seconds)]
    sign = ({"": 1, "+": 1, "-": -1} | _HEMISPHERES[column.role]).get(before + after)
    if sign is None or max(parts[1:]) > 60:
        raise InputError(f"{cell[:40]!r} is not a {column.role} in degrees, minutes and seconds")
    return sign * (parts[0] + parts[1] / 60 + parts[2] / 3600)


def _digits_and_sign(cell: str, column: Column) -> tuple[str, int]:
    # A hemisphere may come first, as in N47.4.
    match = _NUMBER_AND_UNIT.fullmatch(re.sub(r"^([nsew])\s*(\d.*)", r"\2\1", _plain(cell)))
    if not match:
        raise InputError(f"{cell[:40]!r} is not a number")
    digits, degree_sign, unit = map(str.strip, match.groups())
    if not (degree_sign or unit):
        return digits, 1
    if column.role in _HEMISPHERES:
        if not unit or unit in DEGREES:
            return digits, 1
        if unit in _HEMISPHERES[column.role] and digits[0] != "-":
            return digits, _HEMISPHERES[column.role][unit]
    elif not degree_sign and replace(column, title="", remarks=frozenset(words_of(unit))).unit == (column.unit or 1):
        return digits, 1
    raise InputError(f"{cell[:40]!r} is not in the column's unit")


def _decimal_mark(text: str) -> str | None:
    """The decimal mark that this number shows the file to use, if it shows one."""
    last = max(".,", key=text.rfind)
    if last not in text or _EITHER_WAY.fullmatch(text):
        return None
    return last if text.count(last) == 1 else ".,".replace(last, "")


def _number(text: str, mark: str | None, grouped: bool) -> float:
    # With no other sign, a point is decimal; a comma could be either.
    other = "." if mark == "," else ","
    if other in text and _EITHER_WAY.fullmatch(text) and not grouped:
        raise InputError(f"{text!r} could be a decimal or thousands; use one decimal mark and no thousands separator")
    plain = re.sub(f"[{other}' ’]", "", text) if _GROUPED[mark or "."].fullmatch(text) else text
    if other in plain and mark:
        raise InputError(f"{text[:40]!r} does not use the decimal mark {mark!r} of the other numbers")
    try:
        return float(plain.replace(",", "."))
    except ValueError:
        raise InputError(f"{text[:40]!r} is not a number") from None
