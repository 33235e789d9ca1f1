"""Who can fly? The evidence decides, a warning says why each of the others is lost, and the user may overrule it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.columns import Options
from mdsg_pyg.io.read.evidence import SILENT_AFTER, Evidence, Fault
from mdsg_pyg.io.read.meaning.words import FactReader, read_fixed
from mdsg_pyg.io.read.sheet import History, Log, Sheet, rows_among
from mdsg_pyg.io.read.vocabulary import STATES

_MOST_TIMES = 8


def check_survivors(sheet: Sheet, options: Options) -> Sheet:
    named = set(np.flatnonzero(sheet.lost or []).tolist())
    overruled = set(rows_among(sheet.ids, options.can_fly, "--can-fly"))
    if both := sorted(named & overruled):
        raise InputError(f"--can-fly names {sheet.names(both)}, which the file or --destroyed counts as lost")
    found = {row: fault for row, fault in enumerate(_faults(sheet, options)) if fault}
    fixed = set(np.flatnonzero(read_fixed(sheet, options)).tolist()) if found else set()
    # A relay need only be heard.
    relays = {row for row in fixed - named if found.get(row) != Fault.SILENT}
    faults = {row: fault for row, fault in found.items() if row not in overruled and row not in relays}
    if len(faults.keys() | named | relays) == len(sheet.ids):
        excused = _waiting_to_fly(sheet, {row: fault for row, fault in faults.items() if row not in named})
        if excused:
            sheet = sheet.doubting("no UAV is armed and in the air, but they are planned for as if they were")
        faults = {row: fault for row, fault in faults.items() if row not in excused}
    for row in sorted(overruled & found.keys()):
        sheet = sheet.doubting(f"{sheet.names([row])} is {found[row]}, but is planned for at its last fix, as asked")
    if sheet.log:
        # A lost UAV marks its place in the formation, which is not where it came down.
        pairs = enumerate(zip(sheet.records, sheet.log.histories, strict=True))
        sheet = replace(sheet, records=[one.in_flight or last if row in faults else last for row, (last, one) in pairs])
    if faults or (sheet.log and math.isfinite(sheet.log.histories[0].silent_after)):
        sheet = replace(sheet, lost=[row in named or row in faults for row in range(len(sheet.ids))])
    told = {row: fault for row, fault in faults.items() if row not in named or fault == Fault.SILENT}
    sheet = replace(sheet, faults={sheet.ids[row]: fault for row, fault in told.items()})
    return sheet.doubting(*_reasons(sheet, told, options))


def _faults(sheet: Sheet, options: Options) -> Iterator[Fault | None]:
    if log := sheet.log:
        yield from (_fault_in_log(log, one, options.silent_after or SILENT_AFTER) for one in log.histories)
    elif not sheet.columns.keys().isdisjoint(STATES):
        reader = FactReader(sheet.columns, sheet.table.decimal_comma)
        for _, cells in sheet.records:
            evidence = Evidence()
            evidence.note(0, True, reader.facts(cells))
            yield evidence.fault(0)


def _fault_in_log(log: Log, history: History, patience: float) -> Fault | None:
    """A fix is as old as it was when its UAV was last heard, and may be older if its fixes come seldom."""
    evidence = history.evidence
    gaps = np.diff(history.trail[:, 0])
    stale_after = max(patience - 1e-6, 1.5 * np.median(gaps) if len(gaps) else 0)
    fault = evidence.fault(log.moment, history.silent_after, log.moment - evidence.heard + stale_after)
    # One that was never placed, for no known reason, is refused later: it may well be flying.
    return None if fault == Fault.NO_POSITION and evidence.placed == -math.inf else fault


def _waiting_to_fly(sheet: Sheet, faults: dict[int, Fault]) -> list[int]:
    """None can fly. A swarm that has yet to take off may be planned for; one whose flight is over is refused."""
    heard = [row for row, fault in faults.items() if fault != Fault.SILENT]
    ends = [one.flew_until for one in sheet.log.histories if one.flew_until is not None] if sheet.log else []
    waiting = [row for row in heard if faults[row] == Fault.LOW] or [row for row in heard if faults[row] == Fault.DOWN]
    if not heard or (waiting and not ends):
        return waiting
    cause = f"each is {' or '.join(dict.fromkeys(faults.values()))}"
    way_out = "name those that can fly with --can-fly ID,ID"
    if sheet.log and ends:
        cause = f"at {sheet.log.show(sheet.log.moment)}, {cause}"
        way_out = f"give --at a moment of the flight, which ends at {sheet.log.show(max(ends))}, or {way_out}"
    raise InputError(f"no UAV is flying: {cause}; {way_out}")


def _reasons(sheet: Sheet, faults: dict[int, Fault], options: Options) -> Iterator[str]:
    for fault in dict.fromkeys(faults.values()):
        rows = [row for row in faults if faults[row] == fault]
        first = sheet.ids[rows[0]]
        if fault != Fault.SILENT or not sheet.log:
            way_out = f"to keep one as a fixed relay, give --fixed {first}, and if it can fly, --can-fly {first}"
            yield f"still heard, but {fault}, and so taken as lost: {sheet.names(rows)}; {way_out}"
            continue
        times: dict[str, list[int]] = {}
        for row in rows:
            times.setdefault(sheet.log.show(sheet.log.histories[row].evidence.heard), []).append(row)
        since = [f"{sheet.names(rows, noun=False)} (since {time})" for time, rows in list(times.items())[:_MOST_TIMES]]
        cause = f"silent for {options.silent_after or SILENT_AFTER:g} s or more, and so taken as lost"
        yield f"{cause}: {', '.join(since)}{', and more' if len(times) > _MOST_TIMES else ''}"
