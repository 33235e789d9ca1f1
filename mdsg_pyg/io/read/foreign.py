"""Kinds of file that we do not read, each with the way to one that we do."""

import re

from mdsg_pyg.errors import InputError

_AS_CSV = "save id, x, y and z as CSV"
_PER_UAV = "and give a folder with one CSV for each UAV"
_BY_MARK = {
    b"MATLAB": ("a MATLAB .mat file", f"{_AS_CSV} with writetable"),
    b"\x89HDF": ("an HDF5 or MATLAB .mat file", _AS_CSV),
    b"ULog\x01": ("a PX4 ULog", f"run ulog2csv -m vehicle_global_position, {_PER_UAV}"),
    b"\xa3\x95": ("an ArduPilot DataFlash log", f"run mavlogdump.py --format csv --types POS, {_PER_UAV}"),
    b"PAR1": ("a Parquet file", "save it as CSV, for instance with pandas.read_parquet(...).to_csv(...)"),
    b"ARROW1": ("an Arrow file", "save it as CSV"),
    b"\x1f\x8b": ("a gzip archive", "unpack it first"),
    b"7z\xbc\xaf": ("a 7z archive", "unpack it first"),
    b"#ROSBAG": ("a ROS bag", f"export the pose topics, {_PER_UAV}"),
    b"\x89MCAP": ("an MCAP log", f"export the pose topics, {_PER_UAV}"),
    b"SQLite format": ("an SQLite database", "export the table as CSV"),
    b"%PDF": ("a PDF", _AS_CSV),
}
_BY_TEXT = {
    r"\AFMT,\s*\d+,": _BY_MARK[b"\xa3\x95"],
    r"^(crazyflies|robots):[\s\S]*initial_?[pP]osition": (
        "a Crazyswarm settings file",
        f"from each initial position, {_AS_CSV}",
    ),
    r'"SettingsVersion"|"SimMode"': (
        "an AirSim settings file",
        "save each vehicle's X, Y and Z as CSV, titled north, east and down",
    ),
    r'\AQGC WPL|"fileType"\s*:\s*"Plan"': ("one vehicle's mission", "give telemetry with a position for each UAV"),
    r"<gpx\b": ("a GPX track", f"convert it, {_PER_UAV}"),
}


def refuse_foreign_bytes(head: bytes) -> None:
    for mark, (kind, way_out) in _BY_MARK.items():
        if head.startswith(mark):
            raise _refusal(kind, way_out)


def refuse_foreign_text(head: str) -> None:
    for pattern, (kind, way_out) in _BY_TEXT.items():
        if re.search(pattern, head, re.MULTILINE):
            raise _refusal(kind, way_out)


def _refusal(kind: str, way_out: str) -> InputError:
    return InputError(f"it is {kind}, which is not read; {way_out}")
