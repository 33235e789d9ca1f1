"""Tell what kind of file this is, and open it as a table. The content decides, since endings are often wrong."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import AnyStr

from mdsg_pyg.documents import open_text, text_encoding
from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.io.read.columns import Choices, Options, candidates, column_error
from mdsg_pyg.io.read.formats import spreadsheets, structured, tlog, workbooks
from mdsg_pyg.io.read.sheet import Record, Table, UnfinishedRow, text_of
from mdsg_pyg.storage import LITTER, check_file_size

_HEAD = 2**16
_LOG_ENDINGS = (".csv", ".tsv", ".txt", ".log", ".tlog", ".json", ".jsonl", ".ndjson", ".xlsx")
# The others are opened only to be refused by name, since to leave one out would lose a UAV.
_OPENED_ENDINGS = (*_LOG_ENDINGS, ".ulg", ".bin", ".mat", ".parquet", ".gpx", ".bag")
_ROWS_SAMPLED = 200

# Kinds of file that we do not read, by a pattern in their first bytes or text, each with the way to one that we do.
_AS_CSV = "save id, x, y and z as CSV"
_PER_UAV = "and give a folder with one CSV for each UAV"
_FOREIGN_BYTES = {
    rb"\AMATLAB": ("a MATLAB .mat file", f"{_AS_CSV} with writetable"),
    rb"\A\x89HDF": ("an HDF5 or MATLAB .mat file", _AS_CSV),
    rb"\AULog\x01": ("a PX4 ULog", f"run ulog2csv -m vehicle_global_position, {_PER_UAV}"),
    rb"\A\xa3\x95": ("an ArduPilot DataFlash log", f"run mavlogdump.py --format csv --types POS, {_PER_UAV}"),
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
    r"\AFMT,\s*\d+,": _FOREIGN_BYTES[rb"\A\xa3\x95"],
    r"^(crazyflies|robots):[\s\S]*initial_?[pP]osition": ("a Crazyswarm settings file", _SWARM_AS_CSV),
    r'"SettingsVersion"|"SimMode"': ("an AirSim settings file", _AIRSIM_AS_CSV),
    r'\AQGC WPL|"fileType"\s*:\s*"Plan"': ("one vehicle's mission", "give telemetry with a position for each UAV"),
    r"<gpx\b": ("a GPX track", f"convert it, {_PER_UAV}"),
}


def open_table(path: Path, options: Options) -> Table:
    return _from_folder(path, options) if path.is_dir() else _from_file(path, options)


def _from_file(path: Path, options: Options) -> Table:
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
    if tlog.looks_like_tlog(head) or (path.suffix.lower() == ".tlog" and b"\0" in head):
        return tlog.from_tlog(path)
    # Only a log, which is streamed, may be of any size.
    if not re.search(rb"(?i)time|date|stamp|\bt\b", head.replace(b"\0", b"")):
        check_file_size(path)
    encoding, doubt = text_encoding(path, options.encoding)
    table = _from_text(path, encoding, options.choices)
    return replace(table, doubts=[*table.doubts, doubt]) if doubt else table


def _from_text(path: Path, encoding: str, choices: Choices) -> Table:
    reopen = partial(open_text, path, encoding)
    with reopen() as file:
        head = file.read(_HEAD).lstrip()
    _refuse_foreign(head, _FOREIGN_TEXT)
    if spreadsheets.START.search(head):
        with reopen() as file:
            return spreadsheets.from_ns2(file)
    if re.match(r"\{[^\n\r]*\}\s*[\n\r]\{", head):
        return structured.from_json_lines(reopen)
    suffix = path.suffix.lower()
    is_kml = head.startswith("<") and "kml" in head[:2000].lower()
    if not (is_kml or suffix == ".json" or (head.startswith(("[", "{")) and suffix not in (".csv", ".tsv"))):
        return spreadsheets.from_text(reopen, choices)
    check_file_size(path)
    with reopen() as file:
        text = file.read().removesuffix("\x1a")
    return structured.from_kml(text) if is_kml else structured.from_json(text)


def _refuse_foreign(head: AnyStr, kinds: dict[AnyStr, tuple[str, str]]) -> None:
    for pattern, (kind, way_out) in kinds.items():
        if re.search(pattern, head, re.MULTILINE):
            raise InputError(f"it is {kind}, which is not read; {way_out}")


def _from_folder(folder: Path, options: Options) -> Table:
    """A log for each UAV, as one table. Where the logs' own ids do not tell the UAVs apart, the files' names do."""
    present = sorted(path for path in folder.iterdir() if not (path.name[0] == "." or LITTER.fullmatch(path.name)))
    paths = [one for one in present if one.suffix.lower() in _OPENED_ENDINGS and one.stem.lower() != "readme"]
    if not paths:
        raise InputError(f"the folder holds no logs, whose names end in {', '.join(_LOG_ENDINGS)}")
    doubts = [f"{path.name} is not a log, and is left out" for path in present if path not in paths]
    logs: list[Table] = []
    titles: list[str] = []
    for path in paths:
        with blaming(path.name):
            logs.append(_narrowed(_from_file(path, options), titles, options.choices))
        titles = logs[0].header
        doubts += [f"{path.name}: {doubt}" for doubt in logs[-1].doubts]
    ids = [column.place for column in candidates(titles, options.choices) if column.role == "id"]
    by_file = not ids or not _tell_apart(logs, ids[0])
    if by_file and len({path.stem for path in paths}) < len(paths):
        raise InputError("two of its logs have the same name but for the ending; keep one log for each UAV")
    if by_file and ids:
        doubts.append(f"column {titles[ids[0]]!r} does not tell the UAVs apart, so each is named after its file")

    def records() -> Iterator[Record]:
        for path, log in zip(paths, logs, strict=True):
            prefix = [path.stem] if by_file else []
            with blaming(path.name):
                for number, cells in log.records():
                    yield f"{number} of {path.name}", type(cells)([*prefix, *cells])  # type: ignore[call-arg]

    header = ["id", *("" if place in ids else title for place, title in enumerate(titles))] if by_file else titles
    return Table(header, records, any(log.decimal_comma for log in logs), is_log=True, doubts=doubts)


def _narrowed(log: Table, titles: list[str], choices: Choices) -> Table:
    """With just the columns that have a role, in the order of the first file's `titles`."""
    used = {log.header[one.place].lower(): one.place for one in candidates(log.header, choices)}
    titles = titles or [log.header[place] for place in sorted(used.values())]
    if used.keys() != {title.lower() for title in titles}:
        raise column_error(f"its columns are not those of the other logs ({', '.join(titles)})", log.header, "ROLE")
    if next(iter(log.records()), None) is None:
        raise InputError("it has no rows, so its UAV has no position; take it out of the folder")
    places = [used[title.lower()] for title in titles]

    def records() -> Iterator[Record]:
        for number, cells in log.records():
            kept = [cells[place] if place < len(cells) else "" for place in places]
            if isinstance(cells, UnfinishedRow):
                kept = type(cells)(kept if len(cells) == len(log.header) else kept[:-1])
            yield number, kept

    return replace(log, header=titles, records=records)


def _tell_apart(logs: list[Table], place: int) -> bool:
    """Not if two logs of one vehicle each have the same id, nor if the column only numbers the rows."""
    tops = (islice(log.records(), _ROWS_SAMPLED) for log in logs)
    samples = [[text_of(cells[place]) for _, cells in top if place < len(cells)] for top in tops]
    if all(len(set(sample)) <= 1 for sample in samples):
        return len({name for sample in samples for name in sample}) == len(logs)
    return any(len(set(sample)) < len(sample) for sample in samples)
