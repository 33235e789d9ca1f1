"""These names live in the registry."""

from mdsg_pyg.planners.registry import parse_spec as parse_spec
from mdsg_pyg.planners.registry import planner_from_spec as planner_from_spec
