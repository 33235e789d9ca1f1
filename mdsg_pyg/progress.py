"""Progress of slow loops. The library is silent, and the command line turns it on."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
# Seconds before a loop counts as slow.
_PATIENCE = 1.0
# The labels that have had their line, or None while progress is not shown.
_announced: ContextVar[set[str] | None] = ContextVar("announced", default=None)


@contextmanager
def showing_progress() -> Iterator[None]:
    token = _announced.set(set())
    try:
        yield
    finally:
        _announced.reset(token)


def counted(items: Sequence[Item], label: str) -> Iterator[Item]:
    """The items. Once they have taken a while, a terminal gets a bar, and a log file one line for each label."""
    due = time.perf_counter() + _PATIENCE
    announced = _announced.get()
    for done, item in enumerate(items):
        if announced is not None and label not in announced and time.perf_counter() >= due:
            if sys.stderr.isatty():
                yield from _with_bar(items, done, label)
                return
            print(f"mdsg: {label.lower()}, which takes a while", file=sys.stderr)
            announced.add(label)
        yield item


def _with_bar(items: Sequence[Item], done: int, label: str) -> Iterator[Item]:
    from rich.console import Console
    from rich.progress import track

    yield from track(items[done:], label, len(items), done, console=Console(stderr=True), transient=True)
