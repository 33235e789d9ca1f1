"""JSON, JSON Lines, .npy, GeoJSON and KML as tables, whose rows are numbered from 1."""

import difflib
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TextIO
from xml.etree import ElementTree

import numpy as np

from mdsg_pyg.documents import loads
from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io.read.formats.spreadsheets import lines_of
from mdsg_pyg.io.read.sheet import Table, check_row_count
from mdsg_pyg.io.read.vocabulary import recognise
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm.scenario import MAX_UAVS

_NUMBERS = ("comm_range", "max_speed", "floor", "ceiling", "keep_apart", "max_acceleration", "sensing_range")
_SETTINGS = (*_NUMBERS, "destroyed", "fixed", "fence", "no_fly", "ground", "redundant", "keep_altitude")
_NUMERAL = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*", re.IGNORECASE)
_SINGULAR = {"ids": "id", "names": "name", "statuses": "status", "speeds": "max_speed", "ranges": "comm_range"}
_KML_HEIGHTS = {"absolute": "altitude MSL", "relativeToGround": "altitude AGL"}
_OUR_HEIGHTS = {"sea level": "altitude MSL", "home": "altitude above home"}


def from_npy(path: PathLike) -> Table:
    try:
        # Mapped, so that a header which claims a huge array costs nothing.
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception:  # numpy's header parser raises errors of many kinds
        raise InputError("not a readable .npy file: it is damaged, or holds Python objects") from None
    check_row_count(len(array) if array.ndim else 0)
    if array.dtype.names and array.ndim == 1:
        return Table(list(array.dtype.names), lambda: enumerate(array.tolist(), 1))
    if array.ndim != 2 or array.shape[1] not in (2, 3) or array.dtype.kind not in "iuf":
        raise InputError(f"expected numbers of shape (N, 2) or (N, 3), not {array.dtype} of shape {array.shape}")
    return Table(list("xyz"[: array.shape[1]]), lambda: enumerate(array.astype(float).tolist(), 1))


def from_json_lines(reopen: Callable[[], TextIO]) -> Table:
    doubts = []

    def objects() -> Iterator[dict[str, Any]]:
        with reopen() as file:
            for number, line in enumerate(lines_of(file), 1):
                try:
                    if line.strip():
                        yield _record(json.loads(line), number)
                except (json.JSONDecodeError, RecursionError):
                    if line.endswith(("\n", "\r")):
                        raise InputError(f"line {number} is not JSON") from None
                    doubts.append(f"it is cut off in line {number}, which is left out")

    return Table.of_objects(objects, doubts)


def from_json(text: str) -> Table:
    """GeoJSON; a list of UAVs; or an object that holds such a list, or one list for each column."""
    # Count before parsing, which would take gigabytes for a file that is then refused.
    if text.count("[") + text.count("{") > 4.1 * MAX_UAVS or text.count(",") - text.count(":") > 12 * MAX_UAVS:
        way_out = "save a long log as CSV or as JSON Lines"
        raise InputError(f"it has more rows than the limit of {MAX_UAVS:,} UAVs; {way_out}")
    document = loads(text)
    if isinstance(document, list):
        return _from_list(document)
    document = document if isinstance(document, dict) else {}
    if document.get("type") in ("FeatureCollection", "Feature", "MultiPoint"):
        return from_geojson(document)
    if "scenarios" in document or "flight" in document:
        raise InputError("this is a suite (for `mdsg bench`) or a saved plan (for `load_plan`), not one swarm")
    settings = _settings(document)
    lists = {key: value for key, value in document.items() if isinstance(value, list) and key not in settings}
    tables = [key for key, value in lists.items() if value and isinstance(value[0], list | dict)]
    if len(tables) > 1:
        raise InputError(f"both {tables[0]!r} and {tables[1]!r} could be the list of UAVs; keep one")
    if not lists:
        raise InputError("expected a list of UAVs, or an object that holds one")
    columns: list[tuple[str, Sequence[Any]]] = []
    if tables:
        inner = _from_list(lists.pop(tables[0]))
        columns = list(zip(inner.header, zip(*(cells for _, cells in inner.records()), strict=True), strict=True))
    columns += [(_SINGULAR.get(key.lower(), key), values) for key, values in lists.items()]
    count = len(columns[0][1]) if columns else 0
    # One entry for each UAV cannot be a list of ids, since that would leave nobody to fly.
    for key in ("destroyed", "fixed"):
        if isinstance(settings.get(key), list) and len(settings[key]) == count:
            columns.append((key, settings.pop(key)))
    for title, values in columns:
        if len(values) != count and (column := recognise(0, title)) and column.role not in ("time", "date", "range"):
            raise InputError(f"{title!r} has {len(values)} entries for {count} UAVs")
    columns = [(title, values) for title, values in columns if len(values) == count]
    rows = list(zip(*(values for _, values in columns), strict=True))
    return Table([title for title, _ in columns], lambda: enumerate(rows, 1), settings=settings)


