"""Settings for wandb that never prompt, never wait for a network and write inside one folder."""

import os
from pathlib import Path

from mdsg_pyg.errors import InputError

PROJECT = "mdsg-pyg"


def prepare_wandb(folder: Path, online: bool) -> None:
    """The user's settings, with their server and team, stay in force. Only wandb's scratch files move to `folder`."""
    os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
    for variable in ("WANDB_CACHE_DIR", "WANDB_DATA_DIR"):
        os.environ[variable] = str(folder.resolve() / "wandb" / "cache")
    if online:
        import wandb

        try:
            logged_in = wandb.login(prompt=False, verify=False)
        except wandb.Error as error:
            raise InputError(f"wandb cannot log in: {error}") from None
        if not logged_in:
            raise InputError("going online needs a wandb key: run `wandb login`, or set WANDB_API_KEY")
