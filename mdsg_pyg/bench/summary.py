"""Means and intervals over a benchmark's rows."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import stdtrit

from mdsg_pyg.bench.jobs import Row
from mdsg_pyg.swarm.suite import Suite

ALL = "all"
Line = dict[str, Any]


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


def half_interval(values: Sequence[float]) -> float | None:
    """Half the width of Student's 95% interval for the mean."""
    count = len(values)
    return float(stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(count)) if count > 1 else None


def grouped(rows: Iterable[Row], key: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return dict(groups)


def summarise(rows: Sequence[Row], suite: Suite) -> list[Line]:
    """One line for each planner and number destroyed, and one over all numbers if there are several."""
    references = {case.id: case.reference for case in suite.cases}
    lines = []
    for planner, own in grouped(rows, "planner").items():
        levels = dict(sorted(grouped(own, "destroyed").items()))
        for level, group in (levels | ({ALL: own} if len(levels) > 1 else {})).items():
            beside = _reference_means([references.get(row["scenario"], {}) for row in group])
            lines.append({"planner": planner, "destroyed": level} | _statistics(group) | _settling(group) | beside)
    return lines


def _statistics(rows: list[Row]) -> Line:
    """Failures count in the time at their cap. Coverage, degrees and distance are those of the successes."""
    times = [row["time"] for row in rows]
    bounds = sum(row["lower_bound"] for row in rows)
    connected = [row for row in rows if row["connected"]]
    coverages = [row["coverage"] for row in connected]
    return {
        "scenarios": len(rows),
        "steps": mean(row["steps"] for row in rows),
        "time": mean(times),
        "time_ci95": half_interval(times),
        "ratio_to_bound": sum(times) / bounds if bounds else None,
        "failures": len(rows) - len(connected),
        "errors": sum(row["error"] is not None for row in rows),
        "fallbacks": sum(bool(row.get("fallback")) for row in rows),
        "proven_optimal": sum(bool(row.get("proven_optimal")) for row in rows),
        "max_steps": max(row["max_steps"] for row in rows),
        "planning_time": mean(row.get("planning_time") for row in rows),
        "coverage": mean(coverages),
        "coverage_ci95": half_interval(coverages),
        **{name: mean(row[name] for row in connected) for name in ("mean_degree", "max_degree", "distance_flown")},
    }


def _settling(rows: list[Row]) -> Line:
    """How runs that were flown on until they stopped came to rest."""
    if not any("settled_time" in row for row in rows):
        return {}
    return {
        "settled_time": mean(row.get("settled_time") for row in rows),
        "never_stopped": sum(row.get("settled_time") is None for row in rows),
        "split_again": sum(row["connected"] and not row["stayed_connected"] for row in rows),
    }


def _reference_means(references: list[dict[str, Any]]) -> Line:
    """The mean of each figure that all these scenarios have; a mean over fewer would not compare."""
    return {
        f"reference:{key}": mean(reference[key] for reference in references)
        for key in references[0]
        if all(isinstance(one.get(key), Real) and not isinstance(one[key], bool) for one in references)
    }
