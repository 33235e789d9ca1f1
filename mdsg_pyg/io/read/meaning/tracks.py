"""One pass over a log, which keeps a little of each UAV. Memory does not grow with the log's length."""

import heapq
import math
import statistics
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.evidence import SILENT_AFTER, Evidence
from mdsg_pyg.io.read.columns import AXES, column_error
from mdsg_pyg.io.read.meaning.times import Clock, TimeReader
from mdsg_pyg.io.read.meaning.values import NO_VALUE, loose_number
from mdsg_pyg.io.read.meaning.words import STATUS_ROLES, fact_reader, lacks_fix
from mdsg_pyg.io.read.sheet import CutRow, Record, Sheet, UnfinishedRow, check_row_count, text_of
from mdsg_pyg.io.read.vocabulary import Column
from mdsg_pyg.swarm.scenario import Floats

_FIXES_KEPT = 1000
# The latest rows are held back, to see whether their times are wild. It takes some more rows to tell.
_ROWS_HELD, _ROWS_TO_TELL = 8, 20


@dataclass(slots=True)
class Track:
    """What is kept of one UAV. Its `fix` is its latest, or its latest with a height if any has one.

    Attributes:
        limits: for `max_speed` and `range`, the first cell that was filled.
        fixes: the time and the two coordinates of each fix, one after another.
    """

    first: float
    last: float
    latest: Record
    rows: int = 0
    status: tuple[float, Sequence[Any]] = (-math.inf, ())
    fix: Record | None = None
    fix_quality: tuple[bool, float] = (False, -math.inf)
    in_flight: Record | None = None
    flew_until: float = -math.inf
    evidence: Evidence = field(default_factory=Evidence)
    limits: dict[int, str] = field(default_factory=dict)
    fixes: array = field(default_factory=lambda: array("d"))

    def trail(self) -> Floats:
        """The earliest fix and the latest ones, in order of time."""
        fixes = np.array(self.fixes).reshape(-1, 3)
        fixes = fixes[fixes[:, 0].argsort(kind="stable")]
        return np.concatenate([fixes[:1], fixes[1:][-_FIXES_KEPT:]])


