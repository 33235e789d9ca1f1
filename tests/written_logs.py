"""The same swarm's log, written as one table, a folder of tables or a MAVLink log."""

from datetime import UTC, datetime

import pytest
from autopilot_logs import EPOCH, PLACES, flight, heartbeat, position, tlog
from helpers import ROOT, read_with_doubts

from mdsg_pyg import InputError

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
