"""What a run shows in wandb beyond its numbers."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import wandb
from lightning.pytorch.loggers import WandbLogger

from mdsg_pyg.swarm.result import Result
from mdsg_pyg.training.module import logged_step
from mdsg_pyg.viz.figure import flights_image

_LONGEST_NAME = 128


def log_rollout(
    trainer: Any, split: str, swarms: list[dict[str, Any]], history: Sequence[tuple[int, float, float]], shown: Result
) -> None:
    """`history` holds the step, the mean time and the mean bound of each rollout so far."""
    steps, *lines = map(list, zip(*history, strict=True))
    for logger in _wandb_loggers(trainer):
        chart = wandb.plot.line_series(steps, lines, ["recovery time", "lower bound"], "Seconds to reconnect", "step")
        panels: dict[str, Any] = {
            f"{split}/swarms": wandb.Table(list(swarms[0]), [list(swarm.values()) for swarm in swarms]),
            f"{split}/time_and_bound": chart,
            f"{split}/trajectories": [wandb.Image(flights_image(shown))],
        }
        logger.log_metrics(panels, logged_step(trainer))


def log_weights(trainer: Any, path: Path, metadata: dict[str, Any]) -> None:
    """As an artifact that has the name of the run's folder."""
    name = re.sub(r"[^A-Za-z0-9_.-]", "_", path.parent.name)[-_LONGEST_NAME:]
    for logger in _wandb_loggers(trainer):
        artifact = wandb.Artifact(name, type="model", metadata=metadata)
        artifact.add_file(str(path))
        logger.experiment.log_artifact(artifact, aliases=["best"])


def _wandb_loggers(trainer: Any) -> list[WandbLogger]:
    return [logger for logger in trainer.loggers if isinstance(logger, WandbLogger)]
