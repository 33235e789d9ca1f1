"""A batch of scenarios, each laid out once for every graph that the network tries on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from mdsg_pyg.nn.block_operator import Block, BlockOperator


@dataclass(frozen=True)
class View:
    """How a network sees one scenario. Survivors come first among the nodes.

    A survivor's target is `anchor + scale * output`. Lengths are in units of the range, from the centre.

    Attributes:
        features: (nodes, dim) input of the first layer.
        block: one graph for each branch.
        start: (survivors, dim) where they are.
        anchor: (survivors, dim), or one point for all.
        scale: a number, or one for each axis.
    """

    features: Tensor
    block: Block
    start: Tensor
    anchor: Tensor
    scale: Tensor | float = 1.0


class Branches:
    """Views stacked for one pass. A branch is one scenario under one graph, and proposes targets of its own.

    Attributes:
        x: (nodes of all branches, dim).
        operator: acts on `x`.
        rows: which rows of `x` are survivors. `start`, `anchor` and `scale` have one entry for each.
        ptr: where each branch's survivors begin among `rows`.
        per_scenario: how many branches each scenario has.
    """

    def __init__(self, views: Sequence[View]) -> None:
        parts = []
        self.sizes: list[int] = []
        offset = 0
        for view in views:
            graphs, nodes, start = view.block.graphs, view.block.nodes, view.start
            rows = torch.arange(graphs * nodes, device=start.device).view(graphs, nodes)[:, : len(start)]
            tiled = (view.features, start, view.anchor.expand_as(start), torch.ones_like(start) * view.scale)
            parts.append((rows.flatten() + offset, *(tensor.repeat(graphs, 1) for tensor in tiled)))
            self.sizes += [len(start)] * graphs
            offset += graphs * nodes
        self.rows, self.x, self.start, self.anchor, self.scale = map(torch.cat, zip(*parts, strict=True))
        self.operator = BlockOperator([view.block for view in views])
        self.ptr = torch.tensor([0, *self.sizes], device=self.x.device).cumsum(0)
        self.per_scenario = [view.block.graphs for view in views]
