"""Means and intervals over a benchmark's rows."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import stdtrit

from mdsg_pyg.bench.grouping import described_cases, distinct, groups, usual_grouping
from mdsg_pyg.bench.jobs import Row
from mdsg_pyg.swarm.suite import Suite

ALL = "all"
Line = dict[str, Any]


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


def half_interval(values: Sequence[float], layouts: Sequence[Hashable] = ()) -> float | None:
    """Half the width of Student's 95% interval for the mean.

    Strikes on one layout are alike. So if there are several `layouts`, one for each value, it is they that are taken to
    be independent: this is the cluster-robust interval, and for equal clusters it is Student's over their means.
    """
    places = {layout: place for place, layout in enumerate(dict.fromkeys(layouts))}
    clusters = [places[layout] for layout in layouts] if len(places) > 1 else range(len(values))
    if len(values) < 2:
        return None
    totals = np.bincount(clusters, np.subtract(values, np.mean(values)))
    count = len(totals)
    return float(stdtrit(count - 1, 0.975) * np.sqrt(count / (count - 1) * (totals**2).sum()) / len(values))


def grouped(rows: Iterable[Row], key: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return dict(groups)


def summarise(rows: Sequence[Row], suite: Suite) -> list[Line]:
    """One line for each planner and number destroyed, at each size if they differ, and one over all of those."""
    references, cases = {case.id: case.reference for case in suite.cases}, described_cases(suite)
    rows = [row | cases[row["scenario"]] for row in rows]
    by, lines = usual_grouping(rows), []
    for planner, own in grouped(rows, "planner").items():
        levels = groups(distinct(own), by)
        for level, group in (levels | ({(ALL,) * len(by): distinct(own)} if len(levels) > 1 else {})).items():
            beside = _reference_means([references[row["scenario"]] for row in group])
            heading = {"planner": planner} | dict(zip(by, level, strict=True))
            lines.append(heading | _statistics(group) | _flying_on(group) | beside)
    return lines


def _interval(rows: list[Row], key: str) -> float | None:
    return half_interval([row[key] for row in rows], [row["layout"] for row in rows])


def _statistics(rows: list[Row]) -> Line:
    """Failures count in the time at their cap. Coverage, degrees and distance are those of the successes."""
    times = [row["time"] for row in rows]
    bounds = sum(row["lower_bound"] for row in rows)
    connected = [row for row in rows if row["connected"]]
    return {
        "scenarios": len(rows),
        "steps": mean(row["steps"] for row in rows),
        "time": mean(times),
        "time_ci95": _interval(rows, "time"),
        "ratio_to_bound": sum(times) / bounds if bounds else None,
        "failures": len(rows) - len(connected),
        "errors": sum(row["error"] is not None for row in rows),
        "fallbacks": sum(bool(row.get("fallback")) for row in rows),
        "proven_optimal": sum(bool(row.get("proven_optimal")) for row in rows),
        "max_steps": max(row["max_steps"] for row in rows),
        "planning_time": mean(row.get("planning_time") for row in rows),
        "coverage": mean(row["coverage"] for row in connected),
        "coverage_ci95": _interval(connected, "coverage"),
        **{name: mean(row[name] for row in connected) for name in ("mean_degree", "max_degree", "distance_flown")},
    }


def _flying_on(rows: list[Row]) -> Line:
    """What came of runs that were flown on after the reconnection, and the ground if it was asked for."""
    line: Line = {}
    if any("settled_time" in row for row in rows):
        line["settled_time"] = mean(row.get("settled_time") for row in rows)
        line["never_stopped"] = sum(row.get("settled_time") is None for row in rows)
    if any("stayed_connected" in row for row in rows):
        line["split_again"] = sum(row["connected"] and row.get("stayed_connected") is False for row in rows)
    if measured := [row for row in rows if row["connected"] and "ground" in row]:
        line["ground"] = mean(row["ground"] for row in measured)
        line["ground_ci95"] = _interval(measured, "ground")
    if restored := [row for row in rows if "restoration" in row]:
        line["ground_bound"] = mean(row["ground_bound"] for row in restored)
        line["legs_refused"] = sum(row["restoration"]["legs_refused"] for row in restored)
        line["restoring_time"] = mean(row["restoration"]["planning_time"] for row in restored)
    return line


def _reference_means(references: list[dict[str, Any]]) -> Line:
    """The mean of each figure that all these scenarios have; a mean over fewer would not compare."""
    return {
        f"reference:{key}": mean(reference[key] for reference in references)
        for key in references[0]
        if all(isinstance(one.get(key), Real) and not isinstance(one[key], bool) for one in references)
    }
