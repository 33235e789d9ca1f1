"""`mdsg-net`, in three parts: the `search`, a `step` for each round, and any `aim`s. `model` puts them together."""

from mdsg_pyg.nn.models.mdsg_net.aim import Aim, DarkGround
from mdsg_pyg.nn.models.mdsg_net.model import MDSGNet
from mdsg_pyg.nn.models.mdsg_net.round import LayerStep, Round
from mdsg_pyg.nn.models.mdsg_net.step import Springs, Step

__all__ = ["Aim", "DarkGround", "LayerStep", "MDSGNet", "Round", "Springs", "Step"]
