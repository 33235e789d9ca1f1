"""What a restorer is, and how one is flown, leg by leg, once the swarm is whole. This knows no restorer by name."""

import math
from dataclasses import replace
from typing import Protocol, runtime_checkable

import numpy as np

from mdsg_pyg import clock
from mdsg_pyg.errors import InputError, positive
from mdsg_pyg.planners.honouring import check_limits
from mdsg_pyg.planners.protocol import About, name_of
from mdsg_pyg.progress import counted
from mdsg_pyg.swarm.cells import Cells, ground_cells
from mdsg_pyg.swarm.ground import Ground
from mdsg_pyg.swarm.judge import is_whole
from mdsg_pyg.swarm.leg import Leg
from mdsg_pyg.swarm.result import Restoration, Result
from mdsg_pyg.swarm.scenario import Floats, Scenario
from mdsg_pyg.swarm.simulator import judged, steered_cap

LEG_SECONDS = 10.0
LONGEST_RESTORE = 3600.0


@runtime_checkable
class Restorer(Protocol):
    """Gives each survivor's target for one leg, at most `leg.reach` from where it is.

    It may have a `name`, an `about`, a `weights_sha256`, and `leg_seconds` in place of the usual 10.
    Once it moves nobody in a leg, it is not asked again.
    """

    def targets(self, leg: Leg, seed: int) -> Floats: ...


def is_ready(result: Result, settle: bool) -> bool:
    """Whether the flight ends with a swarm that is whole, and with `settle` one that has stopped by itself."""
    stop_is_due = not settle or result.settled_time is not None
    return result.connected and stop_is_due and is_whole(result.final_positions, result.scenario)


class Restoring:
    """One restorer with its checked settings. The ground is that of `scenario`, through any later strikes."""

    def __init__(self, scenario: Scenario, restorer: Restorer, seconds: float, dt: float, seed: int) -> None:
        if seconds > LONGEST_RESTORE:
            raise InputError(f"restore must be at most {LONGEST_RESTORE:g} s, not {seconds:g}")
        about = getattr(restorer, "about", None)
        if isinstance(about, About) and len(scenario) > about.max_uavs:
            raise InputError(f"{name_of(restorer)} takes at most {about.max_uavs:,} UAVs; use spread")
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
        scenario, dt = result.scenario, self._dt
        if not np.array_equal(scenario.positions, self._first.positions):
            result = replace(result, formation=self._first.positions)
        if not is_ready(result, settle):
            return result
        start = max(result.steps, round((result.settled_time or 0) / dt))
        end = start + self._steps
        if next_strike is None and self._steps:
            self._check_reach(scenario, end * dt)
        restoration = Restoration(name_of(self._restorer), round(start * dt, 12), round(self._steps * dt, 12))
        result = replace(result, stayed_connected=result.stayed_connected is not False)
        hovering = max(start, round(result.flight.times[-1] / dt))
        result = self._with_legs(
            result, restoration, range(hovering, min(end, next_strike or end), self._leg_steps), end
        )
        return judged(replace(result, flight=result.flight.hovering_until(end * dt).until((next_strike or end) * dt)))

    def _with_legs(self, result: Result, record: Restoration, starts: range, end: int) -> Result:
        """Each leg begins at a step of `starts`. None knows of any strike that comes before the step `end`."""
        flight, dt = result.flight, self._dt
        sensing = self._first.sensing_ranges[result.scenario.survivors]
        legs = refused = 0
        planning = 0.0
        all_in_view = False
        for step in counted(starts, "Restoring"):
            swarm = _moved(result.scenario, flight.points[-1])
            steps = min(self._leg_steps, end - step)
            began = clock.now()
            if not all_in_view:
                cells, all_in_view = self._view(swarm.survivor_positions, (end - step) * dt)
            if not len(cells.points):
                break
            leg = Leg(swarm, cells, sensing, steps * dt, (end - step - steps) * dt)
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
        record = replace(record, legs=legs, legs_refused=refused, planning_time=planning)
        return replace(result, flight=flight, restoration=record)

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

    def _check_reach(self, scenario: Scenario, seconds: float) -> None:
        if scenario.ground is None:
            return
        ground = Ground(scenario.replace(sensing_range=self._first.sensing_ranges.max()))
        if not ground.within_reach(seconds):
            raise InputError(
                f"no UAV can reach any of the ground within {seconds:g} s of the strike, and inside its airspace; "
                f"the nearest part is {ground.distance_from(scenario.survivor_positions):,.0f} m from the swarm"
            )


def _moved(scenario: Scenario, points: Floats) -> Scenario:
    positions = scenario.positions.copy()
    positions[scenario.survivors] = points
    return scenario.replace(positions=positions, velocities=None)
