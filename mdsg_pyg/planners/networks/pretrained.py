"""The zoo's front door for researchers. torch is imported only when it is called."""

from typing import TYPE_CHECKING

from mdsg_pyg.storage import PathLike
from mdsg_pyg.weights import read_weights

if TYPE_CHECKING:
    import torch

    from mdsg_pyg.nn.network import Network


def load_pretrained(name_or_path: PathLike, device: "str | torch.device" = "cpu") -> "Network":
    """A trained network in eval mode: a shipped one by name, a weights file, or a run folder's best."""
    weights = read_weights(name_or_path)
    from mdsg_pyg.nn.loading import from_weights, on_device

    return on_device(from_weights(weights), device)
