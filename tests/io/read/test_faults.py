"""A UAV that has no fix, has come down or is seldom heard, under the titles and messages that say so."""

import pytest
from autopilot_logs import Fix, flight, heartbeat, position
from helpers import assert_is_the_case, read_with_doubts
from pymavlink.dialects.v20 import common as mavlink
from written_logs import FIELD, date, folder, one_file, refusal, telemetry, usual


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