class Pass:
    """One reading of the whole log, up to a time."""

    def __init__(self, sheet: Sheet, other_way: bool, until: float = math.inf) -> None:
        table = self.table = sheet.table
        columns = self.columns = sheet.columns
        self.reader = TimeReader(table.decimal_comma, other_way)
        self.tracks: dict[str, Track] = {}
        self._degrees = "latitude" in columns
        self._position = [columns[axis] for axis in AXES["degrees" if self._degrees else "metres"]]
        self._statuses = [columns[role].place for role in STATUS_ROLES if role in columns]
        self._facts = fact_reader(columns, table.decimal_comma)
        self._limits = [columns[role] for role in ("max_speed", "range") if role in columns]
        self._previous: dict[str, Sequence[Any]] = {}
        self.changing: set[str] = set()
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
        held: list[tuple[float, int, str, Record]] = []
        for count, (number, cells) in enumerate(self.table.records()):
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
                self._previous[name] = cells
                heapq.heappush(held, (time, count, name, (number, cells)))
                if len(held) > _ROWS_HELD:
                    self._note(*heapq.heappop(held))
        held.sort()
        while (
            until == math.inf and len(held) > 1 and count >= _ROWS_TO_TELL and self._is_wild(held[-1][0] - held[-2][0])
        ):
            yield f"row {held.pop()[3][0]} is damaged, and is left out: its time is long after all the others"
        for row in held:
            self._note(*row)
        if skipped:
            yield f"{skipped:,} of its rows have no id or no time, and are left out"

    def _is_wild(self, gap: float) -> bool:
        """A lone row that long after the end of the log would make every other UAV seem silent."""
        return gap > 3 * self._interval() > 0 and gap * self.clock().unit >= SILENT_AFTER

    def _interval(self) -> float:
        intervals = [(one.last - one.first) / (one.rows - 1) for one in self.tracks.values() if one.rows > 1]
        return statistics.median(intervals or [0])

    def clock(self) -> Clock:
        last = max(track.last for track in self.tracks.values())
        return Clock.of(self.reader, self.columns["time"].unit, last, self._interval())

    def _time(self, number: int | str, cells: Sequence[Any]) -> float:
        column = self.columns["time"]
        cell = cells[column.place]
        if "date" in self.columns and ":" in (text := text_of(cell))[:3]:
            cell = f"{text_of(cells[self.columns['date'].place]).removesuffix(' 00:00:00')} {text}"
        try:
            time = self.reader.read(cell)
        except InputError as error:
            if text_of(cells[0]).startswith("#") or text_of(cell).lower() in NO_VALUE:
                return math.nan
            raise column_error(f"row {number}, column {column.title!r}: {error}", self.table.header, "time") from None
        # A receiver writes zero until it knows the date.
        return math.nan if time == 0 and "dated" in column.remarks else time

    def _note(self, time: float, _: int, name: str, record: Record) -> None:
        cells = record[1]
        if (track := self.tracks.get(name)) is None:
            track = self.tracks[name] = Track(time, time, record)
            check_row_count(len(self.tracks))
        track.rows += 1
        if time >= track.last:
            track.last = time
            track.latest = record
        elif time < track.first:
            track.first = time
        if self._statuses and time >= track.status[0] and all(text_of(cells[place]) for place in self._statuses):
            track.status = time, cells
        for column in self._limits:
            self._note_limit(track, column, text_of(cells[column.place]))
        place = self._place(cells)
        in_mavlink_units = self._degrees and place is not None and abs(place[0]) + abs(place[1]) > 1e6
        track.evidence.note(time, place is not None, self._facts(cells, in_mavlink_units))
        if place is not None:
            self._note_fix(track, time, record, place)

    def _note_limit(self, track: Track, column: Column, cell: str) -> None:
        if column.role not in self.changing and cell.lower() not in NO_VALUE:
            first = track.limits.setdefault(column.place, cell)
            if cell != first and self._number(cell, column) != self._number(first, column):
                self.changing.add(column.role)

    def _note_fix(self, track: Track, time: float, record: Record, place: tuple[float, float]) -> None:
        track.fixes.extend((time, *place))
        if len(track.fixes) > 6 * _FIXES_KEPT:
            track.fixes = array("d", track.trail().tobytes())
        has_height = "z" not in self.columns or text_of(record[1][self.columns["z"].place]).lower() not in NO_VALUE
        if (has_height, time) >= track.fix_quality:
            track.fix = record
            track.fix_quality = has_height, time
            if not track.evidence.fault(time):
                track.in_flight = record
                track.flew_until = time

    def _place(self, cells: Sequence[Any]) -> tuple[float, float] | None:
        """The two coordinates as they are written, or None if the row has no fix."""
        if (fix := self.columns.get("fix")) and lacks_fix(text_of(cells[fix.place]), fix.least_fix):
            return None
        one, other = self._position
        try:
            place = float(cells[one.place]), float(cells[other.place])
        except (ValueError, TypeError, OverflowError):
            texts = text_of(cells[one.place]), text_of(cells[other.place])
            if not NO_VALUE.isdisjoint(map(str.lower, texts)) or (self._degrees and not "".join(texts).strip("0.,-+")):
                return None
            return self._number(texts[0], one), self._number(texts[1], other)
        return place if math.isfinite(sum(place)) and not (self._degrees and place == (0, 0)) else None

    def _number(self, cell: str, column: Column) -> float:
        return loose_number(cell, column, self.table.decimal_comma)

    def _is_cut_off(self, cells: UnfinishedRow) -> bool:
        """A last row without a line break may be whole, so its last cell is compared with the UAV's one before."""
        if isinstance(cells, CutRow) or len(cells) < len(self.table.header):
            return True
        place = len(cells) - 1 if cells.last is None else cells.last
        if place not in [column.place for column in self.columns.values()]:
            return False
        if (previous := self._previous.get(text_of(cells[self.columns["id"].place]))) is None:
            return place == self.columns["id"].place
        now, before = (text_of(row[place]).replace(",", ".") for row in (cells, previous))
        if now != before and before.startswith(now):
            return True
        try:
            lost_decimals = len(before.partition(".")[2]) > len(now.partition(".")[2]) + 1 > 1
            errors = [abs(10**digits * float(now) - float(before)) for digits in range(10)]
            return lost_decimals or min(errors[1:]) < errors[0] / 2
        except ValueError:
            return not now.isalpha() and len(now) < len(before)
