"""The decorators that compile a function on its first call, and what the user is told meanwhile."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from mdsg_pyg import clock
from mdsg_pyg.kernels.cache import cache_folder, cache_root

Function = TypeVar("Function", bound=Callable[..., Any])
_log = logging.getLogger("mdsg_pyg")


def kernel(function: Function) -> Function:
    """Compile with numba, and keep the result on disk if there is anywhere to keep it."""
    folder = cache_folder(function.__module__)
    options: dict[str, Any] = {"cache": folder is not None, "error_model": "numpy", "no_cfunc_wrapper": True}
    settings: Any = numba.config
    # numba reads this setting as it wraps a function, and other packages' functions must not see our value.
    usual, settings.CACHE_DIR = settings.CACHE_DIR, str(folder or "")
    try:
        return cast(Function, numba.njit(function, **options))
    finally:
        settings.CACHE_DIR = usual


def inlined(function: Function) -> Function:
    """For a small helper of kernels, which becomes part of each caller."""
    return cast(Function, numba.njit(function, inline="always"))


class _Notices(event.Listener):
    """Explains the wait of a first run. numba raises this event only when its disk cache has no answer."""

    def __init__(self) -> None:
        self.named: set[str] = set()
        self.depth = 0

    def on_start(self, event: event.Event) -> None:
        path = event.data["dispatcher"].py_func.__module__.split(".")
        self.depth += 1
        if self.depth > 1 or path[0] != "mdsg_pyg":
            return
        whose = path[2] if path[1] == "planners" else "the spanning trees"
        if cache_root() is None and not self.named:
            _log.warning(
                "compiling the inner loops, as every run must while there is nowhere to write them; "
                "to keep them, set NUMBA_CACHE_DIR to a folder that can be written"
            )
        elif cache_root() and whose not in self.named:
            _log.info(f"compiling the inner loops of {whose}; later runs load them from disk")
        self.named.add(whose)

    def on_end(self, event: event.Event) -> None:
        self.depth -= 1


class _StopTheClock(event.Listener):
    """numba holds its lock both to compile and to load from disk. Neither is a planner's own time."""

    def on_start(self, event: event.Event) -> None:
        clock.pause()

    def on_end(self, event: event.Event) -> None:
        clock.resume()


event.register("numba:compile", _Notices())
event.register("numba:compiler_lock", _StopTheClock())
