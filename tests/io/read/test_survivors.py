"""Who can fly? The recorded cases, and each of their faults in every format."""

import numpy as np
import pytest
from autopilot_logs import (
    PLACES,
    WRITERS,
    Fix,
    dataflash,
    flight,
    heartbeat,
    position,
    receiver,
    station_log,
    table,
    tlog,
    write_folder,
)
from helpers import ROOT, assert_is_the_case, read_with_doubts
from pymavlink import mavutil
from pymavlink.dialects.v20 import common as mavlink

from mdsg_pyg import InputError
from mdsg_pyg.io.evidence import Evidence, Fault
from mdsg_pyg.io.mavlink import Reporter

CARDS = ROOT / "tests" / "fixtures" / "cards"
CRASH = CARDS / "arducopter" / "crash_3_gps_loss_1.tlog"
every_format = pytest.mark.parametrize("ending", WRITERS)


def changed(change):
    """The usual flight, but for what becomes of UAV 4 after the fourth second."""
    return lambda uav: [change(fix) if uav == 4 and fix.second > 4 else fix for fix in flight(uav)]


def assert_are_in_their_places(scenario):
    assert scenario.positions[:, :2] - scenario.positions[0, :2] == pytest.approx(np.array([*PLACES.values()]), abs=1.5)


@pytest.mark.parametrize("name", ["hover_3_lost.tlog", "hover_bins"])
def test_a_recorded_hover(name):
    scenario, _ = read_with_doubts(CARDS / "arducopter" / name)
    assert_are_in_their_places(scenario)
    assert scenario.reading.left_out == {"3": "silent"}
    assert scenario.survivor_positions[:, 2] == pytest.approx([518, 523, 518, 533], abs=0.2)


@pytest.mark.parametrize(
    ("time", "left_out"),
    [
        ("45:33", {}),
        ("45:37", {"3": Fault.FALLING}),
        ("45:52.2", {"1": Fault.NO_FIX, "3": Fault.LOW}),
        ("46:02", {"1": Fault.NO_FIX, "3": Fault.LOW}),
    ],
)
def test_a_recorded_crash(time, left_out):
    scenario, doubts = read_with_doubts(CRASH, at=f"2026-12-24T17:{time}Z")
    assert_are_in_their_places(scenario)
    assert scenario.reading.left_out == left_out
    assert [scenario.ids[row] for row in scenario.destroyed] == list(left_out)
    assert all(f"{fault}, and so taken as lost: UAV '{name}'" in doubts for name, fault in left_out.items())


def test_live_messages_give_the_answer_of_the_log():
    reporter, evidence = Reporter(), {name: Evidence() for name in range(1, 6)}
    link = mavutil.mavlink_connection(str(CRASH))
    while message := link.recv_msg():
        if report := reporter.report(message, now := message._timestamp):
            evidence[message.get_srcSystem()].take(now, report)
    link.close()
    faults = {str(name): fault for name, one in evidence.items() if (fault := one.fault(now))}
    assert faults == read_with_doubts(CRASH)[0].reading.left_out == {"1": Fault.NO_FIX, "3": Fault.LOW}


def test_the_wreck_gets_no_mission_unless_the_user_says_so(mdsg, tmp_path):
    for more, flown in (([], "245"), (["--can-fly", "1"], "1245")):
        assert mdsg("recover", CRASH, "--missions", tmp_path / flown, *more)[0] == 0
        assert sorted(path.stem[-1] for path in (tmp_path / flown).glob("*.plan")) == list(flown)


@pytest.mark.parametrize(
    ("name", "left_out"),
    [
        ("gps_lost_ulg", {"4": Fault.NO_FIX}),
        ("ground_never_armed", {"5": Fault.LOW}),
        ("ground_armed_copter", {"5": Fault.LOW}),
        ("camera_outlives.tlog", {}),
        ("gimbal_heartbeat.tlog", {}),
    ],
)
def test_the_made_cases(name, left_out):
    scenario, _ = read_with_doubts(CARDS / name)
    assert_are_in_their_places(scenario)
    assert scenario.reading.left_out == {"3": Fault.SILENT} | left_out
    assert len(scenario.destroyed) == 1 + len(left_out)


FAULTS = {
    "disarmed": (Fault.DOWN, lambda fix: fix._replace(flying=False)),
    "an armed wreck": (Fault.LOW, lambda fix: fix._replace(above_home=0, east=310 if fix.second > 5 else 305)),
    "a wreck on a hill": (Fault.LOW, lambda fix: fix._replace(above_home=9, sinking=12 * (fix.second == 5))),
    "falling": (Fault.FALLING, lambda fix: fix._replace(sinking=12)),
    "drifting": (Fault.NO_FIX, lambda fix: fix._replace(quality=1, north=-5 * fix.second)),
    "a failsafe": (Fault.FAILSAFE, lambda fix: fix._replace(failsafe=True)),
}


@every_format
@pytest.mark.parametrize("kind", FAULTS)
def test_each_fault_in_each_format(tmp_path, ending, kind):
    fault, change = FAULTS[kind]
    scenario, doubts = read_with_doubts(write_folder(tmp_path, ending, changed(change)))
    assert (scenario.destroyed.tolist(), scenario.reading.left_out["4"]) == ([2, 3], fault)
    assert f"{fault}, and so taken as lost: UAV '4'" in doubts
    assert_is_the_case(scenario.replace(destroyed=[2]), 480)
    overruled, doubts = read_with_doubts(tmp_path, can_fly=[4])
    assert overruled.destroyed.tolist() == [2]
    assert f"UAV '4' is {fault}, but is planned for, as asked" in doubts


