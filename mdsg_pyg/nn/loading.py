"""Build networks from weights files and configs, using only classes that are already defined."""

import pkgutil
from contextlib import suppress
from importlib import import_module
from typing import Any

import torch

from mdsg_pyg.documents import read_yaml
from mdsg_pyg.errors import InputError, blaming, unknown
from mdsg_pyg.nn import models
from mdsg_pyg.nn.network import Network
from mdsg_pyg.nn.seeding import seeded
from mdsg_pyg.storage import PathLike
from mdsg_pyg.weights import Weights

for _module in pkgutil.iter_modules(models.__path__):
    import_module(f"{models.__name__}.{_module.name}")
# This network lives with the rule that it steers.
import_module("mdsg_pyg.planners.scout.net.model")


def build(architecture: str, arguments: dict[str, Any], seed: int = 0) -> Network:
    """A network with random weights, in eval mode. torch's random state is left as it was."""
    if architecture not in Network.architectures:
        error = unknown("architecture", architecture, Network.architectures)
        raise InputError(f"{error}; if the class is your own, import its module first")
    try:
        with seeded(seed):
            return Network.architectures[architecture].from_arguments(arguments).eval()
    except (TypeError, AttributeError) as error:
        raise InputError(f"the arguments do not fit {architecture}: {error}") from None


def from_config(path: PathLike) -> Network:
    """The network that a training config describes, with random weights."""
    config = read_yaml(path)
    with blaming(path):
        try:
            network = config["model"]["network"]
            return build(_architecture(network["class_path"]), network.get("init_args", {}))
        except (KeyError, TypeError, AttributeError):
            raise InputError("model.network needs a class_path") from None


def _architecture(class_path: str) -> str:
    return class_path if class_path in Network.architectures else class_path.rpartition(".")[2]


def from_weights(weights: Weights) -> Network:
    try:
        return _loaded(weights, weights.architecture)
    except InputError:
        # A user's class that has the name of one of ours was once saved under that name, and may since have moved.
        name = weights.architecture.rpartition(".")[2]
        for architecture in [one for one in Network.architectures if one.endswith(f".{name}")]:
            with suppress(InputError):
                return _loaded(weights, architecture)
        raise


def _loaded(weights: Weights, architecture: str) -> Network:
    with blaming(weights.path):
        network = build(architecture, weights.arguments)
        try:
            network.load_state_dict({name: torch.tensor(array) for name, array in weights.tensors.items()})
        except RuntimeError:
            raise InputError(f"its tensors do not fit the architecture {weights.architecture}") from None
    return network


def on_device(network: Network, device: str | torch.device) -> Network:
    try:
        return network.to(device)
    except (RuntimeError, AssertionError, ImportError) as error:
        raise InputError(f"device {str(device)!r} cannot be used: {str(error).splitlines()[0]}") from None
