"""Cells as ids, and as words that say yes or no."""

import re

from mdsg_pyg.io.read.columns import column_error
from mdsg_pyg.io.read.sheet import Sheet
from mdsg_pyg.io.read.titles import LOOSE, Column

YES = {"1", "1.0", "1,0", "true", "t", "yes", "y"}
NO = {"0", "0.0", "0,0", "false", "f", "no", "n"}
_ALIVE = """alive ok active operational survivor surviving survived online flying airborne inflight inair hovering
    connected linked up linkup healthy good nominal live running"""
_LOST = """destroyed dead lost killed crashed failed offline disconnected down linkdown linklost lostlink nolink
    nosignal signallost missing timeout timedout unreachable silent shotdown inactive commslost lostcomms nocomms
    notconnected lostcontact"""
_STATUSES = dict.fromkeys(_ALIVE.split(), False) | dict.fromkeys(_LOST.split(), True)
# For each kind of column, whether each word means destroyed.
_MEANINGS = {
    "status": _STATUSES,
    "destroyed": _STATUSES | dict.fromkeys(YES, True) | dict.fromkeys(NO, False),
    "alive": _STATUSES | dict.fromkeys(YES, False) | dict.fromkeys(NO, True),
}


def read_ids(sheet: Sheet, column: Column) -> list[str]:
    first_seen: dict[str, int] = {}
    for index, name in enumerate(sheet.texts(column.place)):
        if not name:
            raise sheet.error(index, column.place, "the id is missing")
        if first_seen.setdefault(name, index) != index:
            cause = f"id {name!r} is repeated from row {sheet.numbers[first_seen[name]]}"
            raise column_error(
                f"{sheet.where(index, column.place)}: {cause}", sheet.header, "id=TITLE, or for a log,", "time"
            )
    return list(first_seen)


def read_losses(sheet: Sheet, columns: dict[str, Column], is_log: bool) -> list[bool] | None:
    """Whether each UAV is destroyed, or None if no column says. Columns that are not used leave `columns`."""
    present = [columns.pop(role) for role in _MEANINGS if role in columns]
    present = (
        [column for column in present if column.rank < 0] or [one for one in present if one.rank < LOOSE] or present
    )
    losses = None
    for column in present:
        words = sheet.texts(column.place)
        flags = [_MEANINGS[column.role].get(re.sub(r"(?<=[a-z])[-_ ]", "", word.lower())) for word in words]
        if None in flags:
            # Beside a plain yes or no, or a log's silences, a "state" is often another thing, such as a flight mode.
            decided_otherwise = column.role == "status" and (len(present) > 1 or is_log)
            if column.rank >= 0 and not any(flags) and (decided_otherwise or column.rank >= LOOSE):
                continue
            index, valid = flags.index(None), "alive or destroyed" if column.role == "status" else "yes or no"
            if not (decided_otherwise and column.rank >= 0):
                found = f"unknown status {words[index][:40]!r}" if words[index] else "the status is missing"
                cause = f"{sheet.where(index, column.place)}: {found}; write {valid}"
                raise column_error(cause, sheet.header, f"{column.role}=none and --destroyed ID,ID")
            if len(present) > 1:
                continue
        if losses is not None and losses != flags:
            index = next(index for index, flag in enumerate(flags) if flag != losses[index])
            cause = f"{sheet.where(index, column.place)}: it contradicts the other status column"
            raise column_error(cause, sheet.header, f"{column.role}=none")
        losses, columns[column.role] = [bool(flag) for flag in flags], column
    return losses