NO_FAULTS = {
    "a failsafe that is over": lambda fix: fix._replace(failsafe=fix.second < 8),
    "a fix that is back": lambda fix: fix._replace(quality=3 if fix.second > 11 else 1),
    "a low hover": lambda fix: fix._replace(above_home=3),
    "a hover in the valley": lambda fix: fix._replace(above_home=-40),
    "a pass at the height of home": lambda fix: fix._replace(above_home=0, speed_east=12),
    "a wing's dive": lambda fix: fix._replace(sinking=10, speed_east=25),
}


@every_format
@pytest.mark.parametrize("kind", NO_FAULTS)
def test_what_is_no_fault(tmp_path, ending, kind):
    assert read_with_doubts(write_folder(tmp_path, ending, changed(NO_FAULTS[kind])))[0].destroyed.tolist() == [2]


@every_format
def test_a_swarm_in_which_none_can_fly_is_refused(tmp_path, ending):
    write_folder(tmp_path, ending, lambda uav: [fix._replace(failsafe=fix.second > 8) for fix in flight(uav)])
    with pytest.raises(InputError, match=r"no UAV is flying.*in a failsafe.*ends at 2026-05-04 10:15:08.*--can-fly"):
        read_with_doubts(tmp_path)


@every_format
def test_a_swarm_that_has_yet_to_take_off_is_planned_for_with_a_warning(tmp_path, ending):
    write_folder(tmp_path, ending, lambda uav: [fix._replace(above_home=0) for fix in flight(uav)])
    scenario, doubts = read_with_doubts(tmp_path)
    assert_is_the_case(scenario, 450)
    assert "planned for as if they were" in doubts


@pytest.mark.parametrize("ending", ["ulg", "bin", "tlog"])
def test_a_swarm_that_is_placed_without_gps(tmp_path, ending):
    fixes = {uav: [fix._replace(quality=0) for fix in flight(uav)] for uav in PLACES}
    if ending == "tlog":
        (tmp_path / "all.tlog").write_bytes(station_log([fix for own in fixes.values() for fix in own]))
    else:
        write_folder(tmp_path, ending, fixes.get)
    assert_is_the_case(read_with_doubts(tmp_path, destroyed=[3])[0], 480)


@pytest.mark.parametrize("ending", ["tlog", "csv"])
def test_a_uav_that_has_no_fix_in_the_whole_log(tmp_path, ending):
    write_folder(tmp_path, ending, lambda uav: [fix._replace(quality=1 if uav == 4 else 3) for fix in flight(uav)])
    assert read_with_doubts(tmp_path)[0].reading.left_out["4"] == Fault.NO_FIX


def test_the_user_cannot_count_a_uav_both_ways(tmp_path):
    with pytest.raises(InputError, match="--can-fly names UAV '3', which the file or --destroyed"):
        read_with_doubts(write_folder(tmp_path, "csv"), destroyed=[3], can_fly=[3])


def test_a_plane_says_that_it_has_landed(tmp_path):
    for uav in PLACES:
        (tmp_path / f"{uav}.bin").write_bytes(dataflash(changed(FAULTS["disarmed"][1])(uav), style="plane"))
    assert read_with_doubts(tmp_path)[0].reading.left_out["4"] == Fault.DOWN


def test_a_snapshot_is_judged_as_a_log_is(tmp_path):
    fixes = [Fix(uav, 0, *place, above_home=30 * (uav != 2), failsafe=uav == 5) for uav, place in PLACES.items()]
    (tmp_path / "now.csv").write_bytes(table(fixes))
    assert read_with_doubts(tmp_path / "now.csv")[0].reading.left_out == {"2": Fault.LOW, "5": Fault.FAILSAFE}


@pytest.mark.parametrize("component", [100, 154, 191])
@pytest.mark.parametrize("speaks_first", [False, True])
def test_only_the_autopilot_speaks_for_its_vehicle(tmp_path, component, speaks_first):
    """Each vehicle carries a part that is never armed, names an autopilot, relays positions and outlives it."""
    beat = mavlink.MAVLink_heartbeat_message({100: 30, 154: 26, 191: 18}[component], 3, 0, 0, 3, 3)
    chunks = []
    for second in range(13):
        parts = [(Fix(uav, second, 0, 900), one) for uav in PLACES for one in (beat, position(Fix(uav, 0, 0, 900)))]
        own = station_log([fix for uav in PLACES for fix in flight(uav) if fix.second == second])
        chunks += [tlog(parts, component), own][:: 1 if speaks_first else -1]
    (tmp_path / "log.tlog").write_bytes(b"".join(chunks))
    assert_is_the_case(read_with_doubts(tmp_path / "log.tlog")[0], 480)


def test_a_second_receiver_may_have_the_fix(tmp_path):
    def messages(fix):
        second = mavlink.MAVLink_gps2_raw_message(0, 3, *fix.e7, 480_000, 0, 0, 0, 0, 12, 0, 0)
        return heartbeat(fix), second, receiver(fix._replace(quality=1 if fix.uav == 4 else 3)), position(fix)

    (tmp_path / "log.tlog").write_bytes(
        tlog([(fix, one) for uav in PLACES for fix in flight(uav) for one in messages(fix)])
    )
    assert_is_the_case(read_with_doubts(tmp_path / "log.tlog")[0], 480)


def test_a_bare_status_beside_lat_and_lng_is_the_fix(tmp_path):
    for uav in PLACES:
        fixes = [fix._replace(east=230, quality=1) if fix[:2] == (4, 12) else fix for fix in flight(uav)]
        rows = [",".join(map(str, [fix.utc_us, fix.quality, *fix.degrees])) for fix in fixes]
        (tmp_path / f"{uav}.csv").write_text("\n".join(["timestamp,Status,Lat,Lng", *rows, ""]))
    assert_is_the_case(read_with_doubts(tmp_path)[0])
