"""The one place that asks whether a sheet could be a swarm.

Each check takes the sheet and returns it: as it was, settled from the file, or with a doubt. What the file cannot
settle is refused, in one line that names the cause and the way out.
"""

from dataclasses import replace

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.checking.clocks import check_clock
from mdsg_pyg.io.read.checking.frames import check_frame
from mdsg_pyg.io.read.checking.motion import check_jumps, check_speed
from mdsg_pyg.io.read.columns import Options
from mdsg_pyg.io.read.meaning.words import read_fixed, says_down
from mdsg_pyg.io.read.sheet import Sheet
from mdsg_pyg.io.read.vocabulary import LOOSE


def check(sheet: Sheet, options: Options) -> Sheet:
    for question in (_check_limits, check_clock, _check_ground, check_jumps, check_frame, check_speed):
        sheet = question(sheet, options)
    return sheet


def _check_limits(sheet: Sheet, options: Options) -> Sheet:
    """Is a column that we took for a limit only a reading, such as the fastest speed so far?"""
    for role, flag, given in (
        ("max_speed", "--max-speed", options.max_speed),
        ("range", "--comm-range", options.comm_range),
    ):
        column = sheet.columns.get(role)
        if column is None or column.rank < 0:
            continue
        if sheet.log and role in sheet.log.changing:
            cause = "changes over a UAV's log, so it is a reading and not a limit"
        elif given is not None and (sheet.log or column.rank >= LOOSE):
            cause = f"gives way to {flag}"
        else:
            continue
        way_out = f"to use it, give --column '{role}={column.title}'"
        sheet = sheet.without(role).doubting(f"column {column.title!r} {cause}; {way_out}")
    return sheet


def _check_ground(sheet: Sheet, options: Options) -> Sheet:
    """Is a UAV still heard, but disarmed or landed? It cannot fly, so it is lost unless it is kept as a relay."""
    columns = [sheet.columns[role] for role in ("armed", "landed") if role in sheet.columns]
    if not columns:
        return sheet
    down = np.any([[bool(says_down(text, column)) for text in sheet.texts(column)] for column in columns], axis=0)
    lost = np.array(sheet.lost or [False] * len(down))
    fixed = read_fixed(sheet, options)
    grounded = down & ~lost & ~fixed
    if grounded.any() and not (~down & ~lost & ~fixed).any():
        way_out = " ".join(f"--column {column.role}=none" for column in columns)
        flights = [one.flew_until for one in sheet.log.histories if one.flew_until is not None] if sheet.log else []
        if sheet.log and flights:
            cause = f"no UAV is flying at {sheet.log.show(sheet.log.moment)}: each is disarmed, landed or lost"
            raise InputError(
                f"{cause}; give --at a moment of the flight, which ends at {sheet.log.show(max(flights))}, or {way_out}"
            )
        return sheet.doubting("no UAV is armed and in the air, but they are planned for as if they were")
    if sheet.log:
        # A lost UAV marks its place in the formation, which is not where it came down.
        pairs = zip(sheet.records, sheet.log.histories, down & (lost | ~fixed), strict=True)
        sheet = replace(sheet, records=[history.in_flight or row if fell else row for row, history, fell in pairs])
    if not grounded.any():
        return sheet
    rows = np.flatnonzero(grounded).tolist()
    cause = f"still heard, but down (disarmed or on the ground), and so taken as lost: {sheet.names(rows)}"
    way_out = f"to keep one as a fixed relay, give --fixed {sheet.ids[rows[0]]}"
    return replace(sheet, lost=(lost | grounded).tolist()).doubting(f"{cause}; {way_out}")
