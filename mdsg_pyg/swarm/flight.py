"""The paths that survivors fly."""

from dataclasses import dataclass

import numpy as np

from mdsg_pyg.errors import positive
from mdsg_pyg.swarm.scenario import Floats
from mdsg_pyg.swarm.vectors import lengths, unit


@dataclass(frozen=True, eq=False)
class Flight:
    """Legs that all UAVs begin together. On each, a UAV flies straight and then hovers until the leg ends.

    Attributes:
        times: (legs + 1,) seconds at which the legs begin, and the last one ends.
        points: (legs + 1, UAVs, dim) positions at those times.
        durations: (legs, UAVs) seconds of each leg that each UAV spends moving.
    """

    times: Floats
    points: Floats
    durations: Floats

    @classmethod
    def stepwise(cls, path: list[Floats], dt: float) -> "Flight":
        """From every UAV's position at every step."""
        return cls(np.arange(len(path), dtype=float) * dt, np.stack(path), np.full((len(path) - 1, len(path[0])), dt))

    def at(self, time: float) -> Floats:
        """Every UAV's position at `time`."""
        if time >= self.times[-1]:
            return self.points[-1]
        leg = self._leg_at(time)
        return along(self.points[leg], self.points[leg + 1], self.durations[leg], time - self.times[leg])

    def velocities_at(self, time: float, dt: float) -> Floats:
        """Every UAV's velocity in the step that ends at `time`."""
        return (self.at(time) - self.at(max(time - dt, 0))) / dt

    def cruise_times(self, uav: int) -> Floats:
        """When a UAV would pass its `points` if it flew each straight run at that run's greatest speed throughout.

        These are the speeds to give to an autopilot, which does its own speeding up and braking.
        """
        seconds = np.diff(self.times)
        moves = np.diff(self.points[:, uav], axis=0)
        distances = lengths(moves)
        # Where one strike's flight follows another's, there is a leg that takes no time.
        legs = np.flatnonzero(seconds > 1e-9)
        speeds = distances[legs] / seconds[legs]
        headings = unit(moves[legs])
        turns = lengths(np.diff(headings, axis=0)) > 1e-4
        rises = np.diff(speeds) > 1e-9
        falls = np.diff(speeds, prepend=0)[:-1] < -1e-9
        for run in np.split(np.arange(len(legs)), np.flatnonzero(turns | (falls & rises)) + 1):
            if speeds[run].any():
                seconds[legs[run]] = distances[legs[run]] / speeds[run].max()
        return np.append(0, seconds.cumsum())

    def until(self, time: float) -> "Flight":
        """The same flight, cut off at `time`."""
        if time >= self.times[-1]:
            return self
        legs = int(np.searchsorted(self.times, time))
        times = np.append(self.times[:legs], time)
        points = np.concatenate([self.points[:legs], self.at(time)[None]])
        return Flight(times, points, np.minimum(self.durations[:legs], np.diff(times)[:, None]))

    def then(self, other: "Flight") -> "Flight":
        """This flight, followed by one that begins where it ends."""
        return Flight(
            np.append(self.times, self.times[-1] + other.times[1:]),
            np.concatenate([self.points, other.points[1:]]),
            np.concatenate([self.durations, other.durations]),
        )

    def hovering_until(self, time: float) -> "Flight":
        """The same flight, with a wait at its end if it ends before `time`."""
        wait = time - self.times[-1]
        return self.then(Flight.stepwise([self.points[-1]] * 2, wait)) if wait > 1e-9 else self

    @property
    def distances(self) -> Floats:
        """Metres flown by each UAV."""
        return np.linalg.norm(np.diff(self.points, axis=0), axis=2).sum(axis=0)

    def hover_to_hover(self, acceleration: float) -> float:
        """Seconds until the last UAV has arrived, if each must speed up from a hover and slow down to one.

        Each is taken to cruise at its mean planned speed, and to lose no time in turns.
        """
        moves = np.diff(self.points, axis=0).any(axis=2)
        flying, moved = (self.durations * moves).sum(axis=0), moves.any(axis=0)
        arrivals = ((self.times[:-1, None] + self.durations) * moves).max(axis=0, initial=0)
        distances, flying = self.distances[moved], flying[moved]
        ramp = distances / flying / positive("acceleration", acceleration)
        really = np.where(ramp <= flying, flying + ramp, 2 * np.sqrt(distances / acceleration))
        return float((arrivals[moved] - flying + really).max(initial=0))

    def _leg_at(self, time: float) -> int:
        return int(np.searchsorted(self.times, time, side="right")) - 1


def along(starts: Floats, ends: Floats, durations: Floats, elapsed: float | Floats) -> Floats:
    """Positions `elapsed` seconds into one leg."""
    share = np.divide(elapsed, durations, out=np.ones_like(durations), where=durations > elapsed)[:, None]
    return np.where(share < 1, starts + share * (ends - starts), ends)
