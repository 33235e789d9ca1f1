"""The one table that every autopilot's and ground station's own log becomes."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.evidence import Report
from mdsg_pyg.io.read.sheet import Record, Table
from mdsg_pyg.swarm.scenario import Floats

# The time, the id, and the fields of a `Report`.
HEADER = ["time (s)", "sysid", "lat", "lon", "alt MSL (m)", "relative_alt (m)", "ve", "vn", "vu"]
HEADER += ["armed", "landed", "has fix", "failsafe"]
CUT_OFF = "it is cut off in its last record, which is left out"
DAMAGED = "some of its records are damaged, and are left out"
# Seconds within which a velocity counts as that of a fix.
_FRESH = 2.0
# The least type of fix that gives a height too, in MAVLink, PX4 and ArduPilot alike.
FIX_3D = 3


def table_of(rows: Floats, doubts: Sequence[str]) -> Table:
    def records() -> Iterator[Record]:
        for number, row in enumerate(rows, 1):
            yield number, ["" if math.isnan(value) else value for value in row.tolist()]

    return Table(HEADER, records, is_log=True, doubts=doubts)


def one_vehicle(
    kind: str,
    series: Sequence[tuple[Floats, Mapping[str, ArrayLike]]],
    system: float,
    boot_time: float | None,
    doubts: list[str],
) -> Table:
    """From series of seconds since the boot, each with some fields of a `Report`. `boot_time` is in UTC seconds."""
    blocks = []
    for seconds, fields in series:
        values = (np.broadcast_to(fields.get(name, math.nan), len(seconds)) for name in Report._fields)
        blocks.append(np.column_stack([seconds + (boot_time or 0), np.full(len(seconds), system), *values]))
    rows = np.concatenate([np.empty((0, len(HEADER))), *blocks])
    if not len(rows):
        raise InputError(f"it is {kind}, but holds no position and no state of its vehicle; give another log")
    if boot_time is None:
        doubts = [*doubts, "it has no GPS time, so its times count from its own boot"]
    table = table_of(rows[rows[:, 0].argsort(kind="stable")], doubts)
    return replace(table, on_boot_clock=boot_time is None)


def held(times: Floats, own_times: Floats, values: Floats, fresh: float = _FRESH) -> Floats:
    """A series at other times: its latest value, if that is at most `fresh` seconds old."""
    if not len(own_times):
        return np.full(len(times), math.nan)
    latest = (np.searchsorted(own_times, times, side="right") - 1).clip(0)
    return np.where(np.abs(times - own_times[latest]) <= fresh, values[latest], math.nan)


def missing_extra(kind: str, extra: str) -> InputError:
    return InputError(f'it is {kind}, which needs the {extra} extra: pip install ".[{extra}]"')


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """The autopilots' libraries print as they go, and raise errors of every kind on a damaged file."""
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()), np.errstate(all="ignore"):
            yield
    except (InputError, OSError):
        raise
    except Exception as error:
        raise InputError(f"it is {kind}, but too damaged to read ({type(error).__name__}); download it again") from None
