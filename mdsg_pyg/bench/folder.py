"""A benchmark's folder: the settings and scenarios that made it, and its rows, appended as they finish."""

import json
import os
import re
from pathlib import Path

from filelock import FileLock, Timeout

from mdsg_pyg.bench.jobs import FORMAT, Row
from mdsg_pyg.bench.settings import (
    SETTINGS_FORMAT,
    Settings,
    merged_settings,
    merged_suite,
    recovered_suite,
    suite_hash,
    with_format,
)
from mdsg_pyg.documents import check_format, parse_json, read_document
from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.storage import PathLike, sha256, write_whole
from mdsg_pyg.swarm.suite import Suite, load_suite, save_suite

_SCENARIOS = "scenarios.json"


class BenchFolder:
    """A context in which this process alone adds rows. `suite` then has the folder's scenarios, old and new."""

    def __init__(self, path: PathLike, settings: Settings, suite: Suite) -> None:
        self.path, self.settings, self.suite = Path(path), settings, suite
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

    def append(self, row: Row) -> Row:
        """Returns the row as it is stored, in which a traceback has become the name of its file."""
        if row.get("traceback"):
            whose = f"{row['planner']}-{row['scenario']}"
            name = f"errors/{re.sub(r'[^A-Za-z0-9]+', '-', whose)[:80]}-{sha256(whose.encode())[:6]}.txt"
            write_whole(self.path / name, row["traceback"].encode(errors="backslashreplace"))
            row = row | {"traceback": name}
        with self.rows_path.open("a", encoding="utf-8") as file:
            file.write(_line(row))
        return row

    def rewrite(self, rows: list[Row]) -> None:
        write_whole(self.rows_path, "".join(map(_line, rows)))

    def _claim(self) -> None:
        if (self.path / "settings.json").exists():
            self.rows_path.touch()
            stored, rows, suite = read_settings(self.path), read_rows(self.path), read_suite(self.path)
            with blaming(self.path):
                self.settings = merged_settings(stored, self.settings)
                self.suite = merged_suite(suite or recovered_suite(stored, rows, self.suite), self.suite)
        elif self.rows_path.exists():
            raise InputError(f"{self.path} holds rows but no settings.json; choose another folder")
        elif (self.path / _SCENARIOS).exists() and suite_hash(load_suite(self.path / _SCENARIOS)) != suite_hash(
            self.suite
        ):
            raise InputError(f"{self.path} holds a {_SCENARIOS} that is not a benchmark's; choose another folder")
        save_suite(self.suite, self.path / _SCENARIOS)
        heading = {"format": 1, "suite": self.suite.name, "scenarios_sha256": suite_hash(self.suite)}
        settings = with_format(heading | self.settings, self.suite)
        write_whole(self.path / "settings.json", json.dumps(settings, indent=2) + "\n")
        self.rows_path.touch()
        # A kill may have left half a row at the end.
        os.truncate(self.rows_path, self.rows_path.read_bytes().rfind(b"\n") + 1)


def _line(row: Row) -> str:
    return json.dumps(row) + "\n"


def read_settings(folder: PathLike) -> Settings:
    return read_document(Path(folder) / "settings.json", "benchmark", SETTINGS_FORMAT)


def read_suite(folder: PathLike) -> Suite | None:
    """The folder's scenarios, or None if it kept only their hash."""
    path = Path(folder) / _SCENARIOS
    return load_suite(path) if path.exists() else None


def read_rows(folder: PathLike) -> list[Row]:
    """The finished rows of a benchmark, which may still be running."""
    path = Path(folder) / "rows.jsonl"
    rows = []
    for number, line in enumerate(path.read_text("utf-8", "replace").split("\n")[:-1], 1):
        rows.append(parse_json(line, f"{path}: row {number}"))
        with blaming(f"{path}: row {number}"):
            check_format(rows[-1], "benchmark", FORMAT)
    return rows
