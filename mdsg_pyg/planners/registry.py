"""Planners by name. Each is imported only when it is asked for."""

import inspect
from collections import UserDict
from importlib import import_module
from pkgutil import resolve_name
from typing import Any

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.planners.networks.learned import planner_class_for
from mdsg_pyg.planners.protocol import AnyPlanner, checked_planner
from mdsg_pyg.storage import PathLike, search_working_folder
from mdsg_pyg.weights import read_weights

_HOMES = {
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


class _Classes(UserDict[str, Any]):
    def __getitem__(self, name: str) -> Any:
        return resolve_name(f"mdsg_pyg.planners.{self.data[name]}")


PLANNERS = _Classes(_HOMES)
DEFAULT_PLANNER = "bridge"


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
    if ":" in name:
        return _imported(name, options)
    if name not in PLANNERS:
        raise unknown("planner", name, PLANNERS)
    return PLANNERS[name](**checked_options(name, PLANNERS[name], options))


def checked_options(name: str, kind: type, options: dict[str, Any]) -> dict[str, Any]:
    accepted = inspect.signature(kind).parameters
    for option, value in options.items():
        if option not in accepted:
            raise unknown(f"{name} option", option, accepted)
        if isinstance(accepted[option].default, bool) and value not in (True, False):
            raise InputError(f"{option} must be true or false, not {value!r}")
    return options


def _imported(path: str, options: dict[str, Any]) -> AnyPlanner:
    module, _, attribute = path.partition(":")
    search_working_folder()
    try:
        found = getattr(import_module(module), attribute)
        if hasattr(found, "from_arguments") and options.keys() & {"checkpoint", "config"}:
            # An aim or a step is named only so that its module is imported.
            return (planner_class_for(found, path) if hasattr(found, "plan") else PLANNERS["mdsg-net"])(**options)
        return checked_planner(found(**options) if callable(found) or options else found)
    except Exception as error:
        raise InputError(f"cannot load the planner {path!r}: {type(error).__name__}: {error}") from error


def planner_for_checkpoint(checkpoint: PathLike) -> str:
    """The name of the first planner that runs these weights."""
    architecture = read_weights(checkpoint).architecture
    for name, planner in PLANNERS.items():
        if architecture in getattr(planner, "architectures", ()):
            return name
    name = architecture.rpartition(".")[2]
    raise InputError(f"{checkpoint}: no planner runs {architecture!r}; if it is your own, add --planner MODULE:{name}")
