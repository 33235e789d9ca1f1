"""These names live in the planners' registry."""

from mdsg_pyg.planners import registry

RESTORERS = {name: f"mdsg_pyg.planners.{home}" for name, home in registry.RESTORERS.data.items()}
DEFAULT_RESTORER = registry.DEFAULT_RESTORER
get_restorer = registry.get_restorer
