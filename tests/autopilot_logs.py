"""Writers of the autopilots' own logs, from their formats' descriptions, for one swarm that every test shares."""

import struct
from typing import NamedTuple

from pymavlink.dialects.v20 import common as mavlink
from pyproj import Geod

# 2026-05-04 10:15:00 UTC.
EPOCH = 1_777_889_700
PLACES = {1: (0, 0), 2: (100, 0), 3: (200, 0), 4: (300, 0), 5: (300, 100)}
BOOTED = {1: 412, 2: 388, 3: 431, 4: 365, 5: 340}
_ELLIPSOID = Geod(ellps="WGS84")


class Fix(NamedTuple):
    """A UAV, `second` seconds into the flight. It flies 30 m above a home that is 450 m above sea level."""

    uav: int
    second: float
    east: float
    north: float
    speed_east: float = 0.0
    flying: bool = True
    quality: int = 3
    failsafe: bool = False
    above_home: int = 30
    sinking: float = 0.0

    @property
    def degrees(self):
        longitude, latitude, _ = _ELLIPSOID.fwd(8, 47, 90, self.east / 1.000075)
        longitude, latitude, _ = _ELLIPSOID.fwd(longitude, latitude, 0, self.north / 1.000075)
        return latitude, longitude

    @property
    def e7(self):
        return [round(value * 1e7) for value in self.degrees]

    @property
    def height(self):
        return self.above_home if self.flying else 0

    @property
    def boot_us(self):
        return round((BOOTED.get(self.uav, 300) + self.second) * 1e6)

    @property
    def utc_us(self):
        return round((EPOCH + self.second) * 1e6)


def flight(uav, speed=0.0, last=None, step=1):
    """Twelve seconds that end at the UAV's place. UAV 3 falls silent after four."""
    last = (4 if uav == 3 else 12) if last is None else last
    east, north = PLACES[uav]
    return [Fix(uav, second, east + speed * (second - 12), north, speed) for second in range(0, last + 1, step)]


def ulog(fixes, system=None, style="estimate", filler=0):
    """`style` is "estimate", "receiver", "old receiver", "boot time" or "no time". `filler` is IMU rows a fix."""

    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    def keyed(kind, key, value):
        return message(kind, bytes([len(key)]) + key.encode() + value)

    place = "double latitude_deg;double longitude_deg;double altitude_msl_m"
    if style == "old receiver":
        place = "int32_t lat;int32_t lon;int32_t alt"
    topics = {
        "sensor_combined": "float[10] values",
        "vehicle_gps_position": f"uint64_t time_utc_usec;{place};float vel_n_m_s;float vel_e_m_s;float vel_d_m_s;"
        "uint8_t fix_type",
        "vehicle_global_position": "double lat;double lon;float alt",
        "vehicle_status": "uint8_t arming_state;bool failsafe",
        "home_position": "float alt",
    }
    parts = [b"ULog\x01\x12\x35\x01" + struct.pack("<Q", 0), message("B", bytes(40))]
    parts += [message("F", f"{name}:uint64_t timestamp;{fields};".encode()) for name, fields in topics.items()]
    parts.append(keyed("P", "int32_t MAV_SYS_ID", struct.pack("<i", system or fixes[0].uav)))
    if style == "boot time":
        parts.append(keyed("I", "uint64_t boot_time_utc_us", struct.pack("<Q", fixes[0].utc_us - fixes[0].boot_us)))
    parts += [message("A", struct.pack("<BH", 0, number) + name.encode()) for number, name in enumerate(topics)]

    def data(topic, fix, layout, *values):
        return message("D", struct.pack(f"<HQ{layout}", topic, fix.boot_us, *values))

    parts.append(data(4, fixes[0], "f", 450))
    for fix in fixes:
        parts += [data(0, fix, "10f", *range(10)) * filler, data(3, fix, "2B", 2 if fix.flying else 1, fix.failsafe)]
        utc = 0 if style in ("boot time", "no time") else fix.utc_us
        motion = 0, fix.speed_east, fix.sinking, fix.quality
        if style == "old receiver":
            parts.append(data(1, fix, "Q3i3fB", utc, *fix.e7, 1000 * (450 + fix.height), *motion))
        else:
            parts.append(data(1, fix, "Q3d3fB", utc, *fix.degrees, 450 + fix.height, *motion))
        if "receiver" not in style:
            parts.append(data(2, fix, "2df", *fix.degrees, 450 + fix.height))
    return b"".join(parts)


