"""Reduce a log, with a row for each UAV at each time, to one row for each UAV. Memory does not grow with its length."""

import math
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mdsg_pyg.errors import InputError, positive
from mdsg_pyg.io.read.columns import column_error
from mdsg_pyg.io.read.sheet import Record, Sheet, Table, UnfinishedRow, check_row_count, text_of
from mdsg_pyg.io.read.times import Clock, TimeReader
from mdsg_pyg.io.read.titles import LOOSE, Column
from mdsg_pyg.io.read.values import NO_VALUE, lacks_fix
from mdsg_pyg.swarm.scenario import name_uavs

SILENT_AFTER = 5.0
_MOST_TIMES = 8


@dataclass(slots=True)
class _Track:
    """What is kept of one UAV: its latest row, its latest with a status, and its latest and fullest fix."""

    first: float
    last: float
    latest: Record
    rows: int = 0
    status: tuple[float, Record] | None = None
    fix: tuple[tuple[bool, float], Record] | None = None


class _Pass:
    """One reading of the whole log, up to a time."""

    def __init__(
        self, table: Table, columns: dict[str, Column], axes: Sequence[str], other_way: bool, until: float
    ) -> None:
        self.table, self.columns, self.reader = table, columns, TimeReader(table.decimal_comma, other_way)
        self.tracks: dict[str, _Track] = {}
        self.doubts: list[str] = []
        self._position, self._degrees = [columns[axis].place for axis in axes], "latitude" in axes
        self._height, self._fix, self._date = (
            columns[role].place if role in columns else None for role in ("z", "fix", "date")
        )
        self.statuses = [columns[role].place for role in ("status", "destroyed", "alive") if role in columns]
        self._read(until)
        self.first = min((track.first for track in self.tracks.values()), default=0)
        self.last = max((track.last for track in self.tracks.values()), default=0)

    def _read(self, until: float) -> None:
        who, width, skipped = self.columns["id"].place, len(self.table.header), 0
        for record in self.table.records():
            number, cells = record
            if type(cells) is UnfinishedRow and self._is_cut_off(cells):
                self.doubts.append(f"it is cut off in row {number}, which is left out")
                continue
            if len(cells) < width:
                record = number, (cells := [*cells, *[""] * (width - len(cells))])
            name, time = text_of(cells[who]), self._time(record)
            if not name or not math.isfinite(time):
                skipped += 1
            elif time <= until:
                self._note(name, time, record)
        if skipped:
            self.doubts.append(f"{skipped:,} of its rows have no id or no time, and are left out")

    def _time(self, record: Record) -> float:
        (number, cells), column = record, self.columns["time"]
        cell = cells[column.place]
        if self._date is not None and ":" in (text := text_of(cell))[:3]:
            cell = f"{text_of(cells[self._date]).removesuffix(' 00:00:00')} {text}"
        try:
            return self.reader.read(cell)
        except InputError as error:
            if text_of(cells[0]).startswith("#") or text_of(cell).lower() in NO_VALUE:
                return math.nan
            raise column_error(f"row {number}, column {column.title!r}: {error}", self.table.header, "time") from None

    def _note(self, name: str, time: float, record: Record) -> None:
        track, cells = self.tracks.get(name), record[1]
        if track is None:
            track = self.tracks[name] = _Track(time, time, record)
            check_row_count(len(self.tracks))
        track.rows += 1
        if time >= track.last:
            track.last, track.latest = time, record
        elif time < track.first:
            track.first = time
        if (
            self.statuses
            and (not track.status or time >= track.status[0])
            and all(text_of(cells[p]) for p in self.statuses)
        ):
            track.status = time, record
        if (not track.fix or (True, time) >= track.fix[0]) and self._has_fix(cells):
            quality = self._height is None or text_of(cells[self._height]).lower() not in NO_VALUE, time
            if not track.fix or quality >= track.fix[0]:
                track.fix = quality, record

    def _has_fix(self, cells: Sequence[Any]) -> bool:
        if self._fix is not None and lacks_fix(text_of(cells[self._fix]), self.columns["fix"]):
            return False
        one, other = cells[self._position[0]], cells[self._position[1]]
        try:
            one, other = float(one), float(other)
        except (ValueError, TypeError, OverflowError):
            texts = text_of(one).lower(), text_of(other).lower()
            return NO_VALUE.isdisjoint(texts) and not (self._degrees and not "".join(texts).strip("0.,-+"))
        return math.isfinite(one + other) and not (self._degrees and one == other == 0)

    def _is_cut_off(self, cells: UnfinishedRow) -> bool:
        """A last row without a line break may be whole, so its last cell is compared with the UAV's one before."""
        if cells.quote_open or len(cells) < len(self.table.header):
            return True
        place, track = len(self.table.header) - 1, self.tracks.get(text_of(cells[self.columns["id"].place]))
        if place not in [column.place for column in self.columns.values()]:
            return False
        if track is None:
            return place == self.columns["id"].place
        now, before = text_of(cells[place]).replace(",", "."), text_of(track.latest[1][place]).replace(",", ".")
        if now != before and before.startswith(now):
            return True
        try:
            lost_decimals = len(before.partition(".")[2]) > len(now.partition(".")[2]) + 1 > 1
            errors = [abs(10**digits * float(now) - float(before)) for digits in range(10)]
            return lost_decimals or min(errors[1:]) < errors[0] / 2
        except ValueError:
            return not now.isalpha() and len(now) < len(before)


