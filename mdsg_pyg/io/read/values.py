"""Cells as numbers, ids and flags. What could mean two things is an error."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.columns import DEGREES, METRES_PER_UNIT, Column
from mdsg_pyg.io.read.sheet import Sheet, text_of
from mdsg_pyg.swarm.scenario import MAX_COORDINATE, Floats

_LIMITS = {"latitude": (-90, 90), "longitude": (-180, 360)}
_HEMISPHERES = {"latitude": {"n": 1, "s": -1}, "longitude": {"e": 1, "w": -1}}
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,][\d.,' ’]*(?:e[-+]?\d+)?)\s*(°?)\s*([a-z]*)")
# One mark, placed as a thousands separator would be.
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {mark: re.compile(rf"[-+]?\d{{1,3}}([{group}' ’]\d{{3}})+([{mark}]\d*)?") for mark, group in (".,", ",.")}

_YES = {"1", "1.0", "1,0", "true", "t", "yes", "y"}
_NO = {"0", "0.0", "0,0", "false", "f", "no", "n"}
_STATUSES = {
    **dict.fromkeys(["alive", "ok", "active", "operational", "survivor", "surviving", "survived", "online"], False),
    **dict.fromkeys(["destroyed", "dead", "lost", "killed", "crashed", "failed"], True),
}
# For each kind of column, whether each word means destroyed.
_MEANINGS = {
    "status": _STATUSES,
    "destroyed": _STATUSES | dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False),
    "alive": _STATUSES | dict.fromkeys(_YES, False) | dict.fromkeys(_NO, True),
}


def read_ids(sheet: Sheet, column: Column) -> list[str]:
    first_seen: dict[str, int] = {}
    for index, name in enumerate(map(text_of, sheet.column(column.place))):
        if not name:
            raise sheet.error(index, column.place, "the id is missing")
        if first_seen.setdefault(name, index) != index:
            raise sheet.error(
                index, column.place, f"id {name!r} is repeated from row {sheet.numbers[first_seen[name]]}"
            )
    return list(first_seen)


def read_losses(sheet: Sheet, columns: dict[str, Column]) -> list[bool] | None:
    """Whether each UAV is destroyed, or None if no column says."""
    losses = None
    for column in (columns[role] for role in _MEANINGS if role in columns):
        words = [text_of(cell) for cell in sheet.column(column.place)]
        flags = [_MEANINGS[column.role].get(word.lower()) for word in words]
        if None in flags:
            index, valid = flags.index(None), "alive or destroyed" if column.role == "status" else "yes or no"
            found = f"unknown status {words[index]!r}" if words[index] else "the status is missing"
            raise sheet.error(index, column.place, f"{found}; write {valid}")
        if losses is not None and losses != flags:
            index = next(index for index, flag in enumerate(flags) if flag != losses[index])
            raise sheet.error(index, column.place, "it contradicts the other status column")
        losses = [bool(flag) for flag in flags]
    return losses


def read_coordinates(sheet: Sheet, columns: Sequence[Column]) -> Floats:
    """One row for each UAV, in metres or degrees."""
    scales = [column.scale() for column in columns]
    cells = [[cell if type(cell) is float else text_of(cell) for cell in sheet.column(c.place)] for c in columns]
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        values = None
    if values is None or (sheet.decimal_comma and _may_be_thousands(cells)):
        values = _written_numbers(sheet, columns, cells)
    for column, own, scale in zip(columns, values, scales, strict=True):
        low, high = _LIMITS.get(column.role, (-MAX_COORDINATE / abs(scale), MAX_COORDINATE / abs(scale)))
        for index in np.flatnonzero(~((own >= low) & (own <= high)))[:1]:
            cause = f"is outside {low:g} to {high:g}" if np.isfinite(own[index]) else "is not a finite number"
            raise sheet.error(int(index), column.place, f"{column.role} {own[index]:g} {cause}")
    return values.T * scales


def _may_be_thousands(cells: list[list[float | str]]) -> bool:
    """As in 950 and 1.050: some numbers are whole, and no point is sure to be a decimal one."""
    texts = [str(cell) for column in cells for cell in column]
    pointed = [text for text in texts if "." in text]
    return 0 < len(pointed) < len(texts) and all(map(_EITHER_WAY.fullmatch, pointed))


def _written_numbers(sheet: Sheet, columns: Sequence[Column], cells: list[list[float | str]]) -> Floats:
    """The slow way, for decimal commas, thousands separators and units, and to find the cell that is wrong."""
    values = np.ones((len(columns), len(sheet.rows)))
    digits: dict[tuple[int, int], str] = {}
    axis = index = 0
    try:
        for axis, column in enumerate(columns):
            for index, cell in enumerate(cells[axis]):
                if isinstance(cell, float):
                    values[axis, index] = cell
                else:
                    digits[axis, index], values[axis, index] = _digits_and_sign(cell, column)
        mark = next(filter(None, map(_decimal_mark, digits.values())), "," if sheet.decimal_comma else None)
        grouped = any("," in text and "." in text for text in digits.values())
        for (axis, index), text in digits.items():
            values[axis, index] *= _number(text, mark, grouped)
    except InputError as error:
        raise sheet.error(index, columns[axis].place, str(error)) from None
    return values


def _digits_and_sign(cell: str, column: Column) -> tuple[str, int]:
    if not cell:
        raise InputError("the coordinate is missing")
    match = _NUMBER_AND_UNIT.fullmatch(unicodedata.normalize("NFKC", cell).lower().replace("−", "-"))
    if not match:
        raise InputError(f"{cell[:40]!r} is not a number")
    digits, degree_sign, unit = match[1].strip(), match[2], match[3]
    if not (degree_sign or unit):
        return digits, 1
    if column.role in _HEMISPHERES:
        if not unit or unit in DEGREES:
            return digits, 1
        if unit in _HEMISPHERES[column.role] and digits[0] != "-":
            return digits, _HEMISPHERES[column.role][unit]
    elif not degree_sign and METRES_PER_UNIT.get(unit) == abs(column.scale()):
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
