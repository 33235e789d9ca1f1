"""The times of a log: numbers in any unit, dates in any spelling, and times of day."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from dateutil import parser

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.meaning.values import grouped_number
from mdsg_pyg.io.read.sheet import text_of
from mdsg_pyg.io.read.vocabulary import COUNTS, LOOSE, Column

DAY = 86_400
# A time in seconds that is later than this, in 1973, is taken for a date.
_EPOCH_LIKE = 1e8
# Spreadsheets count days from the end of 1899.
_SPREADSHEET_EPOCH = -25_569 * DAY
_WITH_TIME_OF_DAY = re.compile(
    r"(?P<date>.*?)[ T,_]*(?<!\d)(?P<h>\d{1,2}):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?\s*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?)?(?P<year> \d{4})?",
    re.IGNORECASE,
)


class TimeReader:
    """Turns cells into numbers that are in order of time.

    Some logs can be read in two ways: 01/02 is a day in either of two months, and a time of day may be before midnight
    or after it. `other_way` chooses the second, and `ambiguous` says whether a cell was met that depends on it.
    """

    def __init__(self, decimal_comma: bool, other_way: bool = False) -> None:
        self.decimal_comma = decimal_comma
        self.other_way = other_way
        self.ambiguous = self.dated = self.in_seconds = False
        self._last: tuple[Any, float] = (None, math.nan)

    def read(self, cell: Any) -> float:
        """NaN for a cell that is empty."""
        if cell != self._last[0]:
            try:
                self._last = cell, float(cell)
            except (ValueError, TypeError, OverflowError):
                self._last = cell, self._written(text_of(cell))
        return self._last[1]

    def _written(self, text: str) -> float:
        if not text:
            return math.nan
        number = None if ":" in text else grouped_number(text.removesuffix("s").strip(), self.decimal_comma)
        if number is not None:
            return number
        self.in_seconds = True
        try:
            moment = datetime.fromisoformat(text)
            self.dated = True
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except (ValueError, OverflowError):
            match = _WITH_TIME_OF_DAY.fullmatch(text[:80])
        if not match:
            raise InputError(f"{text[:40]!r} is not a time")
        hours = int(match["h"]) % 12 + 12 * (match["half"][0] in "pP") if match["half"] else int(match["h"])
        seconds = 3600 * hours + 60 * int(match["m"]) + float((match["s"] or "0").replace(",", "."))
        if not match["date"]:
            self.ambiguous = True
            return seconds + DAY * (self.other_way and seconds < DAY / 2)
        zone = 3600 * int(match["zone_h"] or 0) + 60 * int(match["zone_m"] or 0)
        days = [_midnight(match["date"] + (match["year"] or ""), day_first) for day_first in (True, False)]
        self.dated = True
        self.ambiguous |= days[0] != days[1]
        return days[self.other_way] + seconds + (zone if match["sign"] == "-" else -zone)


def date_of(cell: Any, column: Column, decimal_comma: bool) -> float | None:
    """A cell's time on every vehicle's clock, in seconds, or 0 if it is no date. None if it is empty or zero."""
    reader = TimeReader(decimal_comma)
    try:
        time = reader.read(cell)
    except InputError:
        return None
    clock = Clock.of(reader, column.unit, time, 0)
    return clock.seconds(time) * clock.dated if math.isfinite(time) and time else None


@lru_cache(maxsize=64)
def _midnight(date: str, day_first: bool) -> float:
    """The start of the day. `day_first` says whether the day is written before the month, if the year is last."""
    day_first &= not re.match(r"\d{4}", date)
    try:
        day = parser.parse(date, default=datetime(2000, 1, 1), dayfirst=day_first, ignoretz=True)
    except (ValueError, ArithmeticError):
        raise InputError(f"{date[:40]!r} is not a date") from None
    return day.replace(tzinfo=UTC).timestamp()


@dataclass(frozen=True)
class Clock:
    """How a log's numbers become seconds. `guessed` names the unit, if only the numbers themselves suggested it."""

    unit: float
    dated: bool
    offset: float = 0.0
    guessed: str | None = None

    @classmethod
    def of(cls, reader: TimeReader, title_unit: float | None, latest: float, interval: float) -> "Clock":
        """`interval` is the usual one between a UAV's rows, and `latest` the last time, both as they were read."""
        if reader.in_seconds:
            return cls(1.0, reader.dated)
        if title_unit:
            return cls(title_unit, latest * title_unit > _EPOCH_LIKE)
        for unit in (1.0, 1e-3, 1e-6, 1e-9):
            if 9e8 < latest * unit < 5e9 and interval * unit < 3600:
                return cls(unit, dated=True)
        if 30_000 < latest < 80_000 and 0 < interval < 1e-3:
            return cls(DAY, True, _SPREADSHEET_EPOCH, "a spreadsheet's days")
        # Telemetry comes at least every few seconds.
        for unit, name in ((1e-9, "nanoseconds"), (1e-6, "microseconds"), (1e-3, "milliseconds")):
            if interval * unit >= 0.015:
                return cls(unit, False, guessed=name)
        return cls(1.0, dated=False)

    def doubts(self, column: Column) -> Iterator[str]:
        if self.guessed:
            way_out = f"if it is in seconds, give --column 'time={column.title} (s)'"
            yield f"column {column.title!r} has no unit, and is read as {self.guessed}; {way_out}"
        if column.rank >= LOOSE and column.remarks & COUNTS:
            yield f"column {column.title!r} is a count, and is read as a time; see --silent-after"

    def seconds(self, read: float) -> float:
        return read * self.unit + self.offset

    def show(self, seconds: float) -> str:
        if self.dated and 0 < seconds < 1e11:
            return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%d %H:%M:%S.%f")[:-5]
        return f"{seconds:.10g} s"

    def moment(self, at: object, first: float, last: float) -> float | None:
        """The user's `--at` on the log's own scale, or None if it is outside the log."""
        reader = TimeReader(decimal_comma=False)
        value = reader.read(at)
        start = self.seconds(first)
        if reader.dated:
            meanings = [value]
        elif reader.in_seconds:
            meanings = [start // DAY * DAY + value + day for day in (0, DAY)]
        elif self.dated:
            meanings = [value * unit for unit in (1.0, 1e-3, 1e-6, 1e-9)] + [start + value]
        else:
            meanings = [value, self.seconds(value)]
        # A millisecond's grace, since a date's seconds are rounded.
        grace = 1e-3 if self.dated else 1e-9
        inside = (one for one in meanings if start - grace <= one <= self.seconds(last) + grace)
        return next(((one + grace - self.offset) / self.unit for one in inside), None)