def _settings(document: dict[str, Any]) -> dict[str, Any]:
    for key, value in document.items():
        if key not in _SETTINGS and _means_a_setting(key, value):
            raise unknown("key", key, _SETTINGS)
    settings = {key: document[key] for key in _SETTINGS if key in document}
    for key in _NUMBERS:
        if isinstance(settings.get(key), str) and _NUMERAL.fullmatch(settings[key]):
            settings[key] = float(settings[key])
        elif isinstance(settings.get(key), list) and key in ("comm_range", "max_speed"):
            del settings[key]  # a column
    return settings


def _means_a_setting(key: str, value: object) -> bool:
    """Other keys are passed over, but to pass over one of these would plan for the wrong swarm."""
    misspelt = difflib.get_close_matches(key.lower(), ("comm_range", "max_speed", "destroyed", "no_fly"), cutoff=0.8)
    is_number = isinstance(value, int | float) or (isinstance(value, str) and _NUMERAL.fullmatch(value))
    return bool(misspelt or (is_number and re.search("range|speed", key.lower())))


def _from_list(entries: list[Any]) -> Table:
    if entries and not isinstance(entries[0], dict):
        check_row_count(len(entries))
    return Table.of_objects(lambda: (_record(entry, number) for number, entry in enumerate(entries, 1)))


def _record(entry: Any, number: int) -> dict[str, Any]:
    if isinstance(entry, list):
        if len(entry) not in (2, 3):
            raise InputError(f"row {number}: a position has 2 or 3 coordinates, not {len(entry)}")
        return dict(zip("xyz", entry, strict=False))
    if not isinstance(entry, dict):
        raise InputError(f"row {number}: expected an object or a list of coordinates")
    nested = entry.get("position", entry.get("pos"))
    if nested is None and isinstance(entry.get("location"), dict):
        nested = entry["location"]
    return entry | _record(nested, number) if isinstance(nested, list | dict) else entry


def from_geojson(document: dict[str, Any]) -> Table:
    """Its points. A flight that we wrote counts as a point at its start, here and in KML."""
    check_crs(document)
    features: Any = {"FeatureCollection": document.get("features"), "Feature": [document]}
    points: list[dict[str, Any]] = []
    lines = 0
    try:
        for feature in features.get(document["type"], [{"geometry": document}]):
            # A feature with no geometry is a UAV with no fix.
            geometry: Any = feature.get("geometry") or {"type": "Point", "coordinates": [None, None]}
            kind = geometry["type"]
            places = geometry.get("coordinates")
            properties = dict(feature.get("properties") or {})
            if "id" in feature and not _has(properties, "id"):
                properties["id"] = feature["id"]
            if "start_altitude" in properties and properties.get("altitude_above") in _OUR_HEIGHTS:
                properties[_OUR_HEIGHTS[properties.pop("altitude_above")]] = properties["start_altitude"]
            if kind in ("LineString", "MultiLineString") and "arrival_time" in properties:
                places = places[0] if kind == "LineString" else places[0][0]
                kind = "Point"
            lines += "LineString" in kind
            for place in {"Point": [places], "MultiPoint": places}.get(kind, ()):
                points.append(_point(properties, place, "altitude above the ellipsoid"))
    except (TypeError, KeyError, AttributeError, IndexError, ValueError):
        raise InputError(f"it is not valid GeoJSON, after its first {len(points)} points") from None
    return _table(points, lines)


