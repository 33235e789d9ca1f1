"""Could what was read be a swarm? Each kind of input comes as it was met, and again with other titles and units."""

import math
import random
import shutil
from datetime import UTC, datetime

import numpy as np
import pytest
from autopilot_logs import BOOTED, EPOCH, PLACES, Fix, flight, heartbeat, position, tlog
from helpers import ROOT, assert_is_the_case, read_with_doubts
from hypothesis import given, settings
from hypothesis import strategies as st
from pymavlink.dialects.v20 import common as mavlink

from mdsg_pyg import InputError, recover

FIELD = ROOT / "tests" / "fixtures" / "field"


def text(header, rows):
    return "".join(",".join(map(str, row)) + "\n" for row in [[header], *rows])


def folder(tmp_path, header, row, fixes=flight):
    for uav in PLACES:
        (tmp_path / f"{uav}.csv").write_text(text(header, map(row, fixes(uav))))
    return tmp_path


def one_file(tmp_path, header, row, fixes=flight):
    merged = sorted((fix for uav in PLACES for fix in fixes(uav)), key=lambda fix: fix.second)
    (tmp_path / "log.csv").write_text(text(f"drone,{header}", ([fix.uav, *row(fix)] for fix in merged)))
    return tmp_path / "log.csv"


def telemetry(tmp_path, messages, fixes=flight):
    sent = [(fix, message) for uav in PLACES for fix in fixes(uav) for message in messages(fix)]
    (tmp_path / "log.tlog").write_bytes(tlog(sent))
    return tmp_path / "log.tlog"


def usual(fix):
    return [heartbeat(fix), position(fix)]


def date(fix):
    return datetime.fromtimestamp(EPOCH + fix.second, UTC).isoformat()


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read_with_doubts(path, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "doubt"),
    [
        ("clean.csv", ""),
        ("boot-and-utc", "lost: '3' (since 2026-05-04 10:15:04"),
        ("fastest-so-far", "a reading and not a limit"),
        ("ros-no-fix", "lost: '3'"),
        ("two-heights", "lost: '3'"),
        (
            "crashed.tlog",
            "down (disarmed or on the ground), and so taken as lost: UAV '3'; to keep one as a fixed relay",
        ),
        ("satellite.tlog", "lost: '3'"),
        ("cruising.tlog", "up to 8.0 m/s, but a plan starts from a hover: a UAV will be 8.0 m from the plan's start"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"max_speed": 10}])
def test_the_same_swarm(name, doubt, options):
    scenario, doubts = read_with_doubts(FIELD / name, **options)
    assert_is_the_case(scenario, 480)
    assert (scenario.origin.altitude, scenario.speeds) == (0, None)
    assert doubt in doubts
    assert ("moving" in doubts) == (name == "cruising.tlog")
    assert recover(scenario).time in (4.0, 4.1)


def test_boot_clocks_are_refused_unless_the_user_says_who_is_lost():
    assert "different clocks" in refusal(FIELD / "boot-clocks")
    assert "--destroyed" in refusal(FIELD / "boot-clocks")
    assert "--at has no meaning" in refusal(FIELD / "boot-clocks", at=433, destroyed=[3])
    assert "different clocks" in refusal(FIELD / "boot-and-utc", columns={"time": "timestamp"})
    scenario, doubts = read_with_doubts(FIELD / "boot-clocks", destroyed=[3])
    assert_is_the_case(scenario, 480)
    assert "only those named are lost" in doubts


def since_take_off(uav):
    """Each log starts at zero, and runs for as long as its UAV had been flying."""
    return [fix._replace(second=second) for fix in flight(uav)[:1] for second in range(BOOTED[uav] - 320)]


