"""The simulator's vehicle against rotorpy's Hummingbird, which tracks each flight with rotorpy's own controller.

pip install --no-deps rotorpy
python measurements/quadrotor.py SUITE [--max-acceleration 2.5]
"""

import argparse

import numpy as np
from rotorpy.controllers.quadrotor_control import SE3Control
from rotorpy.vehicles.hummingbird_params import quad_params
from rotorpy.vehicles.multirotor import Multirotor

from mdsg_pyg import Result, recover
from mdsg_pyg.swarm.suite import load_suite
from mdsg_pyg.swarm.topology import count_subnets

TICK = 0.01
SECONDS_AFTER = 2.0
# A plan leaves links exactly at the range, where the least error would decide whether they ever close.
MARGIN = 2.0


def tracked(path: np.ndarray, per_step: int) -> np.ndarray:
    """Where the quadrotor is at each tick, when it is told to follow a flat `path`."""
    wanted = np.column_stack([path, np.zeros(len(path))])
    velocities = np.diff(wanted, axis=0, append=wanted[-1:]) / TICK
    earlier = np.concatenate([np.zeros((per_step, 3)), velocities[:-per_step]])
    accelerations = (velocities - earlier) / (per_step * TICK)
    hovering = np.sqrt(quad_params["mass"] * 9.81 / (4 * quad_params["k_eta"]))
    state = {name: np.zeros(3) for name in ("v", "w", "wind")}
    state |= {"x": wanted[0], "q": np.array([0.0, 0, 0, 1]), "rotor_speeds": np.full(4, hovering)}
    vehicle = Multirotor(quad_params, state)
    controller = SE3Control(quad_params)
    flown = []
    for position, velocity, acceleration in zip(wanted, velocities, accelerations, strict=True):
        flown.append(state["x"][:2])
        goal = {"x": position, "x_dot": velocity, "x_ddot": acceleration, "yaw": 0.0, "yaw_dot": 0.0}
        state = vehicle.step(state, controller.update(0, state, goal), TICK)
    return np.array(flown)


def compared(result: Result) -> tuple[float, float, float]:
    """The seconds to reconnect for the points and for the quadrotors, and the furthest that any was from its point."""
    times = np.arange(0, result.time + SECONDS_AFTER, TICK)
    points = np.array([result.flight.at(time) for time in times])
    quadrotors = points.copy()
    for uav in np.flatnonzero(result.flight.distances):
        quadrotors[:, uav] = tracked(points[:, uav], round(result.dt / TICK))

    def reconnection(paths: np.ndarray) -> float:
        joined = (time for time, at in zip(times, paths, strict=True) if count_subnets(at, reach) == 1)
        return next(joined, np.inf)

    reach = result.scenario.comm_range
    return reconnection(points), reconnection(quadrotors), np.linalg.norm(quadrotors - points, axis=2).max()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite")
    parser.add_argument("--max-acceleration", type=float, default=2.5)
    parser.add_argument("--strikes", type=int, default=3)
    arguments = parser.parse_args()
    suite = load_suite(arguments.suite)
    for acceleration in (arguments.max_acceleration, None):
        for case in suite.select([50], arguments.strikes).cases:
            result = recover(suite.scenario(case).replace(max_acceleration=acceleration), margin=MARGIN)
            points, quadrotors, error = compared(result)
            print(
                f"max_acceleration={acceleration}, {case.id}, {result.uavs_moved} UAVs fly: points join at "
                f"{points:.2f} s, quadrotors at {quadrotors:.2f} s, at most {error:.2f} m from their points",
                flush=True,
            )


if __name__ == "__main__":
    main()
