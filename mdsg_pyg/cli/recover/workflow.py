"""What `mdsg recover` does: read, plan, write the files, and report."""

import json
import logging
from argparse import Namespace
from dataclasses import asdict
from typing import Any

from mdsg_pyg.cli.flight_flags import flight_options
from mdsg_pyg.cli.options import given, printable
from mdsg_pyg.errors import InputError, positive
from mdsg_pyg.io.read.reader import read_scenario, rows_of
from mdsg_pyg.io.write.export import plan_suffix, plan_text, save_missions
from mdsg_pyg.io.write.missions import mission_origin
from mdsg_pyg.io.write.routes import required_origin
from mdsg_pyg.planners.campaign import Campaign, recover_repeatedly
from mdsg_pyg.planners.registry import DEFAULT_PLANNER, planner_for_checkpoint
from mdsg_pyg.planners.specs import planner_from_spec
from mdsg_pyg.storage import locate, write_whole
from mdsg_pyg.swarm.result import ClosePair, Result
from mdsg_pyg.swarm.scenario import Scenario

_log = logging.getLogger("mdsg_pyg")
_READER_OPTIONS = (
    *("destroyed", "strike", "strike_kind", "seed", "comm_range", "max_speed"),
    *("drop_altitude", "origin", "coordinates", "sheet", "encoding"),
)
_MISSION_MARGIN = 5.0
_MOST_LISTED = 10


def run_recovery(arguments: Namespace) -> int:
    _check_flags(arguments)
    path = locate(arguments.file, "data")
    scenario = read_scenario(path, **given(arguments, *_READER_OPTIONS))
    _check_outputs(arguments, scenario)
    if any(out and out.exists() and out.samefile(path) for out in (*arguments.out, arguments.figure, arguments.gif)):
        raise InputError(f"{path} is the input, and will not be overwritten")
    if arguments.missions and arguments.margin is None:
        arguments.margin = min(_MISSION_MARGIN, scenario.comm_range / 10)
        _log.info(f"missions default to a margin: links end {arguments.margin:g} m inside the range; see --margin")

    name = arguments.planner or (
        planner_for_checkpoint(arguments.checkpoint) if arguments.checkpoint else DEFAULT_PLANNER
    )
    strikes = [(time, rows_of(scenario, ids)) for time, ids in arguments.lose or ()]
    planner = planner_from_spec(name, **given(arguments, "checkpoint", "iterations", "device", "prove", "time_limit"))
    options = given(arguments, "dt", "seed", "max_steps", "margin") | flight_options(arguments)
    campaign = recover_repeatedly(scenario, strikes, planner, **options)
    result = campaign.overall if strikes else campaign.phases[0]
    pairs = None if arguments.min_separation is None else campaign.close_pairs(arguments.min_separation)

    _write_outputs(arguments, result)
    if arguments.json:
        print(json.dumps(_as_object(result, campaign, pairs)))
    else:
        print(_as_text(result, campaign, pairs, arguments.min_separation))
    return 0 if result.connected else 1


def _check_flags(arguments: Namespace) -> None:
    """Refuse a flag that would have no effect."""
    if arguments.strike_kind is not None and arguments.strike is None:
        raise InputError("--strike-kind needs --strike N")
    if arguments.altitude is not None and not arguments.missions:
        raise InputError("--altitude is for --missions")
    if arguments.geoid_height is not None and ".geojson" not in map(plan_suffix, arguments.out):
        raise InputError("--geoid-height is for --out FILE.geojson")


def _check_outputs(arguments: Namespace, scenario: Scenario) -> None:
    """Refuse what cannot be written before a slow planner has run."""
    if ".geojson" in [plan_suffix(path) for path in arguments.out]:
        required_origin(scenario.origin, "GeoJSON")
    if arguments.missions:
        mission_origin(scenario, arguments.altitude)
    if arguments.min_separation is not None:
        positive("--min-separation", arguments.min_separation)
    if arguments.figure:
        from mdsg_pyg.viz.figure import figure_format

        figure_format(arguments.figure)


def _write_outputs(arguments: Namespace, result: Result) -> None:
    flyable = [path for path in (*arguments.out, arguments.missions) if path and path.suffix.lower() != ".json"]
    refused = [] if result.connected else flyable
    for path in refused:
        _log.warning(f"{path} is not written: this plan does not reconnect the swarm")
    texts = {path: plan_text(result, path, arguments.geoid_height) for path in arguments.out if path not in refused}
    if arguments.missions and result.connected:
        save_missions(result, arguments.missions, altitude=arguments.altitude)
        datum = "home" if mission_origin(result.scenario, arguments.altitude).altitude is None else "sea level"
        _log.info(f"wrote {result.uavs_moved} missions to {arguments.missions}, with altitudes above {datum}")
    for path, text in texts.items():
        write_whole(path, text)
    if arguments.figure:
        from mdsg_pyg.viz.figure import recovery_figure, save_figure

        save_figure(recovery_figure(result), arguments.figure)
    if arguments.gif:
        from mdsg_pyg.viz.animation import save_animation

        save_animation(result, arguments.gif, progress=True)
    for path in filter(None, [*texts, arguments.figure, arguments.gif]):
        _log.info(f"wrote {path}")


def _as_object(result: Result, campaign: Campaign, pairs: list[ClosePair] | None) -> dict[str, Any]:
    report = result.scalars() | {
        "time_split": campaign.time_split,
        "survivor_ids": result.scenario.survivor_ids,
        "final_positions": result.final_positions.tolist(),
    }
    if result.radio:
        report["radio"] = asdict(result.radio)
    if len(campaign.phases) > 1:
        timed = zip(campaign.starts, campaign.phases, strict=True)
        report["phases"] = [{"start": start * phase.dt} | phase.scalars() for start, phase in timed]
    return report if pairs is None else report | {"close_pairs": [pair._asdict() for pair in pairs]}


def _as_text(result: Result, campaign: Campaign, pairs: list[ClosePair] | None, separation: float | None) -> str:
    lines = result.summary().splitlines()
    if len(campaign.phases) > 1:
        lines.append(f"  time split     {campaign.time_split:g} s, over {len(campaign.phases)} strikes")
    flights = sorted(zip(result.flight.distances, result.scenario.survivor_ids, strict=True), key=lambda pair: -pair[0])
    if result.uavs_moved:
        longest = [f"{name} ({distance:.1f} m)" for distance, name in flights[: min(4, result.uavs_moved)]]
        lines.append(f"  longest flights: {', '.join(longest)}")
    if pairs is not None:
        lines.append(f"  pairs closer than {separation:g} m: {len(pairs)}")
        lines += [f"    {p.first} and {p.second}: {p.distance:.2f} m at {p.time:.2f} s" for p in pairs[:_MOST_LISTED]]
        if len(pairs) > _MOST_LISTED:
            lines.append("    --json lists them all")
    return "\n".join(map(printable, lines))
