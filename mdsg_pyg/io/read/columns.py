"""What a column's title says, and which column of a header has which role."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from mdsg_pyg.errors import InputError, unknown

METRES_PER_UNIT = {
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 1.0),
    **dict.fromkeys(["km", "kilometres", "kilometers"], 1000.0),
    **dict.fromkeys(["ft", "foot", "feet"], 0.3048),
    "cm": 0.01,
    "mm": 0.001,
}
DEGREES = {"°", "deg", "degree", "degrees", "dd"}
_DEGREES_PER_UNIT = {
    **dict.fromkeys([*DEGREES, "dms", "n", "e"], 1.0),
    **dict.fromkeys(["e7", "1e7", "dege7"], 1e-7),
    **dict.fromkeys(["rad", "radians"], 180 / math.pi),
}
_SPEED_PER_UNIT = {"mps": 1.0, "ms": 1.0, "cmps": 0.01, "ftps": 0.3048, "mph": 0.44704}
_SPEED_PER_UNIT |= dict.fromkeys(["kph", "kmh"], 1 / 3.6) | dict.fromkeys(["kn", "kt", "kts", "knots"], 1852 / 3600)
SECONDS_PER_UNIT = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "μs", "usec", "micros", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nsec", "nanoseconds"], 1e-9),
    **dict.fromkeys(["min", "minutes"], 60.0),
}
_UNITS_OF_ROLE = {"latitude": _DEGREES_PER_UNIT, "longitude": _DEGREES_PER_UNIT}
_UNITS_OF_ROLE |= {"max_speed": _SPEED_PER_UNIT, "time": SECONDS_PER_UNIT}
UNITS = {*METRES_PER_UNIT, *_DEGREES_PER_UNIT, *_SPEED_PER_UNIT, *SECONDS_PER_UNIT}

_DATUMS = {
    "sea": {"msl", "amsl", "asl", "abs", "absolute"},
    "ellipsoid": {"hae", "ellipsoid", "ellipsoidal"},
    "home": {"agl", "rel", "relative", "ato", "height"},
}
_DIRECTIONS = {"east": "x", "west": "x", "north": "y", "south": "y", "up": "z", "down": "z"}
_LETTERS = {"n": "north", "e": "east", "d": "down", "u": "up"}
VEHICLES = {"uav", "uas", "drone", "node", "vehicle", "aircraft", "agent", "device", "robot"}
# Words that say nothing of which column this is. A title that needs one of the second set is the less sure.
_PLACE_WORDS = {"pos", "position", "coord", "coordinate", "gps", "local"}
_FILLERS = {"is", "in", "wgs84", "decimal", "flag", "msl", "amsl", "asl", "agl", "rel", "relative"}
_FILLERS |= _PLACE_WORDS | VEHICLES
_LOOSE_FILLERS = {"pose", "field", "loc", "location", "state", "estimate", "est", "global", "int", "current", "osd"}
_LOOSE_FILLERS |= {"p", "enu", "ned", "world", "point", "gnss", "translation", "positive", "abs", "absolute", "ato"}
_LOOSE_FILLERS |= _DATUMS["ellipsoid"] | {"header", "unix", "iso", "utc", "epoch", "system", "log"}
LOOSE = 100

# For each role, its names, the surest first: with both `id` and `name`, the second is just another column.
# A dash stands for a bare "UAV" or "drone".
_SURE_NAMES = {
    "id": "id sysid - hwid hardwareid systemid mavid callsign name label "
    "serial serialnumber tailnumber index no number",
    "x": "x east easting",
    "y": "y north northing",
    "z": "z up down altitude alt height elevation elev",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "status": "status state",
    "destroyed": "destroyed lost dead killed",
    "alive": "alive survived survivor",
    "time": "timestamp datetime time t ts stamp utc epoch unix "
    "elapsed elapsedtime simtime flighttime lastseen timeboot",
    "date": "date",
    "max_speed": "maxspeed speedlimit speedmax topspeed maximumspeed vmax maxvelocity maxvel",
    "range": "commrange commsrange communicationrange radiorange linkrange txrange transmissionrange",
    "fixed": "fixed static stationary immobile",
    "mobile": "mobile movable canmove",
    "fix": "fixtype fix",
    "north_or_south": "ns latdir latref latitudedir latituderef lathemisphere latitudehemisphere",
    "east_or_west": "ew londir lonref longitudedir longituderef lonhemisphere longitudehemisphere",
}
_LOOSE_NAMES = {
    "id": "uid uuid serialno sn slotid slot",
    "x": "px posx xpos",
    "y": "py posy ypos",
    "z": "pz posz zpos",
    "status": "linkstatus link connection health",
    "destroyed": "offline crashed failed disconnected linklost",
    "alive": "online connected active",
    "time": "step tick frame",
    "range": "range maxrange",
}
ROLES = list(_SURE_NAMES)
NAMES = {
    name.strip("-"): (role, offset + 2 * place)
    for offset, table in ((LOOSE, _LOOSE_NAMES), (0, _SURE_NAMES))
    for role, names in table.items()
    for place, name in enumerate(names.split())
}
AXES = {"metres": ("x", "y"), "degrees": ("latitude", "longitude")}
_MOST_LISTED = 24


@dataclass(frozen=True)
class Column:
    """`remarks` are the words of the title, such as its unit. A lower `rank` is a surer name; the user's own is -1."""

    place: int
    title: str
    role: str
    rank: int
    remarks: frozenset[str]

    @property
    def datum(self) -> str | None:
        """What the title says that a height is measured from: "sea", "ellipsoid" or "home"."""
        return next((datum for datum, marks in _DATUMS.items() if self.remarks & marks), None)

    @property
    def sign(self) -> int:
        backwards = self.remarks & {"down", "west", "south"} or (self.role == "z" and "ned" in self.remarks)
        return -1 if backwards else 1

    @property
    def unit(self) -> float | None:
        """Metres, degrees, m/s or seconds in the title's unit. None if it has none, and NaN if it is unknown."""
        known = _UNITS_OF_ROLE.get(self.role, METRES_PER_UNIT)
        sizes = {known[word] for word in self.remarks if word in known}
        sizes = sizes - {1.0} or sizes if known is _DEGREES_PER_UNIT else sizes
        in_brackets = set(words_of("".join(re.findall(r"[(\[].*", self.title))))
        strange = (in_brackets | self.remarks & UNITS) - known.keys() - _FILLERS - _LOOSE_FILLERS - NAMES.keys()
        inches = "in" in self.remarks and not sizes
        if self.role != "time" and (inches or len(sizes) > 1 or strange - _DIRECTIONS.keys() - _LETTERS.keys()):
            return math.nan
        return min(sizes, default=None)


