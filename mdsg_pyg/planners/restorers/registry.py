"""Restorers by name. Each is imported only when it is asked for."""

from pkgutil import resolve_name
from typing import Any

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.planners.registry import checked_options
from mdsg_pyg.planners.restoring import Restorer
from mdsg_pyg.planners.specs import parse_spec
from mdsg_pyg.storage import search_working_folder

RESTORERS = {
    "spread": "mdsg_pyg.planners.restorers.spread.restorer:Spread",
    "spread-net": "mdsg_pyg.planners.restorers.networks:SpreadNet",
    "spread-springs": "mdsg_pyg.planners.restorers.networks:SpreadSprings",
    "lloyd": "mdsg_pyg.planners.restorers.lloyd:Lloyd",
}
DEFAULT_RESTORER = "spread"


def get_restorer(spec: str, /, **options: Any) -> Restorer:
    """Build a restorer from its name, or from `module:Class`. Options may also follow it, as `@option=value`."""
    name, written = parse_spec(spec)
    options = written | options
    if ":" in name:
        search_working_folder()
        try:
            found = resolve_name(name)
            return checked_restorer(found(**options) if callable(found) or options else found)
        except Exception as error:
            raise InputError(f"cannot load the restorer {name!r}: {type(error).__name__}: {error}") from error
    if name not in RESTORERS:
        raise unknown("restorer", name, RESTORERS)
    kind = resolve_name(RESTORERS[name])
    return kind(**checked_options(name, kind, options))


def checked_restorer(restorer: Any) -> Restorer:
    if isinstance(restorer, type) or not isinstance(restorer, Restorer):
        raise InputError(f"a restorer is an object with a targets(leg, seed) method, not {restorer!r}")
    return restorer
