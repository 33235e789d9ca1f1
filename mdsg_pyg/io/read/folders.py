"""A folder with one log for each UAV, as one table."""

import copy
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.io.read.columns import candidates, column_error
from mdsg_pyg.io.read.containers import Opener
from mdsg_pyg.io.read.sheet import Record, Table, UnfinishedRow, text_of
from mdsg_pyg.storage import LITTER

_LOG_ENDINGS = (".csv", ".tsv", ".txt", ".log", ".tlog", ".json", ".jsonl", ".ndjson", ".xlsx")
# These are opened only to be refused by name, since to leave one out would lose a UAV.
_FOREIGN_LOGS = (".ulg", ".bin", ".mat", ".parquet", ".gpx", ".bag")
_ROWS_SAMPLED = 200


def from_folder(folder: Path, opener: Opener) -> Table:
    """Where the logs' own ids do not tell the UAVs apart, the files' names do."""
    present = sorted(path for path in folder.iterdir() if not (path.name[0] == "." or LITTER.fullmatch(path.name)))
    paths = [
        one for one in present if one.suffix.lower() in _LOG_ENDINGS + _FOREIGN_LOGS and one.stem.lower() != "readme"
    ]
    if not paths:
        raise InputError(f"the folder holds no logs, whose names end in {', '.join(_LOG_ENDINGS)}")
    doubts = [f"{path.name} is not a log, and is left out" for path in present if path not in paths]
    logs: list[_Log] = []
    for path in paths:
        with blaming(path.name):
            logs.append(_Log(path, opener, logs[0].titles if logs else None))
        doubts += [f"{path.name}: {doubt}" for doubt in logs[-1].table.doubts]
    titles = logs[0].titles
    ids = [column.place for column in candidates(titles, opener.choices) if column.role == "id"]
    by_file = not ids or not _tell_apart(logs, ids[0])
    if by_file and len({path.stem for path in paths}) < len(paths):
        raise InputError("two of its logs have the same name but for the ending; keep one log for each UAV")
    if by_file and ids:
        doubts.append(f"column {titles[ids[0]]!r} does not tell the UAVs apart, so each is named after its file")

    def records() -> Iterator[Record]:
        for log in logs:
            with blaming(log.path.name):
                yield from log.records([log.path.stem] if by_file else [])

    header = ["id", *("" if place in ids else title for place, title in enumerate(titles))] if by_file else titles
    return Table(header, records, any(log.table.decimal_comma for log in logs), is_log=True, doubts=doubts)


class _Log:
    """One file, with just the columns that have a role, in the order of the first file's `titles`."""

    def __init__(self, path: Path, opener: Opener, titles: list[str] | None) -> None:
        self.path, self.table = path, opener.open(path)
        header = self.table.header
        used = {header[one.place].lower(): one.place for one in candidates(header, opener.choices)}
        self.titles = titles or [header[place] for place in sorted(used.values())]
        if used.keys() != {title.lower() for title in self.titles}:
            raise column_error(
                f"its columns are not those of the other logs ({', '.join(self.titles)})", header, "ROLE"
            )
        self._places = [used[title.lower()] for title in self.titles]
        if next(iter(self.table.records()), None) is None:
            raise InputError("it has no rows, so its UAV has no position; take it out of the folder")

    def records(self, prefix: list[str]) -> Iterator[Record]:
        for number, cells in self.table.records():
            kept = prefix + [cells[place] if place < len(cells) else "" for place in self._places]
            if isinstance(cells, UnfinishedRow):
                whole = len(cells) == len(self.table.header)
                unfinished = copy.copy(cells)
                unfinished[:] = kept if whole else kept[:-1]
                kept = unfinished
            yield f"{number} of {self.path.name}", kept


def _tell_apart(logs: list[_Log], place: int) -> bool:
    """Not if two logs of one vehicle each have the same id, nor if the column only numbers the rows."""
    samples = [
        [text_of(cells[place]) for _, cells in islice(log.records([]), _ROWS_SAMPLED) if place < len(cells)]
        for log in logs
    ]
    if all(len(set(sample)) <= 1 for sample in samples):
        return len({name for sample in samples for name in sample}) == len(logs)
    return any(len(set(sample)) < len(sample) for sample in samples)
