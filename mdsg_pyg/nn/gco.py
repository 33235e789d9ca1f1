"""The paper's bipartite graph convolution operation."""

import warnings
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional
from torch_geometric.nn import Linear
from torch_geometric.typing import Adj, OptPairTensor, OptTensor, PairTensor
from torch_geometric.utils import is_sparse, spmm

from mdsg_pyg.nn import released
from mdsg_pyg.nn.block_operator import BlockOperator


class BipartiteGCO(released.Layer):
    r"""The graph convolution of Lin and Ding's MDSG-GC,

    .. math::
        \mathbf{X}' = (\mathbf{I} - \epsilon \mathbf{L}) \mathbf{X} \mathbf{W} + \mathbf{b},

    where :math:`\mathbf{L} = \mathbf{D} - \mathbf{A}` is the Laplacian of a graph, whose edges may have weights.

    Args:
        in_channels: size of each input row, or -1 to take it from the first input. Both node sets share
            :math:`\mathbf{W}`, so a pair of sizes must be equal.
        out_channels: size of each output row. None leaves out :math:`\mathbf{W}` and :math:`\mathbf{b}`, so that
            rows which are positions stay positions.
        epsilon: the step. By default 1 / N, with N the nodes of each graph.
        bias: whether to learn :math:`\mathbf{b}`.
        targets_only: whether a pair gives only the second set's rows, as PyG's own layers do, and as `HeteroConv` and
            `to_hetero` expect. A pair of `in_channels` turns it on too.

    Shapes:
        - `x` (N, in) gives (N, out). `edge_index` is (2, E) with both directions of every edge, or a
          sparse adjacency matrix, or a `BlockOperator`: the fast path, which carries its own ε.
        - A pair `x` of (R, in) and (D, in) gives a pair. `edge_index` is (2, E) and holds each edge once,
          from the first set to the second. Under `torch.jit.script`, a pair needs `targets_only`.
        - `batch` gives each node's graph (a pair, if `x` is), and is needed only for the default ε.
        - `edge_weight` (E,) holds the entries of :math:`\mathbf{A}`, and goes with edges of shape (2, E). It may also
          come third, as in PyG's own layers.
    """

    def __init__(
        self,
        in_channels: int | tuple[int, int],
        out_channels: int | None,
        epsilon: float | None = None,
        bias: bool = True,
        targets_only: bool = False,
    ) -> None:
        super().__init__(aggr="add")
        sizes = {in_channels} if isinstance(in_channels, int) else set(in_channels)
        if len(sizes) > 1:
            raise ValueError(f"both node sets share one weight, so their sizes must be equal, not {in_channels}")
        self.in_channels, self.out_channels, self.epsilon = sizes.pop(), out_channels, epsilon
        self.targets_only = targets_only or not isinstance(in_channels, int)
        linear = torch.nn.Linear if self.in_channels > 0 else Linear
        self.lin: Any = torch.nn.Identity() if out_channels is None else linear(self.in_channels, out_channels, bias)

    def reset_parameters(self) -> None:
        super().reset_parameters()
        if self.out_channels is not None:
            self.lin.reset_parameters()

    def forward(
        self,
        x: Tensor | PairTensor,
        edge_index: Adj,
        batch: Tensor | PairTensor | None = None,
        edge_weight: OptTensor = None,
    ) -> Tensor:
        source_batch: OptTensor = None
        target_batch: OptTensor = None
        if isinstance(batch, tuple):
            source_batch, target_batch = batch
        elif isinstance(batch, Tensor):
            edge_weight, target_batch = (batch, target_batch) if batch.is_floating_point() else (edge_weight, batch)

        # TorchScript skips this block. It can express neither the fast path nor a pair as the result.
        if not torch.jit.is_scripting():
            return self._unscripted(x, edge_index, source_batch, target_batch, edge_weight)
        if target_batch is None and self.epsilon is None:
            warnings.warn("a scripted BipartiteGCO takes all rows for one graph unless it is given batch", stacklevel=2)
        if isinstance(x, Tensor):
            return self._convolve(x, x, edge_index, self._step(x, 0, None, target_batch), edge_weight)
        if not self.targets_only:
            raise ValueError("a scripted layer gives one tensor, so a pair of node sets needs targets_only=True")
        step = self._step(x[1], x[0].size(0), source_batch, target_batch)
        return self._convolve(x[0], x[1], edge_index, step, edge_weight)

    def message(self, x_j: Tensor, edge_weight: OptTensor) -> Tensor:
        return x_j if edge_weight is None else edge_weight.view(-1, 1) * x_j

    def message_and_aggregate(self, adj_t: Adj, x: OptPairTensor) -> Tensor:
        return spmm(adj_t, x[0], reduce="sum")

    def _unscripted(self, x: Any, edge_index: Any, first: OptTensor, second: OptTensor, weight: OptTensor) -> Any:
        is_list = isinstance(edge_index, Tensor) and not is_sparse(edge_index)
        if not is_list and (weight is not None or not isinstance(x, Tensor)):
            raise ValueError("a pair of node sets, or edge_weight, needs the edges as a plain (2, E) tensor")
        if isinstance(edge_index, BlockOperator):
            return self._by_blocks(x, edge_index)
        if second is None and self.epsilon is None:
            first, second = released.remembered_batch(x, edge_index)
        if isinstance(x, Tensor):
            return self._convolve(x, x, edge_index, self._step(x, 0, None, second), weight)
        if first is None and second is not None:
            raise ValueError("a pair of node sets needs a pair of batch vectors")
        out = self._convolve(x[0], x[1], edge_index, self._step(x[1], x[0].size(0), first, second), weight)
        if self.targets_only:
            return out
        back = self._convolve(x[1], x[0], edge_index.flip(0), self._step(x[0], x[1].size(0), second, first), weight)
        return back, out

    def _by_blocks(self, x: Tensor, operator: BlockOperator) -> Tensor:
        # The product is associative, so mix neighbours on whichever side of W is narrower.
        if self.out_channels is None or self.in_channels <= self.out_channels:
            return self.lin(operator @ x)
        out = operator @ functional.linear(x, self.lin.weight)
        return out if self.lin.bias is None else out + self.lin.bias

    def _step(self, x: Tensor, others: int, other_batch: OptTensor, batch: OptTensor) -> Tensor:
        """ε for the rows of `x`, whose graphs also hold the `others` of the other node set."""
        epsilon = self.epsilon
        if epsilon is not None:
            return x.new_full((), float(epsilon))
        if batch is None:
            return x.new_full((), 1 / max(x.size(0) + others, 1))
        everyone = batch if other_batch is None else torch.cat([other_batch, batch])
        return everyone.bincount()[batch].unsqueeze(1).to(x).reciprocal()

    def _convolve(self, sources: Tensor, targets: Tensor, edge_index: Adj, step: Tensor, weight: OptTensor) -> Tensor:
        # A column of ones gathers the degrees in the same pass, so that an explainer's mask weighs both alike.
        x: OptPairTensor = (functional.pad(sources, (0, 1), value=1.0), None)
        # propagate_type: (x: OptPairTensor, edge_weight: OptTensor)
        sums = self.propagate(edge_index, x=x, edge_weight=weight, size=(sources.size(0), targets.size(0)))
        return self.lin(targets - step * (sums[:, -1:] * targets - sums[:, :-1]))
