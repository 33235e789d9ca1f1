"""Run the experiments into one folder, resumably."""

import logging
import subprocess
import sys
from pathlib import Path

from mdsg_pyg.bench.comparison.statistics import Comparison
from mdsg_pyg.bench.comparison.writing import write_comparison
from mdsg_pyg.bench.experiments import design, figures, tables
from mdsg_pyg.bench.jobs import Row
from mdsg_pyg.bench.runner import run_benchmark
from mdsg_pyg.bench.summary import grouped
from mdsg_pyg.planners.recovery import recover
from mdsg_pyg.storage import shipped, write_whole
from mdsg_pyg.swarm.suite import Suite
from mdsg_pyg.viz.figure import save_figure

_log = logging.getLogger("mdsg_pyg")


def reproduce(suite: Suite, out: Path, full: bool) -> Path:
    """Returns the page that holds the tables and shows the figures."""
    suite.select(design.KEY_LEVELS)  # refuses a suite that lacks them, before any work is done

    def rows_of(name: str, run: design.Run, workers: int | None = None) -> list[Row]:
        _log.info(f"running {name}")
        chosen = suite.select(run.levels, run.full if full else run.quick)
        return run_benchmark(chosen, run.planners, out / "rows" / name, max_steps=design.CAP, workers=workers)

    rows = grouped((row for name, run in design.RUNS.items() for row in rows_of(name, run)), "planner")
    literal = f"{design.SMALL}@checkpoint={_literal_weights(out / 'literal', full)}"
    rows[design.LITERAL] = rows_of("literal", design.Run((literal,)))
    timings = grouped(rows_of("timing", design.TIMING, workers=1), "planner")
    case = suite.scenario(suite.select([100]).cases[0])
    studied = [recover(case, name, suite.dt, max_steps=design.CAP) for name in design.CASE_STUDY]

    write_comparison([Comparison({planner: rows[planner] for planner in design.COMPARED})], out / "report")
    drawn = figures.draw_all(rows, timings, studied)
    for name, figure in drawn.items():
        save_figure(figure, out / f"{name}.png")
    pictures = "".join(f"![{name.replace('_', ' ')}]({name}.png)\n" for name in drawn)
    write_whole(out / "results.md", f"{tables.page(suite, rows, timings)}\n## Figures\n\n{pictures}")
    return out / "results.md"


def _literal_weights(root: Path, full: bool) -> Path:
    """Pretrain the literal model at the small model's width and rate, once."""
    weights = root / "literal.safetensors"
    if not weights.exists():
        _log.info("training the literal model")
        settings = {
            "config": shipped("configs") / "gc_literal.yaml",
            "model.lr": 1e-3,
            "model.network.width": 128,
            "model.network.refinement.lr": 1e-3,
            "data.train_size": 300 if full else 100,
            "trainer.max_epochs": 4 if full else 1,
            "trainer.default_root_dir": root,
        }
        command = [sys.executable, "-m", "mdsg_pyg", "train", "fit", *(f"--{k}={v}" for k, v in settings.items())]
        if subprocess.run(command).returncode:
            raise ChildProcessError("training the literal model failed")
        write_whole(weights, max(root.glob("*/best.safetensors")).read_bytes())
    return weights
