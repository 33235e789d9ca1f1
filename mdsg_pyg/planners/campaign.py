"""Repeated strikes: more UAVs are lost during the recovery, and the swarm plans again after each loss."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from mdsg_pyg.errors import InputError, positive, whole
from mdsg_pyg.planners.flying import Recovery
from mdsg_pyg.planners.protocol import AnyPlanner
from mdsg_pyg.planners.recovery import as_planner, as_restorer, with_rules
from mdsg_pyg.planners.registry import DEFAULT_PLANNER
from mdsg_pyg.planners.restoring import Restorer
from mdsg_pyg.swarm.bounds import tree_bound
from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.judge import broken_limit
from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.result import ClosePair, Restoration, Result
from mdsg_pyg.swarm.scenario import DT, Scenario
from mdsg_pyg.swarm.simulator import MAX_STEPS, scenario_at


@dataclass(frozen=True)
class Campaign:
    """One recovery for each strike, cut short if the next strike came first.

    Under a central planner, a connected swarm holds its place. Pilots fly on, since nobody tells them of either event.
    With inertia, each UAV keeps its velocity through a strike. With `restore`, the swarm spreads out after each
    reconnection, over the ground that it had before the first strike.

    Attributes:
        phases: each is timed from its own strike.
        starts: the step of each strike; the first is 0.
    """

    phases: tuple[Result, ...]
    starts: tuple[int, ...]

    @property
    def time_split(self) -> float:
        """Seconds that the survivors spent in more than one sub-net."""
        return round(sum(phase.time for phase in self.phases), 12)

    @property
    def overall(self) -> Result:
        """The whole flight of those who survive every strike, up to the last moment at which the swarm was split.

        With `settle` or `restore`, it runs to the end.
        """
        first, last = self.phases[0], self.phases[-1]
        scenario = first.scenario.replace(destroyed=last.scenario.destroyed)
        times, points, durations = [], [], []
        for start, phase in zip(self.starts, self.phases, strict=True):
            kept = np.isin(phase.scenario.survivors, scenario.survivors)
            times.append(start * phase.dt + phase.flight.times)
            points.append(phase.flight.points[:, kept])
            # The extra leg is the hover until the next strike.
            durations += [phase.flight.durations[:, kept], np.zeros((1, kept.sum()))]
        planned = scenario.with_margin(last.margin)
        flight = Flight(
            np.maximum.accumulate(np.concatenate(times)), np.concatenate(points), np.concatenate(durations)[:-1]
        )
        timed = zip(self.starts, self.phases, strict=True)
        steps = max((start + phase.steps for start, phase in timed if phase.bound_steps), default=0)
        # A limit that was broken after an earlier strike spoils the whole flight.
        broken = (broken_limit(phase.scenario, phase.flight) for phase in self.phases[:-1])
        failure = next(filter(None, broken), last.failure)
        settled_time = last.settled_time
        restoration = self._restoration()
        if settled_time is not None and restoration:
            settled_time = restoration.start
        elif settled_time is not None:
            moving = np.flatnonzero(np.diff(flight.points, axis=0).any(axis=(1, 2)))
            settled_time = round(float(flight.times[moving[-1] + 1]), 12) if len(moving) else 0.0
        end = steps * last.dt if last.stayed_connected is None else math.inf if settled_time is None else settled_time
        return replace(
            last,
            scenario=scenario,
            flight=flight if restoration else flight.until(end),
            restoration=restoration,
            formation=None,
            stayed_connected=last.stayed_connected and all(one.stayed_connected is not False for one in self.phases),
            settled_time=settled_time,
            connected=last.connected and not failure,
            failure=failure,
            knowledge=last.knowledge if len(self.phases) == 1 else None,
            steps=steps,
            bound_steps=tree_bound(planned, last.dt),
            max_steps=self.starts[-1] + last.max_steps,
            planning_time=sum(phase.planning_time for phase in self.phases),
            fallback=any(phase.fallback for phase in self.phases),
        )

    def _restoration(self) -> Restoration | None:
        """The one after the last strike, with the counts and the planning time of all."""
        last = self.phases[-1]
        if last.restoration is None:
            return None
        every = [phase.restoration for phase in self.phases if phase.restoration]
        return replace(
            last.restoration,
            start=round(self.starts[-1] * last.dt + last.restoration.start, 12),
            legs=sum(one.legs for one in every),
            legs_refused=sum(one.legs_refused for one in every),
            planning_time=sum(one.planning_time for one in every),
        )

    def close_pairs(self, min_separation: float) -> list[ClosePair]:
        """As `Result.close_pairs`, over all phases, and so with the UAVs that are lost on the way."""
        found = [
            pair._replace(time=pair.time + start * phase.dt)
            for start, phase in zip(self.starts, self.phases, strict=True)
            for pair in phase.close_pairs(min_separation)
        ]
        closest: dict[tuple[str, str], ClosePair] = {}
        for pair in sorted(found, key=lambda pair: pair.distance):
            closest.setdefault((pair.first, pair.second), pair)
        return list(closest.values())


def recover_repeatedly(
    scenario: Scenario,
    strikes: Iterable[tuple[float, Iterable[int]]],
    planner: str | AnyPlanner = DEFAULT_PLANNER,
    dt: float = DT,
    seed: int = 0,
    *,
    max_steps: int | None = None,
    margin: float = 0.0,
    radio: Radio | None = None,
    settle: bool = False,
    keep_apart: float | None = None,
    redundant: bool | None = None,
    keep_altitude: bool | None = None,
    restore: float | None = None,
    restorer: str | Restorer | None = None,
) -> Campaign:
    """Recover from the scenario's own losses and from later ones, of which the planner knows nothing in advance.

    `strikes` are pairs of a time in seconds, which is rounded up to a step, and the rows lost then.
    `max_steps` caps the recovery after the last strike. The other arguments are those of `recover`.
    """
    scenario = with_rules(scenario, keep_apart=keep_apart, redundant=redundant, keep_altitude=keep_altitude)
    schedule: dict[int, list[int]] = defaultdict(list, {0: scenario.destroyed.tolist()})
    for time, rows in strikes:
        steps = positive("the time of a strike", time, or_zero=True) / positive("dt", dt)
        step = whole("the step of a strike", math.ceil(min(steps, 1e18) - 1e-9), 0, MAX_STEPS)
        schedule[step] += scenario.replace(destroyed=rows).destroyed.tolist()
    losses = Counter(row for rows in schedule.values() for row in rows)
    if repeated := [scenario.ids[row] for row, times in losses.items() if times > 1]:
        raise InputError(f"the loss of UAV {repeated[0]!r} is repeated: it is already destroyed by then")
    scenario.replace(destroyed=losses)  # refuses a schedule that leaves nobody, before any planning

    restorer = as_restorer(restorer, restore)
    recovery = Recovery(scenario, as_planner(planner), dt, seed, max_steps, margin, radio, settle, restore, restorer)
    starts = sorted(schedule)
    scenario = scenario.replace(destroyed=schedule[0])
    phases = []
    for start, following in pairwise(starts):
        phases.append(recovery.fly(scenario, following - start))
        lost = [*scenario.destroyed.tolist(), *schedule[following]]
        scenario = scenario_at(phases[-1], following - start).replace(destroyed=lost)
    phases.append(recovery.fly(scenario))
    return Campaign(tuple(phases), tuple(starts))
