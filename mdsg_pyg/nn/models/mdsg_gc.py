"""MDSG-GC (Lin and Ding): convolutions over the united MDSGs, with every k in one batch."""

import torch
from torch import Tensor

from mdsg_pyg.data import DamageData
from mdsg_pyg.nn.block_operator import Block
from mdsg_pyg.nn.branches import View
from mdsg_pyg.nn.gco_network import GCONetwork


def biadjacencies(data: DamageData) -> Tensor:
    """The united MDSGs for k = 1..K, as (K, survivors, destroyed) zeros and ones."""
    hops = data.survivor_pos.new_full((len(data.survivor_pos), len(data.destroyed_pos)), torch.inf)
    hops[data.edge_index[0], data.edge_index[1]] = data.edge_hops.to(hops.dtype)
    ks = torch.arange(1, int(data.max_k) + 1, device=hops.device)
    return (hops <= ks[:, None, None]).to(hops.dtype)


def _mdsg_block(data: DamageData) -> Block:
    return Block.bipartite(biadjacencies(data), epsilon=1 / data.num_nodes)


class MDSGGC(GCONetwork):
    """MDSG-GC with a centred and scaled input, and a displacement as its output."""

    def view(self, data: DamageData) -> View:
        return View(data.united_pos / data.comm_range, _mdsg_block(data), data.start, anchor=data.start)

    def reset_parameters(self) -> None:
        super().reset_parameters()
        *hidden, last = self.linears
        for linear in hidden:
            torch.nn.init.kaiming_normal_(linear.weight, nonlinearity="relu")
        # Spread the first layer's kinks across the swarm, which is about four ranges in radius.
        torch.nn.init.uniform_(hidden[0].bias, -3, 3)
        torch.nn.init.zeros_(last.weight)
        torch.nn.init.zeros_(last.bias)


class LiteralMDSGGC(GCONetwork):
    """MDSG-GC to the letter: absolute positions in metres go in, and come out."""

    def view(self, data: DamageData) -> View:
        centre = data.centre.to(data.survivor_pos)
        origin = -centre / data.comm_range
        return View(data.united_pos + centre, _mdsg_block(data), data.start, origin, 1 / data.comm_range)
