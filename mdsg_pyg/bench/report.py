"""A summary as a terminal table, Markdown, CSV and a wandb run."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mdsg_pyg.bench.comparison.statistics import Comparison
from mdsg_pyg.bench.folder import read_settings
from mdsg_pyg.bench.jobs import FORMAT
from mdsg_pyg.bench.summary import Line
from mdsg_pyg.io.tables import csv_text, markdown_table, markdown_text, print_table
from mdsg_pyg.storage import write_whole
from mdsg_pyg.tracking import PROJECT, prepare_wandb


def figure(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def two_digits(value: float) -> str:
    """Rounded to two significant digits, with no exponent: 0.00064, 12 or 100."""
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")


def _time(line: Line) -> str:
    return f"{line['time']:.2f}" + ("" if line["time_ci95"] is None else f" ± {line['time_ci95']:.2f}")


_COLUMNS: dict[str, Callable[[Line], object]] = {
    "planner": lambda line: line["planner"],
    "UAVs": lambda line: line.get("size", "-"),
    "destroyed": lambda line: line["destroyed"],
    "n": lambda line: line["scenarios"],
    "time (s)": _time,
    "steps": lambda line: figure(line["steps"], ".1f"),
    "reference": lambda line: figure(line.get(f"reference:{line['planner']}"), ".1f"),
    "best known": lambda line: figure(line.get("reference:best_known"), ".1f"),
    "× bound": lambda line: figure(line["ratio_to_bound"], ".2f"),
    "failed": lambda line: line["failures"],
    "fallback": lambda line: line["fallbacks"],
    "stopped (s)": lambda line: figure(line.get("settled_time"), ".1f"),
    "never stopped": lambda line: figure(line.get("never_stopped"), "d"),
    "split again": lambda line: figure(line.get("split_again"), "d"),
    "planning (s)": lambda line: figure(line["planning_time"], ".3f"),
    "restoring (s)": lambda line: figure(line.get("restoring_time"), ".3f"),
    "legs refused": lambda line: figure(line.get("legs_refused"), "d"),
    "ground": lambda line: figure(line.get("ground"), ".3f"),
    "its bound": lambda line: figure(line.get("ground_bound"), ".3f"),
    "coverage": lambda line: figure(line["coverage"], ".3f"),
    "degree": lambda line: figure(line["mean_degree"], ".1f"),
    "flown (m)": lambda line: figure(line["distance_flown"], ",.0f"),
}


def _table(lines: Sequence[Line]) -> list[list[str]]:
    columns = [[title, *(str(cell(line)) for line in lines)] for title, cell in _COLUMNS.items()]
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


def log_to_wandb(lines: Sequence[Line], comparisons: Sequence[Comparison], folder: Path, online: bool) -> None:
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
    for comparison in comparisons:
        parts = parts_of(comparison).items()
        logged |= {f"plots/{name}": wandb.Image(pixels(plot)) for name, (_, plot) in parts if plot}
    settings = wandb.Settings(mode="online" if online else "offline", console="off", silent=not online)
    about: dict[str, Any] = {"name": folder.resolve().name, "job_type": "bench", "config": read_settings(folder)}
    with wandb.init(project=PROJECT, dir=folder, settings=settings, **about) as run:
        run.log(logged)
