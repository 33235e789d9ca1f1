"""Planners and restorers by name, with their options. Each is imported only when it is asked for."""

import inspect
import json
from collections import UserDict
from pkgutil import resolve_name
from typing import Any

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.planners.networks.learned import planner_class_for
from mdsg_pyg.planners.protocol import AnyPlanner, checked_planner
from mdsg_pyg.planners.restoring import Restorer, checked_restorer
from mdsg_pyg.storage import PathLike, loading
from mdsg_pyg.weights import read_weights

_PLANNER_HOMES = {
    "bridge": "bridge.planner:Bridge",
    "mdsg-net": "networks.zoo:MDSGNetPlanner",
    "springs": "networks.zoo:SpringsPlanner",
    "bridge-net": "networks.zoo:BridgeNetPlanner",
    "scout": "scout.planner:Scout",
    "scout-net": "scout.planner:ScoutNetPlanner",
    "mdsg-apf": "rules.apf:MDSGAPF",
    "mdsg-gc": "networks.zoo:GC",
    "mdsg-gc-small": "networks.zoo:SmallGC",
    "mdsg-gc-fast": "networks.zoo:FastGC",
    "centering": "rules.centering:Centering",
    "hero": "rules.hero:Hero",
    "sidr": "onboard.sidr:Sidr",
    "morphica": "onboard.morphica:Morphica",
    "gcn": "networks.zoo:GCNPlanner",
    "cr-mgc": "networks.zoo:CRMGCPlanner",
    "demd": "networks.zoo:DEMDPlanner",
    "ml-dagl": "networks.zoo:MLDAGLPlanner",
}
_RESTORER_HOMES = {
    "spread": "restorers.spread.restorer:Spread",
    "spread-net": "restorers.networks:SpreadNet",
    "spread-springs": "restorers.networks:SpreadSprings",
    "lloyd": "restorers.lloyd:Lloyd",
}
_PATH_OPTIONS = ("checkpoint", "config")


class _Classes(UserDict[str, Any]):
    def __getitem__(self, name: str) -> Any:
        return resolve_name(f"mdsg_pyg.planners.{self.data[name]}")


PLANNERS = _Classes(_PLANNER_HOMES)
RESTORERS = _Classes(_RESTORER_HOMES)
DEFAULT_PLANNER = "bridge"
DEFAULT_RESTORER = "spread"


def list_planners() -> list[str]:
    return list(PLANNERS)


def get_planner(name: str, /, **options: Any) -> AnyPlanner:
    """Build a planner, such as `get_planner("mdsg-gc", iterations=10)`.

    `NAME+bridge` starts `bridge` from another planner's result, and takes the options of both.
    `module:Class` imports a planner of your own, or with `checkpoint` a network, an aim or a step of your own.
    """
    if name.endswith("+bridge"):
        own = {key: options.pop(key) for key in inspect.signature(PLANNERS["bridge"]).parameters if key in options}
        return get_planner("bridge", **dict(own, warm_start=get_planner(name.removesuffix("+bridge"), **options)))
    if ":" not in name:
        return _built("planner", name, PLANNERS, options)
    with loading("planner", name) as found:
        if hasattr(found, "from_arguments") and options.keys() & _PATH_OPTIONS:
            # An aim or a step is named only so that its module is imported.
            return (planner_class_for(found, name) if hasattr(found, "plan") else PLANNERS["mdsg-net"])(**options)
        return checked_planner(found(**options) if callable(found) or options else found)


def planner_from_spec(spec: str, **more_options: Any) -> AnyPlanner:
    name, options = parse_spec(spec)
    return get_planner(name, **options | more_options)


def get_restorer(spec: str, /, **options: Any) -> Restorer:
    """Build a restorer from its name, or from `module:Class`. Options may also follow it, as `@option=value`."""
    name, written = parse_spec(spec)
    options = written | options
    if ":" not in name:
        return _built("restorer", name, RESTORERS, options)
    with loading("restorer", name) as found:
        return checked_restorer(found(**options) if callable(found) or options else found)


def parse_spec(spec: str) -> tuple[str, dict[str, Any]]:
    """A name and its options from one word: `mdsg-gc@iterations=10`, or `my_module:MyPlanner@gain=2`."""
    name, *settings = spec.split("@")
    options = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"{spec!r}: write each option as @key=value")
        try:
            options[key] = text if key in _PATH_OPTIONS else json.loads(text.lower())
        except ValueError:
            options[key] = text
    return name, options


def _built(kind: str, name: str, classes: _Classes, options: dict[str, Any]) -> Any:
    if name not in classes:
        raise unknown(kind, name, classes)
    accepted = inspect.signature(classes[name]).parameters
    for option, value in options.items():
        if option not in accepted:
            raise unknown(f"{name} option", option, accepted)
        if isinstance(accepted[option].default, bool) and value not in (True, False):
            raise InputError(f"{option} must be true or false, not {value!r}")
    return classes[name](**options)


def planner_for_checkpoint(checkpoint: PathLike) -> str:
    """The name of the first planner that runs these weights."""
    architecture = read_weights(checkpoint).architecture
    for name, planner in PLANNERS.items():
        if architecture in getattr(planner, "architectures", ()):
            return name
    name = architecture.rpartition(".")[2]
    raise InputError(f"{checkpoint}: no planner runs {architecture!r}; if it is your own, add --planner MODULE:{name}")
