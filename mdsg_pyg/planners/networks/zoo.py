"""The table of planners that run a network: each one's name, architectures, config and entry in `mdsg models`."""

from dataclasses import replace

from mdsg_pyg.planners.networks.learned import LearnedPlanner, RefinedPlanner
from mdsg_pyg.planners.protocol import About


class BridgeNetPlanner(LearnedPlanner):
    """`bridge-net`: one pass of a pretrained network."""

    name = "bridge-net"
    architectures = ("BridgeNet",)
    default_config = "bridge_net.yaml"
    about = About(
        source="this project",
        knows="every survivor",
        connects="with the flagged fallback",
        differs="new: no gradient step and no search at planning time",
        max_uavs=100_000,
    )


class GC(RefinedPlanner):
    """MDSG-GC at the paper's size."""

    name = "mdsg-gc"
    architectures = ("MDSGGC", "LiteralMDSGGC")
    default_config = "gc.yaml"
    about = About(
        source="Lin and Ding",
        knows="every UAV",
        connects="with the flagged fallback",
        differs="a connectivity loss that has a gradient; displacements as outputs; k* among connected branches",
        max_uavs=2_000,
        quadratic=True,
    )


class SmallGC(GC):
    name = "mdsg-gc-small"
    default_config = "gc_small.yaml"
    about = replace(GC.about, differs="as mdsg-gc, at width 128")


class GCNPlanner(RefinedPlanner):
    """A plain graph convolutional network, optimised on each scenario."""

    name = "gcn"
    architectures = ("GCN",)
    default_config = "gcn.yaml"
    about = About(
        source="Kipf and Welling 2017, as run by Lin and Ding",
        knows="every survivor",
        connects="with the flagged fallback",
        differs="centred and scaled input; the area is the bounding box before the damage; adds the fallback",
        max_uavs=2_000,
        quadratic=True,
    )


class CRMGCPlanner(RefinedPlanner):
    """CR-MGC: convolutions on a virtual graph, from meta-learned weights."""

    name = "cr-mgc"
    architectures = ("CRMGC",)
    default_config = "cr_mgc.yaml"
    about = About(
        source="Mou et al. 2022",
        knows="every survivor",
        connects="with the flagged fallback",
        differs="one set of meta-learned weights for all survivor counts; centred and scaled input; adds the fallback",
        max_uavs=2_000,
        quadratic=True,
    )


class DEMDPlanner(RefinedPlanner):
    """DEMD: damage embedding and multi-hop diffusion, optimised on each scenario."""

    name = "demd"
    architectures = ("DEMD",)
    default_config = "demd.yaml"
    about = About(
        source="Lin et al.",
        knows="every UAV",
        connects="with the flagged fallback",
        differs="stops early by the rule of gcn; adds the fallback",
        max_uavs=2_000,
        quadratic=True,
    )


class MLDAGLPlanner(RefinedPlanner):
    """ML-DAGL: the MDSGs with a centre node and skip connections, optimised on each scenario."""

    name = "ml-dagl"
    architectures = ("MLDAGL",)
    default_config = "ml_dagl.yaml"
    about = About(
        source="the successor to Lin and Ding's paper",
        knows="every UAV",
        connects="with the flagged fallback",
        differs="starts from random weights; adds the fallback",
        max_uavs=2_000,
        quadratic=True,
    )
