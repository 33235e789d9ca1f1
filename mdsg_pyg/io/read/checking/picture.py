"""The one place that asks whether a sheet could be a swarm.

Each check takes the sheet and returns it: as it was, settled from the file, or with a doubt. What the file cannot
settle is refused, in one line that names the cause and the way out.
"""

from mdsg_pyg.io.read.checking.clocks import check_clock
from mdsg_pyg.io.read.checking.frames import check_frame
from mdsg_pyg.io.read.checking.motion import check_jumps, check_speed
from mdsg_pyg.io.read.checking.survivors import check_survivors
from mdsg_pyg.io.read.columns import Options
from mdsg_pyg.io.read.sheet import Sheet
from mdsg_pyg.io.read.vocabulary import LOOSE


def check(sheet: Sheet, options: Options) -> Sheet:
    for question in (_check_limits, check_clock, check_survivors, check_jumps, check_frame, check_speed):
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
