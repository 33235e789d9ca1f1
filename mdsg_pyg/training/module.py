"""The one Lightning module that trains every network."""

import logging
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning import LightningModule, Trainer
from lightning.pytorch.cli import LRSchedulerCallable
from torch import Tensor
from torch_geometric.data import Batch

from mdsg_pyg.documents import check_format, read_yaml
from mdsg_pyg.errors import InputError, blaming, positive
from mdsg_pyg.nn import loading, released
from mdsg_pyg.nn.network import Network
from mdsg_pyg.planners.protocol import checked_planner
from mdsg_pyg.planners.recovery import recover
from mdsg_pyg.swarm.scenario import DT, Scenario

CHECKPOINT_FORMAT = 1
_SETTINGS = ("lr", "anneal", "meta_learning")


class ZooModule(LightningModule):
    """Minimises a network's own objective with Adam.

    Args:
        network: what to train.
        lr: Adam's learning rate.
        anneal: whether the rate falls to zero in a straight line over the run.
        meta_learning: first-order: step on each batch's first scenario, take the gradient of the rest there,
            and keep only the step that this second gradient gives.
        scheduler: makes one of torch's schedulers for the optimiser, in place of `anneal`. It is stepped after each
            batch, except that `ReduceLROnPlateau` follows `val/loss` after each validation.
    """

    def __init__(
        self,
        network: Network,
        lr: float = 1e-4,
        anneal: bool = False,
        meta_learning: bool = False,
        scheduler: LRSchedulerCallable | None = None,
    ) -> None:
        super().__init__()
        if anneal and scheduler:
            raise InputError("anneal and a scheduler would both set the learning rate; give --model.anneal false")
        self.scheduler = scheduler
        self.network, self.lr, self.anneal = network, positive("lr", lr), anneal
        self.meta_learning = meta_learning
        self._before_support: list[Tensor] = []
        self.balancer = network.balancer()
        self.seed = torch.initial_seed()

    @classmethod
    def load_from_checkpoint(
        cls,
        checkpoint_path: Any,
        map_location: Any = None,
        hparams_file: Any = None,
        strict: bool | None = None,
        weights_only: bool | None = None,
        **kwargs: Any,
    ) -> "ZooModule":
        """As Lightning's, but the network and the settings default to those of the run."""
        if "network" not in kwargs:
            kwargs = _stored_settings(checkpoint_path) | kwargs
        return super().load_from_checkpoint(checkpoint_path, map_location, hparams_file, strict, weights_only, **kwargs)

    def configure_optimizers(self) -> Any:
        optimiser = torch.optim.Adam(self.parameters(), lr=self.lr)
        if self.scheduler is None:
            return optimiser
        schedule: dict[str, Any] = {"scheduler": self.scheduler(optimiser), "interval": "step"}
        if isinstance(schedule["scheduler"], torch.optim.lr_scheduler.ReduceLROnPlateau):
            schedule |= {"interval": "epoch", "frequency": self.trainer.check_val_every_n_epoch, "monitor": "val/loss"}
        return {"optimizer": optimiser, "lr_scheduler": schedule}

    def on_fit_start(self) -> None:
        self.balancer.across_ranks = self.trainer.world_size > 1
        self.train()

    def on_train_start(self) -> None:
        # Resuming restores the optimiser, and with it the rate of the earlier run.
        (group,) = self.trainer.optimizers[0].param_groups
        if group["lr"] != self.lr and not (self.anneal or self.scheduler):
            logging.getLogger("mdsg_pyg").info(f"the learning rate changes from {group['lr']:g} to {self.lr:g}")
            group["lr"] = self.lr

    def on_train_batch_start(self, batch: Batch, batch_idx: int) -> None:
        # Chance and the rate depend on the step alone, so that a resumed run repeats an unbroken one.
        entropy = np.random.SeedSequence([self.seed, self.global_step, self.global_rank])
        torch.manual_seed(int(entropy.generate_state(1)[0]))
        if self.anneal:
            share_left = 1 - self.global_step / self.trainer.estimated_stepping_batches
            self.trainer.optimizers[0].param_groups[0]["lr"] = self.lr * share_left

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        if self.meta_learning:
            batch = self._adapt_to_support(batch)
        loss, terms = self.network.objective(batch, self.balancer)
        if not loss.isfinite():
            raise FloatingPointError("the loss is not finite")
        self.log("train/loss", loss.detach(), prog_bar=True, batch_size=batch.num_graphs)
        weights = {f"weight_{name}": weight for name, weight in zip(terms, self.balancer.weights, strict=False)}
        self.log_dict(_prefixed("train", terms | weights), batch_size=batch.num_graphs)
        return loss

    def on_train_batch_end(self, *_: Any) -> None:
        # Lightning logs every few steps, which would leave a short run with no training loss at all.
        steps, every = self.global_step, self.trainer.log_every_n_steps  # type: ignore[attr-defined]
        if steps >= self.trainer.estimated_stepping_batches and steps % max(every, 1):
            metrics = {name: float(value) for name, value in self.trainer.callback_metrics.items() if "train/" in name}
            for logger in self.loggers:
                logger.log_metrics(metrics | {"epoch": self.current_epoch}, logged_step(self.trainer))

    def on_after_backward(self) -> None:
        for parameter, original in zip(self.parameters(), self._before_support, strict=False):
            parameter.data.copy_(original)

    def validation_step(self, batch: Batch, batch_idx: int) -> None:
        self._evaluate("val", batch)

    def test_step(self, batch: Batch, batch_idx: int) -> None:
        self._evaluate("test", batch)

    def predict_step(self, scenario: Scenario, batch_idx: int) -> np.ndarray:
        planner = checked_planner(self.network)
        if planner is self.network:
            return self.network.plan(scenario, DT, seed=0).targets
        return recover(scenario, planner).final_positions

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        # Plain values, unlike Lightning's own hyper-parameters, which would name classes to import.
        network = {"architecture": self.network.architecture, "arguments": self.network.arguments()}
        settings = {name: getattr(self, name) for name in _SETTINGS}
        checkpoint.update(format=CHECKPOINT_FORMAT, seed=self.seed, network=network, settings=settings)

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        check_format(checkpoint, "training checkpoint", CHECKPOINT_FORMAT)
        released.widen_training(self, checkpoint)
        if not _fits(self, checkpoint["state_dict"]):
            raise InputError(
                "the training checkpoint does not fit this config's architecture; use its run's config.yaml"
            )
        self.seed = checkpoint["seed"]

    def _adapt_to_support(self, batch: Batch) -> Batch:
        """Step on the first scenario, until the backward pass is over, and return the others."""
        support, *query = batch.to_data_list()
        if not query:
            raise InputError("meta_learning needs two scenarios in every batch; see batch_size and train_size")
        parameters = list(self.parameters())
        self._before_support = [parameter.detach().clone() for parameter in parameters]
        gradients = torch.autograd.grad(self.network.objective(support, self.balancer)[0], parameters)
        for parameter, gradient in zip(parameters, gradients, strict=True):
            # This is Adam's first step.
            parameter.data -= self.lr * gradient.sign()
        return Batch.from_data_list(query)

    def _evaluate(self, split: str, batch: Batch) -> None:
        # At the starting weights of the terms, so that the loss depends on the network alone.
        loss, terms = self.network.objective(batch, self.network.balancer().to(self.device).eval())
        self.log_dict(_prefixed(split, {"loss": loss} | terms), batch_size=batch.num_graphs, sync_dist=True)


