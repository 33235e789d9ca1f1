"""Give each survivor a pilot, which is told only what it could have known before the damage."""

import inspect

from mdsg_pyg.errors import InputError
from mdsg_pyg.planners.onboard.pilot import BatchedPlanner
from mdsg_pyg.planners.onboard.protocol import OnboardPlanner, SeparatePilots
from mdsg_pyg.planners.protocol import name_of
from mdsg_pyg.swarm.onboard import Fleet, OnboardFlight
from mdsg_pyg.swarm.radio import Channel, Radio
from mdsg_pyg.swarm.scenario import Scenario


def launch(planner: OnboardPlanner, scenario: Scenario, radio: Radio, dt: float, seed: int) -> OnboardFlight:
    channel = Channel(radio, scenario.positions, dt, seed)
    swarm = scenario.replace(positions=channel.formation, destroyed=())
    fleet: Fleet
    # A subclass that makes pilots of its own must be flown through them.
    if isinstance(planner, BatchedPlanner) and type(planner).pilot is BatchedPlanner.pilot:
        fleet = planner.fleet(swarm, scenario.survivors, dt)
    else:
        known = {"comm_range": swarm.comm_range, "max_speed": swarm.max_speed, "dt": dt} | swarm.limits()
        _check_arguments(planner, swarm)
        pilots = [planner.pilot(swarm.positions, row, **known) for row in scenario.survivors.tolist()]
        fleet = SeparatePilots(pilots, swarm.dim)
    return OnboardFlight(scenario, fleet, channel, dt)


def _check_arguments(planner: OnboardPlanner, swarm: Scenario) -> None:
    for name in swarm.limits():
        try:
            inspect.signature(planner.pilot).bind_partial(**{name: None})
        except TypeError:
            raise InputError(
                f"{name_of(planner)} cannot honour {name}: its pilot method has no such argument; use bridge"
            ) from None
