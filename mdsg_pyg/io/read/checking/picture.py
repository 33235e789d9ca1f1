"""The one place that asks whether a sheet could be a swarm.

Each check leaves the sheet as it was, settles it from the file, or adds a doubt. What the file cannot settle is
refused, in one line that names the cause and the way out.
"""

from collections.abc import Iterator

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.evidence import SILENT_AFTER, Evidence, Fault
from mdsg_pyg.io.read.checking.clocks import check_clock
from mdsg_pyg.io.read.checking.frames import check_frame
from mdsg_pyg.io.read.checking.motion import check_jumps, check_speed
from mdsg_pyg.io.read.meaning.words import fact_reader, read_fixed
from mdsg_pyg.io.read.sheet import History, Log, Sheet, rows_among
from mdsg_pyg.io.read.vocabulary import LOOSE, STATES

_MOST_TIMES = 8


def check(sheet: Sheet) -> None:
    for question in (_check_limits, check_clock, _check_survivors, check_jumps, check_frame, check_speed):
        question(sheet)


def _check_limits(sheet: Sheet) -> None:
    """Is a column that we took for a limit only a reading, such as the fastest speed so far?"""
    for role, flag, given in (
        ("max_speed", "--max-speed", sheet.options.max_speed),
        ("range", "--comm-range", sheet.options.comm_range),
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
        sheet.drop(role)
        sheet.doubt(f"column {column.title!r} {cause}; to use it, give --column '{role}={column.title}'")


def _check_survivors(sheet: Sheet) -> None:
    """Who can fly? The evidence decides, a warning says why each other is lost, and the user may overrule it."""
    named = set(np.flatnonzero(sheet.lost).tolist())
    overruled = set(rows_among(sheet.ids, sheet.options.can_fly, "--can-fly"))
    if both := sorted(named & overruled):
        raise InputError(f"--can-fly names {sheet.names(both)}, which the file or --destroyed counts as lost")
    found = {row: fault for row, fault in enumerate(_faults(sheet)) if fault}
    for row in overruled & {*found}:
        sheet.doubt(f"{sheet.names([row])} is {found[row]}, but is planned for, as asked")
    # A relay need only be heard.
    relays = {row for row in np.flatnonzero(read_fixed(sheet)).tolist() if found.get(row) != Fault.SILENT}
    faults = {row: fault for row, fault in found.items() if row in named or not (row in overruled or row in relays)}
    if len({*faults, *named, *relays}) == len(sheet.ids) and (waiting := _waiting_to_fly(sheet, faults, named)):
        sheet.doubt("no UAV is armed and in the air, but they are planned for as if they were")
        faults = {row: fault for row, fault in faults.items() if row not in waiting}
    # A lost UAV marks its place in the formation, which is not where it came down.
    places = {row: sheet.log.histories[row].in_flight for row in faults} if sheet.log else {}
    sheet.records = [places.get(row) or last for row, last in enumerate(sheet.records)]
    sheet.lost[list(faults)] = True
    sheet.left_out = {sheet.ids[row]: str(faults[row]) for row in faults}
    sheet.doubts += _reasons(sheet, faults)


def _faults(sheet: Sheet) -> Iterator[Fault | None]:
    if log := sheet.log:
        yield from (_fault_in_log(log, one, sheet.options.silent_after or SILENT_AFTER) for one in log.histories)
    elif not sheet.columns.keys().isdisjoint(STATES):
        facts = fact_reader(sheet.columns, sheet.table.decimal_comma)
        for _, cells in sheet.records:
            evidence = Evidence()
            evidence.note(0, True, facts(cells))
            yield evidence.fault(0)


def _fault_in_log(log: Log, history: History, patience: float) -> Fault | None:
    """A fix is as old as it was when its UAV was last heard, and may be older if its fixes come seldom."""
    evidence = history.evidence
    gaps = np.diff(history.trail[:, 0])
    stale_after = max(patience - 1e-6, 1.5 * np.median(gaps) if len(gaps) else 0)
    fault = evidence.fault(log.moment, history.silent_after, log.moment - evidence.heard + stale_after)
    # One that was never placed, for no known reason, is refused later: it may well be flying.
    return None if fault == Fault.NO_POSITION and evidence.placed == -np.inf else fault


def _waiting_to_fly(sheet: Sheet, faults: dict[int, Fault], named: set[int]) -> set[int]:
    """None can fly. A swarm that has yet to take off may be planned for; one whose flight is over is refused."""
    heard = [row for row, fault in faults.items() if fault != Fault.SILENT and row not in named]
    ends = [one.flew_until for one in sheet.log.histories if one.in_flight] if sheet.log else []
    waiting = {row for row in heard if faults[row] == Fault.LOW} or {row for row in heard if faults[row] == Fault.DOWN}
    if not heard or (waiting and not ends):
        return waiting
    cause = f"each is {' or '.join(dict.fromkeys(faults.values()))}"
    way_out = "name those that can fly with --can-fly ID,ID" + ", or see --column fix=none" * (Fault.NO_FIX in cause)
    if sheet.log and ends:
        cause = f"at {sheet.log.show(sheet.log.moment)}, {cause}"
        way_out = f"give --at a moment of the flight, which ends at {sheet.log.show(max(ends))}, or {way_out}"
    raise InputError(f"no UAV is flying: {cause}; {way_out}")


def _reasons(sheet: Sheet, faults: dict[int, Fault]) -> Iterator[str]:
    for fault in dict.fromkeys(faults.values()):
        rows = [row for row in faults if faults[row] == fault]
        if fault == Fault.SILENT and (log := sheet.log):
            heard = np.array([log.show(log.histories[row].evidence.heard) for row in rows])
            times = list(dict.fromkeys(heard))
            since = [f"{sheet.names(np.extract(heard == time, rows), noun=False)} (since {time})" for time in times]
            cause = f"silent for {sheet.options.silent_after or SILENT_AFTER:g} s or more, and so taken as lost"
            yield f"{cause}: {', '.join(since[:_MOST_TIMES])}{', and more' * (len(times) > _MOST_TIMES)}"
        else:
            way_out = f"to keep one as a fixed relay, give --fixed {sheet.ids[rows[0]]}; if it can fly, see --can-fly"
            yield f"still heard, but {fault}, and so taken as lost: {sheet.names(rows)}; {way_out}"
