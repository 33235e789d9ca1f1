"""What each row's scenario is an example of, and the groups that rows fall into by that."""

import json
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from mdsg_pyg.bench.jobs import Row
from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.swarm.suite import Suite, stored_swarm

Group = tuple[Any, ...]
RowsByPlanner = dict[str, list[Row]]
# What rows can be grouped by, with the heading of one group.
HEADINGS = {
    "destroyed": "{} destroyed",
    "damage": "{}% destroyed",
    "size": "{:,} UAVs",
    "strike": "{}",
    "formation": "{}",
    "layout": "{}",
}


def described_cases(suite: Suite) -> dict[str, Row]:
    """For each id, what a row may be grouped by, the scenario itself as `struck`, and its `identity`.

    Two scenarios have one identity if they are the same losses in the same `swarm`, whatever their ids or suites.
    """
    swarms = {name: json.dumps(stored_swarm(swarm)) for name, swarm in suite.swarms.items()}
    described = {}
    kinds_of_losses: dict[Hashable, dict[str, int]] = defaultdict(dict)
    for case in suite.cases:
        struck, kinds, swarm = suite.scenario(case), suite.kinds(case), swarms[case.layout.id if case.layout else ""]
        # Two kinds of strike may happen to agree, and each still needs its own scenario.
        agreeing = kinds_of_losses[swarm, case.destroyed]
        identity = (swarm, case.destroyed, agreeing.setdefault(kinds["strike"], len(agreeing)))
        damage = round(100 * len(case.destroyed) / len(struck))
        described[case.id] = kinds | {"damage": damage, "struck": struck, "swarm": swarm, "identity": identity}
    return described


def identity(row: Row) -> Hashable:
    return row.get("identity", row["scenario"])


def distinct(rows: Iterable[Row]) -> list[Row]:
    """The first row of each scenario. A strike that a suite repeats is no further sample."""
    first: dict[Hashable, Row] = {}
    for row in rows:
        first.setdefault(identity(row), row)
    return list(first.values())


def usual_grouping(rows: Iterable[Row]) -> tuple[str, ...]:
    """A number destroyed means little without the size."""
    sizes = {row.get("size") for row in rows}
    return ("size", "destroyed") if len(sizes) > 1 and None not in sizes else ("destroyed",)


def groups(rows: Iterable[Row], by: Sequence[str]) -> dict[Group, list[Row]]:
    """Numbers come in rising order, and names in the order in which they first appear."""
    for key in by:
        if key not in HEADINGS:
            raise unknown("grouping", key, HEADINGS)
    found = defaultdict(list)
    for row in rows:
        if not row.keys() >= set(by):
            raise InputError("an old folder does not hold its swarm's size; run its `mdsg bench` command again")
        found[tuple(row[key] for key in by)].append(row)
    names = list(dict.fromkeys(part for group in found for part in group))
    order = {group: [names.index(part) if isinstance(part, str) else part for part in group] for group in found}
    return {group: found[group] for group in sorted(found, key=order.__getitem__)}
