"""Cells as ids, and as words that say who is lost, fixed, on the ground or without a fix."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from mdsg_pyg.io.read.meaning.values import grouped_number, loose_number
from mdsg_pyg.io.read.sheet import Mask, Sheet, first_of, rows_among, text_of
from mdsg_pyg.io.read.vocabulary import LOOSE, STATES, VELOCITY, Column

# MAVLink's and PX4's numbers.
_ARMED_FLAG, _CRITICAL = 128, 5
_ARMING_STATE_ARMED = 2
_LANDED_STATE_ON_GROUND = 1
YES = {"1", "1.0", "1,0", "true", "t", "yes", "y"}
NO = {"0", "0.0", "0,0", "false", "f", "no", "n"}
_ALIVE = """alive ok active operational survivor surviving survived online flying airborne inflight inair hovering
    connected linked up linkup healthy good nominal live running"""
_LOST = """destroyed dead lost killed crashed failed offline disconnected down linkdown linklost lostlink nolink
    nosignal signallost missing timeout timedout unreachable silent shotdown inactive commslost lostcomms nocomms
    notconnected lostcontact"""
_STATUSES = dict.fromkeys(_ALIVE.split(), False) | dict.fromkeys(_LOST.split(), True)
# For each kind of column, whether each word means destroyed.
STATUS_ROLES = {
    "status": _STATUSES,
    "destroyed": _STATUSES | dict.fromkeys(YES, True) | dict.fromkeys(NO, False),
    "alive": _STATUSES | dict.fromkeys(YES, False) | dict.fromkeys(NO, True),
}


def read_ids(sheet: Sheet) -> list[str]:
    if not (column := sheet.columns.get("id")):
        return list(map(str, range(len(sheet.records))))
    first_seen: dict[str, int] = {}
    for index, name in enumerate(sheet.texts(column)):
        if not name:
            raise sheet.error(index, column, "the id is missing")
        if first_seen.setdefault(name, index) != index:
            cause = f"id {name!r} is repeated from row {sheet.records[first_seen[name]][0]}"
            raise sheet.error(index, column, cause, "id=TITLE, or for a log,", "time")
    # pandas saves a column of whole numbers as 1.0, 2.0 if any cell of it was ever empty.
    if all(re.fullmatch(r"\d+\.0", name) for name in first_seen):
        return [name.removesuffix(".0") for name in first_seen]
    return list(first_seen)


def read_fixed(sheet: Sheet) -> Mask:
    """The nodes that cannot move, by the user's word or the file's."""
    fixed = np.zeros(len(sheet.ids), bool)
    fixed[rows_among(sheet.ids, sheet.table.settings.get("fixed", ()), "the fixed")] = True
    fixed[rows_among(sheet.ids, sheet.options.fixed, "--fixed")] = True
    for column in (sheet.columns[role] for role in ("fixed", "mobile") if role in sheet.columns):
        for index, word in enumerate(text.lower() for text in sheet.texts(column)):
            if word and word not in YES | NO:
                raise sheet.error(index, column, f"{word[:40]!r} is not yes or no", f"{column.role}=none")
            fixed[index] |= word in (YES if column.role == "fixed" else NO)
    return fixed


def read_losses(sheet: Sheet) -> None:
    """Mark those whom the file or the user names as lost, and keep only the status columns that say so."""
    every = [sheet.columns.pop(role) for role in STATUS_ROLES if role in sheet.columns]
    present = [one for one in every if one.rank < 0] or [one for one in every if one.rank < LOOSE] or every
    sheet.lost = np.zeros(len(sheet.ids), bool)
    for column in present:
        words = sheet.texts(column)
        flags = [STATUS_ROLES[column.role].get(re.sub(r"(?<=[a-z])[-_ ]", "", word.lower())) for word in words]
        if None in flags:
            # Beside a plain yes or no, or a log's silences, a "state" is often another thing, such as a flight mode.
            decided_otherwise = column.role == "status" and column.rank >= 0 and (len(present) > 1 or sheet.log)
            if not decided_otherwise and (column.rank < LOOSE or any(flags)):
                index = flags.index(None)
                found = f"unknown status {words[index][:40]!r}" if words[index] else "the status is missing"
                cause = f"{found}; write {'alive or destroyed' if column.role == 'status' else 'yes or no'}"
                raise sheet.error(index, column, cause, f"{column.role}=none and --destroyed ID,ID")
            if len(present) > 1 or not any(flags):
                continue
        if sheet.names_losses and (row := first_of(sheet.lost != flags)) is not None:
            raise sheet.error(row, column, "it contradicts the other status column", f"{column.role}=none")
        sheet.lost, sheet.names_losses = np.array(flags, bool), True
        sheet.columns[column.role] = column
    for named in (sheet.table.settings.get("destroyed"), sheet.options.destroyed):
        if named is not None:
            sheet.lost[rows_among(sheet.ids, named, "the destroyed")] = True
            sheet.names_losses = True


def fact_reader(columns: Mapping[str, Column], decimal_comma: bool) -> Callable[..., Iterator[tuple[str, float]]]:
    """What turns a row into its evidence on whether the UAV can fly, under the names of a `Report`."""
    flags = [columns[role] for role in ("fix", *STATES) if role in columns]
    numbers = [(one, one.unit, one.sign) for role, one in columns.items() if role in ("above_home", *VELOCITY)]

    def facts(cells: Sequence[Any], in_millimetres: bool = False) -> Iterator[tuple[str, float]]:
        for column in flags:
            if column.place < len(cells) and (text := text_of(cells[column.place])):
                is_bad = lacks_fix(text, column.least_fix) if column.role == "fix" else _says_down(text, column)
                if is_bad is not None:
                    yield column.role, is_bad == (column.role in ("landed", "failsafe"))
        for column, unit, sign in numbers:
            if column.place < len(cells) and (cell := cells[column.place]) != "":
                size = unit or (1e-3 if in_millimetres and column.role == "above_home" else 1)
                yield column.role, sign * size * loose_number(cell, column, decimal_comma)

    return facts


def fix_number(text: str) -> float | None:
    """A spreadsheet may show ROS's -1 as (1) or 1-."""
    return grouped_number(re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", text), decimal_comma=False)


@lru_cache(maxsize=256)
def lacks_fix(text: str, least_fix: int) -> bool:
    """Whether a cell of the column for the fix says that there is none."""
    number = fix_number(text)
    if number is not None and math.isfinite(number):
        return number < least_fix
    return bool(re.fullmatch(r"no|false|none|(.*no(fix|gps))", re.sub("[ _-]", "", text.lower())))


@lru_cache(maxsize=256)
def _says_down(text: str, column: Column) -> bool | None:
    """Whether a cell of the column for `armed`, `landed` or `failsafe` says that the UAV cannot fly, if it is clear."""
    word = re.sub(r"[.,]0$|[ _-]", "", text.lower())
    if word.isdecimal() and len(word) < 4:
        if {"base", "mode"} <= column.remarks:
            return not int(word) & _ARMED_FLAG
        if "system" in column.remarks:
            return int(word) >= _CRITICAL
        if "arming" in column.remarks:
            return int(word) != _ARMING_STATE_ARMED
        if column.role == "landed" and "state" in column.remarks:
            return int(word) == _LANDED_STATE_ON_GROUND if int(word) else None
    if word in YES | NO:
        return (word in YES) == (column.role != "armed")
    return {"armed": False, "inair": False, "disarmed": True, "landed": True, "onground": True}.get(word)
