"""The one simulator that flies every plan and finds the step at which the swarm reconnects."""

import math
from collections.abc import Callable, Sized
from dataclasses import replace

import numpy as np

from mdsg_pyg import clock
from mdsg_pyg.errors import InputError, PlanError, positive, whole
from mdsg_pyg.swarm.arguments import SPEED_ROUNDING
from mdsg_pyg.swarm.bounds import default_cap, steps_to_close, tree_bound
from mdsg_pyg.swarm.course import Course, course_of
from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.judge import broken_limit, is_whole
from mdsg_pyg.swarm.plan import Controller, Plan
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import DT, MAX_COORDINATE, Floats, Scenario
from mdsg_pyg.swarm.vectors import lengths
from mdsg_pyg.swarm.vehicle import braking, with_inertia

MAX_STEPS = 10**9
# Under a controller, and with inertia, the position at every step is kept.
MAX_STEERED_STEPS = 200_000
MAX_STEERED_POSITIONS = 30_000_000


def step_cap(scenario: Scenario, dt: float, max_steps: int | None) -> int:
    """Check the step length and the cap, and return the cap that applies."""
    stride = scenario.slowest_speed * positive("dt", dt)
    width = np.ptp(scenario.positions, axis=0).max()
    if not width < MAX_STEPS * stride / 4 <= MAX_STEPS * scenario.max_speed * dt < math.inf:
        raise InputError(f"steps of {stride:g} m do not suit this swarm (at most {MAX_STEPS:,}); change dt")
    if scenario.max_acceleration and scenario.max_speed > MAX_STEERED_STEPS * scenario.max_acceleration * dt:
        raise InputError(
            f"at {scenario.max_acceleration:g} m/s², speeding up takes over {MAX_STEERED_STEPS:,} steps; "
            "raise max_acceleration or dt"
        )
    return default_cap(scenario, dt) if max_steps is None else whole("max_steps", max_steps, 0, MAX_STEPS)


def simulate(scenario: Scenario, plan: Plan | Controller, dt: float = DT, max_steps: int | None = None) -> Result:
    """Fly `plan` until the survivors are first connected, or for `max_steps`."""
    cap = step_cap(scenario, dt, max_steps)
    bound = tree_bound(scenario, dt)
    if isinstance(plan, Plan):
        return judged(_fly_straight(scenario, plan, dt, bound, cap))
    if callable(plan):
        return judged(_fly_steered(scenario, plan, dt, bound, cap))
    raise PlanError(f"a planner must return a Plan or a controller function, not {type(plan).__name__}")


def judged(result: Result) -> Result:
    """A flight that breaks a limit is no success, and counts at the cap like any other failure."""
    broken = broken_limit(result.scenario, result.flight)
    return replace(result, connected=False, steps=result.max_steps, failure=broken) if broken else result


def moved(scenario: Scenario, points: Floats, velocities: Floats | None = None) -> Scenario:
    """The swarm with its survivors at `points`. It hovers, unless `velocities` has one for each row."""
    positions = scenario.positions.copy()
    positions[scenario.survivors] = points
    return scenario.replace(positions=positions, velocities=velocities)


def scenario_at(result: Result, step: int) -> Scenario:
    """The swarm as it is after this many steps of its flight, with its velocities if it has inertia."""
    scenario, time = result.scenario, step * result.dt
    velocities = scenario.velocities
    if scenario.max_acceleration and step:
        velocities = np.zeros_like(scenario.positions)
        velocities[scenario.survivors] = result.flight.velocities_at(time, result.dt)
    return moved(scenario, result.flight.at(time), velocities)


def held(result: Result) -> Result:
    """A flight with inertia, flown on up to its cap: each UAV brakes, and goes back to where it was on reconnecting."""
    dt = result.dt
    moving = scenario_at(result, result.steps)
    places = moving.survivor_positions
    ways_back = lengths(braking(moving, dt)[0])
    seconds = np.divide(ways_back, moving.survivor_speeds, out=np.zeros_like(ways_back), where=ways_back > 0).max()
    if not seconds:
        return result
    course = course_of(moving, places[None], ways_back / seconds, None, dt)
    holding = course.flight.until((result.max_steps - result.steps) * dt)
    return judged(replace(result, flight=Flight.stepwise([*result.flight.points, *holding.points[1:]], dt)))


def _first_connection(
    scenario: Scenario, positions_at: Callable[[int], Floats], dt: float, bound: int, last: int
) -> int | None:
    """Each check gives a fresh tree bound, so the steps that it rules out are never checked."""
    any_tree_will_do = scenario.ranges is None and not scenario.redundant
    step = bound
    while step <= last:
        points = positions_at(step)
        wait = steps_to_close(points, scenario.comm_range, scenario.max_speed * dt)
        if not wait and (any_tree_will_do or is_whole(points, scenario)):
            return step
        step += max(wait, 1)
    return None


