"""CR-MGC (Mou et al. 2022): the GCN, on a virtual graph that is always connected."""

import torch

from mdsg_pyg.data import DamageData
from mdsg_pyg.nn.block_operator import Block
from mdsg_pyg.nn.models.gcn import GCN
from mdsg_pyg.swarm.topology import connecting_range


class CRMGC(GCN):
    def graph(self, data: DamageData) -> Block:
        points = data.survivor_pos
        least, diameter = connecting_range(points.cpu().double().numpy()), torch.cdist(points, points).max()
        # The margin keeps single precision from losing the one link that is exactly `least` long.
        radius = (least + 0.25 * (diameter - least)) * (1 + 1e-5)
        return Block.by_degree(self.adjacency(points, radius)[None], 0.99)
