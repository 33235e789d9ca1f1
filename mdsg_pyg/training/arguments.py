"""Check the files that a training command names, before Lightning opens them with less care."""

import json
import re
from collections.abc import Sequence

from mdsg_pyg.documents import check_format, read_yaml
from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.storage import locate
from mdsg_pyg.training.module import read_checkpoint

CONFIG_FORMAT = 1


def checked_arguments(arguments: Sequence[str]) -> list[str]:
    """The same arguments, with each config file replaced by its content."""
    checked: list[str] = []
    for argument in arguments:
        for word in argument.split("=", 1) if re.match("--(config|ckpt_path)=", argument) else [argument]:
            option = checked[-1] if checked else ""
            if option == "--ckpt_path":
                _check_checkpoint(word)
            checked.append(_config_content(word) if option in ("--config", "-c") else word)
    return checked


def _config_content(path: str) -> str:
    config = read_yaml(locate(path, "configs"))
    with blaming(path):
        check_format({"format": CONFIG_FORMAT} | config, "config", CONFIG_FORMAT)
    return json.dumps(config, default=str)


def _check_checkpoint(path: str) -> None:
    if path.endswith(".safetensors"):
        raise InputError(f"{path}: --ckpt_path takes a run's last.ckpt; pass weights with --checkpoint")
    checkpoint = read_checkpoint(path)
    with blaming(path):
        # Lightning would import the classes named there. Ours hold none.
        if checkpoint.get("hyper_parameters") or checkpoint.get("datamodule_hyper_parameters"):
            raise InputError("it holds hyper-parameters, so it is not from a run of ours")


def one_line(parser_error: Exception) -> str:
    """jsonargparse nests its reasons over many lines, and quotes whole configs."""
    text = " ".join(str(parser_error).split())
    keys = re.findall(r'Parser key "([^"]+)"', text)
    misspelt = re.search(
        r"(?:Option|Key|key) '[^']+' is not (?:accepted|expected)|does not accept \w+(?: key)? '[^']+'", text
    )
    reason = misspelt.group() if misspelt else re.sub(r'Parser key "[^"]+": ', "", text)[:300]
    return f"{'.'.join(keys)}: {reason}" if keys else reason
