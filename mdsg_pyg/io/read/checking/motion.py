"""Does each id move as one aircraft can, and is the swarm at rest, as a plan takes it to be?"""

import math

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.evidence import SILENT_AFTER
from mdsg_pyg.io.read.meaning.words import fact_reader
from mdsg_pyg.io.read.sheet import Sheet, rows_among
from mdsg_pyg.io.read.vocabulary import COUNTS, VELOCITY
from mdsg_pyg.swarm.scenario import Floats

# Metres by which two fixes may differ through noise alone.
_NOISE = 5.0
# In m/s: nothing turns straight back at the first, and nothing of ours flies at the second.
_TURNING_SPEED = 25.0
_IMPOSSIBLE_SPEED = 150.0
# An id is shared if it jumps and comes straight back this many times within this many seconds.
_RETURNS = 3
_RETURNS_WITHIN = 15.0
_FIXES_TO_RETURN_IN = 20
_SECONDS_TO_RETURN_IN = 2.0
# In m/s, the speed from which a swarm is said to be moving; a hover's fixes wander more slowly.
_MOVING = 1.5
# In m/s², what ArduPilot's and PX4's multicopters do by default, give or take.
_BRAKING = 2.5


def check_jumps(sheet: Sheet) -> None:
    if not sheet.log or sheet.columns["time"].remarks & COUNTS:
        return
    turning_speed = max(_TURNING_SPEED, 2 * (sheet.options.max_speed or 0))
    named = set(rows_among(sheet.ids, sheet.options.destroyed or (), "the destroyed"))
    for row, history in enumerate(sheet.log.histories):
        if row in named or len(history.trail) < 2:
            continue
        seconds = np.diff(history.trail[:, 0])
        metres = np.hypot(*np.diff(history.trail[:, 1:], axis=0).T)
        jumps = metres > _NOISE + turning_speed * seconds
        if (apart := _two_aircraft(history.trail, metres, jumps)) is not None:
            cause = f"id {sheet.ids[row]!r} jumps to and fro by {apart:.0f} m, faster than an aircraft flies"
            way_out = "give each its own (SYSID_THISMAV or MAV_SYS_ID), or give a folder with a log for each"
            raise InputError(f"{cause}, so two aircraft seem to share that id; {way_out}")
        is_sudden = jumps[-1] and (len(metres) < 2 or metres[-1] > 2 * np.sort(metres[-_FIXES_TO_RETURN_IN:])[-2])
        if is_sudden and not sheet.lost[row]:
            cause = f"the last fix of {sheet.names([row])} jumps {metres[-1]:.0f} m in {seconds[-1]:.3g} s"
            way_out = "give an earlier --at, or count it as lost with --destroyed"
            if metres[-1] > max(_IMPOSSIBLE_SPEED, turning_speed) * max(seconds[-1], 0.5):
                raise InputError(f"{cause}, faster than an aircraft flies; {way_out}")
            sheet.doubt(f"{cause}, and may be a bad one; if so, {way_out}")


def _two_aircraft(trail: Floats, metres: Floats, jumps: np.ndarray) -> float | None:
    """How far apart they are, if the trail keeps jumping away and coming back. A glitch does so only now and then."""
    returns = []
    for step in np.flatnonzero(jumps).tolist():
        away = trail[step + 1, 1:] - trail[step, 1:]
        later = trail[step + 1 : step + 2 + _FIXES_TO_RETURN_IN]
        is_soon = later[:-1, 0] - later[0, 0] <= _SECONDS_TO_RETURN_IN
        shares_undone = -np.diff(later[:, 1:], axis=0)[is_soon] @ away / (away @ away)
        if ((shares_undone > 0.5) & (shares_undone < 2)).any():
            returns.append(step)
    times = trail[returns, 0]
    spans = times[_RETURNS - 1 :] - times[: max(0, len(times) - _RETURNS + 1)]
    is_most_of_a_short_log = len(returns) > 1 and 3 * len(returns) >= len(metres)
    if is_most_of_a_short_log or (spans <= _RETURNS_WITHIN).any():
        return float(np.median(metres[returns]))
    return None


def check_speed(sheet: Sheet) -> None:
    reported = _reported_velocities(sheet)
    speeds = np.linalg.norm(reported, axis=1)
    if sheet.log:
        speeds = np.where(np.isnan(speeds), [_trail_speed(one.trail) for one in sheet.log.histories], speeds)
    moving = np.flatnonzero((speeds >= _MOVING) & ~sheet.lost)
    if not len(moving):
        return
    fastest = speeds[moving].max()
    braking = sheet.options.braking or _BRAKING
    who = "the swarm" if len(moving) == np.count_nonzero(~sheet.lost) else sheet.names(moving.tolist())
    sheet.doubt(
        f"{who} was moving at up to {fastest:.1f} m/s, but a plan starts from a hover: a UAV will be {fastest:.1f} m "
        f"from the plan's start after a second, and {fastest**2 / (2 * braking):.1f} m after braking at "
        f"{braking:g} m/s²; stop the swarm and read it again, or plan with a --margin"
    )
    _carry_the_lost(sheet, reported[:, :2])


def _reported_velocities(sheet: Sheet) -> Floats:
    """East, north and up. A row that lacks one of the first two is NaN."""
    read = fact_reader(sheet.columns, sheet.table.decimal_comma)
    velocities = np.full((len(sheet.ids), 3), math.nan)
    for row, (_, cells) in enumerate(sheet.records if "velocity_east" in sheet.columns else ()):
        velocities[row] = list(map(dict(read(cells)).get, VELOCITY))
    velocities[~(np.abs(velocities) < 10 * _IMPOSSIBLE_SPEED)] = math.nan
    velocities[:, 2] = np.nan_to_num(velocities[:, 2])
    return velocities


def _trail_speed(trail: Floats) -> float:
    """Over the last second or more, since fixes that are closer in time show mostly noise."""
    earlier = trail[trail[:, 0] <= trail[-1:, 0].sum() - 1 + 1e-3]
    if not len(earlier):
        return 0.0
    return math.dist(trail[-1, 1:], earlier[-1, 1:]) / (trail[-1, 0] - earlier[-1, 0])


def _carry_the_lost(sheet: Sheet, velocities: Floats) -> None:
    """A lost UAV marks a place in the formation. If the formation has cruised on since, so has that place."""
    known = velocities[~sheet.lost & np.isfinite(velocities).all(axis=1)]
    if not sheet.log or not len(known) or math.hypot(*(cruise := np.median(known, axis=0))) < _MOVING:
        return
    elapsed = np.array([sheet.log.moment - history.evidence.placed for history in sheet.log.histories])
    is_one_clock = (np.abs(elapsed[~sheet.lost]) < SILENT_AFTER).all()
    was_cruising = np.hypot(*(velocities - cruise).T) < _MOVING
    carried = sheet.lost & was_cruising & (elapsed > 0) & (elapsed < np.inf)
    if is_one_clock and carried.any():
        names = sheet.names(np.flatnonzero(carried).tolist())
        sheet.shifts = np.where(carried, elapsed, 0)[:, None] * cruise
        sheet.doubt(f"the place in the formation of the lost {names} has moved on with it")
