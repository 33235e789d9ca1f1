"""Message passing that sees only lengths and dot products, and pulls only along edges."""

import torch
from torch import Tensor
from torch_geometric.nn import MessagePassing


class TugConv(MessagePassing):
    r"""Each edge sends its target a message and a tug along the edge,

    .. math::
        \mathbf{m}_{ji} = \mathrm{ReLU}(\mathbf{A}\mathbf{h}_i + \mathbf{B}\mathbf{h}_j + \mathbf{C}\mathbf{e}_{ji}),
        \qquad \mathbf{t}_i = \sum_j \tanh(\mathbf{w}^\top \mathbf{m}_{ji}) \, \mathbf{u}_{ij}.

    If the states and edge features are invariant to rotation, the tugs rotate with the directions.

    Args:
        width: size of the node states and messages.
        edge_channels: size of the edge features.

    Shapes:
        `state` (N, width), `edge_index` (2, E), `features` (E, edge_channels) and `directions` (E, 3) give the
        summed messages (N, width) and the tugs (N, 3).
    """

    def __init__(self, width: int, edge_channels: int) -> None:
        super().__init__(aggr="add")
        self.lin_target = torch.nn.Linear(width, width, bias=False)
        self.lin_source = torch.nn.Linear(width, width, bias=False)
        self.lin_edge = torch.nn.Linear(edge_channels, width)
        self.lin_tug = torch.nn.Linear(width, 1)
        self.reset_parameters()

    def reset_parameters(self) -> None:
        super().reset_parameters()
        for linear in (self.lin_target, self.lin_source, self.lin_edge):
            linear.reset_parameters()
        torch.nn.init.zeros_(self.lin_tug.weight)
        torch.nn.init.zeros_(self.lin_tug.bias)

    def forward(self, state: Tensor, edge_index: Tensor, features: Tensor, directions: Tensor) -> tuple[Tensor, Tensor]:
        own, other = self.lin_target(state), self.lin_source(state)
        # propagate_type: (own: Tensor, other: Tensor, features: Tensor, directions: Tensor)
        out = self.propagate(edge_index, own=own, other=other, features=features, directions=directions)
        return out[:, :-3], out[:, -3:]

    def message(self, own_i: Tensor, other_j: Tensor, features: Tensor, directions: Tensor) -> Tensor:
        messages = self.lin_edge(features).add_(own_i).add_(other_j).relu_()
        return torch.cat([messages, self.lin_tug(messages).tanh() * directions], dim=1)
