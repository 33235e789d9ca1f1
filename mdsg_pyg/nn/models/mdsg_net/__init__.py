"""`mdsg-net`: the model, its graphs, the copies of a swarm that it moves, and what it is shown of them."""

from mdsg_pyg.nn.models.mdsg_net.model import MDSGNet

__all__ = ["MDSGNet"]
