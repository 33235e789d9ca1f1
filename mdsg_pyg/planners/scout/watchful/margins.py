"""Work out a watchful scout's margins from the acceleration and from what to expect of the radio."""

import math

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.planners.scout.rule.briefing import brief
from mdsg_pyg.planners.scout.rule.knowledge import reading_gain
from mdsg_pyg.planners.scout.rule.state import Briefing, Handling, Margins, Memory, Tuning
from mdsg_pyg.swarm.radio import DRIFT_TIME, Radio, beacon_period, whole_steps
from mdsg_pyg.swarm.scenario import Scenario
from mdsg_pyg.swarm.topology import count_subnets
from mdsg_pyg.swarm.vectors import lengths

# Set by paired trials on generated swarms. `measurements/tune_scout.py` searches on from here.
TUNING = Tuning(
    sharpness=1.0,
    inward=1.9,
    spread=0.6,
    pull=-1.6,
    pull_by_distance=0.9,
    rivalry=1.5,
    momentum=0.2,
    eagerness=1.5,
    slack=0.0,
    yielding=5.0,
    foresight=0.5,
    tightening=0.3,
)
HANDLING = Handling(sight=0.3, earshot=1.3, tether=0.01, urgency=0.2, bypass=0.03, forgetting=6.0)
# A scout flies slower than it could, if its lead point would be further ahead than this share of the range.
_LONGEST_LEAD = 0.35
# The lead is at least this many times the usual wait for a neighbour's news.
_LEAD_BY_WAIT = 3.0
# Errors are allowed for up to this many standard deviations, and within these shares of the range.
_DEVIATIONS = 3.5
_LEAST_ERROR, _MOST_ERROR = 0.005, 0.35
# The distance to keep from others besides the errors and `keep_apart`, as a share of the range.
_CLEARANCE = 0.04
# News of an anchor may take this many hops for each range of the formation's radius, and this many more.
_HOPS_BY_RADIUS, _SPARE_HOPS = 6, 20


def brief_watchful(
    swarm: Scenario, rows: NDArray, dt: float, radio: Radio, tuning: Tuning = TUNING, handling: Handling = HANDLING
) -> tuple[Briefing, Memory]:
    """As `brief`, for scouts that may have to watch the undamaged `swarm` for any length of time."""
    reach = swarm.comm_range
    period = beacon_period(radio, dt)
    delay = whole_steps(radio.delay, dt)
    wait = period / max(1 - radio.loss, 0.05) + delay
    acceleration = (swarm.max_acceleration or math.inf) * dt**2 / reach
    longest_stride = min(math.sqrt(_LONGEST_LEAD * acceleration), _LONGEST_LEAD / (_LEAD_BY_WAIT * wait))
    briefing, memory = brief(swarm, rows, dt, tuning, longest_stride)
    fastest = max(briefing.longest_stride, briefing.stride)
    lead = max(fastest / acceleration, _LEAD_BY_WAIT * wait)

    noise, drift, slot_noise = (error / reach for error in (radio.position_error, radio.drift, radio.formation_error))
    gain = reading_gain(noise, briefing.stride)
    error = math.hypot(drift, noise * math.sqrt(gain / (2 - gain)))
    link_error = min(_LEAST_ERROR + _DEVIATIONS * math.sqrt(2) * error, _MOST_ERROR)
    start_spread = whole_steps(radio.start_spread, dt)
    hops = _HOPS_BY_RADIUS * lengths(briefing.slots).max() + _SPARE_HOPS
    margins = Margins(
        acceleration=fastest / lead,
        lead=lead,
        period=period,
        delay=delay,
        start_spread=start_spread,
        fade=radio.fade,
        loss=radio.loss,
        noise=noise,
        drift=drift,
        drift_kept=math.exp(-dt / DRIFT_TIME),
        slot_trust=drift**2 / (drift**2 + slot_noise**2) if drift else 0.0,
        link_error=link_error,
        slot_error=_DEVIATIONS * math.hypot(slot_noise, error),
        spacing=briefing.keep_apart + min(_CLEARANCE + link_error, (1 - briefing.keep_apart) / 4),
        lease=start_spread + math.ceil(hops * (wait + 1)),
        split=count_subnets(swarm.positions, reach * (1 + _DEVIATIONS * math.sqrt(2) * slot_noise)) > 1,
        handling=handling,
    )
    memory.own["position_error"] = error
    sight = float(np.clip(1 - handling.sight * radio.fade, 0.5, 1))
    return briefing._replace(sight=sight, margins=margins, patience=briefing.patience + margins.lease), memory
