import json
import random
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from helpers import CASES, assert_is_the_case, read_with_doubts
from pymavlink.dialects.v20 import common as mavlink

from mdsg_pyg import InputError

HEADER, *ROWS = (line.split(",") for line in (CASES / "swarm-log.csv").read_text().splitlines())
# The log runs over midnight, from the first of February to the second.
START = datetime(2026, 2, 1, 23, 59, 54, tzinfo=UTC)


def moment(second):
    return START + timedelta(seconds=int(second))


def write(tmp_path, rows=ROWS, header=HEADER, delimiter=",", name="log.csv", encoding="utf-8", top=""):
    text = top + "".join(delimiter.join(map(str, row)) + "\n" for row in [header, *rows])
    (tmp_path / name).write_text(text, encoding)
    return tmp_path / name


def read(path, **options):
    return read_with_doubts(path, **options)[0]


SPELLINGS = {
    "Time [msec]": lambda second: int(second) * 1000,
    "time": lambda second: int(second) * 1000 + 500,
    "TimeUS": lambda second: int(second) * 10**6,
    "T": lambda second: f"{second},5",
    "timestamp": lambda second: moment(second).timestamp(),
    "epoch": lambda second: int(moment(second).timestamp()) * 1000,
    "%time": lambda second: int(moment(second).timestamp()) * 10**9,
    "datetime": lambda second: moment(second).isoformat(),
    "Time (UTC)": lambda second: (
        f"{moment(second) + timedelta(hours=int(second) % 3):%Y-%m-%d %H:%M:%S}+0{int(second) % 3}:00"
    ),
    "DATE": lambda second: f"{moment(second):%d.%m.%Y %H:%M:%S}",
    "date_time": lambda second: f"{moment(second):%m/%d/%Y %I:%M:%S %p}",
    "stamp": lambda second: f"{moment(second):%d %b %Y, %H:%M:%S.%f}",
    "gps_time": lambda second: f"{moment(second):%H:%M:%S}",
    "Date;Time": lambda second: f"{moment(second):%Y/%m/%d;%H:%M:%S}",
    "TS": lambda second: moment(second).timestamp() / 86400 + 25569,
}


@pytest.mark.parametrize("title", SPELLINGS)
def test_times_in_any_spelling_and_order(tmp_path, title):
    rows = [[SPELLINGS[title](row[0]), *row[1:]] for row in random.Random(0).sample(ROWS, len(ROWS))]
    assert_is_the_case(read(write(tmp_path, rows, [title, *HEADER[1:]], ";")))


@pytest.mark.parametrize(
    "form",
    [
        {"encoding": "utf-16", "delimiter": "\t"},
        {"encoding": "utf-8-sig", "header": ["TIME", "Drone ID", "X", "Y"]},
        {"top": "Flight 7, x and y\n\n", "rows": [one for row in ROWS for one in (row, [], [""] * 4)]},
        {"rows": [*ROWS[:9], HEADER, ["# restarted"], *ROWS[9:]]},
        {"header": ["id", "time", "drone_id", "x", "y"], "rows": [[n, *row] for n, row in enumerate(ROWS)]},
        {"header": [*HEADER, "state"], "rows": [[*row, "GUIDED"] for row in ROWS]},
        {"rows": [*ROWS, [12, 1, "", ""], [12, 2, "nan", "nan"]]},
    ],
)
def test_logs_as_people_save_them(tmp_path, form):
    assert_is_the_case(read(write(tmp_path, **form)))


def test_logs_in_other_containers(tmp_path):
    records = [dict(zip(HEADER, map(int, row), strict=True)) for row in ROWS]
    (tmp_path / "log.json").write_text(json.dumps(records))
    (tmp_path / "log.jsonl").write_text("\n".join(map(json.dumps, records)) + '\n{"time": 1')
    book = openpyxl.Workbook()
    for row in [HEADER, *([moment(row[0]).replace(tzinfo=None), *map(int, row[1:])] for row in ROWS)]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    for path in tmp_path.iterdir():
        assert_is_the_case(read(path))


