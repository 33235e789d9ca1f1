"""Judge a network as a planner: fly its plans in the simulator."""

import copy
import logging
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from lightning import Callback
from lightning.pytorch.loggers import WandbLogger

from mdsg_pyg.errors import whole
from mdsg_pyg.nn import GCONetwork
from mdsg_pyg.planners.recovery import recover
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.training.module import logged_step
from mdsg_pyg.viz.figure import flights_image

MONITOR = "val/ratio_to_bound"


class Rollout(Callback):
    """Logs the simulator's measures over the validation or test scenarios, and a picture of one.

    Args:
        iterations: refinement before each rollout, for the networks that are refined. None keeps their own.
    """

    def __init__(self, iterations: int | None = None) -> None:
        self.iterations = None if iterations is None else whole("rollout.iterations", iterations)

    def on_validation_epoch_end(self, trainer: Any, pl_module: Any) -> None:
        if not trainer.sanity_checking:
            self._roll_out("val", trainer, pl_module)

    def on_test_epoch_end(self, trainer: Any, pl_module: Any) -> None:
        self._roll_out("test", trainer, pl_module)

    def _roll_out(self, split: str, trainer: Any, module: Any) -> None:
        network = copy.copy(module.network)
        if self.iterations is not None and isinstance(network, GCONetwork):
            network.refinement = replace(network.refinement, iterations=self.iterations)
        scenarios = trainer.datamodule.scenarios(split)
        own = scenarios[trainer.global_rank :: trainer.world_size]
        results = [recover(planner=network, **network.trial(one)) for one in own]

        rows = [(r.time, r.lower_bound, r.connected, r.fallback, r.coverage) for r in results]
        sums = torch.tensor(np.reshape(rows, (-1, 5)).sum(axis=0), dtype=torch.float32, device=module.device)
        time, bound, connected, fallback, coverage = (
            trainer.strategy.reduce(sums, reduce_op="sum") / len(scenarios)
        ).tolist()
        measures = {
            "recovery_time": time,
            "ratio_to_bound": time / bound if bound else 1.0,
            "connected": connected,
            "fallback": fallback,
            "coverage": coverage,
        }
        # Equal on every rank already, so this mean changes nothing but Lightning's warning.
        module.log_dict({f"{split}/{name}": value for name, value in measures.items()}, sync_dist=True)
        if trainer.is_global_zero:
            report = ", ".join(f"{name} {value:.2f}" for name, value in measures.items())
            logging.getLogger("mdsg_pyg").info(f"step {trainer.global_step}, {split} rollout: {report}")
            _log_picture(trainer, f"{split}/trajectories", max(results, key=lambda result: result.bound_steps))


def _log_picture(trainer: Any, key: str, result: Result) -> None:
    for logger in trainer.loggers:
        if isinstance(logger, WandbLogger):
            logger.log_image(key, [flights_image(result)], step=logged_step(trainer))
