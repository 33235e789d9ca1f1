"""Are a log's UAVs on one clock? Only then does a silence say that one is lost."""

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.evidence import SILENT_AFTER
from mdsg_pyg.io.read.sheet import History, Log, Sheet

_SINCE_BOOT = {"boot", "uptime", "flight", "fly", "flighttime", "flytime"}
# A UAV that reports this many times less often than the others, as over a satellite, is given more time.
_SLOW_LINK = 2.0


def check_clock(sheet: Sheet) -> None:
    if not (log := sheet.log):
        return
    patience = sheet.options.silent_after or SILENT_AFTER
    if not _on_different_clocks(sheet, log, patience):
        _let_silences_count(sheet, log, patience)
        return
    early, late = (pick(range(len(sheet.ids)), key=lambda row: log.histories[row].last) for pick in (min, max))
    spans = [
        f"{sheet.ids[row]!r} runs from {log.show(log.histories[row].first)} to {log.show(log.histories[row].last)}"
        for row in (early, late)
    ]
    cause = f"its UAVs seem to be on different clocks ({spans[0]}, and {spans[1]})"
    if sheet.options.at is not None:
        raise InputError(
            f"{cause}, so --at has no meaning; add a column of UTC times, or leave it out and give --destroyed"
        )
    if sheet.options.destroyed is None and not sheet.lost.any():
        way_out = "add a column of UTC times, give the autopilots' own logs, or say who is lost with --destroyed ID,ID"
        raise InputError(f"{cause}, so a silence does not show a loss; {way_out}")
    sheet.doubt(f"{cause}, so each is placed at its own last fix, and only those named are lost")


def _on_different_clocks(sheet: Sheet, log: Log, patience: float) -> bool:
    """On one clock the survivors' logs end together. On their own, each is shifted by when it was switched on."""
    firsts, lasts, intervals = np.array([[one.first, one.last, one.interval] for one in log.histories]).T
    silent = lasts.max() - lasts >= patience
    if not silent.any() or np.array_equal(firsts, lasts):
        return False
    tolerance = max(1.0, 1.5 * float(np.median(intervals)))
    ending_together = np.count_nonzero(lasts.max() - lasts <= tolerance)
    ends_alone = ending_together < 2
    silences_differ = np.ptp(lasts[silent]) >= patience
    starts_apart = np.ptp(firsts) >= max(patience, tolerance)
    never_meet = sheet.table.files > 1 and lasts.min() < firsts[~silent].min() - patience
    if _counts_from_boot(sheet, log):
        # Among many logs, two may well end together by chance.
        return bool(starts_apart or ends_alone or (silences_differ and 2 * ending_together < len(lasts)))
    if log.dated:
        # As when one log is in local time, or from another day. With --at, the user has chosen among them.
        return bool(never_meet and sheet.options.at is None)
    durations = lasts - firsts
    as_long = np.abs(durations[silent] - np.median(durations[~silent])) <= tolerance
    began_earlier = firsts[silent] <= firsts[~silent].min() - patience
    shifted = np.mean(as_long & began_earlier & (durations[silent] > patience)) > 0.5
    scattered = ends_alone and silences_differ
    return bool(shifted or never_meet or (scattered and (starts_apart or sheet.table.files > 1)))


def _counts_from_boot(sheet: Sheet, log: Log) -> bool:
    column = sheet.columns["time"]
    by_title = column.remarks & _SINCE_BOOT or column.title.lower().endswith("timeus")
    # PX4 calls its microseconds since the boot just "timestamp".
    as_in_px4 = column.remarks == {"timestamp"} and log.unit == 1e-6
    return sheet.table.on_boot_clock or (bool(by_title or as_in_px4) and not log.dated)


def _let_silences_count(sheet: Sheet, log: Log, patience: float) -> None:
    usual = np.median([history.interval for history in log.histories])
    not_due = []
    for row, history in enumerate(log.histories):
        due_after = history.interval * (1.5 if history.interval > _SLOW_LINK * usual else 0.9)
        is_slow = due_after > patience and sheet.options.silent_after is None and _reports_steadily(history)
        # A microsecond's grace, since times are rounded.
        history.silent_after = due_after if is_slow else patience - 1e-6
        if patience - 1e-6 <= log.moment - history.evidence.heard < history.silent_after:
            not_due.append(row)
    if not_due:
        cause = f"silent for {patience:g} s or more, but not taken as lost, since their rows come that seldom"
        sheet.doubt(f"{cause}: {sheet.names(not_due)}; --silent-after overrides this")
    any_silent = any(log.moment - one.evidence.heard >= one.silent_after for one in log.histories)
    if _counts_from_boot(sheet, log):
        title = sheet.columns["time"].title
        sheet.doubt(f"column {title!r} counts from each vehicle's own start, so who is silent may be wrong")
    elif any_silent and not log.dated and sheet.table.files > 1:
        sheet.doubt("its logs have no dates, and are taken to be on one clock; if not, who is silent is wrong")


def _reports_steadily(history: History) -> bool:
    """Whether its mean interval is its usual one, and not the work of one long gap."""
    gaps = np.diff(history.trail[:, 0])
    return bool(len(gaps) and np.median(gaps) >= history.interval / 2)
