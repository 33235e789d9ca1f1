"""What each column of a header means, and its unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from mdsg_pyg.errors import InputError

METRES_PER_UNIT = {
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 1.0),
    **dict.fromkeys(["km", "kilometres", "kilometers"], 1000.0),
    **dict.fromkeys(["ft", "foot", "feet"], 0.3048),
    "cm": 0.01,
    "mm": 0.001,
}
DEGREES = {"°", "deg", "degree", "degrees", "dd"}
_ABOVE_SEA = {"msl", "amsl", "asl"}
_ABOVE_GROUND = {"agl", "rel", "relative", "height"}
_VEHICLES = {"uav", "uas", "drone", "node", "vehicle", "aircraft", "agent", "device", "robot"}
# Words that say nothing of which column this is.
_FILLERS = {"pos", "position", "coord", "coordinate", "gps", "is", "in", "local", "wgs84", "decimal", "flag"}
_FILLERS |= _VEHICLES | _ABOVE_SEA | {"agl", "rel", "relative"}
# For each role, its names, the surest first: with both `id` and `name`, the second is just another column.
_NAMES = {
    "id": [
        "id",
        "sysid",
        "",
        "callsign",
        "name",
        "label",
        "serial",
        "serialnumber",
        "tailnumber",
        "index",
        "no",
        "number",
    ],
    "x": ["x", "east", "easting"],
    "y": ["y", "north", "northing"],
    "z": ["z", "up", "down", "altitude", "alt", "height", "elevation", "elev"],
    "latitude": ["latitude", "lat"],
    "longitude": ["longitude", "lon", "lng", "long"],
    "status": ["status", "state"],
    "destroyed": ["destroyed", "lost", "dead", "killed"],
    "alive": ["alive", "survived", "survivor"],
}
_ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names)}


@dataclass(frozen=True)
class Column:
    """`remarks` are the other words of the title, such as its unit. A lower `rank` is a surer name."""

    place: int
    title: str
    role: str
    rank: int
    remarks: frozenset[str]

    @property
    def above_sea(self) -> bool:
        """Whether the title says so."""
        return bool(self.remarks & _ABOVE_SEA)

    @property
    def above_ground(self) -> bool:
        return bool(self.remarks & _ABOVE_GROUND) and not self.above_sea

    def scale(self) -> float:
        """What turns a cell into metres, or into degrees for a latitude or a longitude."""
        units = self.remarks - _FILLERS - set(_NAMES[self.role])
        if self.role in ("latitude", "longitude"):
            if units <= DEGREES | {"n", "e"}:
                return 1.0
            raise InputError(f"column {self.title!r}: a {self.role} must be in decimal degrees")
        inches = "in" in self.remarks and not units
        if inches or len(units) > 1 or not units <= METRES_PER_UNIT.keys():
            hint = "name the columns latitude and longitude" if units & DEGREES else "use m, km, cm, mm or ft"
            raise InputError(f"column {self.title!r}: its unit is not a known length; {hint}")
        return METRES_PER_UNIT[min(units, default="m")] * (-1 if "down" in self.remarks else 1)


def _words(text: str) -> list[str]:
    camel_humps = r"(?<=[a-z]{2})(?=[A-Z])|(?<=\b[xyzXYZ])(?=[A-Z][a-z]{2})"
    spaced = re.sub(camel_humps, " ", unicodedata.normalize("NFKC", text)).lower().replace("_", " ")
    spaced = re.sub(r"above (mean )?sea( level)?", "msl", spaced)
    return re.findall(r"°|\w+", re.sub(r"above (ground( level)?|home)", "agl", spaced))


def _recognise(place: int, title: str) -> Column | None:
    before_bracket = _words(re.split(r"[(\[]", title, maxsplit=1)[0])
    core = [word for word in before_bracket if word not in _FILLERS | DEGREES and word not in METRES_PER_UNIT]
    name = "".join(core)
    # A bare "UAV" or "drone" is an id; a bare unit is nothing.
    if name not in _ROLES or not (name or " ".join(before_bracket) in _VEHICLES):
        return None
    role, rank = _ROLES[name]
    # "ID" is surer than "vehicle ID", and "altitude" than "relative altitude".
    wordy = any(word in _FILLERS for word in before_bracket)
    return Column(place, title, role, 2 * rank + wordy, frozenset(_words(title)))


def _columns(header: Sequence[str]) -> list[Column]:
    return [column for place, title in enumerate(header) if (column := _recognise(place, title))]


def is_header(cells: Sequence[str]) -> bool:
    roles = {column.role for column in _columns(cells)}
    return roles >= {"x", "y"} or roles >= {"latitude", "longitude"}


def find_columns(header: Sequence[str]) -> dict[str, Column]:
    """The column for each role that the header has."""
    found: dict[str, Column] = {}
    for column in sorted(_columns(header), key=lambda column: column.rank):
        first = found.setdefault(column.role, column)
        if first is not column and first.rank == column.rank:
            raise InputError(f"columns {first.title!r} and {column.title!r} both give the {column.role}; remove one")
    # pandas saves its index as a first column with no name.
    if "id" not in found and header and header[0] in ("", "Unnamed: 0"):
        found["id"] = Column(0, "", "id", 0, frozenset())
    return found


def passed_over(header: Sequence[str], role: str) -> list[str]:
    """Titles that were not recognised, but have one of the role's names among their words."""
    return [title for title in header if not _recognise(0, title) and set(_words(title)) & set(_NAMES[role])]


def no_header_error(rows: Sequence[Sequence[str]]) -> InputError:
    partners = {"x": "y", "y": "x", "latitude": "longitude", "longitude": "latitude"}
    for number, cells in enumerate(rows, 1):
        for column in _columns(cells):
            if column.role in partners:
                return InputError(
                    f"row {number}: the header has {column.title!r} but no column {partners[column.role]!r}"
                )
    return InputError("no header names the columns x and y, or latitude and longitude")
