"""Logs as they come off the cards: in subfolders, among other flights and files, and damaged."""

import random
import struct

import pytest
from autopilot_logs import EPOCH, PLACES, WRITERS, Fix, dataflash, flight, station_log, ulog, write_folder
from helpers import ROOT, assert_is_the_case, read_with_doubts
from pymavlink import DFReader

from mdsg_pyg import InputError
from mdsg_pyg.io.read.formats.dataflash import from_dataflash

CARDS = ROOT / "tests" / "fixtures" / "cards"
every_format = pytest.mark.parametrize("ending", WRITERS)
own_formats = pytest.mark.parametrize("ending", ["ulg", "bin", "log", "tlog"])


def other_flight(uav, hours):
    """A kilometre away, and with no loss."""
    return [fix._replace(second=fix.second + 3600 * hours, north=1000 + fix.north) for fix in flight(uav, last=12)]


def later(uav):
    return [fix._replace(second=fix.second + 7200) for fix in flight(uav)]


@pytest.mark.parametrize(
    ("name", "doubt"),
    [
        ("wild_time_bin", "2.bin: some of its records are damaged"),
        ("two_flights", "logs of another flight: 'uav1_a.bin'"),
        ("with_lastlog", "left out: 'LASTLOG.TXT'"),
        ("subfolders", ""),
        ("px4_gnss", ""),
        ("old_fields", ""),
    ],
)
def test_the_made_cases(name, doubt):
    scenario, doubts = read_with_doubts(CARDS / name)
    assert_is_the_case(scenario, 230)
    assert doubt in doubts
    assert ("damaged" in doubts) == (name == "wild_time_bin")


def test_a_recorded_log_gives_the_positions_that_pymavlink_reads():
    path = CARDS / "arducopter" / "hover_bins" / "copter_c.BIN"
    reader = DFReader.DFReader_binary(str(path))
    expected = [
        [one.Lat, one.Lng, one.Alt, one.RelHomeAlt] for one in iter(lambda: reader.recv_match(type="POS"), None)
    ]
    reader.close()
    assert [row for row in from_dataflash(path, is_text=False).reports[:, 2:6].tolist() if row[0] > 0] == expected


@every_format
def test_a_subfolder_for_each_card(tmp_path, ending):
    write_folder(tmp_path, ending, name="card {}/APM/LOGS/00000007")
    for uav in PLACES:
        (tmp_path / f"card {uav}" / "APM" / "LOGS" / "LASTLOG.TXT").write_text("7\r\n")
        (tmp_path / f"card {uav}" / "dataman").write_bytes(bytes(99))
    assert_is_the_case(read_with_doubts(tmp_path)[0], 480)


@own_formats
def test_cards_name_the_uavs_that_all_have_one_id_and_two_flights(tmp_path, ending):
    write_folder(tmp_path, ending, lambda uav: [fix._replace(uav=1) for fix in later(uav)], name="{}/log/b")
    write_folder(tmp_path, ending, lambda uav: [fix._replace(uav=1) for fix in other_flight(uav, 0)], name="{}/log/a")
    (tmp_path / "2" / "log" / "crash_dump.bin").write_bytes(b"")
    assert_is_the_case(read_with_doubts(tmp_path)[0], 480)


@every_format
@pytest.mark.parametrize("others", [[1], [3], list(PLACES)])
def test_earlier_flights(tmp_path, ending, others):
    write_folder(tmp_path, ending, later)
    for uav in others:
        (tmp_path / f"z{uav}.{ending}").write_bytes(WRITERS[ending](other_flight(uav, 0)))
    assert_is_the_case(read_with_doubts(tmp_path)[0], 480)


@own_formats
def test_the_users_moment_chooses_the_flight(tmp_path, ending):
    write_folder(tmp_path, ending)
    write_folder(tmp_path, ending, lambda uav: other_flight(uav, 1), name="later {}")
    assert read_with_doubts(tmp_path)[0].destroyed.tolist() == []
    for at in ("2026-05-04T10:15:12Z", "10:15:12"):
        assert_is_the_case(read_with_doubts(tmp_path, at=at)[0], 480)


