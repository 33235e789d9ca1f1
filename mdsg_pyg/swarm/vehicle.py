"""The vehicle: a point whose velocity is constant within a step, and changes by at most `max_acceleration` · dt."""

import numpy as np

from mdsg_pyg.swarm.scenario import Floats, Scenario
from mdsg_pyg.swarm.vectors import lengths


def with_inertia(wanted: Floats, last: Floats, scenario: Scenario, dt: float) -> Floats:
    """The moves that the survivors make in a step, given those that they want and those of the step before.

    A move that the limit allows is made exactly as it is wanted.
    """
    if scenario.max_acceleration is None:
        return wanted
    most = scenario.max_acceleration * dt**2
    change = wanted - last
    size = lengths(change)[:, None]
    return np.where(size > most, last + change * (most / np.maximum(size, most)), wanted)


def furthest(steps: Floats, speeds: Floats, initial: Floats, acceleration: float, dt: float) -> Floats:
    """Metres that a vehicle covers in `steps`, if it speeds up from `initial` to its limit and never brakes."""
    gain = acceleration * dt
    rising = np.minimum(steps, np.floor((speeds - initial).clip(min=0) / gain))
    return dt * (rising * initial + gain * rising * (rising + 1) / 2 + (steps - rising) * speeds)


def ramp_time(distances: Floats, speeds: Floats | float, acceleration: float) -> Floats:
    """Seconds spent speeding up on a flight from hover to hover. A short flight never reaches its speed."""
    return np.minimum(speeds / acceleration, np.sqrt(distances / acceleration))


def flight_time(distances: Floats, speeds: Floats | float, acceleration: float) -> Floats:
    """Seconds for a straight flight from hover to hover."""
    ramps = ramp_time(distances, speeds, acceleration)
    return ramps + np.divide(distances, acceleration * ramps, out=np.zeros_like(ramps), where=ramps > 0)


def flight_length(seconds: float, speeds: Floats, acceleration: float) -> Floats:
    """The longest such flight that fits in `seconds`."""
    ramps = np.minimum(speeds / acceleration, seconds / 2)
    return acceleration * ramps * (seconds - ramps)


def braking(scenario: Scenario, dt: float) -> tuple[Floats, Floats]:
    """The straight moves with which the survivors come to a hover, and the seconds that each takes.

    Under `keep_apart` all stop at the same moment, and so keep to any plan that they were flying in step.
    """
    velocities = scenario.survivor_velocities
    if scenario.max_acceleration is None:
        return np.zeros_like(velocities), np.zeros(len(velocities))
    speeds = lengths(velocities)
    # A velocity is the mean over a step, at the end of which a vehicle that was already braking is slower.
    seconds = (speeds / scenario.max_acceleration - dt / 2).clip(min=0)
    pace = speeds
    if scenario.keep_apart:
        seconds = np.where(speeds > 0, seconds.max(), 0)
        pace = np.full_like(speeds, speeds.max())
    shares = np.divide(scenario.max_acceleration * seconds**2 / 2, pace, out=np.zeros_like(pace), where=pace > 0)
    return shares[:, None] * velocities, seconds