@pytest.mark.parametrize("own_id", [None, "1", "true"])
def test_a_folder_with_a_log_for_each_uav(tmp_path, own_id):
    for name in "12345":
        rows = [[time, name if own_id == "true" else own_id, x, y] for time, uav, x, y in ROWS if uav == name]
        order = ([0, 1, 2, 3] if own_id else [0, 2, 3])[:: -1 if name == "2" else 1]
        file = f"log-{name}.csv" if own_id == "true" else f"{name}.csv"
        write(tmp_path, [[row[i] for i in order] for row in rows], [HEADER[i] for i in order], name=file)
    (tmp_path / ".DS_Store").touch()
    assert_is_the_case(read(tmp_path))
    (tmp_path / "6.ulg").write_bytes(b"ULog\x01")
    with pytest.raises(InputError, match=r"6\.ulg: it is a PX4 ULog"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("title", "at"),
    [("Time [msec]", 6), ("Time [msec]", "6000"), ("datetime", moment(6)), ("datetime", 6.5), ("epoch", "00:00:00"),
     ("epoch", moment(6).timestamp()), ("date_time", "2026-02-02T00:00:00Z")],
)  # fmt: skip
def test_an_earlier_moment(tmp_path, title, at):
    path = write(tmp_path, [[SPELLINGS[title](row[0]), *row[1:]] for row in ROWS], [title, *HEADER[1:]])
    scenario = read(path, at=at)
    assert (scenario.positions[0].tolist(), scenario.destroyed.tolist()) == ([0, -6], [])
    assert read(path, at=at, silent_after=4).destroyed.tolist() == [2]
    with pytest.raises(InputError, match="outside the log, which runs from"):
        read(path, at=-1)


def test_a_dropped_fix_is_passed_over_and_a_status_counts(tmp_path):
    rows = [[t, uav, 47 + uav / 1000, 8, 3, "ok"] for t in range(9) for uav in (1, 2, 3)]
    rows += [[9, 1, 0, 0, 3, "ok"], [9, 2, 48, 9, 1, ""], [9, 3, "", "", 0, "crashed"]]
    scenario = read(write(tmp_path, rows, ["t", "id", "lat", "lon", "fix_type", "status"]))
    assert scenario.positions[:, 1] == pytest.approx([-111.2, 0, 111.2], abs=0.1)
    assert scenario.destroyed.tolist() == [2]


@pytest.mark.parametrize(("name", "longest"), [("swarm-log.csv", 12), ("swarm.tlog", 90)])
def test_a_log_cut_anywhere_in_its_last_record_opens_and_is_never_misread(tmp_path, name, longest):
    content, warned = (CASES / name).read_bytes(), 0
    for cut in range(1, longest + 1):
        (tmp_path / name).write_bytes(content[:-cut])
        scenario, doubts = read_with_doubts(tmp_path / name)
        assert (len(scenario), scenario.positions[4, 1] - scenario.positions[3, 1]) == pytest.approx((5, 100), abs=1.1)
        warned += "cut off" in doubts
    assert warned >= longest - 4


def test_damage_within_a_tlog_is_stepped_over(tmp_path):
    content = (CASES / "swarm.tlog").read_bytes()
    (tmp_path / "log.tlog").write_bytes(content[:1000] + b"\xfd" * 50 + content[1030:])
    scenario, doubts = read_with_doubts(tmp_path / "log.tlog")
    assert_is_the_case(scenario, 480)
    assert "damaged" in doubts


@pytest.mark.parametrize("header", [HEADER, ["time", "index", "x", "y"]])
def test_one_vehicles_track_is_not_a_swarm(tmp_path, header):
    rows = [[time, time if "index" in header else uav, x, y] for time, uav, x, y in ROWS if uav == "1"]
    with pytest.raises(InputError, match="one vehicle over time"):
        read(write(tmp_path, rows, header))


@pytest.mark.parametrize("options", [{}, {"at": 10}])
def test_a_tlog_is_decoded_once(monkeypatch, options):
    packets = []
    decode = mavlink.MAVLink.decode

    def noting(self, packet):
        packets.append(bytes(packet))
        return decode(self, packet)

    monkeypatch.setattr(mavlink.MAVLink, "decode", noting)
    assert read(CASES / "swarm.tlog", **options).destroyed.tolist() == [2]
    content = (CASES / "swarm.tlog").read_bytes()
    assert packets
    assert all(packets.count(packet) == content.count(packet) for packet in packets)
