"""Are the UAVs' metres in one frame? An autopilot measures them from wherever it was switched on."""

from dataclasses import replace

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io import geo
from mdsg_pyg.io.read.meaning.values import are_whole_and_reach, read_column, read_numbers
from mdsg_pyg.io.read.sheet import Sheet
from mdsg_pyg.io.read.vocabulary import LOOSE, OWN_ORIGIN, Column, words_of
from mdsg_pyg.swarm.scenario import COMM_RANGE, MAX_COORDINATE, Floats

# As parts of the radio's range: how close together the UAVs must be for each to seem to have its own origin.
_AT_THE_START = 1 / 120
_IN_ONE_FILE = 1 / 60
_IN_SEPARATE_FILES = 1 / 24
_DIRECTIONS = {"east", "west", "north", "south", "enu", "ned", "easting", "northing"}


def check_frame(sheet: Sheet) -> None:
    if "x" in sheet.columns and sheet.options.choices.titles.get("ref_lat", "") is not None:
        _check_metres(sheet)
    sheet.drop(*OWN_ORIGIN)


def _check_metres(sheet: Sheet) -> None:
    places = read_numbers(sheet, "x", "y")
    starts = [one.trail[0, 1:] for one in sheet.log.histories if len(one.trail)] if sheet.log else []
    reach = sheet.options.comm_range or COMM_RANGE
    are_separate = sheet.table.files > 1
    # A mere pair in one file may well fly side by side.
    are_enough = are_separate or len(places) > 2
    piled = are_enough and _are_piled(places, reach * (_IN_SEPARATE_FILES if are_separate else _IN_ONE_FILE))
    start_at_zero = len(starts) > 1 and np.abs(starts).max() <= reach * _AT_THE_START
    if (origins := _origins(sheet)) is not None:
        differ = np.any(np.nanmax(origins, axis=0) > np.nanmin(origins, axis=0))
        # A home may be logged beside a frame that all share.
        is_meant = sheet.columns["ref_lat"].rank < LOOSE or piled or start_at_zero
        # One origin for all is one frame already, which is converted only if its axes are not ours.
        if is_meant and (differ or (sheet.options.origin is None and _is_north_east_down(sheet))):
            _put_on_earth(sheet, places, origins)
            return
        if differ:
            way_out = f"if each is from its own home, give --column 'ref_lat={sheet.columns['ref_lat'].title}'"
            sheet.doubt(f"x and y are read as in one frame; {way_out}")
    sign = "is at nearly the same x and y" if piled else "starts at x = y = 0"
    problem = (
        f"every UAV {sign}, so they seem not to be in one frame; give latitude and longitude, or each UAV's origin "
        "in columns ref_lat, ref_lon and ref_alt; if they do share a frame, give --column ref_lat=none"
    )
    if (piled and sheet.log) or (start_at_zero and are_separate):
        raise InputError(problem)
    if start_at_zero or piled:
        sheet.doubt(problem)


def _are_piled(places: Floats, metres: float) -> bool:
    known = places[(np.abs(places) <= MAX_COORDINATE).all(axis=1)]
    if len(known) < 2 or np.hypot(*(known - known.mean(axis=0)).T).max() > metres:
        return False
    # Degrees under the titles x and y are close together too, and get a warning of their own.
    are_degrees = geo.look_like_degrees(known) and np.ptp(known, axis=0).max() < 0.1 and np.abs(known).max() > metres
    return not are_degrees


def _origins(sheet: Sheet) -> Floats | None:
    """Each row's own origin in degrees, if the sheet gives any."""
    if not sheet.columns.keys() >= {"ref_lat", "ref_lon"}:
        return None
    origins = read_numbers(sheet, "ref_lat", "ref_lon")
    if are_whole_and_reach(origins, 1e6):
        origins /= 1e7
    origins[~origins.any(axis=1) | ~(np.abs(origins) <= [90, 360]).all(axis=1)] = np.nan
    return None if np.isnan(origins).all() else origins


def _is_north_east_down(sheet: Sheet) -> bool:
    """By the sign of z; or near the ground, by PX4's name for the origin."""
    mean = np.nansum(read_column(sheet, "z")) / len(sheet.ids)
    return bool(mean < 0 or (mean <= 1 and "ref" in sheet.columns["ref_lat"].remarks))


def _put_on_earth(sheet: Sheet, places: Floats, origins: Floats) -> None:
    """Add columns that put every UAV on the Earth in place of x, y and z."""
    x, y = sheet.columns["x"], sheet.columns["y"]
    is_north_first = _is_north_east_down(sheet)
    if x.rank >= 0 and not x.remarks & _DIRECTIONS:
        axes = "north, east and down, as in PX4" if is_north_first else "east, north and up"
        east, north = (x, y) if is_north_first else (y, x)
        way_out = f"if x is the other one, give --column 'east={east.title}' --column 'north={north.title}'"
        sheet.doubt(f"x, y and z are read as {axes}, from each UAV's own origin; {way_out}")
        places = places[:, ::-1] if is_north_first else places
    latitudes, longitudes = geo.offset_by(origins, places).T
    _add_column(sheet, "latitude", f"{sheet.columns['ref_lat'].title} + north", latitudes)
    _add_column(sheet, "longitude", f"{sheet.columns['ref_lon'].title} + east", longitudes)
    if height := sheet.columns.get("z"):
        is_bare = height.rank >= 0 and "z" in height.remarks and height.remarks.isdisjoint({"up", "down", "ned", "enu"})
        z = -read_column(sheet, "z") if is_bare and is_north_first else read_column(sheet, "z")
        datum = "sea level" if height.datum == "sea" else "home"
        if datum == "home" and "ref_alt" in sheet.columns and sheet.options.altitude_datum != "home":
            datum = "sea level"
            z += _ground(sheet)
        _add_column(sheet, "z", f"{height.title} above {datum}", z, remark=f"above {datum}")
    sheet.drop("x", "y")


def _ground(sheet: Sheet) -> Floats:
    heights = read_column(sheet, "ref_alt")
    in_millimetres = sheet.columns["ref_alt"].unit is None and are_whole_and_reach(heights, 10_000)
    return heights / 1e3 if in_millimetres else heights


def _add_column(sheet: Sheet, role: str, title: str, values: Floats, remark: str = "") -> None:
    """`values` are in metres or degrees, whatever the title says."""
    width = len(sheet.table.header)
    records = []
    for (number, cells), value in zip(sheet.records, values.tolist(), strict=True):
        padded = [*cells, *[""] * width][:width]
        records.append((number, [*padded, "" if np.isnan(value) else value]))
    sheet.records = records
    sheet.columns[role] = Column(width, role, role, 0, frozenset(words_of(remark)))
    sheet.table = replace(sheet.table, header=[*sheet.table.header, title])
