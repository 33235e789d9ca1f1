"""The table of planners that run a network: each one's name, architectures, config and entry in `mdsg models`."""

from dataclasses import replace
from functools import partial
from typing import Any

from mdsg_pyg.errors import whole
from mdsg_pyg.planners.networks.learned import LearnedPlanner, RefinedPlanner
from mdsg_pyg.planners.protocol import About
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm.limits import CONVEX_AIRSPACE

_about = partial(About, connects="yes, by flying on to the centre if it must", honours=CONVEX_AIRSPACE)
_sparse = partial(_about, source="this project", max_uavs=100_000)
_dense = partial(_about, max_uavs=2_000, quadratic=True)


class MDSGNetPlanner(LearnedPlanner):
    """`mdsg-net`: a search over radii, in which every move comes from pretrained weights.

    Args:
        copies: the most that it runs at any one radius.
        keep_rounds: whether a result's `details["rounds"]` hold the targets after each round.
    """

    name = "mdsg-net"
    architectures = ("MDSGNet",)
    default_config = "mdsg_net.yaml"
    about = _sparse(knows="every UAV", differs="new: the paper's parts with learned edge weights, and no refinement")

    def __init__(
        self,
        checkpoint: Any = None,
        pretrained: bool = True,
        config: PathLike | None = None,
        device: str = "cpu",
        copies: int | None = None,
        keep_rounds: bool = False,
    ) -> None:
        super().__init__(checkpoint, pretrained, config, device)
        if copies is not None:
            self.copies = self.model.copies = whole("copies", copies, 1)
        self.model.keep_rounds = keep_rounds


class SpringsPlanner(MDSGNetPlanner):
    """`springs`: the search of `mdsg-net`, with a few tuned constants in place of the network."""

    name = "springs"
    about = replace(MDSGNetPlanner.about, knows="every survivor", differs="new: mdsg-net's control, with no weights")

    def __init__(self, copies: int | None = None, keep_rounds: bool = False) -> None:
        from mdsg_pyg.nn import MDSGNet, Springs
        from mdsg_pyg.nn.seeding import seeded

        with seeded(0):
            super().__init__(MDSGNet(width=1, mdsg=False, step=Springs()), copies=copies, keep_rounds=keep_rounds)
        self.pretrained, self.copies = False, self.model.copies


class BridgeNetPlanner(LearnedPlanner):
    """`bridge-net`: one pass of a pretrained network."""

    name = "bridge-net"
    architectures = ("BridgeNet",)
    default_config = "bridge_net.yaml"
    about = _sparse(knows="every survivor", differs="new: no gradient step and no search at planning time")


class GC(RefinedPlanner):
    """MDSG-GC at the paper's size."""

    name = "mdsg-gc"
    architectures = ("MDSGGC", "LiteralMDSGGC")
    default_config = "gc.yaml"
    about = _dense(
        source="Lin and Ding",
        knows="every UAV",
        differs="a connectivity loss that has a gradient; moves as outputs; picks k only among plans that connect",
    )


class SmallGC(GC):
    name = "mdsg-gc-small"
    default_config = "gc_small.yaml"
    about = replace(GC.about, differs="as mdsg-gc, at width 128")


class FastGC(RefinedPlanner):
    name = "mdsg-gc-fast"
    architectures = ("FastMDSGGC", "MDSGGC")
    default_config = "gc_fast.yaml"
    borrowed_weights = "mdsg-gc"
    about = replace(GC.about, differs="as mdsg-gc, but only its last layer is refined, once for each k")

    def _adapted(self, network: Any) -> Any:
        from mdsg_pyg.nn.models.mdsg_gc_fast import FastMDSGGC

        return network if isinstance(network, FastMDSGGC) else FastMDSGGC.from_hidden_layers(network)


class GCNPlanner(RefinedPlanner):
    """A plain graph convolutional network, optimised on each scenario."""

    name = "gcn"
    architectures = ("GCN",)
    default_config = "gcn.yaml"
    about = _dense(
        source="Kipf and Welling 2017, as run by Lin and Ding",
        knows="every survivor",
        differs="centred and scaled input; the area is the bounding box before the damage; adds the fallback",
    )


class CRMGCPlanner(RefinedPlanner):
    """CR-MGC: convolutions on a virtual graph, from meta-learned weights."""

    name = "cr-mgc"
    architectures = ("CRMGC",)
    default_config = "cr_mgc.yaml"
    about = _dense(
        source="Mou et al. 2022",
        knows="every survivor",
        differs="one set of meta-learned weights for all survivor counts; centred and scaled input; adds the fallback",
    )


class DEMDPlanner(RefinedPlanner):
    """DEMD: damage embedding and multi-hop diffusion, optimised on each scenario."""

    name = "demd"
    architectures = ("DEMD",)
    default_config = "demd.yaml"
    about = _dense(
        source="Lin et al.",
        knows="every UAV",
        differs="stops early by the rule of gcn; adds the fallback",
    )


class MLDAGLPlanner(RefinedPlanner):
    """ML-DAGL: the MDSGs with a centre node and skip connections, optimised on each scenario."""

    name = "ml-dagl"
    architectures = ("MLDAGL",)
    default_config = "ml_dagl.yaml"
    about = _dense(
        source="the successor to Lin and Ding's paper",
        knows="every UAV",
        differs="starts from random weights; adds the fallback",
    )