def words_of(text: str) -> list[str]:
    camel_humps = r"(?<=[a-z]{2})(?=[A-Z])|(?<=\b[xyzXYZ])(?=[A-Z][a-z]{2})"
    spaced = re.sub(camel_humps, " ", unicodedata.normalize("NFKC", text[:200])).lower().replace("_", " ")
    for phrase, word in (
        (r"above (mean )?sea( ?level)?", "msl"),
        (r"(above|from|relative to) (ground( level)?|home|take.? ?off|launch|start)", "agl"),
        (r"above (the )?(wgs.?84 )?ellipsoid", "hae"),
        (r"\b(c?m|ft)[/ ]s(ec)?\b", r"\1ps"),
        (r"\bkm[/ ]h\b", "kph"),
    ):
        spaced = re.sub(phrase, word, spaced)
    return re.findall(r"°|\w+", spaced)


def recognise(place: int, title: str) -> Column | None:
    # The search for a header tries every cell at the top of a file, and most are empty or numbers.
    if not re.search(r"[^\W\d]", title):
        return None
    # In "x (N)", the letter is a direction.
    spelt = re.sub(r"(?i)^([xyz])\s*[(\[]([nedu])[)\]]$", lambda axis: f"{axis[1]} {_LETTERS[axis[2].lower()]}", title)
    before_bracket = words_of(re.split(r"[(\[]", spelt, maxsplit=1)[0])
    remarks = frozenset(words_of(spelt))
    units = DEGREES | METRES_PER_UNIT.keys()
    for penalty, ignored in ((0, _FILLERS | units), (LOOSE, _FILLERS | _LOOSE_FILLERS | UNITS - {"n", "e", "min"})):
        core = [word for word in before_bracket if word not in ignored]
        # In "z down", the second word is only a direction.
        name = core[0] if len(core) == 2 and core[0] in "xyz" and core[1] in _DIRECTIONS else "".join(core)
        # A bare "UAV" or "drone" is an id; a bare unit is nothing.
        if name in NAMES and (name or " ".join(before_bracket) in VEHICLES):
            role, rank = NAMES[name]
            if role in ("id", "fixed") and not _PLACE_WORDS.isdisjoint(before_bracket):
                # A "position id" is a slot in a show, and "GPS fixed" is about the receiver.
                return Column(place, title, role, 3 * LOOSE, remarks | {"slot"}) if role == "id" else None
            # "ID" is surer than "vehicle ID", and "altitude" than "relative altitude".
            wordy = not _FILLERS.isdisjoint(before_bracket)
            return Column(place, title, _axis(role, remarks), rank + penalty + wordy, remarks)
    return None


