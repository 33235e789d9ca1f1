"""This exists only to keep released calls of `BipartiteGCO` working, which left out `batch`. See `nn/released.py`."""

from typing import Any

import torch
from torch import Tensor
from torch.overrides import get_default_nowrap_functions

_UNWRAPPED = get_default_nowrap_functions()


class BatchEdges(Tensor):
    """Edges that remember the batch that they were taken from.

    A plain attribute would be lost, so whatever whole numbers are made of these edges remember the batch too: a clone,
    a sorted copy, or those that a dropout keeps.
    """

    node_batch: Any

    @classmethod
    def of(cls, edges: Tensor, node_batch: Any) -> "BatchEdges":
        remembering: Any = edges.as_subclass(cls)
        remembering.node_batch = node_batch
        return remembering

    def __deepcopy__(self, memo: Any) -> Tensor:
        return self.clone()

    def __reduce_ex__(self, protocol: Any) -> Any:
        # Stored as a plain tensor with an attribute, which `torch.load` opens without being told to trust a class.
        plain: Any = self.as_subclass(Tensor)
        vars(plain).update(vars(self))
        return plain.__reduce_ex__(protocol)

    @classmethod
    def __torch_function__(cls, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        with torch._C.DisableTorchFunctionSubclass():
            result = func(*args, **(kwargs or {}))
            if torch.compiler.is_compiling() or func in _UNWRAPPED:
                return result
            return _remembering(result, _node_batch([*args, *(kwargs or {}).values()]))


def _node_batch(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return next((found for found in map(_node_batch, value) if found is not None), None)
    return getattr(value, "node_batch", None) if isinstance(value, BatchEdges) else None


def _remembering(value: Any, node_batch: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(_remembering(one, node_batch) for one in value)
    is_index = type(value) is Tensor and value.dtype == torch.int64 and value.layout == torch.strided
    return BatchEdges.of(value, node_batch) if is_index else value