def check_crs(document: dict[str, Any]) -> None:
    if document.get("crs") and not re.search("CRS84|4326|4979", str(document["crs"])):
        raise InputError("its `crs` is not longitude and latitude on WGS 84; export it in EPSG:4326")


def kml_root(text: str) -> ElementTree.Element:
    if re.search(r"<!\s*(DOCTYPE|ENTITY)", text, re.IGNORECASE):
        raise InputError("it declares a document type or entities, which KML never needs; remove the declaration")
    try:
        return ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"it is not valid KML: {error}") from None


def kml_properties(placemark: ElementTree.Element) -> dict[str, Any]:
    properties = {"name": placemark.findtext("{*}name"), "time": placemark.findtext("{*}TimeStamp/{*}when")}
    properties = {key: value for key, value in properties.items() if value}
    properties |= {data.get("name", ""): data.findtext("{*}value") for data in placemark.iterfind(".//{*}Data")}
    return properties | {data.get("name", ""): data.text for data in placemark.iterfind(".//{*}SimpleData")}


def kml_places(shape: ElementTree.Element) -> list[list[str]]:
    text = re.sub(r"\s*,\s*", ",", shape.findtext("{*}coordinates") or "")
    return [place.split(",") for place in text.split()]


def from_kml(text: str) -> Table:
    points = []
    doubts = []
    lines = 0
    for placemark in kml_root(text).iterfind(".//{*}Placemark"):
        properties = kml_properties(placemark)
        shapes = placemark.findall(".//{*}Point")
        paths = placemark.findall(".//{*}LineString")
        if "arrival_time" in properties:
            shapes += paths
        elif not shapes:
            lines += bool(paths or placemark.findall(".//{*}Track"))
        for shape in shapes:
            place = next(iter(kml_places(shape)), ["", ""])
            title = _KML_HEIGHTS.get((shape.findtext("{*}altitudeMode") or "").strip())
            if len(place) < 2:
                raise InputError(f"a point's coordinates are longitude,latitude, not {place[0][:40]!r}")
            if not title and any(height.strip("0.") for height in place[2:]):
                doubts = ["heights with no altitudeMode are on the ground in KML, so they are left out"]
            points.append(_point(properties, place if title else place[:2], title or ""))
    if len({key for point in points for key in point if key in _KML_HEIGHTS.values()}) > 1:
        raise InputError("its points mix heights above sea level with heights above the ground; use one altitudeMode")
    return _table(points, lines, *doubts)


def _has(titles: Iterable[str], *roles: str) -> bool:
    return any(column.role in roles for title in titles if (column := recognise(0, title)))


def _point(properties: dict[str, Any], place: Any, height_title: str) -> dict[str, Any]:
    """The geometry gives the position, but a height among the properties usually says more of itself."""
    longitude, latitude, *height = place
    kept = {key: value for key, value in properties.items() if not _has([key], "x", "y", "latitude", "longitude")}
    heights = {height_title: height[0]} if height and not _has(kept, "z") else {}
    return kept | {"longitude": longitude, "latitude": latitude} | heights


def _table(points: list[dict[str, Any]], lines: int, *doubts: str) -> Table:
    if not points:
        found = "no points, only tracks" if lines else "no points"
        raise InputError(f"it has {found}; give one point for each UAV, or a log as CSV")
    if lines:
        doubts = (f"only its points are read, and {lines} of its features are lines", *doubts)
    return Table.of_objects(lambda: points, doubts)
