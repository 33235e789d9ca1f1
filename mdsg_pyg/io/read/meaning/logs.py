"""Reduce a log, with a row for each UAV at each time, to one row for each UAV. Memory does not grow with its length."""

import math
import re
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mdsg_pyg.errors import InputError, positive
from mdsg_pyg.io.read.columns import AXES, Column, Options, column_error
from mdsg_pyg.io.read.meaning.times import Clock, TimeReader
from mdsg_pyg.io.read.meaning.values import NO_VALUE, STATUS_ROLES, lacks_fix
from mdsg_pyg.io.read.sheet import OpenQuote, Record, Sheet, Table, UnfinishedRow, check_row_count, text_of
from mdsg_pyg.swarm.scenario import name_uavs

SILENT_AFTER = 5.0
_MOST_TIMES = 8


@dataclass(slots=True)
class _Track:
    """What is kept of one UAV: its latest row, its latest status, and its latest fix, with a height if any has one."""

    first: float
    last: float
    latest: Record
    rows: int = 0
    status: tuple[float, Sequence[Any]] = (-math.inf, ())
    fix: Record | None = None
    fix_quality: tuple[bool, float] = (False, -math.inf)


class _Pass:
    """One reading of the whole log, up to a time."""

    def __init__(self, table: Table, columns: Mapping[str, Column], other_way: bool, until: float = math.inf) -> None:
        self.table = table
        self.columns = columns
        self.reader = TimeReader(table.decimal_comma, other_way)
        self.tracks: dict[str, _Track] = {}
        self._degrees = "latitude" in columns
        self._position = [columns[axis].place for axis in AXES["degrees" if self._degrees else "metres"]]
        self._statuses = [columns[role].place for role in STATUS_ROLES if role in columns]
        self.doubts = list(self._read(until))
        self.first = min((track.first for track in self.tracks.values()), default=0)
        self.last = max((track.last for track in self.tracks.values()), default=0)

    def row_of(self, name: str) -> Record:
        """The last good fix, with the last status."""
        track = self.tracks[name]
        number, cells = track.fix or track.latest
        status = track.status[1] or cells
        return number, [status[place] if place in self._statuses else cell for place, cell in enumerate(cells)]

    def _read(self, until: float) -> Iterator[str]:
        who = self.columns["id"].place
        width = len(self.table.header)
        skipped = 0
        for number, cells in self.table.records():
            if isinstance(cells, UnfinishedRow) and self._is_cut_off(cells):
                yield f"it is cut off in row {number}, which is left out"
                continue
            if len(cells) < width:
                cells = [*cells, *[""] * (width - len(cells))]
            name = text_of(cells[who])
            time = self._time(number, cells)
            if not name or not math.isfinite(time):
                skipped += 1
            elif time <= until:
                self._note(name, time, (number, cells))
        if skipped:
            yield f"{skipped:,} of its rows have no id or no time, and are left out"

    def _time(self, number: int | str, cells: Sequence[Any]) -> float:
        column = self.columns["time"]
        cell = cells[column.place]
        if "date" in self.columns and ":" in (text := text_of(cell))[:3]:
            cell = f"{text_of(cells[self.columns['date'].place]).removesuffix(' 00:00:00')} {text}"
        try:
            return self.reader.read(cell)
        except InputError as error:
            if text_of(cells[0]).startswith("#") or text_of(cell).lower() in NO_VALUE:
                return math.nan
            raise column_error(f"row {number}, column {column.title!r}: {error}", self.table.header, "time") from None

    def _note(self, name: str, time: float, record: Record) -> None:
        cells = record[1]
        if (track := self.tracks.get(name)) is None:
            track = self.tracks[name] = _Track(time, time, record)
            check_row_count(len(self.tracks))
        track.rows += 1
        if time >= track.last:
            track.last = time
            track.latest = record
        elif time < track.first:
            track.first = time
        if self._statuses and time >= track.status[0] and all(text_of(cells[place]) for place in self._statuses):
            track.status = time, cells
        if (True, time) >= track.fix_quality and self._has_fix(cells):
            has_height = "z" not in self.columns or text_of(cells[self.columns["z"].place]).lower() not in NO_VALUE
            if (has_height, time) >= track.fix_quality:
                track.fix = record
                track.fix_quality = has_height, time

    def _has_fix(self, cells: Sequence[Any]) -> bool:
        if (fix := self.columns.get("fix")) and lacks_fix(text_of(cells[fix.place]), fix):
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
        place = len(self.table.header) - 1
        if isinstance(cells, OpenQuote) or len(cells) <= place:
            return True
        if place not in [column.place for column in self.columns.values()]:
            return False
        if (track := self.tracks.get(text_of(cells[self.columns["id"].place]))) is None:
            return place == self.columns["id"].place
        now, before = (text_of(row[place]).replace(",", ".") for row in (cells, track.latest[1]))
        if now != before and before.startswith(now):
            return True
        try:
            lost_decimals = len(before.partition(".")[2]) > len(now.partition(".")[2]) + 1 > 1
            errors = [abs(10**digits * float(now) - float(before)) for digits in range(10)]
            return lost_decimals or min(errors[1:]) < errors[0] / 2
        except ValueError:
            return not now.isalpha() and len(now) < len(before)


