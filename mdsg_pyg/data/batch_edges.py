"""Edges that remember the batch that they were taken from."""

from typing import Any

import torch
from torch import Tensor
from torch.utils._pytree import tree_leaves, tree_map


class BatchEdges(Tensor):
    """Lets `BipartiteGCO` give each scenario its own ε when it is called without `batch`.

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

    @classmethod
    def __torch_function__(cls, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        source = next(leaf for leaf in tree_leaves((args, kwargs)) if isinstance(leaf, cls))

        def remembering(value: Any) -> Any:
            is_index = type(value) is Tensor and value.dtype == torch.int64 and value.layout == torch.strided
            return cls.of(value, source.node_batch) if is_index else value

        with torch._C.DisableTorchFunctionSubclass():
            return tree_map(remembering, func(*args, **(kwargs or {})))
