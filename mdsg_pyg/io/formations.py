"""A user's own swarm, from any file that `read_scenario` reads or from a suite."""

from pathlib import Path
from typing import Any

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io.read.reader import read_scenario
from mdsg_pyg.storage import MAX_FILE_BYTES, PathLike, locate, rereadable
from mdsg_pyg.swarm.formations import FORMATIONS
from mdsg_pyg.swarm.scenario import Scenario
from mdsg_pyg.swarm.suite import Suite, load_suite


def formation_file(name: PathLike) -> Path:
    """The file that is meant by a formation which is not one of our generated kinds."""
    path = locate(name, "data")
    if not path.exists() and path.stem == str(name):
        raise unknown("formation", name, [*FORMATIONS, "a file"])
    return path


def read_swarms(path: Path, **fleet: Any) -> Suite | Scenario:
    """A suite, or else every UAV of the file in its place, also those that it marks as lost.

    `fleet` may hold a `comm_range` and a `max_speed`, which override the file's.
    """
    with rereadable(path) as source:
        if _is_suite(source):
            return load_suite(source).with_swarms(lambda swarm: swarm.replace(**fleet))
        return read_scenario(source, destroyed=(), **fleet).replace(destroyed=())


def read_formation(path: Path, **fleet: Any) -> Scenario:
    """The one swarm of a file that `read_swarms` reads."""
    found = read_swarms(path, **fleet)
    if isinstance(found, Scenario):
        return found
    if len(found.swarms) > 1:
        raise InputError(f"{path} holds {len(found.swarms)} layouts, and a formation is one; name their kinds instead")
    return found.swarm


def _is_suite(path: Path) -> bool:
    """By its content, since a suite may have any name."""
    if not path.is_file() or path.stat().st_size > MAX_FILE_BYTES:
        return False
    text = path.read_bytes().replace(b"\0", b"")  # so that UTF-16 reads as ASCII does
    return b"{" in text[:100] and b'"positions"' in text and b'"scenarios"' in text
