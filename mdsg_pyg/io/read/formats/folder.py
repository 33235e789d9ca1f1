"""A folder with one log for each UAV, as one table. Cards hold earlier flights, and ground stations keep copies."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.io.read.columns import Choices, Options, candidates, column_error
from mdsg_pyg.io.read.formats.containers import OWN_ENDINGS, open_file
from mdsg_pyg.io.read.formats.telemetry import table_of
from mdsg_pyg.io.read.meaning.times import Clock, date_of
from mdsg_pyg.io.read.sheet import CutRow, Record, Table, UnfinishedRow, text_of
from mdsg_pyg.io.read.vocabulary import EVIDENCE, Column, words_of
from mdsg_pyg.storage import LITTER
from mdsg_pyg.swarm.scenario import name_uavs

_LOG_ENDINGS = (".csv", ".tsv", ".txt", ".log", ".tlog", ".ulg", ".bin", ".json", ".jsonl", ".ndjson", ".xlsx")
# The others are opened only to be refused by name, since to leave one out would lose a UAV.
_OPENED_ENDINGS = (*_LOG_ENDINGS, ".mat", ".parquet", ".gpx", ".bag")
_INDEXES = ("readme", "lastlog")
_ROWS_SAMPLED = 200
_BETWEEN_FLIGHTS = 600.0
_BY_FILE = "file name"


def open_folder(folder: Path, options: Options) -> Table:
    """Where the logs' own ids do not tell the UAVs apart, the files' names do."""
    opened, doubts = _logs_in(folder, options)
    found = _of_one_flight(opened, options.at)
    paths, logs = [path for path, _ in found], [log for _, log in found]
    if spare := [str(path) for path, _ in opened if path not in paths]:
        doubts.append(f"left out, as copies or as logs of another flight: {name_uavs(spare, noun=False)}; see --at")
    doubts += [f"{path}: {doubt}" for path, log in found for doubt in log.doubts]
    # The cards' folders name the UAVs, or else the files do.
    parts = [path.with_suffix("").parts for path in paths]
    namings = (["/".join(one[cut]) for one in parts] for cut in (slice(1), slice(-1, None), slice(None)))
    names = next((naming for naming in namings if len(set(naming)) == len(naming)), [""] * len(paths))
    # A column that only some of the logs have, such as one for the fix, still counts for those.
    header = max((log.header for log in logs), key=lambda titles: len(candidates(titles, options.choices)))
    for place, path in enumerate(paths):
        with blaming(path):
            logs[place] = _in_order_of(header, logs[place], options.choices, path, names[place])
    roles = candidates(header, options.choices)
    ids = [column for column in roles if column.role == "id"]
    id_column = None
    if not ids or not _tell_apart(logs, ids[0].place, [one for one in roles if one.role == "time"]):
        if not all(names):
            raise InputError("two of its logs have the same name but for the ending; keep one log for each UAV")
        if ids:
            doubts.append(f"column {ids[0].title!r} does not tell the UAVs apart, so each is named after its file")
        guessed = {column.place for column in ids if column.rank >= 0}
        header = ["" if place in guessed else title for place, title in enumerate(header)]
        id_column = Column(len(header), _BY_FILE, "id", 0, frozenset())
    return Table(
        [*header, _BY_FILE],
        lambda: chain.from_iterable(log.records() for log in logs),
        decimal_comma=any(log.decimal_comma for log in logs),
        is_log=True,
        files=len(set(paths)),
        id_column=id_column,
        on_boot_clock=any(log.on_boot_clock for log in logs),
        doubts=doubts,
    )


def _logs_in(folder: Path, options: Options) -> tuple[list[tuple[Path, Table]], list[str]]:
    """The logs, and a doubt on the other files. Paths are from the folder."""
    files = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    files = [path for path in files if not any(part[0] == "." or LITTER.fullmatch(part) for part in path.parts)]
    paths = [path for path in files if path.suffix.lower() in _OPENED_ENDINGS and path.stem.lower() not in _INDEXES]
    logs, errors = {}, {}
    for path in paths:
        try:
            logs[path] = open_file(folder / path, options)
        except InputError as error:
            errors[path] = error
    # A card holds other files, and a ground station exports tables and maps under the name of a log.
    own = [path for path, log in logs.items() if log.reports is not None]
    names = {path.parts[0].partition(".")[0] for path in own}
    others = [path for path in paths if path not in own and path.parts[0].partition(".")[0] not in names]
    depth = min((len(path.parts) for path in logs or paths), default=0)
    tables = [path for path in others if path in logs and len(path.parts) == depth]
    paths = sorted(tables + [path for path in own if len(path.parts) == depth or len(tables) < 2])
    for path in (path for path in others if path in errors):
        if (path.suffix.lower() in OWN_ENDINGS or not own) and (len(path.parts) <= depth or depth > 1):
            raise InputError(f"{path}: {errors[path]}")
    if not paths:
        raise InputError(f"the folder holds no logs, whose names end in {', '.join(_LOG_ENDINGS)}")
    rest = [str(path) for path in files if path not in paths]
    doubts = [f"not read as logs, and left out: {name_uavs(rest, noun=False)}"] if rest else []
    return [(path, logs[path]) for path in paths], doubts


def _in_order_of(header: list[str], log: Table, choices: Choices, path: Path, name: str) -> Table:
    """The log, with the columns that have a role in the places that they have in `header`, and `name` after them."""
    wanted, own = _roles_by_title(header, choices), _roles_by_title(log.header, choices)
    if any((wanted | own)[title].role not in EVIDENCE for title in wanted.keys() ^ own.keys()):
        titles = ", ".join(header[place] for place in sorted(column.place for column in wanted.values()))
        raise column_error(f"its columns are not those of the other logs ({titles})", log.header, "ROLE")
    if next(iter(log.records()), None) is None:
        raise InputError("it has no rows, so its UAV has no position; take it out of the folder")
    places = {own[title].place: wanted[title].place for title in wanted.keys() & own.keys()}
    width = len(log.header)

    def records() -> Iterator[Record]:
        with blaming(path):
            for number, cells in log.records():
                row = [""] * len(header) + [name]
                for old, new in places.items():
                    if old < len(cells):
                        row[new] = cells[old]
                if isinstance(cells, CutRow) or (isinstance(cells, UnfinishedRow) and len(cells) < width):
                    row = CutRow(row)
                elif isinstance(cells, UnfinishedRow) and width - 1 in places:
                    row = UnfinishedRow(row)
                    row.last = places[width - 1]
                yield f"{number} of {path}", row

    return replace(log, header=header, records=records)


def _roles_by_title(header: list[str], choices: Choices) -> dict[str, Column]:
    return {"".join(words_of(header[one.place])) or str(one.place): one for one in candidates(header, choices)}


def _tell_apart(logs: list[Table], place: int, times: list[Column]) -> bool:
    """Not if two logs of one vehicle each have the same id in one flight, nor if the column only numbers the rows."""
    samples = [[text_of(cells[place]) for _, cells in islice(log.records(), _ROWS_SAMPLED)] for log in logs]
    if any(len(set(sample)) > 1 for sample in samples):
        return any(len(set(sample)) < len(sample) for sample in samples)
    firsts = [(next(iter(log.records()))[1], log.decimal_comma) for log in logs]
    dates = [max((date_of(cells[one.place], one, comma) or 0 for one in times), default=0) for cells, comma in firsts]
    pairs = pairwise(sorted(zip((sample[0] for sample in samples), dates, strict=True)))
    return all(one[0] and (one[0] != later[0] or 0 < one[1] < later[1] - _BETWEEN_FLIGHTS) for one, later in pairs)


class _Part:
    """What one file holds of one system."""

    def __init__(self, path: Path, log: Table, system: float) -> None:
        every = np.asarray(log.reports)
        rows = every[np.nan_to_num(every[:, 1]) == system]
        self.path, self.table, self.system = path, table_of(rows, log.doubts, log.on_boot_clock), system
        self.start, self.end = rows[:, 0].min(), rows[:, 0].max()
        self._first_place = rows[np.abs(rows[:, 2]) > 0, 2:4][:1].round(7).tolist()
        self._is_shared, self._is_relayed = len(rows) < len(every), path.suffix.lower() == ".tlog"

    def flew_beside(self, other: "_Part") -> bool:
        """Every autopilot ships with id 1, so logs of one id and one time are of two UAVs, unless one is a copy."""
        is_relayed = self._is_shared or other._is_shared or self._is_relayed != other._is_relayed
        is_copy = self.system == other.system and (is_relayed or self._first_place == other._first_place)
        return self.start <= other.end and other.start <= self.end and not is_copy

    def ended_long_before(self, time: float) -> bool:
        """Only GPS time can show that: a ground station's clock may be in another zone."""
        return self.end < time - _BETWEEN_FLIGHTS and not (self._is_relayed or self.table.on_boot_clock)


def _of_one_flight(logs: list[tuple[Path, Table]], at: object) -> list[tuple[Path, Table]]:
    """Each UAV's latest log that had begun by the user's moment, or else by the end of the last flight in company."""
    if any(log.reports is None for _, log in logs):
        return logs
    systems = [np.unique(np.nan_to_num(np.asarray(log.reports)[:, 1])) for _, log in logs]
    parts = [_Part(*log, system) for log, own in zip(logs, systems, strict=True) for system in own]
    flown = sorted((one for one in parts if any(map(one.flew_beside, parts))), key=lambda one: -one.end)
    moments = (one.end if at is None else Clock(1.0, dated=True).moment(at, one.start, one.end) for one in flown)
    moment = next(filter(None, moments), np.inf)
    kept: list[_Part] = []
    for part in sorted(parts, key=lambda one: (one.start > moment, -one.end)):
        rivals = [one for one in kept if one.system == part.system and not one.table.on_boot_clock]
        if all(map(part.flew_beside, rivals)):
            kept.append(part)
    start = min((one.start for one in kept if one.start <= moment <= one.end), default=-np.inf)
    return [(one.path, one.table) for one in parts if one in kept and not one.ended_long_before(start)]