def read_checkpoint(path: Any) -> dict[str, Any]:
    """Only tensors and plain values are loaded."""
    try:
        checkpoint = torch.load(path, weights_only=True, map_location="cpu")
    except (RuntimeError, EOFError, KeyError, IndexError, ValueError, pickle.UnpicklingError):
        raise InputError(f"{path}: truncated, or not a training checkpoint") from None
    with blaming(path):
        check_format(checkpoint, "training checkpoint", CHECKPOINT_FORMAT)
    return checkpoint


def _stored_settings(path: Any) -> dict[str, Any]:
    """The module's arguments. A checkpoint that does not hold them relies on its run's config."""
    checkpoint = read_checkpoint(path)
    if "network" in checkpoint:
        with blaming(path):
            return {"network": loading.build(**checkpoint["network"])} | checkpoint["settings"]
    config = Path(path).with_name("config.yaml")
    if not config.is_file():
        raise InputError(f"{path} does not name its network; keep its run's config.yaml beside it, or pass network=")
    network, given = loading.from_config(config), read_yaml(config)["model"]
    return {"network": network} | {name: given[name] for name in _SETTINGS if name in given}


def logged_step(trainer: Trainer) -> int:
    """The step under which Lightning is logging now. During `fit` it is one behind `global_step`."""
    return trainer.fit_loop.epoch_loop._batches_that_stepped


def _fits(module: torch.nn.Module, state: dict[str, Tensor]) -> bool:
    own = module.state_dict()
    return own.keys() == state.keys() and all(own[name].shape == state[name].shape for name in own)


def _prefixed(split: str, values: dict[str, Tensor]) -> dict[str, Tensor]:
    return {f"{split}/{name}": value for name, value in values.items()}
