"""What came of flying a plan."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mdsg_pyg.errors import positive
from mdsg_pyg.swarm import metrics, separation
from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.ground import Ground
from mdsg_pyg.swarm.judge import starting_outside
from mdsg_pyg.swarm.knowledge import KnowledgeLog
from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario
from mdsg_pyg.swarm.topology import count_subnets
from mdsg_pyg.swarm.vectors import lengths


class ClosePair(NamedTuple):
    """Two survivors' ids, their least distance in metres, and its time in seconds."""

    first: str
    second: str
    distance: float
    time: float


@dataclass(frozen=True)
class Restoration:
    """How the swarm was flown on to win back the ground.

    Attributes:
        start: the time of the reconnection, or with `settle` that of the stop.
        seconds: how long it was given from then.
        legs: how many legs the restorer proposed.
        legs_refused: those of them that were not flown, since they would have split the network or broken a limit.
        planning_time: seconds of wall time inside the restorer.
    """

    restorer: str
    start: float
    seconds: float
    legs: int = 0
    legs_refused: int = 0
    planning_time: float = 0.0


@dataclass(frozen=True, eq=False)
class Result:
    """The simulator's verdict on one plan. The costly measures are worked out when first read.

    Attributes:
        flight: the survivors' paths, up to the reconnection or the cap. With `settle`, they go on to the stop, and
            with `restore` to the end. With inertia it has a point for every step.
        steps: moves made until the survivors were first connected; the cap if they never were.
        bound_steps: a number of steps that no plan can beat.
        max_steps: the cap.
        planning_time: seconds of wall time inside the planner.
        fallback: whether the planner's own targets left the swarm split, so that it flew on to the centre.
        margin: metres taken off the range, both to plan and to judge connection. The bound is for that range.
        details: what the planner says of its plan.
        radio: what carried the beacons, if each UAV planned for itself.
        settled_time: with `settle`, the seconds until every UAV had stopped by itself, or None if they did not.
        stayed_connected: with `settle` or `restore`, whether the network held at every step after the reconnection.
        failure: why this is no success, if a limit was broken or cannot be met. `connected` is then false.
        knowledge: what each pilot knew on the way, if its planner says. A saved plan does not hold it.
        restoration: with `restore`, what followed the reconnection, if there was one.
        formation: with `restore`, the positions before the first strike, if this is the recovery from a later one.
    """

    scenario: Scenario
    flight: Flight = field(repr=False)
    dt: float
    connected: bool
    steps: int
    bound_steps: int
    max_steps: int
    planner: str = ""
    planning_time: float = 0.0
    fallback: bool = False
    margin: float = 0.0
    details: dict[str, Any] = field(default_factory=dict, repr=False)
    radio: Radio | None = None
    settled_time: float | None = None
    stayed_connected: bool | None = None
    failure: str | None = None
    knowledge: KnowledgeLog | None = field(default=None, repr=False)
    restoration: Restoration | None = None
    formation: Floats | None = field(default=None, repr=False)

    @property
    def time(self) -> float:
        """Seconds of flight."""
        return round(self.steps * self.dt, 12)

    @property
    def lower_bound(self) -> float:
        """Seconds that no plan can beat."""
        return round(self.bound_steps * self.dt, 12)

    @property
    def proven_optimal(self) -> bool:
        """Whether no plan can take fewer steps. False means only that this is not proved."""
        return self.connected and self.steps == self.bound_steps

    @property
    def ratio_to_bound(self) -> float:
        return self.steps / self.bound_steps if self.bound_steps else 1.0

    @property
    def final_positions(self) -> Floats:
        """The survivors at the end of the flight, in row order."""
        return self.flight.points[-1]

    @property
    def distance_flown(self) -> float:
        """Metres, summed over the survivors."""
        return float(self.flight.distances.sum())

    @property
    def uavs_moved(self) -> int:
        return int(np.count_nonzero(self.flight.distances))

    @cached_property
    def coverage(self) -> float:
        """The ground in range of the survivors at the end, as a share of that before the damage."""
        scenario = self.scenario
        ranges = scenario.comm_range if scenario.ranges is None else scenario.survivor_ranges
        return metrics.coverage(self.final_positions, scenario.positions, ranges, scenario.ranges)

    @property
    def is_about_ground(self) -> bool:
        """Whether the user has asked about the ground, so that summaries and pictures show it."""
        return bool(self.restoration or self.scenario.ground_arguments())

    @cached_property
    def terrain(self) -> Ground:
        """The ground itself, for measuring and drawing."""
        return Ground(self.scenario, self.formation)

    @cached_property
    def ground(self) -> float:
        """The share of the scenario's ground that the survivors cover at the end."""
        return self.terrain.share(self.final_positions)

    def ground_at(self, time: float) -> float:
        """That share, `time` seconds after the strike. Add `self.time` to count from the reconnection."""
        return self.terrain.share(self.flight.at(positive("time", time, or_zero=True)))

    @cached_property
    def ground_bound(self) -> float:
        """A share that no plan can beat by the end of this flight, with the swarm connected."""
        return self.terrain.bound(float(self.flight.times[-1]))

    def ground_over_time(self, samples: int = 40) -> tuple[Floats, Floats]:
        """Times from the strike to the end, with that of the reconnection among them, and the share at each."""
        end = self.flight.times[-1]
        times = np.union1d(np.linspace(0, end, samples), min(self.time, end))
        return times, np.array([self.ground_at(time) for time in times])

    @cached_property
    def degrees(self) -> Ints:
        return metrics.degrees(self.final_positions, self.scenario.survivor_ranges)

    @property
    def degree_distribution(self) -> Floats:
        """Entry d is the share of survivors with at most d links."""
        return metrics.cumulative_distribution(self.degrees)

    @cached_property
    def closest_approach(self) -> float:
        """The least distance between two survivors on the way, in metres."""
        return separation.closest_approach(self.flight)

    def close_pairs(self, min_separation: float) -> list[ClosePair]:
        """The pairs that are ever less than `min_separation` metres apart, the closest first."""
        ids = self.scenario.survivor_ids
        found = separation.close_pairs(self.flight, positive("min_separation", min_separation))
        return [ClosePair(ids[i], ids[j], distance, time) for (i, j), distance, time in found]

    def subnets_over_time(self, samples: int = 200) -> tuple[Floats, Ints]:
        """Times, at most `samples` of them, and the number of sub-nets at each, as judged with the margin."""
        ranges = self.scenario.survivor_ranges - self.margin
        times = np.unique(np.linspace(0, max(self.steps, self.flight.times[-1] / self.dt), samples).round()) * self.dt
        return times, np.array([count_subnets(self.flight.at(t), ranges) for t in times])

    def scalars(self) -> dict[str, Any]:
        """The figures that cost nothing to read, as plain values."""
        names = (
            *("planner", "connected", "steps", "time", "planning_time", "lower_bound", "proven_optimal"),
            *("fallback", "margin", "dt", "max_steps", "distance_flown", "uavs_moved"),
        )
        settling = () if self.stayed_connected is None else ("settled_time", "stayed_connected")
        return {name: getattr(self, name) for name in (*names, *settling, *(["failure"] if self.failure else []))}

    def summary(self) -> str:
        survivors = len(self.scenario.survivors)
        lines = [
            f"{self.planner}: {survivors} of {len(self.scenario)} UAVs survive",
            f"  {self._outcome()}",
            f"  lower bound    {self.lower_bound:g} s{' (proven optimal)' if self.proven_optimal else ''}",
            f"  planning time  {self.planning_time:.3f} s",
            f"  distance flown {self.distance_flown:,.0f} m, by {self.uavs_moved} UAVs",
            f"  planned for    {self._fleet()}",
            *(f"  {sentence}" for sentence in starting_outside(self.scenario)),
        ]
        if limits := str(self.scenario.limited_by):
            lines.append(f"  limits         {limits}")
        if momentum := self._momentum():
            lines.append(f"  still flying   {momentum}")
        if self.radio:
            lines.append(f"  radio          {self.radio}")
        if self.settled_time is not None or (self.stayed_connected is not None and not self.restoration):
            stop = "never, within the cap" if self.settled_time is None else f"{self.settled_time:g} s"
            if self.connected:
                stop += "; the network " + ("held until then" if self.stayed_connected else "SPLIT AGAIN on the way")
            lines.append(f"  all stopped    {stop}")
            lines.append(f"  coverage       {self.coverage:.1%} of that before the damage")
        if self.is_about_ground:
            lines += self._ground_lines()
        if self.margin:
            lines.append(f"  margin         {self.margin:g} m inside the range")
        if self.fallback:
            lines.append("  fallback: the planner's targets left the swarm split, so it flew on to the centre")
        return "\n".join(lines)

    def _ground_lines(self) -> list[str]:
        covered = f"  ground         {self.ground:.1%} covered"
        if not (restoration := self.restoration):
            return [covered]
        held = "the network held throughout" if self.stayed_connected else "the network SPLIT before the first leg"
        lines = [
            f"  restored       by {restoration.restorer} for {restoration.seconds:g} s; {held}",
            f"{covered}, from {self.ground_at(restoration.start):.1%}; no plan can beat {self.ground_bound:.1%}",
        ]
        if restoration.legs_refused:
            count = f"{restoration.legs_refused} of {restoration.legs}"
            lines.append(f"  legs not flown {count}, which would have split the network or broken a limit")
        return lines

    def _outcome(self) -> str:
        if self.failure:
            return f"NOT reconnected: {self.failure}"
        if self.connected and not self.steps:
            goal = "connected, and redundant" if self.scenario.redundant else "connected"
            return f"already {goal}: reconnected in 0 s (0 steps)"
        outcome = "reconnected in" if self.connected else "NOT reconnected within the cap of"
        return f"{outcome} {self.time:g} s ({self.steps} steps)"

    def _momentum(self) -> str | None:
        acceleration = self.scenario.max_acceleration
        if acceleration is None or not self.connected:
            return None
        speed = lengths(self.flight.velocities_at(float(self.flight.times[-1]), self.dt)).max()
        skid = speed**2 / (2 * acceleration)
        return f"at up to {speed:.1f} m/s at the end, which takes {skid:.0f} m to stop" if skid >= 1 else None

    def _fleet(self) -> str:
        def span(values: Floats) -> str:
            return f"{values.min():g} to {values.max():g}" if np.ptp(values) else f"{values[0]:g}"

        speeds = self.scenario.survivor_speeds
        fixed = int((speeds == 0).sum())
        text = f"a range of {span(self.scenario.survivor_ranges)} m and a speed of "
        text += f"{span(speeds[speeds > 0] if speeds.any() else speeds)} m/s"
        return f"{text}, with {fixed} fixed node{'s' if fixed > 1 else ''}" if fixed else text
