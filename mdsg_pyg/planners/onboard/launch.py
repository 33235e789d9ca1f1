"""Give each survivor a pilot, which is told only what it could have known before the damage."""

import inspect
from functools import partial

from mdsg_pyg.errors import InputError
from mdsg_pyg.planners.onboard.pilot import BatchedPlanner
from mdsg_pyg.planners.onboard.protocol import SeparatePilots
from mdsg_pyg.planners.protocol import OnboardPlanner, name_of
from mdsg_pyg.swarm.onboard import Fleet, OnboardFlight
from mdsg_pyg.swarm.radio import Channel, Radio
from mdsg_pyg.swarm.scenario import Ints, Scenario


def launch(planner: OnboardPlanner, scenario: Scenario, radio: Radio, dt: float, seed: int) -> OnboardFlight:
    channel = Channel(radio, scenario.positions, dt, seed)
    swarm = scenario.replace(positions=channel.formation, destroyed=())
    return OnboardFlight(scenario, partial(_fleet, planner, swarm, scenario.survivors, dt), channel, dt)


def _fleet(planner: OnboardPlanner, swarm: Scenario, rows: Ints, dt: float) -> Fleet:
    # A subclass that makes pilots of its own must be flown through them.
    if isinstance(planner, BatchedPlanner) and type(planner).pilot is BatchedPlanner.pilot:
        return planner.fleet(swarm, rows, dt)
    known = {"comm_range": swarm.comm_range, "max_speed": swarm.max_speed, "dt": dt} | swarm.limits()
    _check_arguments(planner, swarm)
    return SeparatePilots([planner.pilot(swarm.positions, row, **known) for row in rows.tolist()], swarm.dim)


def _check_arguments(planner: OnboardPlanner, swarm: Scenario) -> None:
    for name in swarm.limits():
        try:
            inspect.signature(planner.pilot).bind_partial(**{name: None})
        except TypeError:
            raise InputError(
                f"{name_of(planner)} cannot honour {name}: its pilot method has no such argument; use bridge"
            ) from None
