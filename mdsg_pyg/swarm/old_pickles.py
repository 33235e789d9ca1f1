"""Only for opening what earlier releases pickled.

A dataclass needs nothing here so long as each new field has a plain default, which its old pickles then read.
"""

import inspect
from typing import Any


def unpickle_scenario(kind: Any, scenario: object, state: dict[str, Any]) -> None:
    """An earlier release's scenario lacks some attributes, so it is built again from the arguments that it holds."""
    vars(scenario).update(state)
    names = inspect.signature(kind).parameters.keys()
    if names - state.keys():
        held = vars(state["limited_by"]) | state if "limited_by" in state else state
        kind.__init__(scenario, **{name: held[name] for name in names & held.keys()})