@pytest.mark.parametrize(
    ("write", "title", "time", "fixes"),
    [
        (folder, "OSD.flyTime [s]", lambda fix: fix.second, since_take_off),
        (folder, "time", lambda fix: fix.second, since_take_off),
        (folder, "flight time", lambda fix: fix.second, lambda uav: flight(uav, last=10 * min(uav, 4))),
        (folder, "t (ms)", lambda fix: fix.boot_us // 1000, flight),
        (folder, "time", lambda fix: fix.second + fix.uav * 3, lambda uav: flight(uav, last=12 if uav == 3 else 40)),
        (one_file, "TimeUS", lambda fix: fix.boot_us, flight),
        (one_file, "time", lambda fix: fix.boot_us / 1e6, flight),
        (folder, "datetime", lambda fix: date(fix._replace(second=fix.second + 7200 * (fix.uav == 2))), flight),
    ],
)
def test_other_clocks_that_differ(tmp_path, write, title, time, fixes):
    path = write(
        tmp_path, f"{title},x (ft),y (ft)", lambda fix: [time(fix), fix.east / 0.3048, fix.north / 0.3048], fixes
    )
    assert "different clocks" in refusal(path)
    assert_is_the_case(read_with_doubts(path, destroyed=["3"])[0])


@pytest.mark.parametrize("title", ["t", "timestamp"])
@pytest.mark.parametrize("write", [folder, one_file])
def test_uavs_that_are_launched_one_after_another_share_a_clock(tmp_path, write, title):
    def launched(uav):
        return [
            fix._replace(second=second) for fix in flight(uav)[:1] for second in range(10 * uav, 80 if uav == 3 else 99)
        ]

    assert_is_the_case(read_with_doubts(write(tmp_path, f"{title},x,y", lambda fix: fix[1:4], launched))[0])


@pytest.mark.parametrize("write", [folder, one_file])
@pytest.mark.parametrize(
    ("title", "utc"),
    [("UTC", date), ("unix time (ms)", lambda fix: fix.utc_us // 1000 * (fix.second > 1))],
)
def test_dates_beat_a_boot_clock(tmp_path, write, title, utc):
    path = write(tmp_path, f"time,{title},x,y", lambda fix: [fix.boot_us / 1e6, utc(fix), fix.east, fix.north])
    scenario, _ = read_with_doubts(path)
    assert_is_the_case(scenario)
    assert scenario.reading.columns["time"] == title


def test_own_origins_are_put_on_the_earth(tmp_path):
    scenario, doubts = read_with_doubts(FIELD / "own-origins")
    # Each is a tenth of a metre further north and west of its origin than the one before.
    expected = np.array(list(PLACES.values())) + np.arange(5)[:, None] * [-0.1, 0.1]
    assert scenario.positions[:, :2] - scenario.positions[0, :2] == pytest.approx(expected, abs=0.05)
    assert (scenario.positions[:, 2].tolist(), scenario.destroyed.tolist()) == ([480] * 5, [2])
    assert "north, east and down" in doubts
    for path in (FIELD / "own-origins").iterdir():
        (tmp_path / path.name).write_text("\n".join(line.rsplit(",", 3)[0] for line in path.read_text().splitlines()))
    assert "not to be in one frame" in refusal(tmp_path)


CHOSEN = {"east": "x", "ref_lat": "a", "ref_lon": "b", "ref_alt": "c"}


def home_of(fix, east):
    """The origin from which the UAV is 7 m north, and this far east."""
    return fix._replace(east=fix.east - east, north=fix.north - 7).degrees


@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        ("x,y,z,ref_lat,ref_lon,ref_alt", lambda fix: [7, 9 * fix.uav, -30, *home_of(fix, 9 * fix.uav), 450], {}),
        ("x,y,z,lat0,lon0,alt0", lambda fix: [9 * fix.uav, 7, 30, *home_of(fix, 9 * fix.uav), 450], {}),
        ("x,y,z,home_lat,home_lon,home_alt", lambda fix: [40, 7, 30, *home_of(fix, 40), 450], {}),
        ("north (cm),east (cm),down (cm),Ref Lat,Ref Lon,Ref Alt", lambda fix: [0, 0, -3000, *fix.e7, 450_000], {}),
        ("x,y,z,a,b,c", lambda fix: [40, 7, -30, *home_of(fix, 40), 450], CHOSEN),
    ],
)
def test_other_own_origins(tmp_path, header, row, columns):
    path = folder(tmp_path, f"time,{header}", lambda fix: [date(fix), *row(fix)])
    assert_is_the_case(read_with_doubts(path, columns=columns)[0], 480)
    assert_is_the_case(read_with_doubts(path, columns=columns, altitude_datum="home")[0], 30)


@pytest.mark.parametrize(
    ("write", "place"),
    [
        (folder, lambda fix: [fix.second * fix.uav, 0]),
        (folder, lambda fix: [50 + fix.uav / 2, 20]),
        (one_file, lambda fix: [fix.uav / 10, 0]),
    ],
)
def test_odometry_is_not_in_one_frame_unless_the_user_says_so(tmp_path, write, place):
    path = write(
        tmp_path,
        "%time,field.pose.pose.position.x,field.pose.pose.position.y",
        lambda fix: [fix.utc_us * 1000, *place(fix)],
    )
    assert "--column ref_lat=none" in refusal(path)
    assert read_with_doubts(path, columns={"ref_lat": None})[0].destroyed.tolist() == [2]


def test_a_pair_may_fly_side_by_side(tmp_path):
    (tmp_path / "log.csv").write_text("t,id,x,y\n0,a,9,9\n0,b,9,11\n1,a,9,9\n1,b,9,11\n")
    assert read_with_doubts(tmp_path / "log.csv")[0].positions.tolist() == [[9, 9], [9, 11]]


def test_one_origin_for_all_leaves_the_metres_as_they_are(tmp_path):
    path = one_file(tmp_path, "t,x,y,z,origin_lat,origin_lon", lambda fix: [*fix[1:4], 30, 47, 8])
    scenario, _ = read_with_doubts(path)
    assert_is_the_case(scenario, 30)
    assert scenario.origin is None


ULOG_GPS = (
    "timestamp,timestamp_sample,latitude_deg,longitude_deg,altitude_msl_m,altitude_ellipsoid_m,time_utc_usec,"
    "device_id,s_variance_m_s,eph,vel_m_s,vel_n_m_s,vel_e_m_s,vel_d_m_s,timestamp_time_relative,fix_type,jamming_state"
)
ULOG_LOCAL = "timestamp,ref_timestamp,ref_lat,ref_lon,x,y,z,delta_z,vx,vy,vz,z_deriv,ref_alt,xy_valid,z_valid,z_global"
MAVLOGDUMP_GPS = "timestamp,TimeUS,I,Status,GMS,GWk,NSats,HDop,Lat,Lng,Alt,Spd,GCrs,VZ,Yaw,U"


@pytest.mark.parametrize(
    ("header", "values"),
    [
        (ULOG_GPS, "timestamp=boot time_utc_usec=utc latitude_deg=lat longitude_deg=lon altitude_msl_m=sea fix_type=3"),
        (ULOG_LOCAL, "timestamp=boot ref_lat=lat ref_lon=lon ref_alt=450 z=-30"),
        (MAVLOGDUMP_GPS, "timestamp=seconds TimeUS=boot Status=4 Lat=lat Lng=lon Alt=sea"),
    ],
    ids=["ulog2csv GPS", "ulog2csv local", "mavlogdump GPS"],
)
def test_the_tools_whole_headers(tmp_path, header, values):
    sources = dict(pair.split("=") for pair in values.split())

    def row(fix):
        known = {"boot": fix.boot_us, "utc": fix.utc_us, "seconds": fix.utc_us / 1e6, "sea": 480}
        known["lat"], known["lon"] = fix.degrees
        return [known.get(sources.get(title), sources.get(title, 0)) for title in header.split(",")]

    destroyed = [3] if header == ULOG_LOCAL else None
    assert_is_the_case(read_with_doubts(folder(tmp_path, header, row), destroyed=destroyed)[0], 480)


def test_a_home_beside_a_shared_frame_moves_nobody(tmp_path):
    path = folder(tmp_path, "time,x,y,home_lat,home_lon", lambda fix: [date(fix), fix.east, fix.north, *fix.degrees])
    scenario, doubts = read_with_doubts(path)
    assert_is_the_case(scenario)
    assert "read as in one frame" in doubts


def test_a_limit_is_a_column_that_holds_still_and_gives_way_to_a_flag(tmp_path):
    path = one_file(tmp_path, "t,x,y,Top Speed (mph),range (ft)", lambda fix: [*fix[1:4], fix.second, 900 - fix.second])
    assert read_with_doubts(path)[0].limits() == {}
    assert read_with_doubts(path, columns={"max_speed": "Top Speed (mph)"})[0].max_speed == pytest.approx(12 * 0.44704)
    path = one_file(tmp_path, "t,x,y,vmax", lambda fix: [*fix[1:4], float(fix.uav) if fix.second % 2 else fix.uav])
    assert read_with_doubts(path)[0].speeds.tolist() == [1, 2, 3, 4, 5]
    assert read_with_doubts(path, max_speed=9)[0].survivor_speeds.tolist() == [9] * 4
    path.write_text("x,y,range\n0,0,40\n100,0,70")
    assert read_with_doubts(path, comm_range=120)[0].survivor_ranges.tolist() == [120, 120]


@pytest.mark.parametrize(
    ("title", "good", "bad"),
    [
        ("GPS.Status", "3", "1"),
        ("GPS.Status", "6", "0"),
        ("NSats,Status", "14,4", "3,2"),
        ("status", "0", "-1"),
        ("status.status", "0", "−1"),
        ("status", "2", "(1)"),
        ("gps_status", "3D Fix", "NO_FIX"),
        ("gps_fix", "2", "-1"),
        ("fix quality", "4", "0"),
        ("fix_type", "3.0", "1.0"),
    ],
)
def test_a_row_without_a_fix_is_passed_over(tmp_path, title, good, bad):
    def row(fix):
        is_bad = (fix.uav, fix.second) == (4, 12)
        return [date(fix), bad if is_bad else good, *fix._replace(east=fix.east - 70 * is_bad).degrees]

    assert_is_the_case(read_with_doubts(folder(tmp_path, f"time,{title},Lat,Lng", row))[0])


@pytest.mark.parametrize(("metres", "words"), [(70, "may be a bad one"), (900, "faster than an aircraft flies")])
def test_a_last_fix_that_jumps_is_named(tmp_path, metres, words):
    path = one_file(tmp_path, "t,x,y", lambda fix: [fix.second, fix.east + metres * (fix[:2] == (4, 12)), fix.north])
    said = refusal(path) if metres > 100 else read_with_doubts(path)[1]
    assert f"the last fix of UAV '4' jumps {metres} m in 1 s" in said
    assert words in said
    assert_is_the_case(read_with_doubts(path, at=11)[0])


def test_of_two_heights_the_one_above_sea_level_is_taken(tmp_path):
    path = folder(
        tmp_path, "time,lat,lon,pos.rel_alt (ft),pos.altitude (ft)", lambda fix: [date(fix), *fix.degrees, 100, 1000]
    )
    scenario, doubts = read_with_doubts(path)
    assert_is_the_case(scenario, 304.8)
    assert "does not say" not in doubts
    assert_is_the_case(read_with_doubts(FIELD / "two-heights", altitude_datum="home")[0], 30)


def comes_down(uav):
    return [fix._replace(flying=uav != 3 or fix.second <= 4) for fix in flight(uav, last=12)]


@pytest.mark.parametrize(
    ("title", "flying", "down"),
    [
        ("Armed", "TRUE", "FALSE"),
        ("OSD.isOnGround", "False", "True"),
        ("arming_state", 2, 1),
        ("base_mode", 209, 81),
        ("landed_state", 2, 1),
    ],
)
def test_a_uav_on_the_ground_is_lost_unless_it_is_kept_as_a_relay(tmp_path, title, flying, down):
    path = one_file(
        tmp_path, f"t,x,y,z,{title}", lambda fix: [*fix[1:4], fix.height, flying if fix.flying else down], comes_down
    )
    assert_is_the_case(read_with_doubts(path)[0], 30)
    relay, _ = read_with_doubts(path, fixed=[3])
    assert (relay.destroyed.tolist(), relay.speeds[2], relay.positions[2, 2]) == ([], 0, 0)


def test_a_crashed_uav_can_be_kept_as_a_relay_on_the_command_line(mdsg):
    code, out, _ = mdsg("recover", FIELD / "crashed.tlog", "--fixed", "3")
    assert (code, "5 of 5 UAVs survive" in out) == (0, True)


def test_a_vehicle_may_be_armed_and_landed_and_a_camera_is_never_armed(tmp_path):
    def messages(fix):
        landed = mavlink.MAVLink_extended_sys_state_message(0, 2 if fix.flying else 1)
        camera = heartbeat(fix, mavlink.MAV_AUTOPILOT_INVALID)
        return [heartbeat(fix._replace(flying=True)), landed, position(fix), camera]

    assert_is_the_case(read_with_doubts(telemetry(tmp_path, messages, comes_down))[0], 480)


def test_a_log_that_ends_after_the_landing_asks_for_a_moment(tmp_path):
    path = telemetry(tmp_path, usual, lambda uav: [fix._replace(flying=fix.second < 11) for fix in flight(uav)])
    assert "give --at a moment of the flight, which ends at 2026-05-04 10:15:10" in refusal(path)
    assert_is_the_case(read_with_doubts(path, at=10)[0], 480)


def test_two_aircraft_with_one_id_are_refused():
    assert "id '1' jumps to and fro by 100 m" in refusal(FIELD / "one-id-twice.tlog")


@pytest.mark.parametrize(("rate", "delay", "speed", "apart"), [(1, 0, 0, 20), (1, 0.5, 8, 100), (20, 0.01, 8, 20)])
@pytest.mark.parametrize("shuffled", [False, True])
def test_other_ids_that_are_shared(tmp_path, rate, delay, speed, apart, shuffled):
    rows = [[second, "Kite", speed * second, 500] for second in range(100)]
    rows += [[tick / rate, "Hawk", speed * tick / rate, 0] for tick in range(100 * rate)]
    rows += [[second + delay, "Hawk", speed * second, apart] for second in range(100)]
    rows.sort(key=lambda row: random.Random(row[0]).random() if shuffled else row[0])
    (tmp_path / "log.csv").write_text(text("time (s),name,east,north", rows))
    assert "id 'Hawk' jumps to and fro" in refusal(tmp_path / "log.csv")


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(0, 45), st.sampled_from([0.1, 0.5, 2, 4]), st.booleans(), st.integers(0, 99))
def test_aircraft_that_circle_with_noise_and_a_glitch_are_not_refused(tmp_path_factory, speed, step, coarse, seed):
    rng = np.random.default_rng(seed)
    times = np.arange(60) * step
    rows = []
    for uav in range(3):
        angles = speed * times / 150
        places = 150 * np.column_stack([np.cos(angles) + 3 * uav, np.sin(angles)]) + rng.normal(0, 0.5, (60, 2))
        places[rng.integers(50)] += 300
        rows += [[math.floor(time) if coarse else time, uav, *place] for time, place in zip(times, places, strict=True)]
    path = tmp_path_factory.mktemp("circling") / "log.csv"
    path.write_text(text("t (s),id,x,y", rows))
    assert read_with_doubts(path)[0].positions[-1] == pytest.approx(places[-1])


