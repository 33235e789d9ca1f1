"""Could what was read be a swarm? Each kind of input comes as it was met, and again with other titles and units."""

import pytest
from helpers import assert_is_the_case, read_with_doubts
from written_logs import FIELD, date, folder, one_file

from mdsg_pyg import recover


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


def test_a_limit_is_a_column_that_holds_still_and_gives_way_to_a_flag(tmp_path):
    path = one_file(tmp_path, "t,x,y,Top Speed (mph),range (ft)", lambda fix: [*fix[1:4], fix.second, 900 - fix.second])
    assert read_with_doubts(path)[0].limits() == {}
    assert read_with_doubts(path, columns={"max_speed": "Top Speed (mph)"})[0].max_speed == pytest.approx(12 * 0.44704)
    path = one_file(tmp_path, "t,x,y,vmax", lambda fix: [*fix[1:4], float(fix.uav) if fix.second % 2 else fix.uav])
    assert read_with_doubts(path)[0].speeds.tolist() == [1, 2, 3, 4, 5]
    assert read_with_doubts(path, max_speed=9)[0].survivor_speeds.tolist() == [9] * 4
    path.write_text("x,y,range\n0,0,40\n100,0,70")
    assert read_with_doubts(path, comm_range=120)[0].survivor_ranges.tolist() == [120, 120]


def test_of_two_heights_the_one_above_sea_level_is_taken(tmp_path):
    path = folder(
        tmp_path, "time,lat,lon,pos.rel_alt (ft),pos.altitude (ft)", lambda fix: [date(fix), *fix.degrees, 100, 1000]
    )
    scenario, doubts = read_with_doubts(path)
    assert_is_the_case(scenario, 304.8)
    assert "does not say" not in doubts
    assert_is_the_case(read_with_doubts(FIELD / "two-heights", altitude_datum="home")[0], 30)
