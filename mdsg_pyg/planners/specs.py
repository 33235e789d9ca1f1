"""A planner and its options as one word: `mdsg-gc@iterations=10`, or `my_module:MyPlanner@gain=2`."""

import json
from typing import Any

from mdsg_pyg.errors import InputError
from mdsg_pyg.planners.protocol import AnyPlanner
from mdsg_pyg.planners.registry import get_planner

_PATHS = ("checkpoint", "config")


def parse_spec(spec: str) -> tuple[str, dict[str, Any]]:
    name, *settings = spec.split("@")
    options = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"planner {spec!r}: write each option as @key=value")
        try:
            options[key] = text if key in _PATHS else json.loads(text.lower())
        except ValueError:
            options[key] = text
    return name, options


def planner_from_spec(spec: str, **more_options: Any) -> AnyPlanner:
    name, options = parse_spec(spec)
    return get_planner(name, **options | more_options)
