"""A suite: one layout and many strikes on it, stored as JSON."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from mdsg_pyg.documents import as_plain, check_keys, read_document
from mdsg_pyg.errors import InputError, blaming, positive, whole
from mdsg_pyg.storage import PathLike, write_whole
from mdsg_pyg.swarm.formats import NEWEST_FORMAT, scenario_format
from mdsg_pyg.swarm.generators import splitting_strike
from mdsg_pyg.swarm.scenario import COMM_RANGE, DT, LIMIT_ARGUMENTS, MAX_SPEED, Scenario

FORMAT = NEWEST_FORMAT


@dataclass(frozen=True)
class Case:
    """One strike. `reference` holds figures to compare with, and is kept away from the planners."""

    id: str
    destroyed: tuple[int, ...]
    reference: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Suite:
    name: str
    swarm: Scenario
    cases: tuple[Case, ...]
    dt: float = DT
    # The cases from which `select` chose these.
    unselected: tuple[Case, ...] = field(default=(), compare=False, repr=False)

    def scenario(self, case: Case) -> Scenario:
        return self.swarm.replace(destroyed=case.destroyed)

    def select(self, levels: Sequence[int] | None = None, limit: int | None = None) -> "Suite":
        """Keep the cases with these numbers destroyed, and the first `limit` at each number."""
        present = sorted({len(case.destroyed) for case in self.cases})
        for level in levels or ():
            if level not in present:
                raise InputError(f"suite {self.name!r} has no scenario with {level} destroyed; it has {present}")
        most = len(self.cases) if limit is None else whole("limit", limit, 1)
        seen: Counter[int] = Counter()
        kept = []
        for case in self.cases:
            level = len(case.destroyed)
            seen[level] += 1
            if level in (levels or present) and seen[level] <= most:
                kept.append(case)
        return replace(self, cases=tuple(kept), unselected=self.unselected or self.cases)


def generate_suite(
    name: str, swarm: Scenario, levels: Sequence[int], repeats: int, kind: str = "random", seed: int = 0
) -> Suite:
    """`repeats` strikes at each number destroyed, each drawn again until it splits the network."""
    cases = []
    for level in dict.fromkeys(levels):
        for repeat in range(whole("repeats", repeats, 1)):
            rng = np.random.default_rng([whole("seed", seed), whole("the number destroyed", level), repeat])
            destroyed = splitting_strike(swarm.positions, level, kind, swarm.comm_range, rng)
            cases.append(Case(f"d{level}-c{repeat}", tuple(destroyed.tolist())))
    return Suite(name, swarm, tuple(cases))


def suite_text(suite: Suite) -> str:
    if suite.swarm.velocities is not None:
        raise InputError("a suite holds a swarm that hovers; leave out its velocities")
    scenarios = [
        {"id": case.id, "destroyed": case.destroyed} | ({"reference": case.reference} if case.reference else {})
        for case in suite.cases
    ]
    document = {
        "format": scenario_format(suite.swarm),
        "name": suite.name,
        "comm_range": suite.swarm.comm_range,
        "max_speed": suite.swarm.max_speed,
        "dt": suite.dt,
        "positions": suite.swarm.positions.tolist(),
        **as_plain(suite.swarm.limits()),
        "scenarios": scenarios,
    }
    return json.dumps(document, separators=(",", ":")).replace('{"id"', '\n{"id"') + "\n"


def save_suite(suite: Suite, path: PathLike) -> None:
    write_whole(path, suite_text(suite))


def load_suite(path: PathLike) -> Suite:
    document = read_document(path, "suite", FORMAT)
    with blaming(path):
        check_keys(
            document, ["format", "positions", "scenarios"], ["name", "comm_range", "max_speed", "dt", *LIMIT_ARGUMENTS]
        )
        swarm = Scenario(
            document["positions"],
            (),
            document.get("comm_range", COMM_RANGE),
            document.get("max_speed", MAX_SPEED),
            **{name: document[name] for name in LIMIT_ARGUMENTS if name in document},
        )
        if not isinstance(document["scenarios"], list) or not document["scenarios"]:
            raise InputError("'scenarios' must be a list of at least one scenario")
        cases = tuple(_case(entry, place, swarm) for place, entry in enumerate(document["scenarios"], 1))
        case_id, times = Counter(case.id for case in cases).most_common(1)[0]
        if times > 1:
            raise InputError(f"scenario id {case_id!r} is repeated")
        name = str(document.get("name") or Path(path).stem)
        return Suite(name, swarm, cases, positive("dt", document.get("dt", DT)))


def _case(entry: Any, place: int, swarm: Scenario) -> Case:
    with blaming(f"scenario {place}"):
        check_keys(entry, ["id", "destroyed"], ["reference"])
        destroyed = swarm.replace(destroyed=entry["destroyed"]).destroyed
        reference = entry.get("reference") or {}
        if not isinstance(reference, dict):
            raise InputError("'reference' must be an object of names and figures")
        return Case(str(entry["id"]), tuple(destroyed.tolist()), reference)
