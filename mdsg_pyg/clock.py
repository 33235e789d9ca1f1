"""The clock that times planners. It stands still while compiled code is being built or loaded."""

import threading
import time


class _Pauses(threading.local):
    depth = 0
    since = 0.0
    total = 0.0


_pauses = _Pauses()


def now() -> float:
    """Seconds, from an arbitrary start."""
    return time.perf_counter() - _pauses.total


def pause() -> None:
    if not _pauses.depth:
        _pauses.since = time.perf_counter()
    _pauses.depth += 1


def resume() -> None:
    _pauses.depth -= 1
    if not _pauses.depth:
        _pauses.total += time.perf_counter() - _pauses.since
