"""What a restorer is, and how one is flown, leg by leg, once the swarm is whole. This knows no restorer by name."""

import math
from dataclasses import replace
from typing import Protocol, runtime_checkable

import numpy as np

from mdsg_pyg import clock
from mdsg_pyg.errors import InputError, positive
from mdsg_pyg.planners.honouring import check_limits
from mdsg_pyg.planners.protocol import check_size, name_of
from mdsg_pyg.progress import counted
from mdsg_pyg.swarm.cells import Cells, ground_cells
from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.judge import is_whole
from mdsg_pyg.swarm.leg import LEG_SECONDS, Leg
from mdsg_pyg.swarm.result import Restoration, Result
from mdsg_pyg.swarm.scenario import Floats, Scenario
from mdsg_pyg.swarm.simulator import judged, moved, steered_cap

LONGEST_RESTORE = 3600.0


@runtime_checkable
class Restorer(Protocol):
    """Gives each survivor's target for one leg, at most `leg.reach` from where it is.

    It may have a `name`, an `about`, a `weights_sha256`, and `leg_seconds` in place of the usual 10.
    Once it moves nobody in a leg, it is not asked again.
    """

    def targets(self, leg: Leg, seed: int) -> Floats: ...


def checked_restorer(restorer: object) -> Restorer:
    if isinstance(restorer, type) or not isinstance(restorer, Restorer):
        raise InputError(f"a restorer is an object with a targets(leg, seed) method, not {restorer!r}")
    return restorer


def is_ready(result: Result, settle: bool) -> bool:
    """Whether the flight ends with a swarm that is whole, and with `settle` one that has stopped by itself."""
    stop_is_due = not settle or result.settled_time is not None
    scenario = result.scenario.with_margin(result.margin)
    return result.connected and stop_is_due and is_whole(result.final_positions, scenario)


class Restoring:
    """One restorer with its checked settings. The ground is that of `scenario`, through any later strikes."""

    def __init__(self, scenario: Scenario, restorer: Restorer, seconds: float, dt: float, seed: int) -> None:
        if seconds > LONGEST_RESTORE:
            raise InputError(f"restore must be at most {LONGEST_RESTORE:g} s, not {seconds:g}")
        check_size(restorer, len(scenario), instead="spread")
        check_limits(restorer, scenario, instead="spread")
        self._first, self._restorer, self._dt, self._seed = scenario, restorer, dt, seed
        self._steps = math.ceil(seconds / dt - 1e-9)
        if scenario.max_acceleration:
            steered_cap(scenario, self._steps, self._steps)
        # With inertia, a leg is long enough for a UAV to reach its speed.
        ramps = 2 * scenario.max_speed / (scenario.max_acceleration or math.inf)
        leg_seconds = max(positive("leg_seconds", getattr(restorer, "leg_seconds", LEG_SECONDS)), ramps)
        self._leg_steps = max(1, round(leg_seconds / dt))

    def fly_on(self, result: Result, settle: bool, next_strike: int | None) -> Result:
        """The result of a recovery that has come to a hover, with the legs added up to the end or the next strike."""
        dt = self._dt
        if not np.array_equal(result.scenario.positions, self._first.positions):
            result = replace(result, formation=self._first.positions)
        if not is_ready(result, settle):
            return result
        start = max(result.steps, round((result.settled_time or 0) / dt))
        end = start + self._steps
        if next_strike is None and self._steps:
            _check_reach(result, end * dt)
        # With inertia, the last of the braking takes one more step, in which nobody may set out.
        first_leg = max(start, round(result.flight.times[-1] / dt)) + bool(result.scenario.max_acceleration)
        record = Restoration(name_of(self._restorer), round(start * dt, 12), round(self._steps * dt, 12))
        flight, record = self._legs(
            result, record, range(first_leg, min(end, next_strike or end), self._leg_steps), end
        )
        flight = flight.hovering_until(end * dt).until((next_strike or end) * dt)
        holds = result.stayed_connected is not False
        return judged(replace(result, flight=flight, restoration=record, stayed_connected=holds))

    def _legs(self, result: Result, record: Restoration, starts: range, end: int) -> tuple[Flight, Restoration]:
        """Each leg begins at a step of `starts`. None knows of any strike that comes before the step `end`."""
        flight, dt = result.flight, self._dt
        scenario = result.scenario.with_margin(result.margin)
        legs = refused = 0
        planning = 0.0
        all_in_view = False
        for step in counted(starts, "Restoring"):
            swarm = moved(scenario, flight.points[-1])
            steps = min(self._leg_steps, end - step)
            began = clock.now()
            if not all_in_view:
                cells, all_in_view = self._view(swarm.survivor_positions, (end - step) * dt)
            if not len(cells.points):
                break
            leg = Leg(swarm, cells, result.terrain.sensing, steps * dt, (end - step - steps) * dt)
            targets = self._restorer.targets(leg, (self._seed + legs) % 2**32)
            planning += clock.now() - began
            flown = leg.flight_to(targets, dt)
            if flown is not None and not flown.distances.any():
                break
            legs += 1
            if flown is None:
                refused += 1
            else:
                flight = flight.hovering_until(step * dt).then(flown)
        return flight, replace(record, legs=legs, legs_refused=refused, planning_time=planning)

    def _view(self, points: Floats, seconds: float) -> tuple[Cells, bool]:
        """The ground that can be reached in `seconds`, and whether that is all of it.

        Of a vast ground only the nearer part is given, since its cells would otherwise be wider than a UAV's disc.
        """
        first = self._first
        sensing = first.sensing_ranges.max()
        cells = ground_cells(first, sensing + first.max_speed * seconds, of=points)
        if cells.side > sensing / 2 and seconds > 2 * LEG_SECONDS:
            nearer = self._view(points, seconds / 2)[0]
            return nearer if len(nearer.points) else cells, False
        return cells, True


def _check_reach(result: Result, seconds: float) -> None:
    """The survivors start over the ground, unless it is the user's own."""
    if result.scenario.ground is not None and not result.terrain.within_reach(seconds):
        nearest = result.terrain.distance_from(result.scenario.survivor_positions)
        raise InputError(
            f"no UAV can reach any of the ground within {seconds:g} s of the strike, and keep to the limits; "
            f"its nearest part is {nearest:,.0f} m from the swarm"
        )