def high_latency(fix):
    return mavlink.MAVLink_high_latency2_message(0, 2, 12, 0, *fix.e7, 480, *[0] * 20)


@pytest.mark.parametrize(
    "only",
    [
        high_latency,
        lambda fix: mavlink.MAVLink_high_latency_message(128, 0, 2, 0, 0, 0, 0, 0, *fix.e7, 480, *[0] * 13),
        lambda fix: mavlink.MAVLink_gps_raw_int_message(0, 3, *fix.e7, 480_000, 0, 0, 0, 0, 12),
    ],
)
def test_a_uav_that_sends_only_another_kind_of_position(tmp_path, only):
    path = telemetry(tmp_path, lambda fix: [only(fix)] if fix.uav == 2 else usual(fix))
    assert_is_the_case(read_with_doubts(path)[0], 480)


def test_a_slow_link_is_not_a_silence(tmp_path):
    def fixes(uav):
        return [Fix(2, second, 100, 0) for second in (-25, -15, -5, 5)] if uav == 2 else flight(uav)

    path = telemetry(tmp_path, lambda fix: [high_latency(fix)] if fix.uav == 2 else usual(fix), fixes)
    scenario, doubts = read_with_doubts(path)
    assert_is_the_case(scenario, 480)
    assert "not taken as lost, since their rows come that seldom: UAV '2'" in doubts
    assert read_with_doubts(path, silent_after=5)[0].destroyed.tolist() == [1, 2]


