"""What a report can compare. A row holds a measure, or the final positions from which it can be worked out."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdsg_pyg.errors import InputError, blaming, running, unknown
from mdsg_pyg.storage import load_function
from mdsg_pyg.swarm import metrics
from mdsg_pyg.swarm.ground import Ground
from mdsg_pyg.swarm.scenario import Floats, Scenario

MOST_FOR_CLOSEST_APPROACH = 5000


@dataclass(frozen=True)
class Measure:
    """`key` is its name in a row. For a row that lacks it, `work_out` takes the scenario and the final positions."""

    key: str
    title: str
    digits: int = 3
    work_out: Callable[[Scenario, Floats], float] | None = None

    def of(self, row: dict[str, Any]) -> float | None:
        """A failure counts in the time, at its cap, and in no other measure. Nor does a value that is not finite."""
        if self.key != "time" and not row["connected"]:
            return None
        if (value := row.get(self.key)) is None:
            with blaming(f"{row['planner']} on {row['scenario']}"):
                value = self._worked_out(row)
        return value if math.isfinite(value) else None

    def _worked_out(self, row: dict[str, Any]) -> float:
        if self.work_out is None or "final_positions" not in row:
            raise InputError(f"this row is too old to give the {self.title}; run the benchmark in a new folder")
        with running(f"the {self.title}"):
            return float(self.work_out(row["struck"], np.array(row["final_positions"])))


def _of_network(function: Callable[[Floats, Floats], float]) -> Callable[[Scenario, Floats], float]:
    return lambda scenario, positions: function(positions, scenario.survivor_ranges)


def _unmeasured_approach(scenario: Scenario, positions: Floats) -> float:
    if len(positions) == 1:
        return math.inf
    raise InputError(f"it is measured for at most {MOST_FOR_CLOSEST_APPROACH:,} survivors, if they form no dense crowd")


TIME = Measure("time", "time to reconnect (s)", 2)
GROUND = Measure("ground", "share of the ground covered", 3, lambda scenario, end: Ground(scenario).share(end))
MEASURES = {
    "time": TIME,
    "ground": GROUND,
    "coverage": Measure("coverage", "coverage"),
    "distance": Measure("distance_flown", "distance flown in all (m)", 0),
    "longest-flight": Measure("longest_flight", "longest flight (m)", 1),
    "closest-approach": Measure("closest_approach", "closest approach (m)", 2, _unmeasured_approach),
    "degree": Measure("mean_degree", "degree", 2),
    "algebraic-connectivity": Measure(
        "algebraic_connectivity", "algebraic connectivity", 5, _of_network(metrics.algebraic_connectivity)
    ),
    "cut-share": Measure(
        "cut_share", "share of UAVs whose loss would split the network", 3, _of_network(metrics.cut_share)
    ),
}


def get_measure(name: str) -> Measure:
    if ":" in name:
        return Measure(name, f"measure {name}", 3, load_function("measure", name))
    if name not in MEASURES:
        raise unknown("measure", name, [*MEASURES, "module:function"])
    return MEASURES[name]