def _fly_straight(scenario: Scenario, plan: Plan, dt: float, bound: int, cap: int) -> Result:
    flight, arrival, end = checked_course(plan, scenario, dt)
    if scenario.max_acceleration is not None:
        cap = steered_cap(scenario, bound, cap)
    found = _first_connection(scenario, lambda step: flight.at(step * dt), dt, bound, int(min(cap, end)))
    if found is not None and plan.proven_steps > found:
        raise PlanError(f"the plan claims that {plan.proven_steps} steps are needed, but connects in {found}")
    steps = cap if found is None else found
    return Result(
        scenario=scenario,
        flight=flight.until(steps * dt),
        dt=dt,
        connected=found is not None,
        steps=steps,
        # A claim counts only beside a flight that it could be checked against.
        bound_steps=bound if found is None else max(bound, plan.proven_steps),
        max_steps=cap,
        fallback=plan.fallback is not None and bool(steps > arrival),
        details=plan.details,
        failure=plan.failure if found is None else None,
    )


def _fly_steered(scenario: Scenario, controller: Controller, dt: float, bound: int, cap: int) -> Result:
    path = [scenario.survivor_positions]
    cap = steered_cap(scenario, bound, cap)
    moves = scenario.survivor_velocities * dt
    thinking = 0.0

    def positions_at(step: int) -> Floats:
        nonlocal moves, thinking
        while len(path) <= step:
            began = clock.now()
            velocities = controller(path[-1].copy())
            thinking += clock.now() - began
            moves = with_inertia(checked_moves(velocities, scenario, dt), moves, scenario, dt)
            path.append(path[-1] + moves)
        return path[step]

    found = _first_connection(scenario, positions_at, dt, bound, cap)
    steps = cap if found is None else found
    positions_at(steps)
    return Result(
        scenario=scenario,
        flight=Flight.stepwise(path, dt),
        dt=dt,
        connected=found is not None,
        steps=steps,
        bound_steps=bound,
        max_steps=cap,
        planning_time=thinking,
    )


def steered_cap(scenario: Scenario, bound: int, cap: int) -> int:
    """The cap of a flight that is kept step by step."""
    limit = min(MAX_STEERED_STEPS, MAX_STEERED_POSITIONS // len(scenario.survivors))
    if min(bound, cap) > limit:
        raise InputError(
            f"this swarm needs at least {bound:,} steps, and a step-by-step flight is limited to {limit:,} "
            "at this size; raise dt"
        )
    return min(cap, limit)


def checked_moves(velocities: object, scenario: Scenario, dt: float) -> Floats:
    """How far the survivors get in one step at these velocities."""
    velocities = checked_array("velocities", velocities, (len(scenario.survivors), scenario.dim))
    speeds = np.linalg.norm(velocities, axis=1, keepdims=True)
    _check_speed_limit(speeds[:, 0], scenario)
    # Full speed, give or take rounding, is flown as given: some controllers magnify a change in the last bit.
    of_limit = speeds / np.maximum(scenario.survivor_speeds, np.finfo(float).tiny)[:, None]
    return velocities * (dt / np.where(of_limit > 1 + 1e-12, of_limit, 1))


def checked_course(plan: Plan, scenario: Scenario, dt: float) -> Course:
    start = scenario.survivor_positions
    stops = checked_array("targets", plan.targets, start.shape)[None]
    if plan.via is not None:
        corners = len(plan.via) if isinstance(plan.via, Sized) else 1
        stops = np.concatenate([checked_array("corners", plan.via, (corners, *start.shape)), stops])
    speeds = _checked_speeds(plan, scenario)
    hovering = ~scenario.survivor_velocities.any(axis=1)
    if ((stops != start).any(axis=(0, 2)) & (speeds == 0) & hovering).any():
        raise PlanError("the plan moves a fixed node, or gives a speed of zero to a UAV that has to move")
    fallback = None
    if plan.fallback is not None:
        meeting = checked_array("fallback", plan.fallback, start.shape[1:])
        fallback = np.where(scenario.survivor_speeds[:, None] > 0, meeting, start)
    return course_of(scenario, stops, speeds, fallback, dt)


def checked_array(name: str, values: object, shape: tuple[int, ...]) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise PlanError(f"the planner's {name} are not an array of numbers") from None
    if array.shape != shape:
        raise PlanError(f"the planner's {name} have shape {array.shape}, not {shape}")
    if not (np.abs(array) < 10 * MAX_COORDINATE).all():
        raise PlanError(f"the planner's {name} hold NaN, or a value beyond all measure")
    return array


def _checked_speeds(plan: Plan, scenario: Scenario) -> Floats:
    if plan.speeds is None:
        return scenario.survivor_speeds
    speeds = checked_array("speeds", plan.speeds, scenario.survivors.shape)
    if speeds.min() < 0:
        raise PlanError("the planner's speeds hold a negative value")
    _check_speed_limit(speeds, scenario)
    return np.minimum(speeds, scenario.survivor_speeds)


def _check_speed_limit(speeds: Floats, scenario: Scenario) -> None:
    limits = scenario.survivor_speeds
    too_fast = speeds > limits * SPEED_ROUNDING
    if too_fast.any():
        place = int(too_fast.argmax())
        raise PlanError(
            f"the planner breaks the speed limit: {speeds[place]:g} m/s is over {limits[place]:g} m/s, "
            f"for {scenario.name_survivors([place])}"
        )
