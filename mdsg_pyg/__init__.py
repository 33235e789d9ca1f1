"""Reconnect a UAV swarm's network after heavy losses."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from mdsg_pyg.aliases import AliasFinder

if TYPE_CHECKING:
    from mdsg_pyg.errors import InputError as InputError
    from mdsg_pyg.io.plan_json import load_plan as load_plan
    from mdsg_pyg.io.read.reader import read_scenario as read_scenario
    from mdsg_pyg.io.write.export import save_missions as save_missions
    from mdsg_pyg.io.write.export import save_plan as save_plan
    from mdsg_pyg.planners.campaign import recover_repeatedly as recover_repeatedly
    from mdsg_pyg.planners.networks.pretrained import load_pretrained as load_pretrained
    from mdsg_pyg.planners.recovery import recover as recover
    from mdsg_pyg.planners.registry import get_planner as get_planner
    from mdsg_pyg.planners.registry import get_restorer as get_restorer
    from mdsg_pyg.planners.registry import list_planners as list_planners
    from mdsg_pyg.swarm.plan import Plan as Plan
    from mdsg_pyg.swarm.radio import Radio as Radio
    from mdsg_pyg.swarm.result import Result as Result
    from mdsg_pyg.swarm.scenario import Scenario as Scenario

# Each name is imported on first use, so that nobody waits for a library that they do not need.
_HOMES = {
    "InputError": "errors",
    "Plan": "swarm.plan",
    "Radio": "swarm.radio",
    "Result": "swarm.result",
    "Scenario": "swarm.scenario",
    "get_planner": "planners.registry",
    "get_restorer": "planners.registry",
    "list_planners": "planners.registry",
    "load_pretrained": "planners.networks.pretrained",
    "recover": "planners.recovery",
    "load_plan": "io.plan_json",
    "read_scenario": "io.read.reader",
    "recover_repeatedly": "planners.campaign",
    "save_missions": "io.write.export",
    "save_plan": "io.write.export",
}
__all__ = list(_HOMES)
sys.meta_path.insert(0, AliasFinder())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