# Each message's number, its format in ArduPilot's letters and in struct's, and its fields.
_DATAFLASH = {
    "FMT": (128, "BBnNZ", "BB4s16s64s", "Type,Length,Name,Format,Columns"),
    "PARM": (64, "QNf", "Q16sf", "TimeUS,Name,Value"),
    "GPS": (65, "QBBIHLLefffB", "QBBIHiiifffB", "TimeUS,I,Status,GMS,GWk,Lat,Lng,Alt,Spd,GCrs,VZ,U"),
    "POS": (66, "QLLff", "Qiiff", "TimeUS,Lat,Lng,Alt,RelHomeAlt"),
    "EV": (67, "QB", "QB", "TimeUS,Id"),
    "ERR": (69, "QBB", "QBB", "TimeUS,Subsys,ECode"),
    "STAT": (70, "QBB", "QBB", "TimeUS,isFlying,Armed"),
    "IMU": (68, "Qffffffffff", "Q10f", "TimeUS,A,B,C,D,E,F,G,H,J,K"),
}


def dataflash(fixes, system=None, style="estimate", filler=0):
    """`style` is "estimate", "receiver", "plane" or "text"."""

    def message(name, *values):
        number, letters, layout, _ = _DATAFLASH[name]
        if style == "text":
            return (", ".join(map(str, [name, *values])) + "\r\n").encode()
        scales = {"L": 1e7, "e": 100}
        stored = [
            value.encode() if isinstance(value, str) else round(value * scales[letter]) if letter in scales else value
            for letter, value in zip(letters, values, strict=True)
        ]
        return b"\xa3\x95" + struct.pack(f"<B{layout}", number, *stored)

    parts = [
        message("FMT", number, 3 + struct.calcsize(f"<{layout}"), name, letters, fields)
        for name, (number, letters, layout, fields) in _DATAFLASH.items()
    ]
    parts.append(message("PARM", fixes[0].boot_us, "SYSID_THISMAV", system or fixes[0].uav))
    was_flying, had_failsafe = None, False
    for fix in fixes:
        parts.append(message("IMU", fix.boot_us, *range(10)) * filler)
        if fix.failsafe != had_failsafe:
            parts.append(message("ERR", fix.boot_us, 5, int(had_failsafe := fix.failsafe)))
        if style == "plane":
            parts.append(message("STAT", fix.boot_us, fix.flying, 1))
        elif fix.flying != was_flying:
            parts.append(message("EV", fix.boot_us, 10 if fix.flying else 11))
            was_flying = fix.flying
        # GPS time began in 1980, and is 18 s ahead of UTC.
        week, milliseconds = divmod(fix.utc_us // 1000 + 1000 * (18 - 315_964_800), 604_800_000)
        place = *fix.degrees, 450 + fix.height
        motion = fix.speed_east, 90, fix.sinking
        parts.append(message("GPS", fix.boot_us, 0, fix.quality, milliseconds, week, *place, *motion, 1))
        # A second receiver, which is not in use, is 100 m out.
        parts.append(message("GPS", fix.boot_us, 1, 3, milliseconds, week, place[0] + 0.001, *place[1:], 0, 0, 0, 0))
        if style != "receiver":
            parts.append(message("POS", fix.boot_us, *place, fix.height))
    return b"".join(parts)


def heartbeat(fix, autopilot=mavlink.MAV_AUTOPILOT_PX4):
    armed = 128 * (fix.flying and autopilot != 8)
    return mavlink.MAVLink_heartbeat_message(2, autopilot, armed, 0, 5 if fix.failsafe else 4, 3)


def position(fix):
    heights = 1000 * (450 + fix.height), 1000 * fix.height
    velocity = 0, round(100 * fix.speed_east), round(100 * fix.sinking)
    return mavlink.MAVLink_global_position_int_message(0, *fix.e7, *heights, *velocity, 0)


def receiver(fix):
    return mavlink.MAVLink_gps_raw_int_message(0, fix.quality, *fix.e7, 1000 * (450 + fix.height), 0, 0, 0, 0, 12)


def tlog(sent, component=1):
    """From pairs of a fix, which gives the time and the sender, and a message."""
    return b"".join(
        struct.pack(">Q", fix.utc_us) + message.pack(mavlink.MAVLink(None, fix.uav, component))
        for fix, message in sorted(sent, key=lambda pair: pair[0].second)
    )


def station_log(fixes):
    return tlog([(fix, message(fix)) for fix in fixes for message in (heartbeat, receiver, position)])


def table(fixes):
    header = "time,sysid,lat,lon,alt,relative_alt,ve,vn,vd,armed,fix_type,system_status\n"

    def row(fix):
        place = *fix.degrees, 450 + fix.height, fix.height
        state = fix.speed_east, 0, fix.sinking, fix.flying, fix.quality, 4 + fix.failsafe
        return ",".join(map(str, [EPOCH + fix.second, fix.uav, *place, *state])) + "\n"

    return (header + "".join(map(row, fixes))).encode()


WRITERS = {
    "ulg": ulog,
    "bin": dataflash,
    "log": lambda fixes: dataflash(fixes, style="text"),
    "tlog": station_log,
    "csv": table,
}


def write_folder(folder, ending, fixes=flight, name="{}"):
    """One log for each UAV, in any of the formats."""
    for uav in PLACES:
        path = folder / f"{name.format(uav)}.{ending}"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(WRITERS[ending](fixes(uav)))
    return folder
