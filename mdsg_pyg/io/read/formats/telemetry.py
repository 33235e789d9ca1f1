"""The one table that every autopilot's and ground station's own log becomes."""

import io
import math
import mmap
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.evidence import SILENT_AFTER, Report
from mdsg_pyg.io.read.sheet import Record, Table
from mdsg_pyg.swarm.scenario import Floats

# The time, the id, and the fields of a `Report`.
HEADER = ["time (s)", "sysid", "lat", "lon", "alt MSL (m)", "relative_alt (m)", "ve", "vn", "vu"]
HEADER += ["armed", "landed", "has fix", "failsafe"]
CUT_OFF = "it is cut off in its last record, which is left out"
DAMAGED = "some of its records are damaged, and are left out"
# A log on a flash chip is padded to the end of its last page. No record's head is longer than `_HEAD` bytes.
_PADDING, _PAGE, _HEAD = b"\0\xff", 2048, 18
_RUN = re.compile(rb"\0+|\xff+")
_DAY = 86_400
# Seconds since the boot, and some fields of a `Report` at those times.
Series = tuple[Floats, Mapping[str, ArrayLike]]


def records_in(path: Path, head: re.Pattern, size_of: Callable[[bytes], int], doubts: list[str]) -> Iterator[bytes]:
    """The sound records of a binary log: those that end where the next begins. Damage is searched past at once."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        found = _next(head, content, 0)
        sound_until, is_damaged = 0, False
        while found:
            start = found.start()
            end = start + size_of(found[0])
            following = head.match(content, end)
            # The last record is followed by a scrap of another, or by padding that has not eaten into it.
            is_whole = following or len(content) - end < _HEAD or content[end - 1] != content[end] in _PADDING
            if start < end <= len(content) and is_whole:
                is_damaged |= start != sound_until
                sound_until = end
                yield content[start:end]
                found = following or _next(head, content, end)
            else:
                found = _next(head, content, start + 1)
        rest = content[sound_until : sound_until + _PAGE + 1]
    last = head.match(rest)
    if is_damaged or len(rest) > _PAGE or rest.strip(_PADDING):
        is_short = len(rest) < (size_of(last[0]) if last else _HEAD)
        doubts.append(CUT_OFF if is_short and not is_damaged else DAMAGED)


def _next(head: re.Pattern, content: mmap.mmap, start: int) -> re.Match | None:
    """A page at a time, so that a long run of padding can be jumped."""
    while not (found := head.search(content, start, start + _PAGE + _HEAD)) and start < len(content):
        run = _RUN.match(content, start)
        start = max(start + _PAGE, run.end() - _HEAD if run else 0)
    return found


def in_order(seconds: Floats, doubts: list[str]) -> NDArray[np.bool_]:
    """No checksum covers a record's time. It is damaged if it lies well outside those of its two neighbours."""
    if len(seconds) < 3:
        return np.ones(len(seconds), bool)
    before, after = np.append(seconds[1] - _DAY, seconds[:-1]), np.append(seconds[1:], seconds[-2] + _DAY)
    is_wild = (before <= after) & (np.abs(seconds - seconds.clip(before, after)) > SILENT_AFTER)
    doubts += [DAMAGED] * bool(is_wild.any())
    return ~is_wild


def table_of(rows: Floats, doubts: Sequence[str], on_boot_clock: bool = False) -> Table:
    def records() -> Iterator[Record]:
        for number, row in enumerate(rows, 1):
            yield number, ["" if math.isnan(value) else value for value in row.tolist()]

    return Table(HEADER, records, is_log=True, on_boot_clock=on_boot_clock, reports=rows, doubts=doubts)


def one_vehicle(kind: str, series: list[Series], system: float, boot_time: float | None, doubts: list[str]) -> Table:
    """`boot_time` is in UTC seconds."""
    blocks = []
    for seconds, fields in series:
        values = (np.broadcast_to(fields.get(name, math.nan), len(seconds)) for name in Report._fields)
        blocks.append(np.column_stack([seconds + (boot_time or 0), np.full(len(seconds), system), *values]))
    rows = np.concatenate([np.empty((0, len(HEADER))), *blocks])
    if not len(rows):
        raise InputError(f"it is {kind}, but holds no position and no state of its vehicle; give another log")
    if boot_time is None:
        doubts = [*doubts, "it has no GPS time, so its times count from its own boot"]
    return table_of(rows[rows[:, 0].argsort(kind="stable")], doubts, on_boot_clock=boot_time is None)


def any_fix(times: Floats, receivers: Sequence[tuple[Floats, NDArray[np.bool_]]]) -> Floats:
    """Whether any receiver has a fix at these times. NaN if none ever has, as when cameras place the vehicle."""
    fixes = [held(times, own, has_fix, SILENT_AFTER) for own, has_fix in receivers if has_fix.any()]
    return np.nan_to_num(fixes).max(axis=0) if fixes else np.full(len(times), math.nan)


def held(times: Floats, own_times: Floats, values: NDArray, fresh: float = 2.0) -> Floats:
    """A series at other times: its latest value, if that is at most `fresh` seconds old."""
    if not len(own_times):
        return np.full(len(times), math.nan)
    latest = (np.searchsorted(own_times, times, side="right") - 1).clip(0)
    return np.where(np.abs(times - own_times[latest]) <= fresh, values[latest], math.nan)


@contextmanager
def parsing(kind: str, extra: str) -> Iterator[None]:
    """The autopilots' libraries are extras. They print as they go, and raise errors of every kind on damage."""
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()), np.errstate(all="ignore"):
            yield
    except (InputError, OSError):
        raise
    except ImportError:
        raise InputError(f'it is {kind}, which needs the {extra} extra: pip install ".[{extra}]"') from None
    except Exception as error:
        raise InputError(f"it is {kind}, but too damaged to read ({type(error).__name__}); download it again") from None
