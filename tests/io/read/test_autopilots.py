"""Folders of PX4's and ArduPilot's own logs. Each autopilot was switched on at another time."""

import contextlib
import random
import sys

import pytest
from autopilot_logs import PLACES, dataflash, flight, ulog
from helpers import assert_is_the_case, read_with_doubts

from mdsg_pyg import InputError

KINDS = {
    "estimate.ulg": lambda fixes, **more: ulog(fixes, **more),
    "receiver.ulg": lambda fixes, **more: ulog(fixes, style="receiver", **more),
    "old.ulg": lambda fixes, **more: ulog(fixes, style="old receiver", **more),
    "boot.ulg": lambda fixes, **more: ulog(fixes, style="boot time", **more),
    "estimate.BIN": lambda fixes, **more: dataflash(fixes, **more),
    "receiver.bin": lambda fixes, **more: dataflash(fixes, style="receiver", **more),
    "text.log": lambda fixes, **more: dataflash(fixes, style="text", **more),
}
ONE_OF_EACH = ["estimate.ulg", "estimate.BIN", "text.log"]


def write(folder, kind, fixes=flight):
    """The files' names are in another order than the system ids."""
    for uav in PLACES:
        (folder / f"{9 - uav}-{kind}").write_bytes(KINDS[kind](fixes(uav), filler=1))
    return folder


@pytest.mark.parametrize("kind", KINDS)
def test_a_folder_of_logs_is_read_on_gps_time(tmp_path, capfd, kind):
    scenario, doubts = read_with_doubts(write(tmp_path, kind, lambda uav: flight(uav, speed=8)))
    assert_is_the_case(scenario, 480)
    assert "lost: '3' (since 2026-05-04 10:15:04.0)" in doubts
    assert "moving at up to 8.0 m/s" in doubts
    assert "cut off" not in doubts
    assert tuple(capfd.readouterr()) == ("", "")


def test_logs_of_every_kind_share_a_folder_and_a_clock(tmp_path):
    for uav, kind in zip(PLACES, [*ONE_OF_EACH, *ONE_OF_EACH], strict=False):
        (tmp_path / f"{uav}.{kind.split('.')[1]}").write_bytes(KINDS[kind](flight(uav), system=1))
    scenario, doubts = read_with_doubts(tmp_path, altitude_datum="home")
    assert_is_the_case(scenario, 30)
    assert "named after its file" in doubts
    assert read_with_doubts(tmp_path, at="2026-05-04T10:15:08Z")[0].destroyed.tolist() == []
    with pytest.raises(InputError, match=r"one vehicle over time.*give a folder"):
        read_with_doubts(tmp_path / "1.ulg")


@pytest.mark.parametrize("kind", ["receiver.ulg", "old.ulg", "receiver.bin"])
def test_a_bad_fix_and_a_crash(tmp_path, kind):
    def fixes(uav):
        whole = [fix._replace(flying=uav != 3 or fix.second <= 4) for fix in flight(uav, last=12)]
        return [*whole[:-1], whole[-1]._replace(east=230, quality=1)] if uav == 4 else whole

    scenario, doubts = read_with_doubts(write(tmp_path, kind, fixes))
    assert_is_the_case(scenario, 480)
    assert "down (disarmed or on the ground), and so taken as lost: UAV '3'" in doubts


@pytest.mark.parametrize("without", [[2], list(PLACES)])
def test_logs_without_gps_time_need_the_users_word(tmp_path, without):
    for uav in PLACES:
        (tmp_path / f"{uav}.ulg").write_bytes(ulog(flight(uav), style="no time" if uav in without else "estimate"))
    with pytest.raises(InputError, match="different clocks"):
        read_with_doubts(tmp_path)
    assert_is_the_case(read_with_doubts(tmp_path, destroyed=[3])[0], 480)


@pytest.mark.parametrize("kind", ONE_OF_EACH)
def test_a_log_cut_off_mid_record_gives_what_came_before(tmp_path, kind):
    path = write(tmp_path, kind) / f"4-{kind}"
    content = path.read_bytes()
    for cut in (1, 2, 9, 20, 25, 26, 40):
        path.write_bytes(content[:-cut])
        scenario, doubts = read_with_doubts(tmp_path)
        assert_is_the_case(scenario, 480)
        assert f"4-{kind}: it is cut off" in doubts


@pytest.mark.parametrize("kind", ONE_OF_EACH)
def test_a_damaged_log_is_read_or_refused_in_silence(tmp_path, capfd, kind):
    path = write(tmp_path, kind) / f"4-{kind}"
    content = path.read_bytes()
    rng = random.Random(0)
    for _ in range(15):
        place = rng.randrange(len(content))
        path.write_bytes(content[:place] + rng.randbytes(3) + content[place + rng.choice([0, 3, 50]) :])
        with contextlib.suppress(InputError):
            assert len(read_with_doubts(tmp_path)[0]) == 5
    assert tuple(capfd.readouterr()) == ("", "")


@pytest.mark.parametrize(
    ("kind", "library", "extra"), [("old.ulg", "pyulog", "ulog"), ("text.log", "pymavlink", "mavlink")]
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, kind, library, extra):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=f"needs the {extra} extra"):
        read_with_doubts(write(tmp_path, kind))
