"""Give each survivor a pilot, which is told only what it could have known before the damage."""

import inspect
from functools import partial
from typing import Any

from mdsg_pyg.errors import InputError
from mdsg_pyg.planners.onboard.pilot import BatchedPlanner, takes
from mdsg_pyg.planners.onboard.protocol import SeparatePilots
from mdsg_pyg.planners.protocol import OnboardPlanner, name_of
from mdsg_pyg.swarm.onboard import Fleet, OnboardFlight
from mdsg_pyg.swarm.radio import Channel, Radio, is_lifelike
from mdsg_pyg.swarm.scenario import Ints, Scenario

# The simulator applies or judges these whether a pilot knows of them or not.
_OPTIONAL = ("radio", "max_acceleration", "no_fly")


def launch(planner: OnboardPlanner, scenario: Scenario, radio: Radio, dt: float, seed: int) -> OnboardFlight:
    channel = Channel(radio, scenario.positions, dt, seed)
    swarm = scenario.replace(positions=channel.formation, destroyed=(), velocities=None)
    return OnboardFlight(scenario, partial(_fleet, planner, swarm, scenario.survivors, channel), channel, dt)


def _fleet(planner: OnboardPlanner, swarm: Scenario, rows: Ints, channel: Channel) -> Fleet:
    # A subclass that makes pilots of its own must be flown through them.
    if isinstance(planner, BatchedPlanner) and type(planner).pilot is BatchedPlanner.pilot:
        fleet = planner.fleet_for(swarm, rows, channel.dt, channel.radio)
        fleet.start_at(channel.starts[rows])
        return fleet
    known = pilot_arguments(planner, swarm, channel.dt, channel.radio)
    pilots = [planner.pilot(swarm.positions, row, **known) for row in rows.tolist()]
    return SeparatePilots(pilots, swarm.dim, channel.starts[rows])


def pilot_arguments(planner: OnboardPlanner, swarm: Scenario, dt: float, radio: Radio) -> dict[str, Any]:
    """All but the formation and the row. The limits and the radio are among them as far as `pilot` takes them."""
    offered = swarm.limits()
    if is_lifelike(swarm, radio) or "radio" in inspect.signature(planner.pilot).parameters:
        offered["radio"] = radio
    for name in offered:
        if name not in _OPTIONAL and not takes(planner.pilot, name):
            raise InputError(
                f"{name_of(planner)} cannot honour {name}: its pilot method has no such argument; use bridge"
            )
    taken = {name: value for name, value in offered.items() if takes(planner.pilot, name)}
    return {"comm_range": swarm.comm_range, "max_speed": swarm.max_speed, "dt": dt} | taken
