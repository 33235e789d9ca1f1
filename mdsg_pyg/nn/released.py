"""What exists only to keep released calls working, and what users stored with a release opening."""

import re
import warnings
from functools import cache
from typing import Any

import torch
from torch import Tensor
from torch_geometric.nn import MessagePassing

# The features of nodes that the step of `mdsg-net` has gained.
_NEW_FEATURES = 3


class Layer(MessagePassing):
    """The base of `BipartiteGCO`."""

    targets_only: bool

    def __setstate__(self, data: dict[str, Any]) -> None:
        # PyG stores what it learned of a layer's methods with the layer, and those methods have gained arguments.
        if "edge_weight" not in data["_user_args"]:
            MessagePassing.__init__(self)
            today = {name: getattr(self, name) for name in ("inspector", "_user_args", "_fused_user_args")}
            data = {"targets_only": False} | data | today
        super().__setstate__(data)


def remembered_batch(x: Any, edge_index: Any) -> tuple[Tensor | None, Tensor | None]:
    """For a call without `batch`: that of the sources and of the targets, if the edges came from a batch."""
    batch = getattr(edge_index, "node_batch", None)
    if batch is None:
        return None, None
    if not torch.compiler.is_compiling():
        _warn_once("BipartiteGCO found the batch through its edges; pass it as batch, as for PyG's own layers")
    if isinstance(x, Tensor) and isinstance(batch, Tensor) and len(x) == len(batch):
        return None, batch
    if not isinstance(x, Tensor) and isinstance(batch, tuple):
        for first, second in (batch, batch[::-1]):
            if (len(first), len(second)) == (len(x[0]), len(x[1])):
                return first, second
    raise ValueError("these rows are not those of the batch that the edges came from; pass batch, or set epsilon")


def _note_edge_type(parent: torch.nn.Module, name: str, module: torch.nn.Module | None) -> None:
    """`HeteroConv` and `to_hetero` expect one tensor for a pair. They file a layer in a dict under an edge type."""
    if not isinstance(module, Layer) or module.targets_only:
        return
    if isinstance(parent, torch.nn.ModuleDict) and re.search(".__.+__.", name):
        _warn_once("BipartiteGCO is used for an edge type, so it gives one tensor; say so with targets_only=True")
        module.targets_only = True


torch.nn.modules.module.register_module_module_registration_hook(_note_edge_type)


@cache
def _warn_once(message: str) -> None:
    warnings.warn(message, FutureWarning, stacklevel=2)


def widen_round(network: Any, state: dict[str, Tensor], prefix: str = "") -> None:
    """Weights of `mdsg-net` from before its step saw the closing of gaps get zeros for that, and plan as they did."""
    for name, own in network.named_parameters(prefix.rstrip(".")):
        if name in state:
            state[name] = _widened(name, state[name], own)


def widen_training(module: torch.nn.Module, checkpoint: dict[str, Any]) -> None:
    """The same for a training checkpoint, with its optimiser's averages."""
    widen_round(module, checkpoint["state_dict"])
    for optimiser in checkpoint.get("optimizer_states", ()):
        for number, (name, own) in enumerate(module.named_parameters()):
            averages = optimiser["state"].get(number, {})
            averages.update({key: _widened(name, value, own) for key, value in averages.items()})


def _widened(name: str, tensor: Tensor, own: Tensor) -> Tensor:
    if name.endswith("round.cell.weight") and tensor.shape == (len(own), own.size(1) - _NEW_FEATURES):
        # The features come before the state, which is half as wide as the output.
        before, state = tensor.tensor_split([-len(own) // 2], dim=1)
        return torch.cat([before, tensor.new_zeros(len(own), _NEW_FEATURES), state], dim=1)
    if "round.lin_gains." in name and tensor.shape == (len(own) - 1, *own.shape[1:]):
        return torch.cat([tensor, torch.zeros_like(tensor[:1])])
    return tensor


def rebuilt_net(state: dict[str, Any], net_class: Any, settings: tuple[str, ...]) -> dict[str, Any]:
    """Today's state for a pickled `MDSGNet` from before it had aims."""
    if "aims" in state["_modules"]:
        return state
    with torch.random.fork_rng([]):
        net = net_class(**{name: state[name] for name in settings}).train(state["training"])
    added = {name: net._modules[name] for name in ("round", "aims", "guides")}
    net.load_state_dict(state["_modules"]["round"].state_dict(prefix="round."), strict=False)
    return state | vars(net) | {"_modules": state["_modules"] | added}
