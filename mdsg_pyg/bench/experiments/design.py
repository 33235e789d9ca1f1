"""Which planners run on how many scenarios. Each runs on the first few at each level, so samples are nested."""

from collections.abc import Iterable
from dataclasses import dataclass

from mdsg_pyg.bench.comparison.merging import RowsByPlanner

# The paper's cap, at which a failure counts.
CAP = 499
KEY_LEVELS = (50, 100, 150)
# The main table has every planner on this many scenarios at each key level, or on all that it ran.
SAMPLE = 20
KS = range(1, 9)

# The ablations run at width 128, where a plan takes a sixth of the time.
SMALL = "mdsg-gc-small"
# Iterations at which pretrained weights meet random ones. Each planner's default comes first.
ITERATIONS = {"mdsg-gc-fast": (200, 67, 22, 7), "mdsg-gc": (50, 17), SMALL: (50, 10, 5, 0)}
NO_NETWORK = ("bridge", "morphica", "mdsg-apf", "centering", "hero", "sidr")
COMPARED = (
    "bridge",
    "mdsg-net",
    "springs",
    "bridge-net",
    "mdsg-gc-fast",
    "mdsg-gc",
    SMALL,
    "scout-net",
    "scout",
    *NO_NETWORK[1:],
    "gcn",
    "cr-mgc",
    "demd",
    "ml-dagl",
)


def apf_with(k: int) -> str:
    return "mdsg-apf" if k == 3 else f"mdsg-apf@k={k}"


def single_k(k: int) -> str:
    return f"{SMALL}@k={k}"


def refined(planner: str, iterations: int, pretrained: bool) -> str:
    changed = iterations != ITERATIONS[planner][0]
    return planner + f"@iterations={iterations}" * changed + "@pretrained=false" * (not pretrained)


def _other_refinements(planner: str) -> tuple[str, ...]:
    specs = (refined(planner, count, pretrained) for count in ITERATIONS[planner] for pretrained in (True, False))
    return tuple(spec for spec in specs if spec != planner)


LOSS_ABLATIONS = {
    "tree loss with GradNorm (the default)": SMALL,
    "tree loss with fixed weights": f"{SMALL}@gradnorm=false",
    "the paper's count in place of the tree loss": f"{SMALL}@connectivity=count",
}
NET_PARTS = {
    "as shipped": "mdsg-net",
    "constants in place of the network": "springs",
    "one copy at each radius": "mdsg-net@copies=1",
    "untrained": "mdsg-net@pretrained=false",
}
LITERAL = "the paper's loss and outputs to the letter"


@dataclass(frozen=True)
class Run:
    """One benchmark folder. `levels` of None means all. `quick` and `full` are the scenarios at each level."""

    planners: tuple[str, ...]
    levels: tuple[int, ...] | None
    quick: int
    full: int


_VARIANTS = [
    *map(single_k, KS),
    *_other_refinements(SMALL),
    *(spec for spec in LOSS_ABLATIONS.values() if spec != SMALL),
]
RUNS = {
    "no-network": Run(NO_NETWORK, None, quick=3, full=50),
    "apf-k": Run(tuple(apf_with(k) for k in KS if apf_with(k) not in NO_NETWORK), None, quick=3, full=50),
    "mdsg-net": Run(("mdsg-net", "springs"), None, quick=3, full=SAMPLE),
    "mdsg-net-parts": Run(tuple(NET_PARTS.values())[2:], KEY_LEVELS, quick=1, full=SAMPLE),
    "bridge-net": Run(("bridge-net",), None, quick=3, full=50),
    "mdsg-gc-small": Run((SMALL,), KEY_LEVELS, quick=1, full=SAMPLE),
    "mdsg-gc": Run(("mdsg-gc",), KEY_LEVELS, quick=1, full=SAMPLE),
    "mdsg-gc-fast": Run(("mdsg-gc-fast",), None, quick=1, full=SAMPLE),
    "scouts": Run(("scout", "scout-net"), None, quick=1, full=SAMPLE),
    "one-graph-baselines": Run(("gcn", "cr-mgc"), KEY_LEVELS, quick=1, full=SAMPLE),
    "multi-hop-baselines": Run(("demd", "ml-dagl"), KEY_LEVELS, quick=1, full=5),
    "ablations": Run(tuple(_VARIANTS), KEY_LEVELS, quick=1, full=SAMPLE),
    "pretraining": Run(_other_refinements("mdsg-gc"), KEY_LEVELS, quick=1, full=SAMPLE),
    "pretraining-fast": Run(_other_refinements("mdsg-gc-fast"), KEY_LEVELS, quick=1, full=SAMPLE),
}
# One worker runs this, so that nothing else competes for the processor.
TIMING = Run(COMPARED, (100,), quick=1, full=3)
CASE_STUDY = ("mdsg-apf", SMALL, "bridge", "centering", "morphica")


def on_shared_scenarios(rows: RowsByPlanner, planners: Iterable[str]) -> RowsByPlanner:
    """These planners' rows, on the scenarios that all of them ran."""
    chosen = {planner: rows[planner] for planner in planners}
    shared = set.intersection(*({row["scenario"] for row in own} for own in chosen.values()))
    return {planner: [row for row in own if row["scenario"] in shared] for planner, own in chosen.items()}


def at_every_level(rows: RowsByPlanner) -> RowsByPlanner:
    """The compared planners that ran beyond the key levels, on the scenarios that all of them ran."""
    ran = [name for name in COMPARED if {row["destroyed"] for row in rows[name]} > set(KEY_LEVELS)]
    return on_shared_scenarios(rows, ran or COMPARED)
