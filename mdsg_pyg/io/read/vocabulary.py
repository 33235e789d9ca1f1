"""What one column's title says: its role, and its unit, direction and datum."""

import math
import re
import unicodedata
from dataclasses import dataclass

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
    **dict.fromkeys(["ms", "msec", "msecs", "millis", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "μs", "usec", "usecs", "micros", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nsec", "nsecs", "nanos", "nanosec", "nanosecond", "nanoseconds"], 1e-9),
    **dict.fromkeys(["min", "minutes"], 60.0),
}
VELOCITY = ("velocity_east", "velocity_north", "velocity_up")
OWN_ORIGIN = ("ref_lat", "ref_lon", "ref_alt")
STATES = ("armed", "landed", "failsafe")
# Roles by which a log is checked. A file may lack them, or have two of one.
EVIDENCE = ("fix", *STATES, "above_home", *VELOCITY, *OWN_ORIGIN)
_UNITS_OF_ROLE = dict.fromkeys(["latitude", "longitude", "ref_lat", "ref_lon"], _DEGREES_PER_UNIT)
_UNITS_OF_ROLE |= dict.fromkeys(["max_speed", *VELOCITY], _SPEED_PER_UNIT) | {"time": SECONDS_PER_UNIT}
UNITS = {*METRES_PER_UNIT, *_DEGREES_PER_UNIT, *_SPEED_PER_UNIT, *SECONDS_PER_UNIT}

_DATUMS = {
    "sea": {"msl", "amsl", "asl", "abs", "absolute"},
    "ellipsoid": {"hae", "ellipsoid", "ellipsoidal"},
    "home": {"agl", "rel", "relative", "ato", "height"},
}
_DIRECTIONS = {"east": "x", "west": "x", "north": "y", "south": "y", "up": "z", "down": "z"}
_LETTERS = {"n": "north", "e": "east", "d": "down", "u": "up"}
COUNTS = {"step", "tick", "frame"}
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
# Those after a bar are loose, since they often mean something else. A dash stands for a bare "UAV" or "drone".
_NAMES_OF_ROLE = {
    "id": "id sysid - hwid hardwareid systemid mavid callsign name label "
    "serial serialnumber tailnumber index no number | uid uuid serialno sn slotid slot",
    "x": "x east easting | px posx xpos",
    "y": "y north northing | py posy ypos",
    "z": "z up down altitude alt height elevation elev | pz posz zpos",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "status": "status state | linkstatus link connection health",
    "destroyed": "destroyed lost dead killed | offline crashed failed disconnected linklost",
    "alive": "alive survived survivor | online connected active",
    "time": "timestamp datetime time t ts stamp utc epoch unix "
    "elapsed elapsedtime simtime flighttime lastseen timeboot flytime uptime timesinceboot boottime | step tick frame",
    "date": "date",
    "max_speed": "maxspeed speedlimit speedmax topspeed maximumspeed vmax maxvelocity maxvel",
    "range": "commrange commsrange communicationrange radiorange linkrange txrange transmissionrange | range maxrange",
    "fixed": "fixed static stationary immobile",
    "mobile": "mobile movable canmove",
    "fix": "fixtype fix fixstatus fixquality statusstatus navsatstatus hasfix",
    "armed": "armed armingstate basemode motorson motoron",
    "landed": "landed onground grounded disarmed",
    "failsafe": "failsafe failsafeactive",
    "above_home": "",
    "velocity_east": "velocityeast eastvelocity veleast vele ve",
    "velocity_north": "velocitynorth northvelocity velnorth veln vn",
    "velocity_up": "velocityup upvelocity velup velu vu velocitydown downvelocity veldown veld vd",
    "ref_lat": "reflat reflatitude referencelat referencelatitude originlat originlatitude lat0 "
    "| homelat homelatitude takeofflat takeofflatitude",
    "ref_lon": "reflon reflng reflongitude referencelon referencelongitude originlon originlng originlongitude lon0 "
    "| homelon homelng homelongitude takeofflon takeofflongitude",
    "ref_alt": "refalt refaltitude referencealt referencealtitude originalt originaltitude alt0 "
    "| homealt homealtitude takeoffalt takeoffaltitude",
    "north_or_south": "ns latdir latref latitudedir latituderef lathemisphere latitudehemisphere",
    "east_or_west": "ew londir lonref longitudedir longituderef lonhemisphere longitudehemisphere",
}
ROLES = list(_NAMES_OF_ROLE)
NAMES = {
    name.strip("-"): (role, offset + 2 * place)
    for role, both in _NAMES_OF_ROLE.items()
    for offset, names in zip((0, LOOSE), both.split("|"), strict=False)
    for place, name in enumerate(names.split())
}


@dataclass(frozen=True)
class Column:
    """`remarks` are the words of the title, such as its unit. A lower `rank` is a surer name; the user's own is -1.

    `least_fix` is for the column of the fix: the least number in it that stands for a good one.
    """

    place: int
    title: str
    role: str
    rank: int
    remarks: frozenset[str]
    least_fix: int = 1

    @property
    def datum(self) -> str | None:
        """What the title says that a height is measured from: "sea", "ellipsoid" or "home"."""
        return next((datum for datum, marks in _DATUMS.items() if self.remarks & marks), None)

    @property
    def sign(self) -> int:
        backwards = self.remarks & {"down", "west", "south", "vd"} or (self.role == "z" and "ned" in self.remarks)
        if self.role == "velocity_up" and "d" in self.remarks:
            return -1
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
