"""What a planner hands to the simulator."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from mdsg_pyg.swarm.scenario import Floats


@dataclass(frozen=True, eq=False)
class Plan:
    """Straight flights: each survivor heads for its target, and stops there.

    With `max_acceleration` it speeds up and brakes, and stops at every corner too. Under `keep_apart`, flights that
    would all end together are then flown in step, so that no pair comes closer than it would without inertia.

    Attributes:
        targets: one position for each survivor, in row order.
        speeds: one for each survivor. By default each flies at its own full speed.
        fallback: a point to which all fly on if the swarm is still split once all have arrived.
            A result that needed it is flagged.
        proven_steps: a number of steps that the planner has proved no plan can beat.
        details: plain values that describe the plan, such as the chosen k.
        failure: why the planner found no plan, if it found none. It is reported only if the swarm stays split.
        via: (corners, survivors, dim) points through which each flies on its way. One that needs fewer than the
            others repeats its target.
    """

    targets: Floats
    speeds: Floats | None = None
    fallback: Floats | None = None
    proven_steps: int = 0
    details: dict[str, Any] = field(default_factory=dict)
    failure: str | None = None
    via: Floats | None = None


# The other kind of plan: called at every step with the survivors' positions, it returns their velocities.
Controller = Callable[[Floats], Floats]