@pytest.mark.parametrize("only", [heartbeat, lambda fix: mavlink.MAVLink_attitude_message(*[0] * 7)])
def test_a_uav_that_is_heard_but_never_placed_is_named(tmp_path, only):
    path = telemetry(tmp_path, lambda fix: [only(fix)] if fix.uav == 2 else usual(fix))
    assert "UAV '2' is heard, but has no fix" in refusal(path)
    assert read_with_doubts(path, destroyed=[2])[0].destroyed.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("x (km),y (km)", lambda fix: [fix.east / 1000, fix.north / 1000]),
        ("lat,lon", lambda fix: fix.e7),
        ("lat,lon", lambda fix: [f'"{value}"'.replace(".", ",") for value in fix.degrees]),
        ("x,y,vel_e (km/h),vel_n (km/h)", lambda fix: [*PLACES[fix.uav], 3.6 * fix.speed_east, 0]),
    ],
)
def test_a_moving_swarm_gets_its_speed_and_its_drift(tmp_path, header, row):
    path = one_file(tmp_path, f"t,{header}", lambda fix: [fix.second, *row(fix)], lambda uav: flight(uav, speed=6))
    doubts = read_with_doubts(path, braking=3)[1]
    assert "the swarm was moving at up to 6.0 m/s" in doubts
    assert "6.0 m from the plan's start after a second, and 6.0 m after braking at 3 m/s²" in doubts