def _axis(role: str, remarks: frozenset[str]) -> str:
    """Our x is east and our y is north, whatever a title such as "x (north)" calls them."""
    if role not in ("x", "y", "z"):
        return role
    named = {_DIRECTIONS[word] for word in remarks if word in _DIRECTIONS}
    if len(named) == 1:
        return named.pop()
    return {"x": "y", "y": "x"}.get(role, role) if "ned" in remarks else role


class Choices:
    """The user's `--column ROLE=TITLE` pairs.

    A title may also be a column's number from 1, and may add what the file leaves out, as in "alt (ft)".
    """

    def __init__(self, columns: Mapping[str, object] | None = None) -> None:
        if not isinstance(columns, Mapping | None):
            raise InputError(f"columns must map roles to titles, as in {{'x': 'px'}}, not {columns!r}")
        self.titles: dict[str, str | None] = {}
        self._remarks: dict[str, set[str]] = {}
        for word, title in (columns or {}).items():
            name = "".join(words_of(str(word)))
            if word not in ROLES and not (name and name in NAMES):
                raise unknown("column role", word, ROLES)
            role = word if word in ROLES else NAMES[name][0]
            if role in self.titles:
                raise InputError(f"--column gives the {role} twice")
            self.titles[role] = None if title is None or str(title).lower() == "none" else str(title).strip()
            self._remarks[role] = {"down"} & {name}

    def column(self, role: str, header: Sequence[str]) -> Column | None:
        """The column that was chosen for the role, if the header has it."""
        wanted = self.titles.get(role) or ""
        for title in dict.fromkeys([wanted, re.sub(r"\s*[(\[][^(\[]*$", "", wanted)]):
            places = [place for place, own in enumerate(header) if own == title]
            places = places or [place for place, own in enumerate(header) if own.lower() == title.lower()]
            if not places and title.isdecimal() and len(title) < 5 and 0 < int(title) <= len(header):
                places = [int(title) - 1]
            if title and len(places) == 1:
                meant = header[places[0]]
                if title != wanted:
                    # A unit that the user adds stands in for the title's own.
                    meant = re.split(r"[(\[]", meant)[0] + wanted[len(title) :]
                return Column(places[0], meant, role, -1, frozenset(words_of(meant)) | self._remarks[role])
        return None

    def by_number(self) -> bool:
        """Whether the position's columns are given by number, so that the file needs no header."""
        return any(all(re.match(r"\d+\b", self.titles.get(axis) or "") for axis in axes) for axes in AXES.values())


