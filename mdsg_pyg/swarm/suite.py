"""A suite: many strikes on one layout or on several, stored as JSON."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mdsg_pyg.documents import as_plain, check_keys, read_document
from mdsg_pyg.errors import InputError, blaming, positive, unknown, whole
from mdsg_pyg.storage import PathLike, write_whole
from mdsg_pyg.swarm.formats import NEWEST_FORMAT, scenario_format
from mdsg_pyg.swarm.generators import Level, distinct_strikes, losses_at
from mdsg_pyg.swarm.scenario import DT, GROUND_ARGUMENTS, LIMIT_ARGUMENTS, Scenario

FORMAT = NEWEST_FORMAT
_FORMAT_OF_LAYOUTS = 4
_SWARM_KEYS = ("comm_range", "max_speed", *LIMIT_ARGUMENTS, *GROUND_ARGUMENTS)


@dataclass(frozen=True)
class Layout:
    """One of the swarms of a suite that has several."""

    id: str
    swarm: Scenario = field(compare=False)


@dataclass(frozen=True)
class Case:
    """One strike, on its own `layout` or else on the suite's swarm.

    `reference` is kept away from the planners. It may name the kinds of `strike` and `formation`, and hold figures to
    compare with.
    """

    id: str
    destroyed: tuple[int, ...]
    reference: dict[str, Any] = field(default_factory=dict)
    layout: Layout | None = None


@dataclass(frozen=True)
class Suite:
    """In a suite of several layouts, `swarm` is the first of them."""

    name: str
    swarm: Scenario
    cases: tuple[Case, ...]
    dt: float = DT
    # The cases from which `select` chose these.
    unselected: tuple[Case, ...] = field(default=(), compare=False, repr=False)

    @property
    def swarms(self) -> dict[str, Scenario]:
        """By the id of their layout. The swarm of a suite that has only one has the id ""."""
        return {case.layout.id: case.layout.swarm for case in self.cases if case.layout} or {"": self.swarm}

    def swarm_of(self, case: Case) -> Scenario:
        return case.layout.swarm if case.layout else self.swarm

    def scenario(self, case: Case) -> Scenario:
        return self.swarm_of(case).replace(destroyed=case.destroyed)

    def kinds(self, case: Case) -> dict[str, Any]:
        """What a case is an example of. The suite's name stands for what the suite does not say."""
        named = {key: str(case.reference.get(key, self.name)) for key in ("formation", "strike")}
        return {"layout": case.layout.id if case.layout else self.name, "size": len(self.swarm_of(case))} | named

    def with_swarms(self, change: Callable[[Scenario], Scenario]) -> "Suite":
        """The same strikes, on what `change` makes of each swarm."""
        layouts = {name: Layout(name, change(swarm)) for name, swarm in self.swarms.items()}
        cases = tuple(replace(case, layout=case.layout and layouts[case.layout.id]) for case in self.cases)
        return replace(self, swarm=next(iter(layouts.values())).swarm, cases=cases)

    def select(self, levels: Sequence[Level] | None = None, limit: int | None = None) -> "Suite":
        """Keep the cases at these levels, and the first `limit` at each for each formation, size and kind of strike."""
        for level in levels or ():
            if not any(self._is_at(level, case) for case in self.cases):
                present = sorted({len(case.destroyed) for case in self.cases})
                asked = f"{100 * level:g}%" if isinstance(level, float) else level
                raise InputError(f"suite {self.name!r} has no scenario with {asked} destroyed; it has {present}")
        most = len(self.cases) if limit is None else whole("limit", limit, 1)
        seen: Counter[tuple[Any, ...]] = Counter()
        kept = []
        for case in self.cases:
            kinds = self.kinds(case)
            alike = (len(case.destroyed), kinds["formation"], kinds["size"], kinds["strike"])
            seen[alike] += 1
            if seen[alike] <= most and (not levels or any(self._is_at(level, case) for level in levels)):
                kept.append(case)
        return replace(self, cases=tuple(kept), unselected=self.unselected or self.cases)

    def _is_at(self, level: Level, case: Case) -> bool:
        return len(case.destroyed) == losses_at(level, len(self.swarm_of(case)))


