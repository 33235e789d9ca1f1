"""The paper's bipartite graph convolution operation."""

import re
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional
from torch_geometric.nn import Linear, MessagePassing
from torch_geometric.typing import Adj, OptPairTensor, OptTensor, PairTensor
from torch_geometric.utils import is_sparse, spmm

from mdsg_pyg.nn.block_operator import BlockOperator


class BipartiteGCO(MessagePassing):
    r"""The graph convolution of Lin and Ding's MDSG-GC,

    .. math::
        \mathbf{X}' = (\mathbf{I} - \epsilon \mathbf{L}) \mathbf{X} \mathbf{W} + \mathbf{b},

    where :math:`\mathbf{L} = \mathbf{D} - \mathbf{A}` is the Laplacian of an undirected graph.

    Args:
        in_channels: size of each input row, or -1 to take it from the first input. Both node sets share
            :math:`\mathbf{W}`, so a pair of sizes must be equal.
        out_channels: size of each output row.
        epsilon: the step. By default 1 / N, with N the nodes of each graph.
        bias: whether to learn :math:`\mathbf{b}`.
        targets_only: whether a pair gives only the second set's rows, as PyG's own layers do. This is turned on by a
            pair of `in_channels`, and inside `HeteroConv` and `to_hetero`.

    Shapes:
        - `x` (N, in) gives (N, out). `edge_index` is (2, E) with both directions of every edge, or a
          sparse adjacency matrix, or a `BlockOperator`: the fast path, which carries its own ε.
        - A pair `x` of (R, in) and (D, in) gives a pair. `edge_index` is (2, E) and holds each edge once,
          from the first set to the second. Under `torch.jit.script`, a pair needs `targets_only`.
        - `batch` gives each node's graph (a pair, if `x` is), and is needed only for the default ε. The edges that a
          batch of `DamageData` gives bring it with them.
    """

    def __init__(
        self,
        in_channels: int | tuple[int, int],
        out_channels: int,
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
        self.lin = (torch.nn.Linear if self.in_channels > 0 else Linear)(self.in_channels, out_channels, bias=bias)

    def reset_parameters(self) -> None:
        super().reset_parameters()
        self.lin.reset_parameters()

    def forward(self, x: Tensor | PairTensor, edge_index: Adj, batch: Tensor | PairTensor | None = None) -> Tensor:
        # TorchScript skips this block. It can express neither the fast path nor a pair as the result.
        if not torch.jit.is_scripting():
            batch = getattr(edge_index, "node_batch", None) if batch is None else batch
            out = self._unscripted(x, edge_index, batch)
            if out is not None:
                return out
        if isinstance(x, Tensor):
            owners: OptTensor = None
            if isinstance(batch, Tensor):
                owners = batch
            return self.lin(self._smooth(x, x, edge_index, self._step(x.size(0), owners, owners)))
        if not self.targets_only:
            raise ValueError("a scripted layer gives one tensor, so a pair of node sets needs targets_only=True")
        if isinstance(batch, tuple):
            return self._into(x[0], x[1], edge_index, batch[0], batch[1])
        return self._into(x[0], x[1], edge_index, None, None)

    def message_and_aggregate(self, adj_t: Adj, x: OptPairTensor) -> Tensor:
        return spmm(adj_t, x[0], reduce="sum")

    def _unscripted(self, x: Any, edge_index: Any, batch: Any) -> Any:
        if isinstance(x, Tensor):
            if not isinstance(edge_index, BlockOperator):
                return None
            # The product is associative, so mix neighbours on whichever side of W is narrower.
            if self.in_channels <= self.out_channels:
                return self.lin(edge_index @ x)
            out = edge_index @ functional.linear(x, self.lin.weight)
            return out if self.lin.bias is None else out + self.lin.bias
        if not isinstance(edge_index, Tensor) or is_sparse(edge_index):
            raise ValueError("a pair of node sets needs its edges as a plain (2, E) tensor")
        if isinstance(batch, Tensor):
            raise ValueError("a pair of node sets needs a pair of batch vectors")
        first, second = batch or (None, None)
        targets = self._into(x[0], x[1], edge_index, first, second)
        return targets if self.targets_only else (self._into(x[1], x[0], edge_index.flip(0), second, first), targets)

    def _into(self, sources: Tensor, targets: Tensor, edge_index: Adj, theirs: OptTensor, own: OptTensor) -> Tensor:
        everyone: OptTensor = None
        if theirs is not None and own is not None:
            everyone = torch.cat([theirs, own])
        return self.lin(
            self._smooth(sources, targets, edge_index, self._step(len(sources) + len(targets), everyone, own))
        )

    def _step(self, nodes: int, everyone: OptTensor, own: OptTensor) -> Tensor:
        """ε, for all rows or for each of those that `own` assigns to graphs."""
        epsilon = self.epsilon
        if epsilon is not None:
            return torch.tensor(float(epsilon), dtype=torch.float64)
        if everyone is None or own is None:
            return torch.tensor(1 / max(nodes, 1), dtype=torch.float64)
        return everyone.bincount()[own].unsqueeze(1).to(self.lin.weight.dtype).reciprocal()

    def _smooth(self, sources: Tensor, targets: Tensor, edge_index: Adj, step: Tensor) -> Tensor:
        # A column of ones gathers the degrees in the same pass, so that an explainer's mask weighs both alike.
        x: OptPairTensor = (functional.pad(sources, (0, 1), value=1.0), None)
        # propagate_type: (x: OptPairTensor)
        sums = self.propagate(edge_index, x=x, size=(sources.size(0), targets.size(0)))
        return targets - step * (sums[:, -1:] * targets - sums[:, :-1])


def _note_edge_type(parent: torch.nn.Module, name: str, module: torch.nn.Module | None) -> None:
    """`HeteroConv` and `to_hetero` call a layer just as our own pair call does, but expect one tensor.

    All that tells them apart is that they file the layer under an edge type, such as "uav__near__uav".
    """
    if isinstance(module, BipartiteGCO) and isinstance(parent, torch.nn.ModuleDict) and re.search(".__.+__.", name):
        module.targets_only = True


torch.nn.modules.module.register_module_module_registration_hook(_note_edge_type)
