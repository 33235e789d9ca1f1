"""Progress of slow loops. The library is silent, and the command line turns it on."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
# Seconds before a loop counts as slow, and between two lines where a bar cannot be redrawn.
_PATIENCE, _LINE_EVERY = 1.0, 5.0
_shown = ContextVar("shown", default=False)


@contextmanager
def showing_progress() -> Iterator[None]:
    token = _shown.set(True)
    try:
        yield
    finally:
        _shown.reset(token)


def counted(items: Sequence[Item], label: str) -> Iterator[Item]:
    """The items. Once they have taken a while, the standard error shows how many are done."""
    due = time.perf_counter() + _PATIENCE
    for done, item in enumerate(items):
        if _shown.get() and time.perf_counter() >= due:
            if sys.stderr.isatty():
                yield from _with_bar(items, done, label)
                return
            print(f"mdsg: {label.lower()}: {done:,} of at most {len(items):,}", file=sys.stderr)
            due = time.perf_counter() + _LINE_EVERY
        yield item


def _with_bar(items: Sequence[Item], done: int, label: str) -> Iterator[Item]:
    from rich.console import Console
    from rich.progress import track

    yield from track(items[done:], label, len(items), done, console=Console(stderr=True), transient=True)