def generate_suite(
    name: str, swarm: Scenario, levels: Sequence[Level], repeats: int, kind: str = "random", seed: int = 0
) -> Suite:
    """Up to `repeats` different strikes at each level, each drawn again until it splits the network."""
    cases = []
    for count in dict.fromkeys(whole("the number destroyed", losses_at(level, len(swarm))) for level in levels):
        seeds = ([whole("seed", seed), count, repeat] for repeat in range(whole("repeats", repeats, 1)))
        strikes = distinct_strikes(swarm.positions, count, kind, swarm.comm_range, map(np.random.default_rng, seeds))
        cases += [Case(f"d{count}-c{repeat}", destroyed) for repeat, destroyed in enumerate(strikes)]
    return Suite(name, swarm, tuple(cases))


def suite_format(suite: Suite) -> int:
    return scenario_format(suite.swarm) if "" in suite.swarms else _FORMAT_OF_LAYOUTS


def stored_swarm(swarm: Scenario, **between: Any) -> dict[str, Any]:
    """Its keys in a suite. Those of `between` keep the place that they have always had, since a suite is hashed."""
    if swarm.velocities is not None:
        raise InputError("a suite holds a swarm that hovers; leave out its velocities")
    fleet = {"comm_range": swarm.comm_range, "max_speed": swarm.max_speed}
    optional = as_plain(swarm.limits() | swarm.ground_arguments())
    return fleet | between | {"positions": swarm.positions.tolist()} | optional


def suite_text(suite: Suite) -> str:
    document: dict[str, Any] = {"format": suite_format(suite), "name": suite.name}
    if "" in suite.swarms:
        document |= stored_swarm(suite.swarm, dt=suite.dt)
    else:
        layouts = [{"id": name} | stored_swarm(swarm) for name, swarm in suite.swarms.items()]
        document |= {"dt": suite.dt, "layouts": layouts}
    document["scenarios"] = [
        {"id": case.id}
        | ({"layout": case.layout.id} if case.layout else {})
        | {"destroyed": case.destroyed}
        | ({"reference": case.reference} if case.reference else {})
        for case in suite.cases
    ]
    return json.dumps(document, separators=(",", ":")).replace('{"id"', '\n{"id"') + "\n"


def save_suite(suite: Suite, path: PathLike) -> None:
    write_whole(path, suite_text(suite))


def load_suite(path: PathLike) -> Suite:
    document = read_document(path, "suite", FORMAT)
    with blaming(path):
        if "layouts" in document:
            check_keys(document, ["format", "layouts", "scenarios"], ["name", "dt"])
            listed = _entries(document, "layout", _layout)
            swarm, layouts = listed[0].swarm, {layout.id: layout for layout in listed}
        else:
            check_keys(document, ["format", "positions", "scenarios"], ["name", "dt", *_SWARM_KEYS])
            swarm, layouts = _swarm(document), {}
        cases = tuple(_entries(document, "scenario", partial(_case, swarm, layouts)))
        name = str(document.get("name") or Path(path).stem)
        return Suite(name, swarm, cases, positive("dt", document.get("dt", DT)))


def _entries(document: dict[str, Any], noun: str, read: Callable[[Any], Any]) -> list[Any]:
    """The layouts or the cases, each as `read` makes it."""
    entries = document[f"{noun}s"]
    if not isinstance(entries, list) or not entries:
        raise InputError(f"'{noun}s' must be a list of at least one {noun}")
    found = []
    for place, entry in enumerate(entries, 1):
        with blaming(f"{noun} {place}"):
            found.append(read(entry))
    name, times = Counter(one.id for one in found).most_common(1)[0]
    if times > 1:
        raise InputError(f"{noun} id {name!r} is repeated")
    return found


def _swarm(entry: dict[str, Any]) -> Scenario:
    return Scenario(entry["positions"], **{name: entry[name] for name in _SWARM_KEYS if name in entry})


def _layout(entry: Any) -> Layout:
    check_keys(entry, ["id", "positions"], _SWARM_KEYS)
    if entry["id"] == "":
        raise InputError("its id is empty")
    return Layout(str(entry["id"]), _swarm(entry))


def _case(swarm: Scenario, layouts: dict[str, Layout], entry: Any) -> Case:
    check_keys(entry, ["id", "destroyed", *(["layout"] if layouts else [])], ["reference"])
    layout = layouts.get(str(entry.get("layout")))
    if layouts and not layout:
        raise unknown("layout", entry["layout"], layouts)
    destroyed = (layout.swarm if layout else swarm).replace(destroyed=entry["destroyed"]).destroyed
    reference = entry.get("reference") or {}
    if not isinstance(reference, dict):
        raise InputError("'reference' must be an object of names and figures")
    return Case(str(entry["id"]), tuple(destroyed.tolist()), reference, layout)
