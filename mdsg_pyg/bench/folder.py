"""A benchmark's folder: the settings that made it, and its rows, appended as they finish."""

import json
import os
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from mdsg_pyg.bench.jobs import FORMAT, Row
from mdsg_pyg.documents import check_format, parse_json, read_document
from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.storage import PathLike, write_whole

SETTINGS_FORMAT = 2


class BenchFolder:
    """A context in which this process alone adds rows."""

    def __init__(self, path: PathLike, settings: dict[str, Any]) -> None:
        # A release that knows nothing of `flight` must not add its rows to those of a radio.
        self.path, self.settings = Path(path), {"format": SETTINGS_FORMAT if settings.get("flight") else 1} | settings
        self.rows_path = self.path / "rows.jsonl"
        self._lock = FileLock(self.path / ".lock", timeout=0)

    def __enter__(self) -> "BenchFolder":
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.acquire()
        except Timeout:
            raise InputError(f"{self.path} is in use by another benchmark") from None
        try:
            self._claim()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def append(self, row: Row) -> None:
        with self.rows_path.open("a", encoding="utf-8") as file:
            file.write(_line(row))

    def rewrite(self, rows: list[Row]) -> None:
        write_whole(self.rows_path, "".join(map(_line, rows)))

    def _claim(self) -> None:
        settings_path = self.path / "settings.json"
        if not settings_path.exists():
            if self.rows_path.exists():
                raise InputError(f"{self.path} has rows but no settings.json; choose another folder")
            write_whole(settings_path, json.dumps(self.settings, indent=2) + "\n")
        stored = read_document(settings_path, "benchmark", SETTINGS_FORMAT)
        changed = [key for key, value in self.settings.items() if stored.get(key) != value and key != "format"]
        if changed:
            raise InputError(f"{self.path} was made with other settings ({', '.join(changed)}); choose another folder")
        self.rows_path.touch()
        # A kill may have left half a row at the end.
        os.truncate(self.rows_path, self.rows_path.read_bytes().rfind(b"\n") + 1)


def _line(row: Row) -> str:
    return json.dumps(row) + "\n"


def read_rows(folder: PathLike) -> list[Row]:
    """The finished rows of a benchmark, which may still be running."""
    path = Path(folder) / "rows.jsonl"
    rows = []
    for number, line in enumerate(path.read_text("utf-8", "replace").split("\n")[:-1], 1):
        rows.append(parse_json(line, f"{path}: row {number}"))
        with blaming(f"{path}: row {number}"):
            check_format(rows[-1], "benchmark", FORMAT)
    return rows
