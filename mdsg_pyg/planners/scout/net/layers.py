"""Layers that see only lengths and dot products, and steer only along directions that they are shown."""

import torch
from torch import Tensor
from torch.nn import Linear
from torch_geometric.nn import MessagePassing
from torch_geometric.typing import PairTensor


class SlotAttention(torch.nn.Module):
    """Each head weighs a UAV's nearest open slots, and gives their mean direction.

    Shapes:
        `state` (n, width), `features` (n, K, channels) and unit or zero `directions` (n, K, 3) give a summary
        (n, width) and the heads' directions (n, heads, 3).
    """

    def __init__(self, width: int, channels: int, heads: int) -> None:
        super().__init__()
        self.lin_state, self.lin_slot = Linear(width, width, bias=False), Linear(channels, width)
        self.lin_hidden = Linear(width, width)
        self.lin_heads = Linear(width, heads, bias=False)

    def forward(self, state: Tensor, features: Tensor, directions: Tensor) -> tuple[Tensor, Tensor]:
        hidden = self.lin_hidden((self.lin_slot(features) + self.lin_state(state)[:, None]).relu_()).relu_()
        present = directions.ne(0).any(dim=2, keepdim=True)
        weights = ((4 * self.lin_heads(hidden)).masked_fill(~present, -1e4).softmax(dim=1) * present).mT
        return (weights @ hidden).mean(dim=1), weights @ directions


class BeaconConv(MessagePassing):
    r"""Each kept link brings the neighbour's state, and a tug along the link and along the neighbour's move,

    .. math::
        \mathbf{m}_{ji} = \mathrm{ReLU}(\mathbf{A}\mathbf{h}_i + \mathbf{B}\mathbf{s}_j + \mathbf{C}\mathbf{e}_{ji}),
        \qquad \mathbf{t}_i = \sum_j \mathbf{V}_{ji}^\top \mathbf{W} \mathbf{m}_{ji}.

    Shapes:
        `heard` (S, width) are states from beacons, and `edge_index` (2, E) leads from them to the rows of `state`
        (n, width). With `features` (E, channels) and `vectors` (E, 2, 3), they give the summed messages (n, width) and
        the tugs (n, 3).
    """

    def __init__(self, width: int, channels: int) -> None:
        super().__init__(aggr="add")
        self.lin_own, self.lin_heard = Linear(width, width, bias=False), Linear(width, width, bias=False)
        self.lin_edge = Linear(channels, width)
        self.lin_tug = Linear(width, 2, bias=False)
        torch.nn.init.zeros_(self.lin_tug.weight)

    def forward(
        self, heard: Tensor, state: Tensor, edge_index: Tensor, features: Tensor, vectors: Tensor
    ) -> tuple[Tensor, Tensor]:
        # propagate_type: (x: PairTensor, features: Tensor, vectors: Tensor)
        x: PairTensor = self.lin_heard(heard), self.lin_own(state)
        out = self.propagate(edge_index, x=x, features=features, vectors=vectors, size=(len(heard), len(state)))
        return out[:, :-3], out[:, -3:]

    def message(self, x_i: Tensor, x_j: Tensor, features: Tensor, vectors: Tensor) -> Tensor:
        messages = (self.lin_edge(features) + x_i + x_j).relu_()
        return torch.cat([messages, (self.lin_tug(messages)[..., None] * vectors).sum(dim=1)], dim=1)
