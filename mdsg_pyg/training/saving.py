"""What a run leaves in its folder, each file written whole or not at all."""

import io
import json
import logging
import math
from pathlib import Path
from typing import Any

import torch
from lightning import Callback
from lightning.pytorch.callbacks import Checkpoint
from lightning.pytorch.plugins import TorchCheckpointIO
from lightning.pytorch.trainer.states import TrainerFn

from mdsg_pyg.errors import unknown
from mdsg_pyg.storage import write_whole
from mdsg_pyg.training.dashboard import log_weights
from mdsg_pyg.training.rollout import MONITOR, gathered
from mdsg_pyg.weights import write_weights

PREDICTIONS_FORMAT = 1


class WholeCheckpointIO(TorchCheckpointIO):
    """Lightning's own goes by way of the temporary folder, from which a move may be a half-done copy."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        content = io.BytesIO()
        torch.save(checkpoint, content)
        write_whole(path, content.getvalue())


class SaveRun(Checkpoint):
    """Keeps `last.ckpt` from the end of each epoch or of the run, and `best.safetensors` from the best validation.

    That is the one at which the logged measure `monitor` is least, or with the `mode` "max" greatest.
    """

    def __init__(self, folder: Path, monitor: str = MONITOR, mode: str = "min") -> None:
        self.folder, self.monitor = folder, monitor
        self.sign = 1 if mode == "min" else -1
        self.best_score = math.inf
        self.best_tensors: dict[str, torch.Tensor] = {}

    def state_dict(self) -> dict[str, Any]:
        return {"best_score": self.best_score, "best_tensors": self.best_tensors, "by": [self.monitor, self.sign]}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        if state_dict.get("by", [MONITOR, 1]) == [self.monitor, self.sign]:
            self.best_score, self.best_tensors = state_dict["best_score"], state_dict["best_tensors"]

    def on_fit_start(self, trainer: Any, pl_module: Any) -> None:
        # A resumed run has a new folder, and may never beat the best that it inherited.
        if self.best_tensors:
            self._write_best(trainer, pl_module)

    def on_validation_end(self, trainer: Any, pl_module: Any) -> None:
        if trainer.state.fn != TrainerFn.FITTING or trainer.sanity_checking:
            return
        if self.monitor not in trainer.callback_metrics:
            raise unknown("measure to monitor", self.monitor, trainer.callback_metrics)
        if (score := self.sign * float(trainer.callback_metrics[self.monitor])) < self.best_score:
            self.best_score = score
            self._keep_as_best(trainer, pl_module)

    def on_train_batch_end(self, trainer: Any, *_: Any) -> None:  # type: ignore[override]
        # By the end of an epoch that was cut short, Lightning has counted it as finished.
        stopping = trainer.should_stop or 0 <= trainer.max_steps <= trainer.global_step
        if stopping and not trainer.is_last_batch:
            trainer.save_checkpoint(self.folder / "last.ckpt", weights_only=False)

    def on_train_epoch_end(self, trainer: Any, pl_module: Any) -> None:
        if trainer.fit_loop.epoch_loop.batch_progress.current.completed >= trainer.num_training_batches:
            trainer.save_checkpoint(self.folder / "last.ckpt", weights_only=False)

    def on_train_end(self, trainer: Any, pl_module: Any) -> None:
        # A run too short to reach a rollout still leaves its weights.
        if not self.best_tensors:
            self._keep_as_best(trainer, pl_module)
        if trainer.is_global_zero:
            score = f"{self.monitor} {self.sign * self.best_score:.3f}"
            why = "the last, since no rollout was flown" if self.best_score == math.inf else score
            logging.getLogger("mdsg_pyg").info(f"the best weights ({why}) are in {self.folder / 'best.safetensors'}")
        self._publish_best(trainer)

    def on_exception(self, trainer: Any, *_: Any) -> None:  # type: ignore[override]
        self._publish_best(trainer)

    def _publish_best(self, trainer: Any) -> None:
        if trainer.is_global_zero and (path := self.folder / "best.safetensors").exists():
            score = {} if self.best_score == math.inf else {self.monitor: self.sign * self.best_score}
            log_weights(trainer, path, score)

    def _keep_as_best(self, trainer: Any, module: Any) -> None:
        self.best_tensors = {name: tensor.cpu().clone() for name, tensor in module.network.state_dict().items()}
        self._write_best(trainer, module)

    def _write_best(self, trainer: Any, module: Any) -> None:
        if trainer.is_global_zero:
            arrays = {name: tensor.cpu().numpy() for name, tensor in self.best_tensors.items()}
            network = module.network
            write_weights(self.folder / "best.safetensors", network.architecture, network.arguments(), arrays)


class SavePredictions(Callback):
    """Writes each test scenario, with the targets planned for it, to `predictions.json`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.predictions: list[dict[str, Any]] = []

    def on_predict_batch_end(self, trainer: Any, pl_module: Any, outputs: Any, batch: Any, *_: Any) -> None:  # type: ignore[override]
        arrays = {"positions": batch.positions, "destroyed": batch.destroyed, "targets": outputs}
        self.predictions.append({name: array.tolist() for name, array in arrays.items()})

    def on_predict_end(self, trainer: Any, pl_module: Any) -> None:
        ordered = gathered(trainer, self.predictions)
        if trainer.is_global_zero:
            document = {"format": PREDICTIONS_FORMAT, "scenarios": ordered}
            write_whole(self.folder / "predictions.json", json.dumps(document))
