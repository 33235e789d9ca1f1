"""`scout-net`: the model, its layers, and the flights that it is trained on."""

from mdsg_pyg.nn.models.scout_net.model import ScoutNet

__all__ = ["ScoutNet"]
