"""The restorers that run `mdsg-net`'s class with the ground as its aim."""

from dataclasses import replace

from mdsg_pyg.errors import InputError
from mdsg_pyg.planners.networks.learned import NetworkPlanner
from mdsg_pyg.planners.protocol import About
from mdsg_pyg.swarm.leg import Leg
from mdsg_pyg.swarm.scenario import Floats


class SpreadNet(NetworkPlanner):
    """`spread-net`: every move comes from pretrained weights, and nothing repairs a leg."""

    name = "spread-net"
    architectures = ("MDSGNet",)
    default_config = "spread_net.yaml"
    about = About(
        source="this project",
        knows="every UAV and the ground",
        connects="never splits, since a leg that would split is not flown",
        differs="new: mdsg-net's class, with the ground as an aim",
        max_uavs=20_000,
    )

    def targets(self, leg: Leg, seed: int) -> Floats:
        return self.model.targets(leg, seed)

    def _warm_up(self) -> None:
        if not self.model.leg:
            raise InputError(f"{self.name} needs a network that was trained on legs, as configs/spread_net.yaml does")
        self.leg_seconds = self.model.leg


class SpreadSprings(SpreadNet):
    """`spread-springs`: `spread-net` before training, when it is no more than a few tuned constants."""

    name = "spread-springs"
    about = replace(SpreadNet.about, differs="new: spread-net's control, with no weights")

    def __init__(self) -> None:
        super().__init__(pretrained=False)
