"""From the bipartite `DamageData` to the one set of nodes that PyG's own layers and transforms expect."""

import torch
from torch_geometric.data import Batch, Data
from torch_geometric.transforms import BaseTransform

from mdsg_pyg.data.damage import DamageData
from mdsg_pyg.errors import InputError, whole


class ToPlainData(BaseTransform):
    """Gives a plain `Data` of the k-hop MDSG, with a row for each UAV: the survivors, and then the destroyed.

    The graph has:
        pos: metres from the centre.
        x: the same in units of the range, and then 1 for a survivor or 0.
        edge_index: both directions of each edge, between those rows.
        survivor_mask: which rows are survivors.
    """

    def __init__(self, k: int = 3) -> None:
        self.k = whole("k", k, 1)

    def forward(self, data: DamageData) -> Data:
        if isinstance(data, Batch) or not isinstance(data, DamageData):
            raise InputError(f"ToPlainData takes one DamageData, not {type(data).__name__}; give it to the dataset")
        pos, alive = data.united_pos, data.survivor_mask
        x = torch.cat([pos / data.comm_range, alive[:, None].to(pos)], dim=1)
        return Data(x=x, edge_index=data.united_edge_index(self.k), pos=pos, survivor_mask=alive)

    def __repr__(self) -> str:
        return f"ToPlainData(k={self.k})"
