"""One reader for every kind of swarm file."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.io.read.abilities import read_abilities
from mdsg_pyg.io.read.columns import Choices, column_error, find_columns, passed_over
from mdsg_pyg.io.read.containers import Opener
from mdsg_pyg.io.read.folders import from_folder
from mdsg_pyg.io.read.heights import Heights
from mdsg_pyg.io.read.logs import Snapshot, snapshot_of
from mdsg_pyg.io.read.positions import choose_axes, read_positions
from mdsg_pyg.io.read.shapes import check_snapshot, log_id
from mdsg_pyg.io.read.sheet import Sheet, Table, text_of
from mdsg_pyg.io.read.statuses import read_ids, read_losses
from mdsg_pyg.io.read.titles import ROLES, Column
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm import generators
from mdsg_pyg.swarm.scenario import LIMIT_ARGUMENTS, Scenario


@dataclass(frozen=True)
class Reading:
    """How a file was understood: the title that was used for each role, and sentences on its heights and its times."""

    columns: dict[str, str]
    notes: dict[str, str]


def read_scenario(
    path: PathLike,
    *,
    destroyed: Iterable[object] | None = None,
    strike: int | None = None,
    strike_kind: str = "random",
    seed: int = 0,
    comm_range: float | None = None,
    max_speed: float | None = None,
    drop_altitude: bool = False,
    origin: Sequence[float] | None = None,
    coordinates: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    altitude_datum: str | None = None,
    at: float | str | datetime | None = None,
    silent_after: float | None = None,
) -> Scenario:
    """Read a swarm from a table, a log, a folder of logs or a map. docs/files.md lists the forms that it takes.

    Every guess that could move an aircraft gets a warning, and the scenario's `reading` says what was used for what.

    Args:
        destroyed: ids of UAVs that are lost, besides any that the file marks.
        strike: destroy this many more, by a simulated strike of `strike_kind` drawn from `seed`.
        comm_range: metres; by default the file's own, or 120. If each UAV has its own, this is the most that counts.
        max_speed: metres a second; by default the file's own, or 10. It caps each UAV's own likewise.
        drop_altitude: plan in the plane, as the paper does.
        origin: for a file in metres, the latitude and longitude of x = y = 0 (x is east and y north), and
            optionally the height of z = 0 above sea level.
        coordinates: "metres" or "degrees", for a file that has both.
        sheet: the name of the sheet, for a workbook with several swarms.
        encoding: of a text file that is not UTF-8 and has no byte-order mark.
        columns: the title of the column for some roles, as in {"x": "px"}. None leaves a role without a column.
        altitude_datum: "sea" or "home", for what heights are measured from.
        at: the moment of a log to plan from: a date, or seconds. By default, its end.
        silent_after: seconds without a row after which a UAV in a log is lost; 5 by default.
    """
    choices, doubts = Choices(columns), list[str]()
    with blaming(path):
        try:
            opener = Opener(sheet, encoding, choices)
            table = from_folder(Path(path), opener) if Path(path).is_dir() else opener.open(Path(path))
            found, doubts = find_columns(table.header, choices, altitude_datum), table.doubts
            axes = choose_axes(table.header, found, coordinates)
            rows, log = _one_row_each(table, found, choices, axes, at, silent_after)
        except OSError as error:
            raise InputError(error.strerror or str(error)) from None
        ids = read_ids(rows, found["id"]) if "id" in found else list(map(str, range(len(rows.rows))))
        flags, listed = read_losses(rows, found, is_log=bool(log)), table.settings.get("destroyed")
        lost = np.array(flags or [False] * len(ids)) | (log.silent if log else False)
        for named in (listed, destroyed):
            lost[[] if named is None else _rows_among(ids, named, "the destroyed")] = True
        heights = Heights(found.get("z"), altitude_datum, drop_altitude, doubts)
        positions, anchor = read_positions(rows, found, ids, lost, heights, origin)
        given, fixed = {"comm_range": comm_range, "max_speed": max_speed}, table.settings.get("fixed", ())
        arguments = read_abilities(rows, found, table.settings, given, _rows_among(ids, fixed, "the fixed"))
        arguments |= {name: table.settings[name] for name in LIMIT_ARGUMENTS if name in table.settings}
        scenario = Scenario(positions, np.flatnonzero(lost), ids=ids, origin=anchor, **arguments)
        if strike is not None:
            hit = generators.strike(scenario.survivor_positions, strike, strike_kind, scenario.comm_range, seed)
            scenario = scenario.replace(destroyed=[*scenario.destroyed, *scenario.survivors[hit]])
        if all(source is None for source in (flags, listed, destroyed, strike, log)):
            doubts.append("no column says who is destroyed, so all count as alive; see --destroyed")
        doubts += _passed_over(table.header, found, choices, flat=scenario.dim == 2 and not drop_altitude)
    for doubt in dict.fromkeys(doubts):
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    notes = {"heights": heights.note} | ({"log": log.note} if log else {})
    scenario.reading = Reading({role: table.header[found[role].place] for role in ROLES if role in found}, notes)
    return scenario


def _one_row_each(
    table: Table,
    columns: dict[str, Column],
    choices: Choices,
    axes: Sequence[str],
    at: object,
    silent_after: float | None,
) -> tuple[Sheet, Snapshot | None]:
    whose = None if table.is_log else log_id(table, columns, choices)
    if whose or table.is_log or at is not None or silent_after is not None:
        for role in (role for role in ("time", "id") if role not in columns):
            raise column_error(f"to be read as a log, it needs a column for the {role}", table.header, role)
        columns["id"] = whose or columns["id"]
        log = snapshot_of(table, columns, axes, at, silent_after)
        return log.sheet, log
    sheet = Sheet(table, table.records())
    check_snapshot(table, sheet, columns)
    for role in ("time", "date"):
        columns.pop(role, None)
    return sheet, None


def _passed_over(header: list[str], columns: dict[str, Column], choices: Choices, flat: bool) -> Iterator[str]:
    """Doubts about columns that were not used, and might have been meant."""
    ids = [] if "id" in choices.titles else passed_over(header, "id")
    if "id" in columns and columns["id"].rank >= 0 and "slot" in columns["id"].remarks:
        cause = f"column {columns['id'].title!r} may number the places in the formation, and not the aircraft"
        if ids:
            raise column_error(f"{cause}, as {ids[0]!r} may", header, "id")
        yield f"{cause}, but it is the only id; check whose each mission is"
    if "id" not in columns and ids:
        yield f"the UAVs are numbered from 0; if column {ids[0]!r} holds their ids, give --column 'id={ids[0]}'"
    for title in passed_over(header, "z")[:1] if flat and "z" not in choices.titles else ():
        yield f"the swarm is read as flat; if column {title!r} holds its heights, give --column 'z={title}'"


def rows_of(scenario: Scenario, ids: Iterable[object], what: str = "the destroyed") -> list[int]:
    return _rows_among(scenario.ids, ids, what)


def _rows_among(known: Sequence[str], ids: Iterable[object], what: str) -> list[int]:
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise InputError(f"{what} must be a list of ids, not {ids!r}")
    rows, names = {name: row for row, name in enumerate(known)}, Counter(map(text_of, ids))
    for name, times in names.items():
        if name not in rows:
            raise InputError(f"unknown id {name!r} in {what}")
        if times > 1:
            raise InputError(f"id {name!r} is repeated in {what}")
    return [rows[name] for name in names]
