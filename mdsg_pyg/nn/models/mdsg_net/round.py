"""The learned steps of `mdsg-net`: messages, then the paper's convolution with learned weights."""

import inspect
from typing import Any

import torch
from torch import Tensor
from torch.nn import Linear
from torch_geometric.nn import MessagePassing

from mdsg_pyg.errors import InputError, whole
from mdsg_pyg.nn.models.mdsg_net.features import DEGREE, Edge, Node
from mdsg_pyg.nn.models.mdsg_net.step import Springs, Step, Way
from mdsg_pyg.nn.rebuildable import defined_class

WIDTH = 32


class Round(Step):
    r"""The shipped step. It moves targets :math:`\mathbf{X}` to :math:`(\mathbf{I} - \mathbf{L}_w) \mathbf{X}`, with

    .. math::
        \mathbf{m}_{ji} = \mathrm{ReLU}(\mathbf{A}\mathbf{h}_i + \mathbf{B}\mathbf{h}_j + \mathbf{C}\mathbf{e}_{ji}),
        \qquad w_{ji} = (\mathbf{a}^\top \mathbf{m}_{ji} \, s_{ji} + \mathbf{b}^\top \mathbf{m}_{ji} \, g) / d_{ji}.

    Here d is an edge's length, s its excess over the range, and g the copy's scale. The messages update the states h
    through a gate, and the states give a gain on each of the `ways`.

    Args:
        width: of each survivor's state.
        untrained: the constants that it acts on until it is trained. By default it then moves nobody.
    """

    def __init__(self, width: int = WIDTH, untrained: Springs | None = None) -> None:
        super().__init__()
        self.width = whole("width", width, 1, 4096)
        messages = max(3 * width // 4, 1)
        self.lin_own = Linear(width, messages)
        self.lin_other = Linear(width, messages, bias=False)
        self.lin_edge = Linear(len(Edge), messages, bias=False)
        self.cell = Linear(messages + len(Node) + width, 2 * width)
        self.lin_weight = zeroed(Linear(messages, 2))
        self.lin_gains = zeroed(Linear(width, len(Way)))
        if untrained is not None:
            self._imitate(untrained)

    @torch.no_grad()
    def _imitate(self, springs: Springs) -> None:
        """The first message says only whether its edge is in the tree."""
        for parameter in (*self.lin_own.parameters(), self.lin_other.weight, self.lin_edge.weight):
            parameter[0] = 0
        self.lin_edge.weight[0, Edge.IN_TREE] = 1
        self.lin_weight.weight[0, 0] = springs.spring
        self.lin_gains.bias.copy_(torch.tensor(springs.gains))

    def forward(
        self,
        x: Tensor,
        pos: Tensor,
        edge_index: Tensor,
        edge_attr: Tensor,
        batch: Tensor,
        node_attr: Tensor,
        ways: Tensor,
        scale: Tensor,
    ) -> tuple[Tensor, Tensor]:
        messages = self.lin_other(x).index_select(0, edge_index[0]).addmm_(edge_attr, self.lin_edge.weight.T)
        messages = messages.unflatten(0, (-1, DEGREE)).add_(self.lin_own(x)[:, None]).relu_()
        heard = self.hear(x, edge_index, edge_attr, messages)
        gate, news = self.cell(torch.cat([heard, node_attr, x], dim=1)).tanh_().chunk(2, dim=1)
        x = x.lerp(news, 0.5 + 0.5 * gate)
        # Transposed, since products with a long last axis are several times faster.
        weights = self.lin_weight.bias[:, None].addmm(self.lin_weight.weight, messages.flatten(0, 1).T)
        spring, steady = weights.view(2, -1, DEGREE)
        drift = (self.lin_gains(x)[:, None] @ ways)[:, 0]
        return x, self.convolve(pos, edge_index, scale, spring, steady) + drift

    def hear(self, x: Tensor, edge_index: Tensor, edge_attr: Tensor, messages: Tensor) -> Tensor:
        """What each survivor learns from its neighbours."""
        return messages.sum(dim=1) / (DEGREE / 2)


class LayerStep(Round):
    """The shipped step, but the survivors hear each other through a layer of PyG's, or of your own.

    Args:
        layer: the name of its class, such as "GATv2Conv". It is built as `layer(width, width, **options)`, and is given
            the edges' features if it has an `edge_dim`.
        options: its further arguments.
        width: of each survivor's state.
    """

    def __init__(self, layer: str, options: dict[str, Any] | None = None, width: int = WIDTH) -> None:
        super().__init__(width)
        layer_class = defined_class(layer, MessagePassing)
        self._takes_features = "edge_dim" in inspect.signature(layer_class).parameters
        sizes = {"edge_dim": len(Edge)} if self._takes_features else {}
        try:
            self.layer = layer_class(width, width, **sizes | (options or {}))
            # Only a trial tells the size of its output, which several heads multiply.
            both_ways = torch.tensor([[0, 1], [1, 0]])
            trial = self._through_layer(torch.zeros(2, width), both_ways, torch.zeros(2, len(Edge)))
        except (TypeError, ValueError, RuntimeError) as error:
            raise InputError(f"{layer} cannot be used as layer({width}, {width}, **{options or {}}): {error}") from None
        self.lin_heard = Linear(trial.size(1), self.lin_own.out_features)

    def hear(self, x: Tensor, edge_index: Tensor, edge_attr: Tensor, messages: Tensor) -> Tensor:
        return self.lin_heard(self._through_layer(x, edge_index, edge_attr)).relu()

    def _through_layer(self, x: Tensor, edge_index: Tensor, edge_attr: Tensor) -> Tensor:
        return self.layer(x, edge_index, edge_attr=edge_attr) if self._takes_features else self.layer(x, edge_index)


def zeroed(linear: Linear) -> Linear:
    for parameter in linear.parameters():
        torch.nn.init.zeros_(parameter)
    return linear
