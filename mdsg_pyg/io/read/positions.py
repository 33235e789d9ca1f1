"""A sheet's positions in metres, and the origin that ties them to the Earth."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io import geo
from mdsg_pyg.io.read.columns import AXES, column_error
from mdsg_pyg.io.read.heights import Heights
from mdsg_pyg.io.read.sheet import Sheet
from mdsg_pyg.io.read.titles import LOOSE, Column
from mdsg_pyg.io.read.values import lacks_fix, read_numbers
from mdsg_pyg.swarm.scenario import MAX_COORDINATE, Floats, Origin, name_uavs

_LIMITS = {"latitude": (-90, 90), "longitude": (-180, 360)}
_HEMISPHERES = {"latitude": ("north_or_south", "ns"), "longitude": ("east_or_west", "ew")}


def choose_axes(header: list[str], columns: dict[str, Column], kind: str | None) -> tuple[str, str]:
    """The roles that give the position. The other pair leaves `columns`."""
    present = {
        name: max(columns[axis].rank for axis in axes) for name, axes in AXES.items() if columns.keys() >= set(axes)
    }
    if kind is not None and kind not in present:
        raise unknown("coordinates for this file", kind, present)
    classes = {name: (rank >= 0) + (rank >= LOOSE) for name, rank in present.items()}
    if kind is None and len(present) > 1 and len(set(classes.values())) == 1:
        cause = "it has both x, y and latitude, longitude; choose with --coordinates metres or degrees"
        raise column_error(cause, header, "ROLE=none")
    axes = AXES[kind or min(classes, key=classes.__getitem__)]
    for axis in {*AXES["metres"], *AXES["degrees"]} - set(axes):
        columns.pop(axis, None)
    return axes


def read_positions(
    sheet: Sheet,
    columns: dict[str, Column],
    ids: Sequence[str],
    lost: NDArray[np.bool_],
    heights: Heights,
    origin: Sequence[float] | None,
) -> tuple[Floats, Origin | None]:
    in_degrees = "latitude" in columns
    used = [columns[axis] for axis in AXES["degrees" if in_degrees else "metres"]]
    values = read_numbers(sheet, [*used, *heights.columns(sheet)])
    if in_degrees:
        _normalise_degrees(sheet, columns, values, heights)
    unplaced = _unplaced(sheet, columns, used, values, lost)
    _check_limits(sheet, used, np.where(unplaced[:, None], 0, values))
    z = heights.read(sheet, values[:, 2:], lost | unplaced, in_degrees)
    anchor = None
    if in_degrees:
        if origin is not None:
            raise InputError("it is in latitude and longitude already, so it takes no origin")
        anchor = heights.origin_at(geo.middle_of(*values[~unplaced, :2].T), z, in_degrees)
        values[~unplaced, :2] = geo.to_metres(anchor, *values[~unplaced, :2].T)
        if geo.too_far(values[~unplaced]) is not None:
            row = np.nanargmax(
                np.abs(
                    np.where(unplaced[:, None], np.nan, values[:, :2]) - np.median(values[~unplaced, :2], axis=0)
                ).sum(axis=1)
            )
            raise sheet.error(int(row), used[0].place, "this UAV is hundreds of kilometres from the others")
    elif origin is not None:
        anchor = heights.origin_at(origin, z, in_degrees)
    elif geo.look_like_degrees(values[~unplaced]):
        sheet.doubts.append("x and y look like degrees; if so, name them longitude and latitude, or use --column")
    if unplaced.any():
        values[unplaced, :2] = values[~unplaced, :2].mean(axis=0)
        names = name_uavs([ids[row] for row in np.flatnonzero(unplaced).tolist()])
        sheet.doubts.append(
            f"lost with no position, and so with no known place in the formation: {names}; its middle stands in"
        )
    return np.column_stack([values[:, :2], z]), anchor


def _normalise_degrees(sheet: Sheet, columns: dict[str, Column], values: Floats, heights: Heights) -> None:
    """Apply MAVLink's units where the numbers can be nothing else, and the hemispheres where they have columns."""
    degrees = values[:, :2][np.isfinite(values[:, :2])]
    if len(degrees) and np.abs(degrees).max() > 1e6 and (degrees == degrees.round()).all():
        values[:, :2] /= 1e7
        in_millimetres = heights.guess_millimetres(values[:, 2:])
        units = "latitude and longitude in 1e-7 degrees" + ", and heights in mm" * in_millimetres
        sheet.doubts.append(f"its numbers are read in MAVLink's units: {units}; a unit in a title overrides that")
    for axis, (role, letters) in enumerate(_HEMISPHERES.values()):
        if role in columns:
            marks = [text[:1].lower() for text in sheet.texts(columns[role].place)]
            if set(marks) <= {"", *letters}:
                values[:, axis] = np.where(np.array(marks) == letters[1], -np.abs(values[:, axis]), values[:, axis])
            else:
                del columns[role]


def _unplaced(
    sheet: Sheet, columns: dict[str, Column], used: list[Column], values: Floats, lost: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """The rows with no position, which only a lost UAV may be."""
    missing, no_fix = ~np.isfinite(values[:, :2]), np.zeros(len(values), bool)
    if "latitude" in columns:
        zeros = (values[:, :2] == 0).all(axis=1)
        # A simulator may well put a whole swarm round 0, 0.
        no_fix = zeros & (zeros.all() or bool((np.abs(values[:, :2]) > 1).any()))
        if "fix" in columns:
            no_fix |= [lacks_fix(text, columns["fix"]) for text in sheet.texts(columns["fix"].place)] & ~lost
    for index in np.flatnonzero((missing.any(axis=1) | no_fix) & ~lost)[:1].tolist():
        place = used[missing[index].argmax()].place
        cause = (
            "the coordinate is missing" if not sheet.texts(place)[index] else "the coordinate is not a finite number"
        )
        cause = "this UAV has no fix" if no_fix[index] else f"{cause}, so this UAV has no fix"
        raise sheet.error(index, place, f"{cause}; give its position, or count it as lost with --destroyed")
    unplaced = missing.any(axis=1) | no_fix
    if unplaced.all():
        raise InputError("no UAV has a position")
    return unplaced


def _check_limits(sheet: Sheet, used: list[Column], values: Floats) -> None:
    for column, own in zip(used, values.T, strict=False):
        low, high = _LIMITS.get(column.role, (-MAX_COORDINATE, MAX_COORDINATE))
        for index in np.flatnonzero((own < low) | (own > high))[:1].tolist():
            raise sheet.error(index, column.place, f"{column.role} {own[index]:g} is outside {low:g} to {high:g}")