@dataclass(frozen=True)
class Snapshot:
    """A log at one moment: a row for each UAV, which of them had fallen silent, and a sentence on what was read."""

    sheet: Sheet
    silent: list[bool]
    note: str


def snapshot_of(
    table: Table, columns: dict[str, Column], axes: Sequence[str], at: object, silent_after: float | None
) -> Snapshot:
    patience = SILENT_AFTER if silent_after is None else positive("silent_after", silent_after)
    readings = [_Pass(table, columns, axes, False, math.inf)]
    if readings[0].reader.ambiguous:
        readings.append(_Pass(table, columns, axes, True, math.inf))
    # Of two ways to read the times, the true one makes the log short, and has the user's moment in it.
    readings.sort(key=lambda one: round(one.last - one.first, 3))
    clock = _clock(readings[0])
    whole, moment = readings[0], readings[0].last
    if at is not None:
        meant = ((one, found) for one in readings if (found := clock.moment(at, one.first, one.last)) is not None)
        whole, moment = next(meant, (whole, math.nan))
        if math.isnan(moment):
            raise InputError(
                f"--at {at} is outside the log, which runs from {clock.show(whole.first)} to {clock.show(whole.last)}"
            )
    tracks = whole.tracks if at is None else _Pass(table, columns, axes, whole.reader.other_way, moment).tracks
    table.doubts += whole.doubts
    if unborn := [name for name in whole.tracks if name not in tracks]:
        table.doubts.append(f"{name_uavs(unborn)} had not been heard by then, and cannot be planned for")

    def has_lapsed(time: float) -> bool:
        return (moment - time) * clock.unit >= patience - 1e-6

    names = sorted(tracks, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
    lost: dict[str, list[str]] = {}
    for name in (name for name in names if has_lapsed(tracks[name].last)):
        lost.setdefault(clock.show(tracks[name].last), []).append(name)
    if lost:
        since = [f"{name_uavs(some, noun=False)} (since {time})" for time, some in list(lost.items())[:_MOST_TIMES]]
        more = ", and more" * (len(lost) > _MOST_TIMES)
        table.doubts.append(f"silent for {patience:g} s or more, and so taken as lost: {', '.join(since)}{more}")
    if stale := [
        name
        for name in names
        if (fix := tracks[name].fix) and has_lapsed(fix[0][1]) and not has_lapsed(tracks[name].last)
    ]:
        table.doubts.append(
            f"still heard, but with no good fix for {patience:g} s, so placed at an old one: {name_uavs(stale)}"
        )
    rows = sum(track.rows for track in whole.tracks.values())
    note = f"{rows:,} rows from {clock.show(whole.first)} to {clock.show(whole.last)}, read at {clock.show(moment)}"
    sheet = Sheet(table, (_row(tracks[name], whole.statuses) for name in names))
    return Snapshot(sheet, [has_lapsed(tracks[name].last) for name in names], note)


def _clock(whole: _Pass) -> Clock:
    table, column, tracks = whole.table, whole.columns["time"], whole.tracks.values()
    if not tracks:
        raise column_error("no row has both an id and a time", table.header, "id", "time")
    if len(tracks) == 1:
        raise one_vehicle_error(table)
    intervals = [(track.last - track.first) / (track.rows - 1) for track in tracks if track.rows > 1]
    clock = Clock.of(whole.reader, column.unit, whole.last, statistics.median(intervals or [0]))
    if clock.guessed:
        table.doubts.append(
            f"column {column.title!r} has no unit, and is read as {clock.guessed}; "
            f"if it is in seconds, give --column 'time={column.title} (s)'"
        )
    if column.rank >= LOOSE and column.remarks & {"step", "tick", "frame"}:
        table.doubts.append(f"column {column.title!r} is a count, and is read as a time; see --silent-after")
    if "boot" in column.remarks:
        table.doubts.append(
            f"column {column.title!r} counts from each vehicle's own start, so who is silent may be wrong"
        )
    return clock


def one_vehicle_error(table: Table) -> InputError:
    cause = "it follows one vehicle over time, which is not a swarm; give a folder with a log for each UAV"
    return column_error(cause, table.header, "id=TITLE, or if each row is a UAV,", "time=none")


def _row(track: _Track, statuses: list[int]) -> Record:
    """The last good fix, with the last status."""
    number, cells = track.fix[1] if track.fix else track.latest
    merged = list(cells)
    for place in statuses if track.status else ():
        merged[place] = track.status[1][1][place]  # type: ignore[index]
    return number, merged
