"""What made a benchmark's folder, and whether new rows may join it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from mdsg_pyg.bench.jobs import Pinned, Row
from mdsg_pyg.documents import as_plain
from mdsg_pyg.errors import InputError
from mdsg_pyg.storage import sha256
from mdsg_pyg.swarm.formats import radio_format, stored_radio
from mdsg_pyg.swarm.suite import Suite, stored_swarm, suite_format, suite_text

Settings = dict[str, Any]
# A planner and its restorer, by the name of their rows.
Entrants = dict[str, tuple[Pinned, Pinned | None]]
_SHARED = ("seed", "max_steps", "flight")
PER_PLANNER = ("weights_sha256", "sources_sha256", "specs", "restorers")
# What joins the names of a planner and its restorer.
THEN = " then "


def split_label(text: str) -> tuple[str, str]:
    """The name under which a planner's rows go, and the planner. They differ in `ours=my_module:MyPlanner`."""
    match = re.fullmatch(r"([^=@]+)=(.+)", text)
    return (match[1].strip(), match[2].strip()) if match else (text, text)


def suite_hash(suite: Suite) -> str:
    return sha256(suite_text(suite).encode())


def settings_of(entrants: Entrants, seed: int, max_steps: int | None, flight: dict[str, Any]) -> Settings:
    planners = {name: planner for name, (planner, _) in entrants.items()}
    stored_flight = {name: stored_radio(value) if name == "radio" else value for name, value in flight.items()}
    return {
        "planners": sorted(planners),
        "specs": {name: one.spec for name, one in planners.items() if name != one.spec} or None,
        "weights_sha256": {name: one.weights_sha256 for name, one in planners.items()},
        "sources_sha256": {name: one.source_sha256 for name, one in planners.items() if one.source_sha256} or None,
        "restorers": {name: restorer._asdict() for name, (_, restorer) in entrants.items() if restorer} or None,
        "seed": int(seed),
        "max_steps": max_steps,
        "flight": as_plain(stored_flight) or None,
    }


def with_format(settings: Settings, suite: Suite) -> Settings:
    """A release must not add its rows to those that were made with a setting of which it knows nothing."""
    flight = settings.get("flight") or {}
    needed = [suite_format(suite), radio_format(flight.get("radio"))]
    needed += [2] * bool(flight or settings.get("specs")) + [4] * ("restore" in flight)
    return settings | {"format": max(needed)}


def merged_settings(stored: Settings, new: Settings) -> Settings:
    """New planners may join. One that is there already must be the same in every way."""
    changed = [key for key in _SHARED if stored.get(key) != new[key]]
    for key in PER_PLANNER:
        before, now = stored.get(key) or {}, new[key] or {}
        both = set(stored.get("planners", ())) & set(new["planners"])
        changed += [f"{key} of {name}" for name in sorted(both) if before.get(name) != now.get(name)]
    if changed:
        raise InputError(f"it was made with other settings ({', '.join(changed)}); choose another folder")
    united = {key: (stored.get(key) or {}) | (new[key] or {}) or None for key in PER_PLANNER}
    return new | united | {"planners": sorted({*stored.get("planners", ()), *new["planners"]})}


def merged_suite(stored: Suite, new: Suite) -> Suite:
    """The scenarios of both. Only a suite of several layouts may gain more of them."""
    ours, theirs = stored.swarms, new.swarms
    differ = any(stored_swarm(ours[name]) != stored_swarm(theirs[name]) for name in ours.keys() & theirs.keys())
    if differ or ("" in ours) != ("" in theirs) or stored.dt != new.dt:
        raise InputError("it was made with another swarm, or with other limits; choose another folder")
    cases = {case.id: case for case in stored.cases}
    for case in new.cases:
        known = cases.setdefault(case.id, case)
        if (known.layout, known.destroyed) != (case.layout, case.destroyed):
            raise InputError(f"its scenario {case.id!r} is another strike")
    order = {case.id: place for place, case in enumerate(new.unselected or new.cases)}
    return replace(stored, cases=tuple(sorted(cases.values(), key=lambda case: order.get(case.id, -1))))


def recovered_suite(stored: Settings, rows: Sequence[Row], suite: Suite) -> Suite:
    """The scenarios of a folder that kept only their hash, found among those of `suite`."""
    for candidate in _selections(rows, suite):
        if suite_hash(candidate) == stored.get("scenarios_sha256"):
            return candidate
    raise InputError("it was made with other settings (scenarios_sha256); choose another folder")


def _selections(rows: Sequence[Row], suite: Suite) -> Iterator[Suite]:
    whole, ids = replace(suite, cases=suite.unselected or suite.cases), {row["scenario"] for row in rows}
    yield suite
    yield replace(whole, cases=tuple(case for case in whole.cases if case.id in ids))
    # The run may have been stopped before every scenario had a row.
    sizes, begun = Counter(len(case.destroyed) for case in whole.cases), {row["destroyed"] for row in rows}
    for levels in (begun, begun | {len(case.destroyed) for case in suite.cases}, set(sizes)):
        for limit in range(1, min(max(sizes.values()), 200) + 1):
            yield whole.select(sorted(levels & sizes.keys()), limit)
