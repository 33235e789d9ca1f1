"""One reader for every kind of swarm file."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from mdsg_pyg.documents import decode, parse_json
from mdsg_pyg.errors import InputError, blaming, unknown
from mdsg_pyg.io import geo
from mdsg_pyg.io.read import spreadsheets, structured
from mdsg_pyg.io.read.columns import Column, find_columns, no_header_error, passed_over
from mdsg_pyg.io.read.sheet import Sheet, text_of
from mdsg_pyg.io.read.values import read_coordinates, read_ids, read_losses
from mdsg_pyg.storage import PathLike, read_bytes
from mdsg_pyg.swarm import generators
from mdsg_pyg.swarm.scenario import COMM_RANGE, MAX_SPEED, Floats, Origin, Scenario

_AXES = {"metres": ("x", "y"), "degrees": ("latitude", "longitude")}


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
) -> Scenario:
    """Read a swarm from CSV, TSV, xlsx, JSON or .npy. docs/files.md lists the forms that it takes.

    Args:
        destroyed: ids of UAVs that are lost, besides any that the file marks.
        strike: destroy this many more, by a simulated strike of `strike_kind` drawn from `seed`.
        comm_range: metres; by default the file's own, or 120.
        max_speed: metres a second; by default the file's own, or 10.
        drop_altitude: plan in the plane, as the paper does.
        origin: for a file in metres, the latitude and longitude of x = y = 0 (x is east and y north), and
            optionally the height of z = 0 above sea level.
        coordinates: "metres" or "degrees", for a file that has both.
        sheet: the name of the sheet, for a workbook with several swarms.
        encoding: of a text file that is not UTF-8 and has no byte-order mark.
    """
    table = _load(Path(path), sheet, encoding)
    with blaming(path):
        columns = find_columns(table.header)
        positions, anchor = _positions(table, columns, coordinates, drop_altitude, origin)
        settings = {"comm_range": COMM_RANGE, "max_speed": MAX_SPEED} | table.settings
        swarm = Scenario(
            positions,
            comm_range=settings["comm_range"] if comm_range is None else comm_range,
            max_speed=settings["max_speed"] if max_speed is None else max_speed,
            ids=read_ids(table, columns["id"]) if "id" in columns else None,
            origin=anchor,
        )
        flags, listed = read_losses(table, columns), table.settings.get("destroyed")
        lost = set(np.flatnonzero(flags or []).tolist())
        for ids in (listed, destroyed):
            lost.update(() if ids is None else rows_of(swarm, ids))
        scenario = swarm.replace(destroyed=lost) if lost else swarm
        if strike is not None:
            hit = generators.strike(scenario.survivor_positions, strike, strike_kind, swarm.comm_range, seed)
            scenario = swarm.replace(destroyed=[*lost, *scenario.survivors[hit]])
    if all(source is None for source in (flags, listed, destroyed, strike)):
        warnings.warn(f"{path}: no column says who is destroyed, so all count as alive; see --destroyed", stacklevel=2)
    for doubt in _doubts(table.header, columns, positions, drop_altitude):
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return scenario


def _doubts(header: list[str], columns: dict[str, Column], positions: Floats, drop_altitude: bool) -> Iterator[str]:
    """Ways in which the file may mean something other than what was read."""
    if "id" not in columns:
        for title in passed_over(header, "id")[:1]:
            yield f"the UAVs are numbered from 0; if column {title!r} holds their ids, name it id"
    if positions.shape[1] == 2 and not drop_altitude:
        if "z" in columns:
            yield f"column {columns['z'].title!r} is empty, so the swarm is read as flat"
        for title in passed_over(header, "z")[:1]:
            yield f"the swarm is read as flat; if column {title!r} holds its heights, name it z or altitude"
    if "x" in columns and "latitude" not in columns and geo.look_like_degrees(positions):
        yield "x and y look like degrees; if so, name them longitude and latitude"


def rows_of(scenario: Scenario, ids: Iterable[object], what: str = "the destroyed") -> list[int]:
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise InputError(f"{what} must be a list of ids, not {ids!r}")
    rows, names = {name: row for row, name in enumerate(scenario.ids)}, Counter(map(text_of, ids))
    for name, times in names.items():
        if name not in rows:
            raise InputError(f"unknown id {name!r} in {what}")
        if times > 1:
            raise InputError(f"id {name!r} is repeated in {what}")
    return [rows[name] for name in names]


def _load(path: Path, sheet: str | None, encoding: str | None) -> Sheet:
    """Goes by the content, since files are often saved under the wrong ending."""
    content = read_bytes(path)
    with blaming(path):
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return spreadsheets.from_workbook(content, sheet)
        if sheet is not None:
            raise InputError(f"it is not a workbook, so it has no sheet {sheet!r}")
        if content.startswith(b"\x93NUMPY"):
            return structured.from_npy(path)
    text = decode(content, path, encoding)
    suffix = path.suffix.lower()
    is_json = suffix == ".json" or (text.lstrip().startswith(("[", "{")) and suffix not in (".csv", ".tsv"))
    document = parse_json(text, path) if is_json else None
    with blaming(path):
        return structured.from_json(document) if is_json else spreadsheets.from_text(text)


def _positions(
    table: Sheet, columns: dict[str, Column], kind: str | None, drop_altitude: bool, origin: Sequence[float] | None
) -> tuple[Floats, Origin | None]:
    present = [name for name, axes in _AXES.items() if all(axis in columns for axis in axes)]
    if not present:
        raise no_header_error([table.header])
    if kind is None and len(present) > 1:
        raise InputError("it has both x, y and latitude, longitude; choose with --coordinates metres or degrees")
    if kind is not None and kind not in present:
        raise unknown("coordinates for this file", kind, present)
    kind = kind or present[0]
    flat = drop_altitude or "z" not in columns or not any(map(text_of, table.column(columns["z"].place)))
    values = read_coordinates(table, [columns[axis] for axis in _AXES[kind] + (() if flat else ("z",))])
    highest = 0.0 if flat else float(values[:, 2].max())
    if kind == "metres":
        return values, None if origin is None else _given_origin(origin, highest, not flat and columns["z"].above_sea)
    if origin is not None:
        raise InputError("it is in latitude and longitude already, so it takes no origin")
    sea_level = None if flat or columns["z"].above_ground else 0.0
    anchor = geo.origin_at(*geo.middle_of(values[:, 0], values[:, 1]), sea_level, highest)
    values[:, :2] = geo.to_metres(anchor, values[:, 0], values[:, 1])
    if (row := geo.too_far(values)) is not None:
        raise table.error(row, columns["latitude"].place, "this UAV is hundreds of kilometres from the others")
    return values, anchor


def _given_origin(origin: Sequence[float], highest_z: float, z_above_sea: bool) -> Origin:
    if len(origin) not in (2, 3):
        raise InputError("an origin is a latitude, a longitude and optionally a height above sea level")
    altitude = origin[2] if len(origin) == 3 else None
    if z_above_sea and altitude:
        raise InputError("its heights are above sea level already, so the origin takes no altitude")
    return geo.origin_at(origin[0], origin[1], 0.0 if z_above_sea else altitude, highest_z)
