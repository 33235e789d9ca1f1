"""Which planners run on how many scenarios. Each runs on the first few at each level, so samples are nested."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from mdsg_pyg.bench.grouping import RowsByPlanner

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
_OURS_AND_GC = ("bridge", "mdsg-net", "springs", "bridge-net", "mdsg-gc-fast", "mdsg-gc", SMALL)
COMPARED = (*_OURS_AND_GC, "scout-net", "scout", *NO_NETWORK[1:], "gcn", "cr-mgc", "demd", "ml-dagl")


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
    levels: tuple[int, ...] | None = KEY_LEVELS
    quick: int = 1
    full: int = SAMPLE


_OTHER_LOSSES = tuple(spec for spec in LOSS_ABLATIONS.values() if spec != SMALL)
RUNS = {
    "no-network": Run(NO_NETWORK, levels=None, quick=3, full=50),
    "apf-k": Run(tuple(apf_with(k) for k in KS if apf_with(k) not in NO_NETWORK), levels=None, quick=3, full=50),
    "mdsg-net": Run(("mdsg-net", "springs"), levels=None, quick=3),
    "mdsg-net-parts": Run(tuple(NET_PARTS.values())[2:]),
    "bridge-net": Run(("bridge-net",), levels=None, quick=3, full=50),
    "mdsg-gc-small": Run((SMALL,)),
    "mdsg-gc": Run(("mdsg-gc",)),
    "mdsg-gc-fast": Run(("mdsg-gc-fast",), levels=None),
    "scouts": Run(("scout", "scout-net"), levels=None),
    "one-graph-baselines": Run(("gcn", "cr-mgc")),
    "multi-hop-baselines": Run(("demd", "ml-dagl"), full=5),
    "ablations": Run((*map(single_k, KS), *_other_refinements(SMALL), *_OTHER_LOSSES)),
    "pretraining": Run(_other_refinements("mdsg-gc")),
    "pretraining-fast": Run(_other_refinements("mdsg-gc-fast")),
}
# One worker runs this, so that nothing else competes for the processor.
TIMING = Run(COMPARED, levels=(100,), full=3)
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


def planning_times(timings: RowsByPlanner) -> dict[str, float]:
    return {name: statistics.median(row.get("planning_time", math.nan) for row in own) for name, own in timings.items()}