def snapshot_of(table: Table, columns: Mapping[str, Column], options: Options) -> Sheet:
    """The log at one moment. Those who had fallen silent by then are lost."""
    patience = SILENT_AFTER if options.silent_after is None else positive("silent_after", options.silent_after)
    readings = [_Pass(table, columns, other_way=False)]
    if readings[0].reader.ambiguous:
        readings.append(_Pass(table, columns, other_way=True))
    # Of two ways to read the times, the true one makes the log short, and has the user's moment in it.
    readings.sort(key=lambda one: round(one.last - one.first, 3))
    clock = _clock(readings[0])
    whole, moment = _moment(readings, clock, options.at)
    then = whole if options.at is None else _Pass(table, columns, whole.reader.other_way, moment)
    doubts = [*clock.doubts(columns["time"]), *whole.doubts]
    if unborn := [name for name in whole.tracks if name not in then.tracks]:
        doubts.append(f"{name_uavs(unborn)} had not been heard by then, and cannot be planned for")

    def has_lapsed(time: float) -> bool:
        return (moment - time) * clock.unit >= patience - 1e-6

    names = sorted(then.tracks, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
    lost: dict[str, list[str]] = {}
    stale = []
    for name in names:
        track = then.tracks[name]
        if has_lapsed(track.last):
            lost.setdefault(clock.show(track.last), []).append(name)
        elif track.fix and has_lapsed(track.fix_quality[1]):
            stale.append(name)
    if lost:
        since = [f"{name_uavs(some, noun=False)} (since {time})" for time, some in list(lost.items())[:_MOST_TIMES]]
        more = ", and more" if len(lost) > _MOST_TIMES else ""
        doubts.append(f"silent for {patience:g} s or more, and so taken as lost: {', '.join(since)}{more}")
    if stale:
        cause = f"still heard, but with no good fix for {patience:g} s"
        doubts.append(f"{cause}, so placed at an old one: {name_uavs(stale)}")
    rows = sum(track.rows for track in whole.tracks.values())
    note = f"{rows:,} rows from {clock.show(whole.first)} to {clock.show(whole.last)}, read at {clock.show(moment)}"
    silent = [has_lapsed(then.tracks[name].last) for name in names]
    return Sheet(table, columns, list(map(then.row_of, names)), names, silent, note, doubts)


def _moment(readings: list[_Pass], clock: Clock, at: object) -> tuple[_Pass, float]:
    """The first reading that has the user's moment in it, and that moment on its scale."""
    for one in readings:
        if (moment := one.last if at is None else clock.moment(at, one.first, one.last)) is not None:
            return one, moment
    span = f"{clock.show(readings[0].first)} to {clock.show(readings[0].last)}"
    raise InputError(f"--at {at} is outside the log, which runs from {span}")


def _clock(whole: _Pass) -> Clock:
    tracks = whole.tracks.values()
    if not tracks:
        raise column_error("no row has both an id and a time", whole.table.header, "id", "time")
    if len(tracks) == 1:
        raise one_vehicle_error(whole.table)
    intervals = [(track.last - track.first) / (track.rows - 1) for track in tracks if track.rows > 1]
    return Clock.of(whole.reader, whole.columns["time"].unit, whole.last, statistics.median(intervals or [0]))


def one_vehicle_error(table: Table) -> InputError:
    cause = "it follows one vehicle over time, which is not a swarm; give a folder with a log for each UAV"
    return column_error(cause, table.header, "id=TITLE, or if each row is a UAV,", "time=none")