@pytest.mark.parametrize("at", [None, 50])
def test_an_ns2_trace_is_read_at_its_end(at):
    scenario, doubts = read_with_doubts(FIELD / "moving.ns_movements", destroyed=[2], at=at)
    assert scenario.positions.tolist() == list(map(list, PLACES.values()))
    assert recover(scenario).time == 4.0
    assert ("read at the end" in doubts) == (at is None)


@pytest.mark.parametrize(
    ("at", "place"), [(0, [0, 0]), (4, [12, 16]), ("7s", [25, 20]), (15, [35, 20]), (None, [35, -5])]
)
def test_a_later_move_replaces_an_earlier_one(tmp_path, at, place):
    moves = {5: "setdest 35 20 5", 0: "setdest 300 400 5.0", 20: "set Y_ -5"}
    lines = [f"$node_({node}) set {axis}_ {node}00" for node in (0, 1) for axis in "XY"]
    lines += ["$god_ set-dist 0 1 1", *(f'$ns_ at {time} "$node_(0) {move}"' for time, move in moves.items())]
    (tmp_path / "scene.tcl").write_text("\n".join(lines))
    scenario, doubts = read_with_doubts(tmp_path / "scene.tcl", at=at)
    assert scenario.positions.tolist() == [place, [100, 100]]
    assert ("UAV '0' was moving at up to 5.0 m/s" in doubts) == (at in (4, "7s"))
    assert "outside the trace" in refusal(tmp_path / "scene.tcl", at=-1)


