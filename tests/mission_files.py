"""Small swarms to write missions for, and a reader for what is written."""

import json
import math

import numpy as np
import pyproj
from pymavlink import mavwp

from mdsg_pyg import Scenario
from mdsg_pyg.io.geo import origin_at

ORIGIN = origin_at(47, 8, None, 0)
PLANE = pyproj.Proj(proj="tmerc", lat_0=47, lon_0=8, ellps="WGS84")


def items_of(path):
    """Each item after home, as its command and seven parameters."""
    if path.suffix == ".plan":
        items = json.loads(path.read_text())["mission"]["items"]
        return [(item["command"], *(math.nan if one is None else one for one in item["params"])) for item in items]
    loader = mavwp.MAVWPLoader()
    loader.load(str(path))
    return [(i.command, i.param1, i.param2, i.param3, i.param4, i.x, i.y, i.z) for i in loader.wpoints[1:]]


class Steers:
    def __init__(self, velocity_at):
        self.velocity_at = velocity_at

    def plan(self, scenario, dt, seed):
        steps = iter(range(10**6))
        return lambda positions: np.array([self.velocity_at(next(steps)), [0, 0, 0]], float)


def pair(gap=200):
    return Scenario([[0, 0, 50], [gap, 0, 50]], origin=ORIGIN)
