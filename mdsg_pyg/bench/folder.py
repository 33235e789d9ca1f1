"""A benchmark's folder: the settings and scenarios that made it, and its rows, appended as they finish."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from mdsg_pyg.bench.jobs import FORMAT, Row
from mdsg_pyg.bench.settings import Settings, merged_settings, merged_suite, recovered_suite, suite_hash, with_format
from mdsg_pyg.documents import check_format, parse_json, read_document
from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.storage import PathLike, sha256, write_whole
from mdsg_pyg.swarm.formats import NEWEST_FORMAT
from mdsg_pyg.swarm.suite import Suite, load_suite, save_suite

SETTINGS, _SCENARIOS, _ROWS = "settings.json", "scenarios.json", "rows.jsonl"


@contextmanager
def claiming(folder: Path, settings: Settings, suite: Suite) -> Iterator[Suite]:
    """A context in which this process alone adds rows. It gives the folder's scenarios, old and new."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / ".lock", timeout=0).acquire()
    except Timeout:
        raise InputError(f"{folder} is in use by another benchmark") from None
    with lock:
        yield _claim(folder, settings, suite)


def _claim(folder: Path, settings: Settings, suite: Suite) -> Suite:
    rows_path = folder / _ROWS
    if (folder / SETTINGS).exists():
        rows_path.touch()
        stored, rows, stored_suite = read_settings(folder), read_rows(folder), read_suite(folder)
        with blaming(folder):
            settings = merged_settings(stored, settings)
            suite = merged_suite(stored_suite or recovered_suite(stored, rows, suite), suite)
    elif rows_path.exists():
        raise InputError(f"{folder} holds rows but no {SETTINGS}; choose another folder")
    elif suite_hash(read_suite(folder) or suite) != suite_hash(suite):
        raise InputError(f"{folder} holds a {_SCENARIOS} that is not a benchmark's; choose another folder")
    save_suite(suite, folder / _SCENARIOS)
    heading = {"format": 1, "suite": suite.name, "scenarios_sha256": suite_hash(suite)}
    write_whole(folder / SETTINGS, json.dumps(with_format(heading | settings, suite), indent=2) + "\n")
    rows_path.touch()
    # A kill may have left half a row at the end.
    os.truncate(rows_path, rows_path.read_bytes().rfind(b"\n") + 1)
    return suite


def append_row(folder: Path, row: Row) -> Row:
    """Returns the row as it is stored, in which a traceback has become the name of its file."""
    if row.get("traceback"):
        whose = f"{row['planner']}-{row['scenario']}"
        name = f"errors/{re.sub(r'[^A-Za-z0-9]+', '-', whose)[:80]}-{sha256(whose.encode())[:6]}.txt"
        write_whole(folder / name, row["traceback"].encode(errors="backslashreplace"))
        row = row | {"traceback": name}
    with (folder / _ROWS).open("a", encoding="utf-8") as file:
        file.write(json.dumps(row) + "\n")
    return row


def write_rows(folder: Path, rows: list[Row]) -> None:
    write_whole(folder / _ROWS, "".join(json.dumps(row) + "\n" for row in rows))


def read_settings(folder: PathLike) -> Settings:
    return read_document(Path(folder) / SETTINGS, "benchmark", NEWEST_FORMAT)


def read_suite(folder: PathLike) -> Suite | None:
    """The folder's scenarios, or None if it kept only their hash."""
    path = Path(folder) / _SCENARIOS
    return load_suite(path) if path.exists() else None


def read_rows(folder: PathLike) -> list[Row]:
    """The finished rows of a benchmark, which may still be running."""
    path = Path(folder) / _ROWS
    rows = []
    for number, line in enumerate(path.read_text("utf-8", "replace").split("\n")[:-1], 1):
        rows.append(parse_json(line, f"{path}: row {number}"))
        with blaming(f"{path}: row {number}"):
            check_format(rows[-1], "benchmark", FORMAT)
    return rows
