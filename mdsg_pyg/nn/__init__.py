"""Layers, networks and losses. Needs torch and PyG, but not Lightning."""

from mdsg_pyg.nn.block_operator import Block, BlockOperator
from mdsg_pyg.nn.branches import View
from mdsg_pyg.nn.gco import BipartiteGCO
from mdsg_pyg.nn.gco_network import GCONetwork
from mdsg_pyg.nn.gradnorm import GradNorm
from mdsg_pyg.nn.loss import JointLoss
from mdsg_pyg.nn.models.mdsg_gc import MDSGGC
from mdsg_pyg.nn.models.mdsg_net import Aim, DarkGround, LayerStep, MDSGNet, Round, Springs, Step
from mdsg_pyg.nn.network import Network
from mdsg_pyg.nn.refine import Refinement

__all__ = [
    "MDSGGC",
    "Aim",
    "BipartiteGCO",
    "Block",
    "BlockOperator",
    "DarkGround",
    "GCONetwork",
    "GradNorm",
    "JointLoss",
    "LayerStep",
    "MDSGNet",
    "Network",
    "Refinement",
    "Round",
    "Springs",
    "Step",
    "View",
]
