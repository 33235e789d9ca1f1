"""Generate a suite that mixes layouts and kinds of strike, and say where it tests less than it seems to."""

import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mdsg_pyg.errors import whole
from mdsg_pyg.swarm.generators import Level
from mdsg_pyg.swarm.suite import Case, Layout, Suite, generate_suite
from mdsg_pyg.swarm.topology import count_subnets


def own_seed(seed: int, name: str) -> int:
    """A seed for one part of a suite, so that the part stays as it is when others are added."""
    return whole("seed", seed) << 32 | zlib.crc32(name.encode())


def generate_mixed_suite(
    name: str, formations: dict[Layout, str], levels: Sequence[Level], repeats: int, kinds: Sequence[str], seed: int
) -> Suite:
    """Every kind of strike on every layout. `formations` gives the kind of each layout."""
    cases = []
    for layout, formation in formations.items():
        for kind in kinds:
            prefix = f"{layout.id}-" * (len(formations) > 1) + f"{kind}-" * (len(formations) * len(kinds) > 1)
            part = generate_suite(name, layout.swarm, levels, repeats, kind, own_seed(seed, prefix) if prefix else seed)
            reference = {"formation": formation, "strike": kind}
            # A lone layout is the suite's own swarm, which every release can read.
            own = layout if len(formations) > 1 else None
            cases += [replace(case, id=prefix + case.id, reference=reference, layout=own) for case in part.cases]
    return Suite(name, next(iter(formations)).swarm, tuple(cases))


def weaknesses(suite: Suite, repeats: int) -> Iterator[str]:
    """A sentence for the levels that have fewer strikes than were asked for, and one for strikes that split nothing."""
    drawn = Counter((case.layout, _level(case)) for case in suite.cases)
    if short := {level: count for (_, level), count in drawn.items() if count < repeats}:
        found = ", ".join(f"{count} of {level}" for level, count in short.items())
        yield f"of the {repeats} strikes asked for, only these differ: {found}; for a larger sample, add --layouts"
    harmless = Counter(_level(case) for case in suite.cases if case.destroyed and not _splits(suite, case))
    if harmless:
        totals = Counter(map(_level, suite.cases))
        found = ", ".join(f"{count} in {totals[level]} of {level}" for level, count in harmless.items())
        yield f"some strikes do not split the swarm, so every planner will take 0 s on them: {found}"


def _level(case: Case) -> str:
    kind = case.reference.get("strike")
    return f"{len(case.destroyed)} destroyed" + (f" ({kind})" if kind else "")


def _splits(suite: Suite, case: Case) -> bool:
    scenario = suite.scenario(case)
    return count_subnets(scenario.survivor_positions, scenario.survivor_ranges) > 1
