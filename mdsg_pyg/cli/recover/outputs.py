"""The files that `mdsg recover` writes."""

import logging
from argparse import Namespace
from pathlib import Path

from mdsg_pyg.cli.options import given
from mdsg_pyg.errors import InputError, positive
from mdsg_pyg.io.write.export import missions_in, plan_suffix, plan_text, save_missions
from mdsg_pyg.io.write.missions import mission_origin
from mdsg_pyg.io.write.operator_notes import NOTES
from mdsg_pyg.io.write.routes import required_origin
from mdsg_pyg.storage import write_whole
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Scenario

_log = logging.getLogger("mdsg_pyg")


def check_flags(arguments: Namespace) -> None:
    """Refuse a flag that would have no effect."""
    if arguments.strike_kind is not None and arguments.strike is None:
        raise InputError("--strike-kind needs --strike N")
    if arguments.altitude is not None and not arguments.missions:
        raise InputError("--altitude is for --missions")
    if arguments.autopilot == "px4" and not arguments.missions:
        raise InputError("--autopilot is for --missions")
    if arguments.jerk is not None and arguments.autopilot != "ardupilot":
        raise InputError("--jerk is for --autopilot ardupilot")
    if arguments.beside and not arguments.html:
        raise InputError("--beside is for --html")
    if arguments.geoid_height is not None and ".geojson" not in map(plan_suffix, arguments.out):
        raise InputError("--geoid-height is for --out FILE.geojson")
    for flag in ("min_separation", "acceleration", "jerk", "max_acceleration"):
        if getattr(arguments, flag) is not None:
            positive(f"--{flag.replace('_', '-')}", getattr(arguments, flag))


def check_outputs(arguments: Namespace, scenario: Scenario, source: Path) -> None:
    """Refuse what cannot be written before a slow planner has run."""
    if arguments.acceleration and scenario.max_acceleration:
        raise InputError("--acceleration is for a plan without inertia; with --max-acceleration the time includes it")
    for suffix in map(plan_suffix, arguments.out):
        if suffix in (".geojson", ".kml"):
            required_origin(scenario.origin, "GeoJSON" if suffix == ".geojson" else "KML")
    if arguments.missions:
        mission_origin(scenario, arguments.altitude)
    if arguments.figure:
        from mdsg_pyg.viz.figure import figure_format

        figure_format(arguments.figure)
    for read in filter(None, (source, arguments.fence, arguments.ground, *(arguments.no_fly or ()))):
        if any(
            out and out.exists() and out.samefile(read)
            for out in (*arguments.out, arguments.figure, arguments.gif, arguments.html)
        ):
            raise InputError(f"{read} is the input, and will not be overwritten")


def write_outputs(arguments: Namespace, result: Result, beside: list[Result]) -> None:
    refused = [] if result.connected else [path for path in arguments.out if plan_suffix(path) != ".json"]
    for path in refused:
        _log.warning(f"{path} is not written: this plan does not reconnect the swarm")
    texts = {path: plan_text(result, path, arguments.geoid_height) for path in arguments.out if path not in refused}
    if arguments.missions:
        _write_missions(arguments, result)
    for path, text in texts.items():
        write_whole(path, text)
    if arguments.figure:
        from mdsg_pyg.viz.figure import recovery_figure, save_figure

        save_figure(recovery_figure(result), arguments.figure)
    if arguments.gif:
        from mdsg_pyg.viz.animation import save_animation

        save_animation(result, arguments.gif, progress=True)
    if arguments.html:
        from mdsg_pyg.viz.page import save_page

        save_page([result, *beside], arguments.html)
    for path in filter(None, [*texts, arguments.figure, arguments.gif, arguments.html]):
        _log.info(f"wrote {path}")


def _write_missions(arguments: Namespace, result: Result) -> None:
    folder = arguments.missions
    earlier = missions_in(folder)
    old = "the 1 earlier mission there" if earlier == 1 else f"the {earlier} earlier missions there"
    if not result.connected:
        left = f"; do not upload {old}, left from another plan" if earlier else ""
        _log.warning(f"{folder} is not written: this plan does not reconnect the swarm{left}")
        return
    handling = given(arguments, "acceleration", "jerk") if arguments.autopilot == "ardupilot" else {}
    save_missions(result, folder, altitude=arguments.altitude, autopilot=arguments.autopilot, **handling)
    removed = f"; removed {old}" if earlier else ""
    if not result.uavs_moved:
        _log.info(f"the swarm is already connected, so nobody flies and {folder} holds no missions{removed}")
        return
    datum = "home" if mission_origin(result.scenario, arguments.altitude).altitude is None else "sea level"
    written = missions_in(folder)
    _log.info(f"wrote {written} missions to {folder}, with altitudes above {datum}{removed}")
    if holding := written - result.uavs_moved:
        _log.info(f"upload them all: {holding} of them will keep a UAV where it is")
    _log.info(f"read {folder / NOTES} before you upload them")
