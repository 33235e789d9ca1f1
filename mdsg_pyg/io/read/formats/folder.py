"""A folder with one log for each UAV, as one table."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.io.read.columns import Choices, Options, candidates, column_error
from mdsg_pyg.io.read.formats.containers import open_file
from mdsg_pyg.io.read.sheet import CutRow, Record, Table, UnfinishedRow, text_of
from mdsg_pyg.io.read.vocabulary import EVIDENCE, Column, words_of
from mdsg_pyg.storage import LITTER

_LOG_ENDINGS = (".csv", ".tsv", ".txt", ".log", ".tlog", ".ulg", ".bin", ".json", ".jsonl", ".ndjson", ".xlsx")
# The others are opened only to be refused by name, since to leave one out would lose a UAV.
_OPENED_ENDINGS = (*_LOG_ENDINGS, ".mat", ".parquet", ".gpx", ".bag")
_ROWS_SAMPLED = 200
_BY_FILE = "file name"


def open_folder(folder: Path, options: Options) -> Table:
    """Where the logs' own ids do not tell the UAVs apart, the files' names do."""
    present = sorted(path for path in folder.iterdir() if not (path.name[0] == "." or LITTER.fullmatch(path.name)))
    paths = [one for one in present if one.suffix.lower() in _OPENED_ENDINGS and one.stem.lower() != "readme"]
    if not paths:
        raise InputError(f"the folder holds no logs, whose names end in {', '.join(_LOG_ENDINGS)}")
    doubts = [f"{path.name} is not a log, and is left out" for path in present if path not in paths]
    logs: list[Table] = []
    for path in paths:
        with blaming(path.name):
            logs.append(open_file(path, options))
        doubts += [f"{path.name}: {doubt}" for doubt in logs[-1].doubts]
    # A column that only some of the logs have, such as one for the fix, still counts for those.
    header = max((log.header for log in logs), key=lambda titles: len(candidates(titles, options.choices)))
    for place, path in enumerate(paths):
        with blaming(path.name):
            logs[place] = _in_order_of(header, logs[place], options.choices)
    ids = [column for column in candidates(header, options.choices) if column.role == "id"]
    id_column = None
    if not ids or not _tell_apart(logs, ids[0].place):
        if len({path.stem for path in paths}) < len(paths):
            raise InputError("two of its logs have the same name but for the ending; keep one log for each UAV")
        if ids:
            doubts.append(
                f"column {header[ids[0].place]!r} does not tell the UAVs apart, so each is named after its file"
            )
        guessed = {column.place for column in ids if column.rank >= 0}
        header = ["" if place in guessed else title for place, title in enumerate(header)]
        id_column = Column(len(header), _BY_FILE, "id", 0, frozenset())

    def records() -> Iterator[Record]:
        for path, log in zip(paths, logs, strict=True):
            name, stem = path.name, path.stem
            with blaming(name):
                for number, cells in log.records():
                    cells.append(stem)  # type: ignore[attr-defined]
                    yield f"{number} of {name}", cells

    return Table(
        [*header, _BY_FILE],
        records,
        decimal_comma=any(log.decimal_comma for log in logs),
        is_log=True,
        files=len(logs),
        id_column=id_column,
        on_boot_clock=any(log.on_boot_clock for log in logs),
        doubts=doubts,
    )


def _in_order_of(header: list[str], log: Table, choices: Choices) -> Table:
    """The log, with the columns that have a role in the places that they have in `header`."""
    wanted, own = _roles_by_title(header, choices), _roles_by_title(log.header, choices)
    if any((wanted | own)[title].role not in EVIDENCE for title in wanted.keys() ^ own.keys()):
        titles = ", ".join(header[place] for place in sorted(column.place for column in wanted.values()))
        raise column_error(f"its columns are not those of the other logs ({titles})", log.header, "ROLE")
    if next(iter(log.records()), None) is None:
        raise InputError("it has no rows, so its UAV has no position; take it out of the folder")
    places = {own[title].place: wanted[title].place for title in wanted.keys() & own.keys()}
    width = len(log.header)

    def records() -> Iterator[Record]:
        for number, cells in log.records():
            row = [""] * len(header)
            for old, new in places.items():
                if old < len(cells):
                    row[new] = cells[old]
            if isinstance(cells, CutRow) or (isinstance(cells, UnfinishedRow) and len(cells) < width):
                row = CutRow(row)
            elif isinstance(cells, UnfinishedRow) and width - 1 in places:
                row = UnfinishedRow(row)
                row.last = places[width - 1]
            yield number, row

    return replace(log, header=header, records=records)


def _roles_by_title(header: list[str], choices: Choices) -> dict[str, Column]:
    return {
        "".join(words_of(header[column.place])) or str(column.place): column for column in candidates(header, choices)
    }


def _tell_apart(logs: list[Table], place: int) -> bool:
    """Not if two logs of one vehicle each have the same id, nor if the column only numbers the rows."""
    samples = [[text_of(cells[place]) for _, cells in islice(log.records(), _ROWS_SAMPLED)] for log in logs]
    if all(len(set(sample)) <= 1 for sample in samples):
        return len({name for sample in samples for name in sample if name}) == len(logs)
    return any(len(set(sample)) < len(sample) for sample in samples)