@pytest.mark.parametrize("ending", ["ulg", "bin"])
def test_a_uav_that_was_switched_on_later_or_flew_only_earlier_or_had_no_gps_time(tmp_path, ending):
    write_folder(tmp_path, ending, later)
    (tmp_path / f"download.{ending}").write_bytes(WRITERS[ending](other_flight(2, 3)))
    (tmp_path / f"stayed at home.{ending}").write_bytes(WRITERS[ending]([Fix(6, second, 0, 50) for second in range(9)]))
    (tmp_path / "bench.ulg").write_bytes(ulog(flight(5), style="no time"))
    scenario, doubts = read_with_doubts(tmp_path)
    assert_is_the_case(scenario, 480)
    assert all(name in doubts for name in ("download", "stayed at home", "bench"))


@pytest.mark.parametrize("ending", ["ulg", "bin"])
def test_a_ground_stations_copies(tmp_path, ending):
    write_folder(tmp_path, ending)
    content = (tmp_path / f"1.{ending}").read_bytes()
    (tmp_path / f"1 (copy).{ending}").write_bytes(content[:-300])
    (tmp_path / "2.log").write_bytes(dataflash(flight(2), style="text"))
    (tmp_path / "station.tlog").write_bytes(station_log([fix for uav in PLACES for fix in flight(uav)]))
    for name, text in {"2.bin.gpx": "<gpx/>", "2.csv": "x,y\n1,2\n", "2.param": "A,1", "notes.txt": "windy"}.items():
        (tmp_path / name).write_text(text)
    assert_is_the_case(read_with_doubts(tmp_path)[0], 480)
    # The wreck's card was never found, but the station heard it.
    (tmp_path / f"3.{ending}").unlink()
    assert_is_the_case(read_with_doubts(tmp_path)[0], 480)


def test_tables_are_not_mixed_with_what_lies_in_their_subfolders(tmp_path):
    write_folder(write_folder(tmp_path, "csv") / "raw", "ulg")
    (tmp_path / "raw" / "plan.csv").write_text("id,x,y\n9,0,0\n")
    assert_is_the_case(read_with_doubts(tmp_path)[0], 480)


@pytest.mark.parametrize("ending", ["ulg", "bin", "tlog"])
@pytest.mark.parametrize(("content", "cause"), [(b"", "it is empty"), (b"\xff" * 99, "damaged at its start")])
def test_a_log_with_nothing_in_it(tmp_path, ending, content, cause):
    path = write_folder(tmp_path, ending) / f"4.{ending}"
    path.write_bytes(content)
    for given in (tmp_path, path):
        with pytest.raises(InputError, match=f"4.{ending}: .*{cause}|4.tlog: it holds no") as caught:
            read_with_doubts(given)
        assert "--column" not in str(caught.value)


@own_formats
@pytest.mark.parametrize("junk", [bytes(4096), b"\xff" * 50_000, random.Random(0).randbytes(4096)], ids="0F?")
def test_junk_is_stepped_over_and_named(tmp_path, ending, junk):
    path = write_folder(tmp_path, ending) / f"4.{ending}"
    content = path.read_bytes()
    for place in (*range(len(content) - 500, len(content) - 400, 17), len(content)):
        path.write_bytes(content[:place] + junk + content[place + 100 :])
        scenario, doubts = read_with_doubts(tmp_path)
        assert_is_the_case(scenario, 480)
        assert f"4.{ending}: some of its records are damaged" in doubts


@pytest.mark.parametrize("ending", ["ulg", "bin", "tlog"])
def test_padding_to_the_end_of_a_page_is_no_damage(tmp_path, ending):
    path = write_folder(tmp_path, ending) / f"4.{ending}"
    path.write_bytes(path.read_bytes() + b"\xff" * 200)
    assert f"4.{ending}" not in read_with_doubts(tmp_path)[1]


def with_wild_time(content, ending, fix, seconds):
    """The last record at the time of the fix, which holds its position, is that much later."""
    wild = fix._replace(second=fix.second + seconds)
    old, new = (
        {
            "log": str(one.boot_us).encode(),
            "csv": str(EPOCH + one.second).encode(),
            "tlog": struct.pack(">Q", one.utc_us),
        }.get(ending, struct.pack("<Q", one.boot_us))
        for one in (fix, wild)
    )
    return new.join(content.rsplit(old, 1))


@every_format
@pytest.mark.parametrize("second", [0, 6, 12])
@pytest.mark.parametrize("seconds", [17, 4295, 10**8])
def test_a_wild_time(tmp_path, ending, second, seconds):
    path = write_folder(tmp_path, ending) / f"2.{ending}"
    path.write_bytes(with_wild_time(path.read_bytes(), ending, flight(2)[second], seconds))
    scenario, doubts = read_with_doubts(tmp_path)
    assert_is_the_case(scenario, 480)
    assert "damaged" in doubts
