"""Tell two functions that turn scenarios into graphs apart, for the key of a cache."""

from collections.abc import Callable, Iterable
from functools import partial
from types import CodeType

from torch import Tensor
from torch_geometric.data import Data

from mdsg_pyg.storage import sha256


def fingerprint(encode: Callable, samples: Iterable[Data]) -> str:
    """A name says too little, since all lambdas share one. So this hashes the code, and what it makes of samples."""
    content = [repr(_describe(encode)).encode()]
    for graph in samples:
        for key, value in sorted(graph.to_dict().items(), key=str):
            is_dense = isinstance(value, Tensor) and str(value.layout) == "torch.strided"
            content.append(repr((key, value.tolist() if is_dense else value)).encode())
    return sha256(b"".join(content))


def _describe(value: object, depth: int = 0) -> object:
    """Plain values that are the same in every process. Any other object counts only by its type."""
    if isinstance(value, bool | int | float | str | bytes | None):
        return value
    if isinstance(value, tuple | list):
        parts = list(value)
    elif isinstance(value, partial):
        parts = [value.func, value.args, sorted(value.keywords.items())]
    elif isinstance(value, CodeType):
        parts = [value.co_code, value.co_names, value.co_consts]
    elif hasattr(value, "__code__"):
        cells = [cell.cell_contents for cell in getattr(value, "__closure__", None) or ()]
        parts = [value.__code__, getattr(value, "__defaults__", None), cells]
    else:
        return type(value).__qualname__
    # A closure may hold itself.
    return [_describe(part, depth + 1) for part in parts] if depth < 8 else None
