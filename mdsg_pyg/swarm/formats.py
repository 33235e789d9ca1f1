"""Which format a stored file needs. It gets the lowest that holds it, so that older releases open all that they can."""

from dataclasses import asdict
from typing import Any

from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.scenario import Scenario

NEWEST_FORMAT = 4
_LIMITS_SINCE_FORMAT_3 = {"max_acceleration", "no_fly"}
_RADIO_IN_FORMAT_2 = {"hops", "loss", "delay", "position_error", "formation_error"}


def scenario_format(scenario: Scenario) -> int:
    if scenario.ground_arguments():
        return 4
    limits = scenario.limits()
    if limits.keys() & _LIMITS_SINCE_FORMAT_3:
        return 3
    return 2 if limits else 1


def stored_radio(radio: Radio | None) -> dict[str, Any] | None:
    """Its arguments, without those of format 3 that are not set."""
    if radio is None:
        return None
    unset = asdict(Radio())
    return {name: value for name, value in asdict(radio).items() if name in _RADIO_IN_FORMAT_2 or value != unset[name]}


def radio_format(stored: dict[str, Any] | None) -> int:
    if stored is None:
        return 1
    return 3 if stored.keys() - _RADIO_IN_FORMAT_2 else 2
