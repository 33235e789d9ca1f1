"""Judge a network as a planner: fly its plans in the simulator."""

import copy
import logging
from collections import defaultdict
from dataclasses import replace
from statistics import fmean
from typing import Any

from lightning import Callback

from mdsg_pyg.errors import whole
from mdsg_pyg.nn import GCONetwork, MDSGNet
from mdsg_pyg.planners.recovery import recover
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.training.dashboard import log_rollout

MONITOR = "val/ratio_to_bound"
# The width of a level of damage, in percent of the swarm.
_LEVEL = 25
Measures = dict[str, float]


class Rollout(Callback):
    """Logs the simulator's measures over the validation or test scenarios: in all, by level of damage and one by one.

    Args:
        iterations: refinement before each rollout, for the networks that are refined. None keeps their own.
    """

    def __init__(self, iterations: int | None = None) -> None:
        self.iterations = None if iterations is None else whole("rollout.iterations", iterations)
        self._history: dict[str, list[tuple[int, float, float]]] = defaultdict(list)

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
        flown = gathered(trainer, [_measures(network, result) for result in results])

        means = _means(flown)
        logged = {f"{split}/{name}": value for name, value in means.items()}
        sizes = [{"uavs": len(one), "destroyed": len(one.destroyed)} for one in scenarios]
        logged |= {f"{split}_by_damage/{name}": value for name, value in _by_damage(sizes, flown).items()}
        # Equal on every rank already, so this mean changes nothing but Lightning's warning.
        module.log_dict(logged, sync_dist=True)
        if trainer.is_global_zero:
            report = ", ".join(f"{name} {value:.2f}" for name, value in means.items())
            logging.getLogger("mdsg_pyg").info(f"step {trainer.global_step}, {split} rollout: {report}")
            self._history[split].append((trainer.global_step, means["recovery_time"], means["lower_bound"]))
            swarms = [{"swarm": place} | sizes[place] | measures for place, measures in enumerate(flown)]
            hardest = max(results, key=lambda result: result.bound_steps)
            log_rollout(trainer, split, swarms, self._history[split], hardest)


def gathered(trainer: Any, own: list[Any]) -> list[Any]:
    """The items of every rank, in the order in which they were dealt out to the ranks."""
    ranks = trainer.world_size
    by_rank = [trainer.strategy.broadcast(own, src=rank) for rank in range(ranks)]
    return [by_rank[index % ranks][index // ranks] for index in range(sum(map(len, by_rank)))]


def _measures(network: Any, result: Result) -> Measures:
    names = ("lower_bound", "ratio_to_bound", "connected", "fallback", "coverage")
    measures = {"recovery_time": result.time} | {name: getattr(result, name) for name in names}
    if isinstance(network, GCONetwork) and "k" in result.details:
        measures["best_k"] = result.details["k"]
    if isinstance(network, MDSGNet):
        if network.leg:
            measures["ground"] = result.ground
            measures["legs_refused"] = result.restoration.legs_refused if result.restoration else 0
        for name, aim in zip(network.aim_names, network.aims, strict=True):
            measures[f"flown_{name}"] = aim.cost(result.scenario, result.final_positions)
    return measures


def _means(flown: list[Measures]) -> Measures:
    """The ratio is that of the means, in which a short recovery counts for little."""
    means = {name: fmean(measures[name] for measures in flown) for name in flown[0]}
    return means | {"ratio_to_bound": means["recovery_time"] / means["lower_bound"] if means["lower_bound"] else 1.0}


def _by_damage(sizes: list[dict[str, int]], flown: list[Measures]) -> Measures:
    """Under names such as "25-50/recovery_time", for the swarms that lost from 25% up to 50%."""
    levels = defaultdict(list)
    for size, measures in zip(sizes, flown, strict=True):
        least = 100 * size["destroyed"] // size["uavs"] // _LEVEL * _LEVEL
        levels[f"{least}-{least + _LEVEL}"].append(measures)
    return {f"{level}/{name}": value for level, own in levels.items() for name, value in _means(own).items()}
