"""The paper's bipartite graph convolution operation."""

import inspect
import re
import warnings
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional
from torch_geometric.nn import Linear, MessagePassing
from torch_geometric.typing import Adj, OptPairTensor, OptTensor, PairTensor
from torch_geometric.utils import is_sparse, spmm

from mdsg_pyg.data.batch_edges import BatchEdges
from mdsg_pyg.nn.block_operator import BlockOperator


class BipartiteGCO(MessagePassing):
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
        targets_only: whether a pair gives only the second set's rows, as PyG's own layers do. This is turned on by a
            pair of `in_channels`, and inside `HeteroConv` and `to_hetero`.

    Shapes:
        - `x` (N, in) gives (N, out). `edge_index` is (2, E) with both directions of every edge, or a
          sparse adjacency matrix, or a `BlockOperator`: the fast path, which carries its own ε.
        - A pair `x` of (R, in) and (D, in) gives a pair. `edge_index` is (2, E) and holds each edge once,
          from the first set to the second. Under `torch.jit.script`, a pair needs `targets_only`.
        - `batch` gives each node's graph (a pair, if `x` is), and is needed only for the default ε. Outside
          TorchScript, it may be left out if the edges were made from those of a batch of `DamageData`.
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
        owners = batch
        if isinstance(batch, Tensor):  # noqa: SIM102 (TorchScript narrows the type only in a test of its own)
            if batch.is_floating_point():
                edge_weight, owners = batch, None
        # TorchScript skips this block. It can express neither the fast path nor a pair as the result.
        if not torch.jit.is_scripting():
            return self._unscripted(x, edge_index, owners, edge_weight)
        if owners is None and self.epsilon is None:
            warnings.warn("a scripted BipartiteGCO takes all rows for one graph unless it is given batch", stacklevel=2)
        if isinstance(x, Tensor):
            if isinstance(owners, Tensor):
                return self._within(x, edge_index, owners, edge_weight)
            return self._within(x, edge_index, None, edge_weight)
        if not self.targets_only:
            raise ValueError("a scripted layer gives one tensor, so a pair of node sets needs targets_only=True")
        if isinstance(owners, tuple):
            return self._into(x[0], x[1], edge_index, owners[0], owners[1], edge_weight)
        return self._into(x[0], x[1], edge_index, None, None, edge_weight)

    def message(self, x_j: Tensor, edge_weight: OptTensor) -> Tensor:
        return x_j if edge_weight is None else edge_weight.view(-1, 1) * x_j

    def message_and_aggregate(self, adj_t: Adj, x: OptPairTensor) -> Tensor:
        return spmm(adj_t, x[0], reduce="sum")

    def _unscripted(self, x: Any, edge_index: Any, batch: Any, edge_weight: OptTensor) -> Any:
        is_list = isinstance(edge_index, Tensor) and not is_sparse(edge_index)
        if not is_list and (edge_weight is not None or not isinstance(x, Tensor)):
            raise ValueError("a pair of node sets, or edge_weight, needs the edges as a plain (2, E) tensor")
        if isinstance(edge_index, BlockOperator):
            return self._by_blocks(x, edge_index)
        if isinstance(edge_index, BatchEdges):
            if batch is None and self.epsilon is None:
                batch = _remembered_batch(x, edge_index)
            edge_index = edge_index.as_subclass(Tensor)
        if isinstance(x, Tensor):
            return self._within(x, edge_index, batch, edge_weight)
        if isinstance(batch, Tensor):
            raise ValueError("a pair of node sets needs a pair of batch vectors")
        first, second = batch or (None, None)
        targets = self._into(x[0], x[1], edge_index, first, second, edge_weight)
        if self.targets_only or _is_called_for_an_edge_type(self):
            return targets
        return self._into(x[1], x[0], edge_index.flip(0), second, first, edge_weight), targets

    def _by_blocks(self, x: Tensor, operator: BlockOperator) -> Tensor:
        # The product is associative, so mix neighbours on whichever side of W is narrower.
        if self.out_channels is None or self.in_channels <= self.out_channels:
            return self.lin(operator @ x)
        out = operator @ functional.linear(x, self.lin.weight)
        return out if self.lin.bias is None else out + self.lin.bias

    def _within(self, x: Tensor, edge_index: Adj, batch: OptTensor, edge_weight: OptTensor) -> Tensor:
        return self._convolve(x, x, edge_index, self._step(x, x.size(0), batch, batch), edge_weight)

    def _into(
        self, sources: Tensor, targets: Tensor, edge_index: Adj, theirs: OptTensor, own: OptTensor, weight: OptTensor
    ) -> Tensor:
        everyone: OptTensor = None
        if theirs is not None and own is not None:
            everyone = torch.cat([theirs, own])
        step = self._step(targets, len(sources) + len(targets), everyone, own)
        return self._convolve(sources, targets, edge_index, step, weight)

    def _step(self, like: Tensor, nodes: int, everyone: OptTensor, own: OptTensor) -> Tensor:
        """ε, for all rows or for each of those that `own` assigns to graphs."""
        epsilon = self.epsilon
        if epsilon is not None:
            return torch.tensor(float(epsilon), dtype=torch.float64)
        if everyone is None or own is None:
            return torch.tensor(1 / max(nodes, 1), dtype=torch.float64)
        return everyone.bincount()[own].unsqueeze(1).to(like).reciprocal()

    def _convolve(self, sources: Tensor, targets: Tensor, edge_index: Adj, step: Tensor, weight: OptTensor) -> Tensor:
        # A column of ones gathers the degrees in the same pass, so that an explainer's mask weighs both alike.
        x: OptPairTensor = (functional.pad(sources, (0, 1), value=1.0), None)
        # propagate_type: (x: OptPairTensor, edge_weight: OptTensor)
        sums = self.propagate(edge_index, x=x, edge_weight=weight, size=(sources.size(0), targets.size(0)))
        return self.lin(targets - step * (sums[:, -1:] * targets - sums[:, :-1]))


def _remembered_batch(x: Any, edges: BatchEdges) -> Any:
    """The batch that the edges were taken from, if it is still that of `x`."""
    batch = edges.node_batch
    if isinstance(x, Tensor) and isinstance(batch, Tensor) and len(x) == len(batch):
        return batch
    if not isinstance(x, Tensor) and isinstance(batch, tuple):
        for pair in (batch, batch[::-1]):
            if list(map(len, pair)) == list(map(len, x)):
                return pair
    raise ValueError("these rows are not those of the batch that the edges came from; pass batch, or set epsilon")


def _is_called_for_an_edge_type(layer: BipartiteGCO) -> bool:
    """`HeteroConv` and `to_hetero` call a layer just as our own pair call does, but expect one tensor.

    All that tells them apart is that the calling module files the layer under an edge type, such as "uav__near__uav".
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        caller = frame.f_locals.get("self") if frame.f_code.co_name == "forward" else None
        if isinstance(caller, torch.nn.Module) and caller is not layer:
            names = (name for name, module in caller.named_modules() if module is layer)
            return any(re.search(".__.+__.", name.rpartition(".")[2]) for name in names)
    return False
