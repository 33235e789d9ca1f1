"""`scout-net`: the model, what it senses, and the flights that it is trained on. Only the model needs torch."""

from pkgutil import resolve_name
from typing import Any


def __getattr__(name: str) -> Any:
    if name != "ScoutNet":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return resolve_name(f"{__name__}.model:ScoutNet")