@pytest.mark.parametrize("header", ["", "a,b,c,d,e,f,g,h"])
def test_columns_of_a_folder_by_number(tmp_path, header):
    path = folder(tmp_path, header, lambda fix: [9, fix.north, 9, fix.east, 9, 9, 9, fix.second])
    assert_is_the_case(read_with_doubts(path, columns={"x": "4", "y": "2", "time": "8"})[0])


def test_a_folder_as_spreadsheets_save_it(tmp_path):
    def row(fix):
        return [fix.second, float(fix.uav), *(f"{value:,}".replace(",", "\xa0") for value in fix.e7)]

    path = folder(tmp_path, "time_s,uav_id,lat,lon", row)
    (path / "2.csv").write_text(
        text("Time (s),UAV ID,Lat,Lon,Fix", [*([*row(fix), 1] for fix in flight(2)), [12, 2.0, 1, 1, 0]])
    )
    assert_is_the_case(read_with_doubts(path, destroyed=["3.0"])[0])


def test_nanos_are_a_unit(tmp_path):
    scenario, doubts = read_with_doubts(
        one_file(tmp_path, "timestamp (nanos),x,y", lambda fix: [fix.second * 10**9, *fix[2:4]])
    )
    assert_is_the_case(scenario)
    assert "no unit" not in doubts


def test_a_log_of_a_folder_that_is_cut_off_loses_only_its_last_row(tmp_path):
    shutil.copytree(FIELD / "ros-no-fix", tmp_path, dirs_exist_ok=True)
    content = (tmp_path / "5.csv").read_text()
    for cut in (2, 9):
        (tmp_path / "5.csv").write_text(content[:-cut])
        scenario, doubts = read_with_doubts(tmp_path)
        assert_is_the_case(scenario, 480)
        assert "cut off in row 8 of 5.csv" in doubts
