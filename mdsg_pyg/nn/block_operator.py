"""I - εL as batched dense products: MDSGs are far too dense for gather and scatter to pay."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import torch
from torch import Tensor


@dataclass(frozen=True)
class Block:
    """Symmetric operators of K graphs over the same n nodes.

    Attributes:
        diagonal: (K, n, 1).
        links: the rest, (K, n, n). For bipartite graphs only the upper right corner, (K, r, n - r),
            which at least halves the work.
    """

    diagonal: Tensor
    links: Tensor

    @classmethod
    def laplacian(cls, adjacency: Tensor, epsilon: float | Tensor) -> "Block":
        """I - εL of symmetric adjacency matrices (K, n, n). ε is a number, or of shape (K, 1, 1)."""
        return cls(1 - epsilon * adjacency.sum(dim=2, keepdim=True), epsilon * adjacency)

    @classmethod
    def by_degree(cls, adjacency: Tensor, share: float) -> "Block":
        """I - εL, with each graph's ε that share of one over its largest degree."""
        return cls.laplacian(adjacency, share / adjacency.sum(dim=2).amax(dim=1).clamp(min=1)[:, None, None])

    @classmethod
    def bipartite(cls, biadjacency: Tensor, epsilon: float) -> "Block":
        """I - εL of graphs whose first r nodes link only to the others, given as (K, r, n - r)."""
        degrees = torch.cat([biadjacency.sum(dim=2), biadjacency.sum(dim=1)], dim=1)
        return cls(1 - epsilon * degrees[..., None], epsilon * biadjacency)

    @property
    def graphs(self) -> int:
        return self.diagonal.shape[0]

    @property
    def nodes(self) -> int:
        return self.diagonal.shape[1]

    @cached_property
    def _lower_links(self) -> Tensor:
        """The lower left corner. A copy multiplies faster than a transposed view, on several threads."""
        return self.links.mT.contiguous()

    def only(self, graph: int) -> "Block":
        return Block(self.diagonal[graph, None], self.links[graph, None])

    def multiply(self, x: Tensor, out: Tensor) -> None:
        x, out = x.view(self.graphs, self.nodes, -1), out.view(self.graphs, self.nodes, -1)

        def fill(rows: slice, links: Tensor, columns: slice) -> None:
            # Faster than baddbmm_ into a slice, on several threads.
            torch.addcmul(links.bmm(x[:, columns]), x[:, rows], self.diagonal[:, rows], out=out[:, rows])

        upper, lower = self.links.shape[1:]
        first, last = slice(upper), slice(self.nodes - lower, None)
        fill(first, self.links, last)
        if lower < self.nodes:
            fill(last, self._lower_links, first)


class BlockOperator:
    """A block-diagonal operator. Its rows run block by block, then graph by graph, with no padding."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = list(blocks)
        self.sizes = [block.graphs * block.nodes for block in blocks]

    def __matmul__(self, x: Tensor) -> Tensor:
        if x.dim() != 2 or len(x) != sum(self.sizes):
            raise ValueError(f"x must have shape ({sum(self.sizes)}, channels), not {tuple(x.shape)}")
        return _SymmetricProduct.apply(x, self)


class _SymmetricProduct(torch.autograd.Function):
    """The operator is symmetric, so the backward pass is the same product and needs nothing saved."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, operator: BlockOperator) -> Tensor:
        ctx.operator = operator
        x = x.contiguous()
        out = torch.empty_like(x)
        sizes = operator.sizes
        for block, rows, result in zip(operator.blocks, x.split(sizes), out.split(sizes), strict=True):
            block.multiply(rows, result)
        return out

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, None]:  # type: ignore[override]
        return ctx.operator @ gradient, None