@dataclass(frozen=True)
class Options:
    """What the user has said of a file. `read_scenario` describes each of these."""

    choices: Choices
    sheet: str | None
    encoding: str | None
    coordinates: str | None
    altitude_datum: str | None
    at: object
    silent_after: float | None
    drop_altitude: bool
    origin: Sequence[float] | None


def column_error(cause: str, header: Sequence[str], *roles: str) -> InputError:
    """Every refusal about columns lists the titles, and shows the flag that settles it."""
    titles = [repr(title[:40]) for title in header[:_MOST_LISTED]]
    if len(header) > _MOST_LISTED:
        titles.append("...")
    flags = " ".join(f"--column {role}" if "=" in role else f"--column {role}=TITLE" for role in roles)
    return InputError(f"{cause}; the titles are {', '.join(titles) or 'missing'}; settle it with {flags}")


def candidates(header: Sequence[str], choices: Choices) -> list[Column]:
    """Every column that has a role, the surest first."""
    chosen = [column for role in choices.titles if (column := choices.column(role, header))]
    taken = {column.place for column in chosen}
    guesses = (recognise(place, title) for place, title in enumerate(header) if place not in taken)
    guessed = [column for column in guesses if column and column.role not in choices.titles]
    return sorted(chosen + guessed, key=lambda column: column.rank)


def is_header(cells: Sequence[str], choices: Choices) -> bool:
    roles = {column.role for column in candidates(cells, choices)}
    return any(roles.issuperset(axes) for axes in AXES.values())


def find_columns(header: Sequence[str], choices: Choices, datum: str | None = None) -> dict[str, Column]:
    """The column for each role that the header has. Of several heights, one that is measured from `datum` wins."""
    for role, title in choices.titles.items():
        if title and not choices.column(role, header):
            raise column_error(f"there is not exactly one column {title!r}", header, role)
    if not is_header(header, choices):
        raise no_header_error([header], choices, numbered=False)

    def sureness(column: Column) -> tuple[int, bool]:
        fits = column.role == "z" and column.rank >= 0 and datum is not None and column.datum == datum
        return 0 if fits else column.rank, column.role == "z" and column.datum != "sea"

    found: dict[str, Column] = {}
    for column in sorted(candidates(header, choices), key=sureness):
        first = found.setdefault(column.role, column)
        must_be_sure = column.role in "xyz" or (column.rank < LOOSE and column.role not in ("time", "date", "fix"))
        if must_be_sure and first is not column and sureness(first) == sureness(column):
            cause = f"columns {first.title!r} and {column.title!r} both give the {column.role}"
            raise column_error(cause, header, column.role)
    if "date" in found and "time" not in found and "time" not in choices.titles:
        found["time"] = replace(found.pop("date"), role="time")
    # pandas saves its index as a first column with no name.
    if "id" not in found and "id" not in choices.titles and header[0] in ("", "Unnamed: 0"):
        found["id"] = Column(0, "", "id", LOOSE, frozenset({"index"}))
    return found


def no_header_error(rows: Sequence[Sequence[str]], choices: Choices, numbered: bool = True) -> InputError:
    partners = {one: other for axes in AXES.values() for one, other in (axes, axes[::-1])}
    for number, cells in enumerate(rows, 1):
        for column in candidates(cells, choices) if len(cells) > 1 else ():
            if partner := partners.get(column.role):
                cause = f"the header has {column.title!r} but no column {choices.titles.get(partner) or partner!r}"
                return column_error(f"row {number}: {cause}" if numbered else cause, cells, partner)
    widest = max(rows, key=lambda cells: sum(map(bool, cells)), default=[])
    return column_error("no header names the columns x and y, or latitude and longitude", widest, "x", "y")
