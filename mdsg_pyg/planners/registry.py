"""Planners by name."""

import inspect
from importlib import import_module
from typing import Any

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.planners.bridge.planner import Bridge
from mdsg_pyg.planners.networks.learned import LearnedPlanner, RefinedPlanner
from mdsg_pyg.planners.networks.zoo import (
    GC,
    BridgeNetPlanner,
    CRMGCPlanner,
    DEMDPlanner,
    FastGC,
    GCNPlanner,
    MLDAGLPlanner,
    SmallGC,
)
from mdsg_pyg.planners.onboard.morphica import Morphica
from mdsg_pyg.planners.onboard.scout import Scout
from mdsg_pyg.planners.onboard.scout_net import ScoutNetPlanner
from mdsg_pyg.planners.onboard.sidr import Sidr
from mdsg_pyg.planners.protocol import AnyPlanner, checked_planner
from mdsg_pyg.planners.rules.apf import MDSGAPF
from mdsg_pyg.planners.rules.centering import Centering
from mdsg_pyg.planners.rules.hero import Hero
from mdsg_pyg.storage import PathLike, search_working_folder
from mdsg_pyg.weights import read_weights

PLANNERS: dict[str, Any] = {
    planner.name: planner
    for planner in (
        Bridge,
        BridgeNetPlanner,
        Scout,
        ScoutNetPlanner,
        MDSGAPF,
        GC,
        SmallGC,
        FastGC,
        Centering,
        Hero,
        Sidr,
        Morphica,
        GCNPlanner,
        CRMGCPlanner,
        DEMDPlanner,
        MLDAGLPlanner,
    )
}
DEFAULT_PLANNER = "bridge"


def list_planners() -> list[str]:
    return list(PLANNERS)


def get_planner(name: str, /, **options: Any) -> AnyPlanner:
    """Build a planner, such as `get_planner("mdsg-gc", iterations=10)`.

    `NAME+bridge` starts `bridge` from another planner's result, and takes the options of both.
    `module:Class` imports a planner of your own, or with `checkpoint` a network of your own.
    """
    if name.endswith("+bridge"):
        own = {key: options.pop(key) for key in inspect.signature(Bridge).parameters if key in options}
        return get_planner("bridge", **dict(own, warm_start=get_planner(name.removesuffix("+bridge"), **options)))
    if ":" in name:
        return _imported(name, options)
    if name not in PLANNERS:
        raise unknown("planner", name, PLANNERS)
    accepted = inspect.signature(PLANNERS[name]).parameters
    for option, value in options.items():
        if option not in accepted:
            raise unknown(f"{name} option", option, accepted)
        if isinstance(accepted[option].default, bool) and value not in (True, False):
            raise InputError(f"{option} must be true or false, not {value!r}")
    return PLANNERS[name](**options)


def _imported(path: str, options: dict[str, Any]) -> AnyPlanner:
    module, _, attribute = path.partition(":")
    search_working_folder()
    try:
        found = getattr(import_module(module), attribute)
        if hasattr(found, "from_arguments") and options.keys() & {"checkpoint", "config"}:
            return _running(found, path)(**options)
        return checked_planner(found(**options) if callable(found) or options else found)
    except Exception as error:
        raise InputError(f"cannot load the planner {path!r}: {type(error).__name__}: {error}") from error


def _running(network: Any, name: str) -> Any:
    """The class of planner that runs a user's class of network."""
    base = (
        PLANNERS[network.flown_by]
        if network.flown_by
        else RefinedPlanner
        if hasattr(network, "view")
        else LearnedPlanner
    )
    return type(network.__name__, (base,), {"name": name, "architectures": (network.__name__,)})


def planner_for_checkpoint(checkpoint: PathLike) -> str:
    """The name of the first planner that runs these weights."""
    architecture = read_weights(checkpoint).architecture
    for name, planner in PLANNERS.items():
        if architecture in getattr(planner, "architectures", ()):
            return name
    raise InputError(
        f"{checkpoint}: no planner runs {architecture!r}; if it is your own, add --planner MODULE:{architecture}"
    )
