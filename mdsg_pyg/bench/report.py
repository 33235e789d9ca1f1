"""A summary as a terminal table, Markdown, CSV and a wandb run."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mdsg_pyg.bench.comparison.merging import merged_rows
from mdsg_pyg.bench.comparison.statistics import Comparison, Estimate
from mdsg_pyg.bench.folder import read_settings
from mdsg_pyg.bench.jobs import FORMAT
from mdsg_pyg.bench.measures import GROUND, TIME
from mdsg_pyg.bench.summary import Line
from mdsg_pyg.io.tables import csv_text, markdown_table, markdown_text, print_table
from mdsg_pyg.storage import write_whole
from mdsg_pyg.tracking import PROJECT, prepare_wandb

# The title of each column, with its key in a line of the summary and the format of its figures.
_COLUMNS = {
    "planner": ("planner", ""),
    "UAVs": ("size", ""),
    "destroyed": ("destroyed", ""),
    "n": ("scenarios", ""),
    "time (s)": ("time", ""),
    "steps": ("steps", ".1f"),
    "reference": ("reference", ".1f"),
    "best known": ("reference:best_known", ".1f"),
    "× bound": ("ratio_to_bound", ".2f"),
    "failed": ("failures", ""),
    "fallback": ("fallbacks", ""),
    "stopped (s)": ("settled_time", ".1f"),
    "never stopped": ("never_stopped", ""),
    "split again": ("split_again", ""),
    "planning (s)": ("planning_time", ".3f"),
    "restoring (s)": ("restoring_time", ".3f"),
    "legs refused": ("legs_refused", ""),
    "ground": ("ground", ".3f"),
    "its bound": ("ground_bound", ".3f"),
    "coverage": ("coverage", ".3f"),
    "degree": ("mean_degree", ".1f"),
    "flown (m)": ("distance_flown", ",.0f"),
}


def figure(value: Any, style: str) -> str:
    return "-" if value is None else format(value, style)


def cells(line: Line, titles: Iterable[str]) -> list[str]:
    """The text of a line of the summary under these titles."""
    time = Estimate(line["time"], line["time_ci95"], line["scenarios"]).text()
    shown = line | {"time": time, "reference": line.get(f"reference:{line['planner']}")}
    columns = (_COLUMNS[title] for title in titles)
    return [figure(shown.get(key), style) for key, style in columns]


def two_digits(value: float) -> str:
    """Rounded to two significant digits, with no exponent: 0.00064, 12 or 100."""
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")


def _table(lines: Sequence[Line]) -> list[list[str]]:
    columns = zip(_COLUMNS, *(cells(line, _COLUMNS) for line in lines), strict=True)
    return [list(row) for row in zip(*(c for c in columns if set(c[1:]) != {"-"}), strict=True)]


def _caption(lines: Sequence[Line]) -> str:
    cap = max(line["max_steps"] for line in lines)
    caps = "its swarm's cap, of up to" if "size" in lines[0] else "the cap of"
    return f"Means, with a 95% interval on the time. A failure counts at {caps} {cap} steps."


def markdown_summary(lines: Sequence[Line]) -> str:
    table = [[markdown_text(row[0]), *row[1:]] for row in _table(lines)]
    return f"{markdown_table(table)}\n{_caption(lines)}\n"


def _records(lines: Sequence[Line]) -> list[list[Any]]:
    names = list(dict.fromkeys(name for line in lines for name in line))
    return [[*names, "format"], *([*(line.get(name) for name in names), FORMAT] for line in lines)]


def write_summary(lines: Sequence[Line], folder: Path) -> None:
    write_whole(folder / "summary.md", markdown_summary(lines))
    write_whole(folder / "summary.csv", csv_text(_records(lines)))


def print_summary(lines: Sequence[Line]) -> None:
    print_table(_table(lines))
    print(_caption(lines))


def log_to_wandb(lines: Sequence[Line], folder: Path, online: bool) -> None:
    """The folder's settings, the summary as a table and as single times, and the plots of `mdsg report`."""
    # Slow to import, and most runs log nothing.
    import wandb

    from mdsg_pyg.bench.comparison.writing import parts_of
    from mdsg_pyg.viz.figure import pixels

    prepare_wandb(folder, online)
    levels = [key for key in ("size", "destroyed") if key in lines[0]]
    header, *records = _records([line | {key: str(line[key]) for key in levels} for line in lines])
    logged = {"/".join(str(line[key]) for key in ("planner", *levels)) + "/time": line["time"] for line in lines}
    logged["summary"] = wandb.Table(columns=header, data=records)
    rows = merged_rows([folder], {})
    for measure in (TIME, GROUND) if "ground" in header else (TIME,):
        parts = parts_of(Comparison(rows, measure)).items()
        logged |= {f"plots/{name}": wandb.Image(pixels(plot)) for name, (_, plot) in parts if plot}
    settings = wandb.Settings(mode="online" if online else "offline", console="off", silent=not online)
    about: dict[str, Any] = {"name": folder.resolve().name, "job_type": "bench", "config": read_settings(folder)}
    with wandb.init(project=PROJECT, dir=folder, settings=settings, **about) as run:
        run.log(logged)
