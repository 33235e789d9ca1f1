"""Bring a swarm with inertia to a hover after its reconnection, without splitting it if that can be done."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.judge import broken_limit, is_whole
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Floats
from mdsg_pyg.swarm.simulator import MAX_STEPS, checked_course, held
from mdsg_pyg.swarm.vectors import lengths


def stopped(result: Result, plan: Plan | None = None) -> Result:
    """The connected result, flown on to a hover. `stayed_connected` says whether the network held on the way."""
    scenario, dt = result.scenario, result.dt
    if not (scenario.max_acceleration and result.connected) or result.stayed_connected is not None:
        return result
    path = list(result.flight.points)
    if plan is not None and result.steps:
        course = checked_course(plan, scenario, dt)
        path = list(course.flight.until((course.end if result.fallback else course.arrival) * dt).points)
    for way in _ways_to_stop(result, path, scenario.max_acceleration * dt**2):
        flight = Flight.stepwise(way, dt)
        holds = all(is_whole(points, scenario) for points in way[: result.steps : -1])
        if holds and not broken_limit(scenario, flight):
            return replace(result, flight=flight)
    # Momentum parts the swarm whatever it does, so it flies to where it is whole again.
    if len(path) > result.steps + 1 and is_whole(path[-1], scenario):
        flight = Flight.stepwise(path, dt)
    else:
        flight = held(replace(result, max_steps=MAX_STEPS)).flight
    holds = all(is_whole(points, scenario) for points in flight.points[result.steps :])
    return replace(result, flight=flight, stayed_connected=holds)


def _ways_to_stop(result: Result, path: list[Floats], most: float) -> Iterator[list[Floats]]:
    """Brake at once, or after following the plan's `path` for ever longer. A step's move may change by `most`."""
    left = len(path) - 1 - result.steps
    for delay in sorted({0, left, *(2**power for power in range(left.bit_length()))}):
        step = result.steps + delay
        moves = path[step] - path[step - 1] if step else result.scenario.survivor_velocities * result.dt
        needed = np.maximum(lengths(moves) / most, 1)
        elapsed = np.arange(1, math.ceil(needed.max()))[:, None]
        # All stop at the same moment, which keeps the swarm's shape best, or each as soon as it can.
        for steps in (needed.max(), needed):
            shares = (1 - elapsed / steps).clip(min=0).cumsum(axis=0)
            yield [*path[: step + 1], *(path[step] + shares[..., None] * moves)]
