"""Make connected swarms, or read your own, and strike them: one scenario (.csv), or a suite of many (.json)."""

import argparse
import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mdsg_pyg.cli.fleet_flags import add_fleet_flags, with_fleet_flags
from mdsg_pyg.cli.options import given, levels, whole_numbers, words
from mdsg_pyg.errors import InputError, whole

if TYPE_CHECKING:
    from mdsg_pyg.swarm.scenario import Scenario
    from mdsg_pyg.swarm.suite import Layout, Suite

EXAMPLE = """examples:
  mdsg generate --uavs 200 --destroyed 100 --out swarm.csv
  mdsg generate --uavs 200 --destroyed 50,100,150 --repeats 20 --out suite.json
  mdsg generate --uavs 50,200 --formation uniform,ring --layouts 5 --strike area,degree --destroyed 30% --out many.json
  mdsg generate --formation my_swarm.csv --comm-range 300 --destroyed 10,20 --repeats 20 --out suite.json"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", required=True, type=Path, metavar="FILE", help="ending in .csv or .json")
    add("--uavs", type=whole_numbers, metavar="N,N", help="the sizes (default: 200)")
    add("--destroyed", type=levels, metavar="N,N", help="numbers, or shares such as 30%% (default: half); 0 for none")
    add("--repeats", type=int, default=1, metavar="N", help="strikes of each kind, at each level, on each layout")
    add("--layouts", type=whole_numbers, metavar="N", help="of each formation and size; or a number for each size")
    formations = "uniform (default), grid, ring, corridor, clusters or volume; or your own swarm's file, or a suite"
    add("--formation", metavar="KIND,KIND", help=formations)
    add("--strike", metavar="KIND,KIND", help="random (default), area, central, degree, betweenness or module:function")
    add("--dim", type=int, choices=[2, 3], help="default: 2; a volume is always 3-D")
    add("--comm-range", type=float, metavar="M", help="default: a file's own, or 120; a layout scales with it")
    add("--max-speed", type=float, metavar="M/S", help="default: 10; stored in a suite")
    add("--seed", type=int, default=0)
    add_fleet_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.io.write.swarm_csv import swarm_csv
    from mdsg_pyg.storage import write_whole
    from mdsg_pyg.swarm.mixed_suite import weaknesses
    from mdsg_pyg.swarm.suite import suite_text

    suffix, log = arguments.out.suffix.lower(), logging.getLogger("mdsg_pyg")
    if suffix not in (".csv", ".json"):
        raise InputError(f"{arguments.out}: --out must end in .csv (one scenario) or .json (a suite)")
    suite = _suite(arguments, one_scenario=suffix == ".csv")
    replaced = arguments.out.exists()
    write_whole(arguments.out, suite_text(suite) if suffix == ".json" else swarm_csv(suite.scenario(suite.cases[0])))
    for sentence in weaknesses(suite, arguments.repeats):
        log.warning(sentence)
    if replaced:
        log.warning(f"{arguments.out} was there already, and has been overwritten")
    swarms = f"{len(suite.swarms)} layouts" if len(suite.swarms) > 1 else f"{len(suite.swarm)} UAVs"
    print(f"wrote {arguments.out}: {swarms}, {len(suite.cases)} scenario{'s' * (len(suite.cases) > 1)}")
    return 0


def _suite(arguments: argparse.Namespace, one_scenario: bool) -> "Suite":
    from mdsg_pyg.swarm.mixed_suite import generate_mixed_suite
    from mdsg_pyg.swarm.strikes import falling_order

    kinds = _kinds("--strike", arguments.strike, "random")
    for kind in kinds:
        falling_order(kind)  # refuses a wrong name before any work
    formations = _formations(arguments)
    sizes = {len(layout.swarm) for layout in formations}
    destroyed = arguments.destroyed or [0.5 if len(sizes) > 1 else min(sizes) // 2]
    if one_scenario and len(formations) * len(kinds) * len(destroyed) * arguments.repeats > 1:
        raise InputError("a .csv holds one scenario; write several to a .json suite")
    if one_scenario and any(layout.swarm.limits() for layout in formations):
        raise InputError("limits are stored only in a .json suite; for a .csv, give them to `mdsg recover`")
    suite = generate_mixed_suite(arguments.out.stem, formations, destroyed, arguments.repeats, kinds, arguments.seed)
    if given(arguments, "formation", "strike") or len(formations) > 1:
        return suite
    # The plain call writes the very file that it always has, by whose hash a benchmark's folder may know it.
    return replace(suite, cases=tuple(replace(case, reference={}) for case in suite.cases))


def _kinds(flag: str, text: str | None, default: str) -> list[str]:
    if text is None:
        return [default]
    if not words(text):
        raise InputError(f"{flag} needs at least one kind")
    # The name of a file may have a comma in it.
    return [text] if Path(text).exists() else list(dict.fromkeys(words(text)))


def _formations(arguments: argparse.Namespace) -> dict["Layout", str]:
    """Each layout, with the name of its formation."""
    from mdsg_pyg.swarm.formations import FORMATIONS
    from mdsg_pyg.swarm.generators import layout
    from mdsg_pyg.swarm.mixed_suite import own_seed
    from mdsg_pyg.swarm.scenario import Scenario
    from mdsg_pyg.swarm.suite import Layout

    kinds, sizes = _kinds("--formation", arguments.formation, "uniform"), arguments.uavs or [200]
    counts = [whole("--layouts", count, 1) for count in arguments.layouts or [1]]
    if len(counts) not in (1, len(sizes)):
        raise InputError(f"--layouts has {len(counts)} numbers; give one, or one for each size of --uavs")
    generated = {
        f"{kind}-{size}-{number}": (kind, size)
        for size, count in zip(sizes, counts * len(sizes), strict=False)
        for kind in kinds
        if kind in FORMATIONS
        for number in range(count)
    }
    own = {kind: _own_swarm(kind, arguments, alone=not generated) for kind in kinds if kind not in FORMATIONS}
    swarms = [(name, Path(name).stem, swarm) for name, swarm in own.items()]
    for name, (kind, size) in generated.items():
        seed = own_seed(arguments.seed, name) if len(generated) + len(own) > 1 else arguments.seed
        positions = layout(size, kind, seed=seed, **given(arguments, "dim", "comm_range"))
        swarms.append((name, kind, Scenario(positions, **given(arguments, "comm_range", "max_speed"))))
    return {Layout(name, with_fleet_flags(swarm, arguments)): kind for name, kind, swarm in swarms}


def _own_swarm(name: str, arguments: argparse.Namespace, alone: bool) -> "Scenario":
    from mdsg_pyg.io.formations import formation_file, read_formation

    path = formation_file(name)
    if alone and (shaping := given(arguments, "uavs", "dim", "layouts")):
        raise InputError(f"--{next(iter(shaping))} shapes a generated formation, and {path} has its own UAVs")
    if arguments.out.exists() and path.exists() and arguments.out.samefile(path):
        raise InputError(f"{path} is the input, and will not be overwritten")
    return read_formation(path, **given(arguments, "comm_range", "max_speed"))
