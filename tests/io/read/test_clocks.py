"""Are a log's UAVs on one clock?"""

import pytest
from autopilot_logs import BOOTED, flight
from helpers import assert_is_the_case, read_with_doubts
from written_logs import FIELD, date, folder, one_file, refusal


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


def test_nanos_are_a_unit(tmp_path):
    scenario, doubts = read_with_doubts(
        one_file(tmp_path, "timestamp (nanos),x,y", lambda fix: [fix.second * 10**9, *fix[2:4]])
    )
    assert_is_the_case(scenario)
    assert "no unit" not in doubts
