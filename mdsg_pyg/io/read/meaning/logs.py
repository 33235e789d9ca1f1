"""Reduce a log, with a row for each UAV at each time, to one row and a history for each UAV."""

import re
from collections.abc import Mapping

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.meaning.times import Clock
from mdsg_pyg.io.read.meaning.tracks import Pass, Track
from mdsg_pyg.io.read.sheet import History, Log, Sheet
from mdsg_pyg.io.read.vocabulary import Column
from mdsg_pyg.swarm.scenario import Floats, name_uavs

_METRES_PER_DEGREE = 111_200.0


def read_log(sheet: Sheet) -> None:
    """Fill the sheet with the log at one moment: by default, its end."""
    columns, at = sheet.columns, sheet.options.at
    readings = [Pass(sheet, other_way=False)]
    if readings[0].reader.ambiguous:
        readings.append(Pass(sheet, other_way=True))
    # Of two ways to read the times, the true one makes the log short, and has the user's moment in it.
    readings.sort(key=lambda one: round(one.last - one.first, 3))
    if not readings[0].tracks:
        raise sheet.column_error("no row has both an id and a time", "id", "time")
    if len(readings[0].tracks) == 1:
        raise one_vehicle_error(sheet)
    clock = readings[0].clock()
    whole, moment = _moment(readings, clock, at)
    then = whole if at is None else Pass(sheet, whole.reader.other_way, moment)
    sheet.doubts += [*clock.doubts(columns["time"]), *whole.doubts]
    if unborn := [name for name in whole.tracks if name not in then.tracks]:
        sheet.doubt(f"{name_uavs(unborn)} had not been heard by then, and cannot be planned for")
    names = sorted(then.tracks, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
    histories = [_history(whole.tracks[name], then.tracks[name], clock, columns) for name in names]
    rows = sum(track.rows for track in whole.tracks.values())
    note = f"{rows:,} rows from {_span(whole, clock)}, read at {clock.show(clock.seconds(moment))}"
    sheet.log = Log(histories, clock.seconds(moment), clock.unit, clock.dated, clock.show, whole.changing, note)
    sheet.records = list(map(then.row_of, names))


def _history(whole: Track, then: Track, clock: Clock, columns: Mapping[str, Column]) -> History:
    trail = then.trail()
    trail = trail[np.isfinite(trail).all(axis=1)]
    with np.errstate(all="ignore"):
        trail = np.column_stack([trail[:, 0] * clock.unit + clock.offset, _in_metres(trail[:, 1:], columns)])
    then.evidence.heard, then.evidence.placed = map(clock.seconds, (then.evidence.heard, then.evidence.placed))
    return History(
        first=clock.seconds(whole.first),
        last=clock.seconds(whole.last),
        interval=(whole.last - whole.first) * clock.unit / (whole.rows - 1) if whole.rows > 2 else 0,
        trail=trail[np.isfinite(trail).all(axis=1)],
        evidence=then.evidence,
        in_flight=then.in_flight,
        flew_until=clock.seconds(then.flew_until),
    )


def _in_metres(places: Floats, columns: Mapping[str, Column]) -> Floats:
    """Degrees are taken as flat round the UAV's own last fix, which is close enough to tell a speed."""
    if "latitude" not in columns:
        return places * [columns[axis].unit or 1 for axis in "xy"]
    unit = columns["latitude"].unit or (1e-7 if np.abs(places).max(initial=0) > 1e6 else 1)
    degrees = places * unit
    offsets = (degrees - degrees[-1:] + 180) % 360 - 180
    offsets[:, 1] *= np.cos(np.radians(degrees[-1:, 0]))
    return _METRES_PER_DEGREE * offsets


def _span(whole: Pass, clock: Clock) -> str:
    return f"{clock.show(clock.seconds(whole.first))} to {clock.show(clock.seconds(whole.last))}"


def _moment(readings: list[Pass], clock: Clock, at: object) -> tuple[Pass, float]:
    """The first reading that has the user's moment in it, and that moment on its scale."""
    for one in readings:
        if (moment := one.last if at is None else clock.moment(at, one.first, one.last)) is not None:
            return one, moment
    raise InputError(f"--at {at} is outside the log, which runs from {_span(readings[0], clock)}")


def one_vehicle_error(sheet: Sheet) -> InputError:
    cause = "it follows one vehicle over time, which is not a swarm; give a folder with a log for each UAV"
    if "has fix" in sheet.table.header:
        return InputError(f"{cause}, or give each aircraft its own system id")
    return sheet.column_error(cause, "id=TITLE, or if each row is a UAV,", "time=none")
