"""The ground to cover, from any map that can give a fence."""

from mdsg_pyg.io.read.fence import read_ground as read_ground
