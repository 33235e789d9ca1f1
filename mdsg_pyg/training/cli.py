"""The LightningCLI behind `train.py` and `mdsg train`."""

import logging
import re
import sys
import time
import traceback
import uuid
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import wandb
import yaml
from jsonargparse import ArgumentError
from lightning import Trainer
from lightning.pytorch.callbacks import ProgressBar, RichProgressBar
from lightning.pytorch.cli import LightningArgumentParser, LightningCLI
from lightning.pytorch.loggers import CSVLogger, WandbLogger
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.planners.networks.pretrained import load_pretrained
from mdsg_pyg.storage import search_working_folder, write_whole
from mdsg_pyg.tracking import PROJECT, prepare_wandb
from mdsg_pyg.training.arguments import CONFIG_FORMAT, checked_arguments, one_line
from mdsg_pyg.training.datamodule import SwarmDataModule
from mdsg_pyg.training.module import ZooModule
from mdsg_pyg.training.rollout import MONITOR, Rollout
from mdsg_pyg.training.saving import SavePredictions, SaveRun, WholeCheckpointIO
from mdsg_pyg.weights import pretrained_names

_log = logging.getLogger("mdsg_pyg")
_TRAINER_DEFAULTS = {
    "default_root_dir": "runs",
    "max_epochs": 4,
    "devices": 1,
    "num_sanity_val_steps": 0,
    "log_every_n_steps": 10,
    "enable_model_summary": False,
}
# Advice that does not apply: the data is in memory, and the arguments are passed on purpose.
_MUTED = (".*does not have many workers", ".*args parameter is intended", r".*isinstance\(treespec, LeafSpec\)")


class ZooCLI(LightningCLI):
    """Gives every command a new run folder, with its config, its logs and the callbacks that fill it."""

    folder: Path

    def add_arguments_to_parser(self, parser: LightningArgumentParser) -> None:
        parser.add_argument("--format", type=int, default=CONFIG_FORMAT, help="The config's format number.")
        parser.add_argument("--name", type=str, default="run", help="Starts the name of the run folder.")
        parser.add_argument("--online", action="store_true", help="Send the logs to wandb as they are made.")
        parser.add_argument(
            "--checkpoint",
            type=str | None,
            help="Weights to start from or to evaluate. Evaluation defaults to the shipped ones called NAME.",
        )
        parser.add_argument(
            "--monitor", type=str, default=MONITOR, help="The logged measure that picks the best weights."
        )
        parser.add_argument("--mode", type=Literal["min", "max"], default="min", help="Which end of that is best.")
        parser.add_lightning_class_args(Rollout, "rollout")

    @property
    def settings(self) -> Any:
        return self.config[self.subcommand]

    def instantiate_trainer(self, **kwargs: Any) -> Trainer:
        given = self.config_init[self.subcommand].trainer
        name = re.sub(r"[^\w.-]", "_", self.settings.name)
        # Other ranks make up other names, but only the first one writes.
        stamp = f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:4]}"
        self.folder = Path(given.default_root_dir or "runs") / f"{name}-{stamp}"
        saving = SaveRun(self.folder, self.settings.monitor, self.settings.mode)
        callbacks = [*_as_list(given.callbacks), saving, SavePredictions(self.folder)]
        if given.enable_progress_bar is not False and not any(isinstance(one, ProgressBar) for one in callbacks):
            callbacks.append(RichProgressBar(console_kwargs={"stderr": True}))
        return super().instantiate_trainer(
            callbacks=callbacks,
            logger=self._with_mode(self._usual_loggers() if given.logger in (None, True) else given.logger),
            plugins=[*_as_list(given.plugins), WholeCheckpointIO()],
            enable_checkpointing=True,
        )

    def after_instantiate_classes(self) -> None:
        if self.trainer.precision != "32-true":
            raise InputError(f"trainer.precision must be 32, not {self.trainer.precision}")
        self._load_weights()
        if self.trainer.is_global_zero:
            config = self._parser(self.subcommand).dump(self.settings, skip_unset=True)
            for logger in self.trainer.loggers:
                if isinstance(logger, WandbLogger):
                    logger.log_hyperparams(yaml.safe_load(config))
                else:
                    logger.save()  # the CSV logger warns unless it finds the folder empty
            write_whole(self.folder / "config.yaml", config)
            _log.info(f"writing to {self.folder}")

    def _usual_loggers(self) -> list[Any]:
        quiet = wandb.Settings(console="off", silent=not self.settings.online)
        tracker = WandbLogger(self.folder.name, self.folder, project=PROJECT, settings=quiet)
        # Lightning always passes this option, and wandb warns that it is obsolete.
        tracker._wandb_init.pop("anonymous", None)
        return [CSVLogger(self.folder, name="", version=""), tracker]

    def _with_mode(self, loggers: Any) -> Any:
        """Any `WandbLogger`, the user's own too, is offline unless it is given a mode or the command has `--online`."""
        for logger in _as_list(loggers):
            if isinstance(logger, WandbLogger):
                mode = logger._wandb_init.get("mode") or ("online" if self.settings.online else "offline")
                prepare_wandb(self.folder, online=mode == "online")
                logger._wandb_init["mode"], logger._offline = mode, mode == "offline"
        return loggers

    def _load_weights(self) -> None:
        source = self.settings.checkpoint
        if self.settings.ckpt_path or (source is None and self.subcommand == "fit"):
            return
        if source is None and self.settings.name not in pretrained_names():
            _log.warning("no --checkpoint or --ckpt_path was given, so the weights are random")
            return
        source = source or self.settings.name
        loaded, network = load_pretrained(source), self.model.network
        with blaming(f"the weights {source} do not fit this config's architecture; see --checkpoint"):
            new = network.start_from(loaded)
        _log.info(f"using the weights {source}" + (f", beside {len(new)} new tensors" if new else ""))


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def train(arguments: Sequence[str]) -> ZooCLI:
    """Run fit, validate, test or predict."""
    logging.getLogger("lightning.pytorch.utilities.rank_zero").setLevel(logging.WARNING)
    search_working_folder()
    for message in _MUTED:
        warnings.filterwarnings("ignore", message)
    try:
        return ZooCLI(
            ZooModule,
            SwarmDataModule,
            save_config_callback=None,
            trainer_defaults=_TRAINER_DEFAULTS,
            seed_everything_default=0,
            parser_kwargs={"exit_on_error": False},
            args=checked_arguments(arguments),
            auto_configure_optimizers=False,
            load_from_checkpoint_support=False,
        )
    except (ArgumentError, MisconfigurationException) as error:
        raise InputError(one_line(error)) from None
    except ValueError as error:
        # Lightning refuses many wrong settings this way. One from elsewhere is a bug, and keeps its trace.
        if "lightning" not in Path(traceback.extract_tb(error.__traceback__)[-1].filename).parts:
            raise
        raise InputError(one_line(error)) from None
    except SystemExit as stop:
        # Lightning turns Ctrl-C into a plain exit.
        if isinstance(stop.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
    except FloatingPointError as error:
        raise FloatingPointError(
            f"training stopped: {error}; any best.safetensors in the run folder is kept; try a lower --model.lr"
        ) from None
    finally:
        # Ends the run's file, and lets a later run in this process have a folder of its own.
        wandb.finish(exit_code=int(sys.exception() is not None))
        wandb.teardown()
