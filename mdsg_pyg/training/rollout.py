"""Judge a network as a planner: fly its plans in the simulator."""

import copy
import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

import torch
from lightning import Callback
from lightning.pytorch.loggers import WandbLogger

from mdsg_pyg.errors import whole
from mdsg_pyg.nn import Aim, GCONetwork, MDSGNet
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

    def on_train_epoch_start(self, trainer: Any, pl_module: Any) -> None:
        # A run that is shorter than its config meant would otherwise end with no rollout.
        if trainer.check_val_every_n_epoch and trainer.current_epoch + 1 == trainer.max_epochs:
            trainer.check_val_every_n_epoch = 1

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
        results = [recover(**{"planner": network} | network.trial(one)) for one in own]

        flown = _measures(network)
        sums = [sum(measure(result) for result in results) for measure in flown.values()]
        sums = trainer.strategy.reduce(torch.tensor(sums, dtype=torch.float32, device=module.device), reduce_op="sum")
        measures = dict(zip(flown, (sums / len(scenarios)).tolist(), strict=True))
        bound = measures["ratio_to_bound"]
        measures["ratio_to_bound"] = measures["recovery_time"] / bound if bound else 1.0
        # Equal on every rank already, so this mean changes nothing but Lightning's warning.
        module.log_dict({f"{split}/{name}": value for name, value in measures.items()}, sync_dist=True)
        if trainer.is_global_zero:
            report = ", ".join(f"{name} {value:.2f}" for name, value in measures.items())
            logging.getLogger("mdsg_pyg").info(f"step {trainer.global_step}, {split} rollout: {report}")
            _log_picture(trainer, f"{split}/trajectories", max(results, key=lambda result: result.bound_steps))


def _measures(network: Any) -> dict[str, Callable[[Any], float]]:
    """What is averaged over the results. The mean time is then divided by the mean bound."""
    measures: dict[str, Callable[[Any], float]] = {
        "recovery_time": attrgetter("time"),
        "ratio_to_bound": attrgetter("lower_bound"),
        **{name: attrgetter(name) for name in ("connected", "fallback", "coverage")},
    }
    if not isinstance(network, MDSGNet):
        return measures
    if network.leg:
        measures["ground"] = attrgetter("ground")
        measures["legs_refused"] = lambda result: result.restoration.legs_refused if result.restoration else 0
    for name, aim in zip(network.aim_names, network.aims, strict=True):
        measures[f"flown_{name}"] = partial(_flown_cost, aim)
    return measures


def _flown_cost(aim: Aim, result: Result) -> float:
    return aim.cost(result.scenario, result.final_positions)


def _log_picture(trainer: Any, key: str, result: Result) -> None:
    for logger in trainer.loggers:
        if isinstance(logger, WandbLogger):
            logger.log_image(key, [flights_image(result)], step=logged_step(trainer))
