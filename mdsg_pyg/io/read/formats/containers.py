"""Tell what kind of file this is, and open it as a table. The content decides, since endings are often wrong."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import AnyStr

from mdsg_pyg.documents import open_text, text_encoding
from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.columns import Options
from mdsg_pyg.io.read.formats import dataflash, ns2, spreadsheets, structured, tlog, ulog, workbooks
from mdsg_pyg.io.read.sheet import Table
from mdsg_pyg.storage import check_file_size

_HEAD = 2**16
OWN_ENDINGS = (".ulg", ".bin", ".tlog")

# Kinds of file that we do not read, by a pattern in their first bytes or text, each with the way to one that we do.
_AS_CSV = "save id, x, y and z as CSV"
_PER_UAV = "and give a folder with one CSV for each UAV"
_FOREIGN_BYTES = {
    rb"\AMATLAB": ("a MATLAB .mat file", f"{_AS_CSV} with writetable"),
    rb"\A\x89HDF": ("an HDF5 or MATLAB .mat file", _AS_CSV),
    rb"\APAR1": ("a Parquet file", "save it as CSV, for instance with pandas.read_parquet(...).to_csv(...)"),
    rb"\AARROW1": ("an Arrow file", "save it as CSV"),
    rb"\A\x1f\x8b": ("a gzip archive", "unpack it first"),
    rb"\A7z\xbc\xaf": ("a 7z archive", "unpack it first"),
    rb"\A#ROSBAG": ("a ROS bag", f"export the pose topics, {_PER_UAV}"),
    rb"\A\x89MCAP": ("an MCAP log", f"export the pose topics, {_PER_UAV}"),
    rb"\ASQLite format": ("an SQLite database", "export the table as CSV"),
    rb"\A%PDF": ("a PDF", _AS_CSV),
}
_AIRSIM_AS_CSV = "save each vehicle's X, Y and Z as CSV, titled north, east and down"
_SWARM_AS_CSV = f"from each initial position, {_AS_CSV}"
_FOREIGN_TEXT = {
    r"^(crazyflies|robots):[\s\S]*initial_?[pP]osition": ("a Crazyswarm settings file", _SWARM_AS_CSV),
    r'"SettingsVersion"|"SimMode"': ("an AirSim settings file", _AIRSIM_AS_CSV),
    r'\AQGC WPL|"fileType"\s*:\s*"Plan"': ("one vehicle's mission", "give telemetry with a position for each UAV"),
    r"<gpx\b": ("a GPX track", f"convert it, {_PER_UAV}"),
}


def open_file(path: Path, options: Options) -> Table:
    with path.open("rb") as file:
        head = file.read(_HEAD)
    _refuse_foreign(head, _FOREIGN_BYTES)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")):
        check_file_size(path)
        return workbooks.from_workbook(path.read_bytes(), options.sheet, options.choices)
    if options.sheet is not None:
        raise InputError(f"it is not a workbook, so it has no sheet {options.sheet!r}")
    if head.startswith(b"\x93NUMPY"):
        return structured.from_npy(path)
    if head.startswith(ulog.MARK):
        return ulog.from_ulog(path)
    if mark := dataflash.MARK.search(head):
        return dataflash.from_dataflash(path, is_text=b"\xa3" not in mark[0])
    if tlog.MARK.match(head) or (path.suffix.lower() == ".tlog" and b"\0" in head):
        return tlog.from_tlog(path)
    if path.suffix.lower() in OWN_ENDINGS and (b"\0" in head or not head.strip(b"\xff")):
        raise InputError(f"it is {'damaged at its start' if head else 'empty'}; download it again, or leave it out")
    # Only a log, which is streamed, may be of any size.
    if not re.search(rb"(?i)time|date|stamp|\bt\b", head.replace(b"\0", b"")):
        check_file_size(path)
    encoding, doubt = text_encoding(path, options.encoding)
    table = _from_text(path, encoding, options)
    return replace(table, doubts=[*table.doubts, doubt]) if doubt else table


def _from_text(path: Path, encoding: str, options: Options) -> Table:
    reopen = partial(open_text, path, encoding)
    with reopen() as file:
        head = file.read(_HEAD).lstrip()
    _refuse_foreign(head, _FOREIGN_TEXT)
    if ns2.START.search(head):
        with reopen() as file:
            return ns2.from_ns2(file, options.at)
    if re.match(r"\{[^\n\r]*\}\s*[\n\r]\{", head):
        return structured.from_json_lines(reopen)
    suffix = path.suffix.lower()
    is_kml = head.startswith("<") and "kml" in head[:2000].lower()
    if not (is_kml or suffix == ".json" or (head.startswith(("[", "{")) and suffix not in (".csv", ".tsv"))):
        return spreadsheets.from_text(reopen, options.choices)
    check_file_size(path)
    with reopen() as file:
        text = file.read().removesuffix("\x1a")
    return structured.from_kml(text) if is_kml else structured.from_json(text)


def _refuse_foreign(head: AnyStr, kinds: dict[AnyStr, tuple[str, str]]) -> None:
    for pattern, (kind, way_out) in kinds.items():
        if re.search(pattern, head, re.MULTILINE):
            raise InputError(f"it is {kind}, which is not read; {way_out}")
