"""Positions in metres, what their heights are measured from, and the origin that ties them to the Earth."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io import geo
from mdsg_pyg.io.read.columns import AXES
from mdsg_pyg.io.read.meaning.shapes import HEMISPHERES
from mdsg_pyg.io.read.meaning.values import NO_VALUE, are_whole_and_reach, read_column, read_numbers
from mdsg_pyg.io.read.meaning.words import lacks_fix
from mdsg_pyg.io.read.sheet import Mask, Sheet, first_of
from mdsg_pyg.io.read.vocabulary import Column
from mdsg_pyg.swarm.scenario import MAX_COORDINATE, Floats, Origin

DATUMS = {"sea": "sea level", "home": "home"}
_LIMITS = {"latitude": (-90, 90), "longitude": (-180, 360)}
_HIGHEST_FLIGHT = 50_000.0
# Metres between a height and all the others at which it is doubted: if it is exactly zero, and otherwise.
_SUSPECT_ZERO, _SUSPECT_GAP = 15.0, 200.0


def read_positions(sheet: Sheet) -> tuple[Floats, Origin | None, str]:
    """The positions, their origin, and a note on their heights."""
    options = sheet.options
    if options.altitude_datum not in (None, *DATUMS):
        raise unknown("altitude datum", options.altitude_datum, DATUMS)
    in_degrees = "latitude" in sheet.columns
    axes = AXES["degrees" if in_degrees else "metres"]
    height = sheet.columns.get("z")
    if height and not options.drop_altitude and NO_VALUE.issuperset(map(str.lower, sheet.texts(height))):
        sheet.doubt(f"column {height.title!r} is empty, so the swarm is read as flat")
        height = None
    values = read_numbers(sheet, *axes, "z") if height and not options.drop_altitude else read_numbers(sheet, *axes)
    places, z = values[:, :2], values[:, 2:]
    height_unit = 1.0
    if in_degrees and are_whole_and_reach(places, 1e6 + 1):
        places /= 1e7
        units = "latitude and longitude in 1e-7 degrees"
        if height and height.unit is None and (options.drop_altitude or are_whole_and_reach(z, 1000)):
            height_unit = 1e-3
            units += ", and heights in mm"
        sheet.doubt(f"its numbers are read in MAVLink's units: {units}; a unit in a title overrides that")
    for own, (role, letters) in zip(places.T, HEMISPHERES.items(), strict=True):
        if in_degrees and role in sheet.columns:
            backwards = [text[:1].lower() == letters[1] for text in sheet.texts(sheet.columns[role])]
            own[backwards] = -np.abs(own[backwards])
    placed = _placed(sheet, [sheet.columns[axis] for axis in axes], places)
    flying = placed & ~sheet.lost
    note = "dropped" if height else "none, so the swarm is flat"
    if height and z.size:
        z = _filled_heights(sheet, height, z[:, 0] * height_unit, flying)[:, None]
        if flying.any():
            _check_heights(sheet, height, z[:, 0], flying)
        note = "in metres, with no datum, since the swarm has no origin"
    if in_degrees and options.origin is not None:
        raise InputError("it is in latitude and longitude already, so it takes no origin")
    origin = None
    if (given := geo.middle_of(*places[placed].T) if in_degrees else options.origin) is not None:
        origin, above = _origin_at(sheet, given, height, z)
        note = above if z.size else note
        if height and not z.size and origin.altitude is not None and not options.altitude_datum and len(given) == 2:
            origin = replace(origin, dropped_height=_lowest_height(sheet, height_unit, flying))
    elif geo.look_like_degrees(places[placed]):
        sheet.doubt("x and y look like degrees; if so, name them longitude and latitude, or use --column")
    if origin and in_degrees:
        places[placed] = geo.to_metres(origin, *places[placed].T)
        if geo.too_far(places[placed]) is not None:
            offsets = np.where(placed, np.abs(places - np.median(places[placed], axis=0)).sum(axis=1), 0)
            cause = "this UAV is hundreds of kilometres from the others"
            raise sheet.error(int(offsets.argmax()), sheet.columns["latitude"], cause)
    if sheet.shifts is not None:
        places += sheet.shifts
    if not placed.all():
        places[~placed] = places[placed].mean(axis=0)
        cause = "lost with no position, and so with no known place in the formation"
        sheet.doubt(f"{cause}: {sheet.names(np.flatnonzero(~placed))}; its middle stands in")
    return np.column_stack([places, z]), origin, note


def _placed(sheet: Sheet, axes: list[Column], places: Floats) -> Mask:
    """The rows with a position, which only a lost UAV may lack."""
    missing = ~np.isfinite(places)
    no_fix = np.zeros(len(places), bool)
    if "latitude" in sheet.columns:
        zeros = (places == 0).all(axis=1)
        # A simulator may well put a whole swarm round 0, 0.
        no_fix = zeros & (zeros.all() or bool((np.abs(places) > 1).any()))
        if fix := sheet.columns.get("fix"):
            no_fix |= [lacks_fix(text, fix.least_fix) for text in sheet.texts(fix)] & ~sheet.lost
    placed = ~(missing.any(axis=1) | no_fix)
    if (index := first_of(~placed & ~sheet.lost)) is not None:
        column = axes[missing[index].argmax()]
        flaw = "not a finite number" if sheet.texts(column)[index] else "missing"
        cause = "this UAV has no fix" if no_fix[index] else f"the coordinate is {flaw}, so this UAV has no fix"
        if sheet.log:
            cause = f"{sheet.names([index])} is heard, but has no fix anywhere in the log"
        raise sheet.error(index, column, f"{cause}; give its position, or count it as lost with --destroyed")
    if not placed.any():
        raise InputError("no UAV has a position")
    for column, own in zip(axes, places.T, strict=True):
        low, high = _LIMITS.get(column.role, (-MAX_COORDINATE, MAX_COORDINATE))
        if (index := first_of(placed & ((own < low) | (own > high)))) is not None:
            raise sheet.error(index, column, f"{column.role} {own[index]:g} is outside {low:g} to {high:g}")
    return placed


def _filled_heights(sheet: Sheet, column: Column, z: Floats, flying: Mask) -> Floats:
    known = np.isfinite(z)
    if (index := first_of(flying & ~known)) is not None:
        cause = "it is not a finite number" if sheet.texts(column)[index] else "the coordinate is missing"
        raise sheet.error(index, column, f"{cause}; give the height, or plan in the plane with --drop-altitude")
    z = np.where(known, z, np.median(z[known]) if known.any() else 0)
    highest = _HIGHEST_FLIGHT if "latitude" in sheet.columns else MAX_COORDINATE
    if (index := first_of(np.abs(z) > highest)) is not None:
        cause = f"z {z[index]:g} is outside any flight; it may be in another unit"
        raise sheet.error(index, column, cause, f"'z={column.title} (mm)'")
    return z


def _check_heights(sheet: Sheet, column: Column, z: Floats, flying: Mask) -> None:
    middle = np.median(z[flying])
    if z[flying].max() <= 1 and middle < -1 and column.datum != "sea":
        way = "down" if column.sign > 0 else "up"
        way_out = f"--column 'down={column.title}'" if column.sign > 0 else "a title without 'down'"
        cause = f"its heights are below zero, so column {column.title!r} looks as if it points {way}"
        sheet.doubt(f"{cause}; if so, give {way_out}, and check that x is east and y is north")
    others = np.abs(z[flying & (z != 0)])
    zero = (z == 0) & (2 * len(others) >= flying.sum()) & (others.min(initial=np.inf) >= _SUSPECT_ZERO)
    far = np.abs(z - middle) > max(_SUSPECT_GAP, 10 * np.median(np.abs(z[flying] - middle)))
    for index in np.flatnonzero((zero | far) & flying)[:3].tolist():
        cause = f"its height reads {z[index]:g} m, while most are near {middle:g} m, so it may have dropped out"
        if z[index] <= 0 and far[index] and "latitude" in sheet.columns:
            raise sheet.error(index, column, f"{cause}; mend it, or use --drop-altitude or --destroyed")
        sheet.doubt(f"{sheet.where(index, column)}: {cause}")


def _origin_at(sheet: Sheet, given: Sequence[float], column: Column | None, z: Floats) -> tuple[Origin, str]:
    """The origin, and words on what the heights are above."""
    options = sheet.options
    if len(given) not in (2, 3):
        raise InputError("an origin is a latitude, a longitude and optionally a height above sea level")
    altitude = given[2] if len(given) == 3 else None
    titled = column.datum if column else None
    if options.altitude_datum == "home" and altitude is not None:
        raise InputError("its heights are to be above home, so the origin takes no altitude")
    if titled == "sea" and altitude and not options.drop_altitude:
        raise InputError("its heights are above sea level already, so the origin takes no altitude")
    datum = _datum(sheet, column) if altitude is None else "sea"
    above = f"above the origin, at {altitude:g} m above sea level" if altitude else f"above {DATUMS[datum]}"
    if not (titled or options.altitude_datum) and altitude is None:
        above += " (assumed)"
    origin = geo.origin_at(given[0], given[1], altitude or (0.0 if datum == "sea" else None), z.max(initial=0))
    return origin, above


def _datum(sheet: Sheet, column: Column | None) -> str:
    asked = sheet.options.altitude_datum
    if column is None:
        return asked or "home"
    disagrees = column.datum in DATUMS and column.datum != asked and column.title.lower() != "height"
    if asked and disagrees and not sheet.options.drop_altitude:
        sheet.doubt(f"column {column.title!r} says otherwise, but is read as above {DATUMS[asked]}, as asked")
    if not asked and column.datum == "ellipsoid":
        cause = "its heights are above the ellipsoid, and are read as above sea level, which may be up to 100 m away"
        sheet.doubt(f"{cause}; convert them before you fly, or see --altitude-datum")
        return "sea"
    if not (asked or column.datum) and sheet.options.origin is None:
        cause = f"column {column.title!r} does not say what it is measured from, and is taken as above sea level"
        sheet.doubt(f"{cause}; if it is above home, give --altitude-datum home")
        return "sea"
    return asked or column.datum or "home"


def _lowest_height(sheet: Sheet, unit: float, flying: Mask) -> float | None:
    try:
        z = read_column(sheet, "z")[flying] * unit
    except InputError:
        return None  # dropping a column is the way out of one that cannot be read
    z = z[(np.abs(z) < _HIGHEST_FLIGHT) & (z != 0)]
    return float(z.min()) if len(z) else None
