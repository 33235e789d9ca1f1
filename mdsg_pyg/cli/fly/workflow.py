"""What `mdsg fly` does: listen, show who is ready, plan, fly, and save."""

import json
import logging
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from mdsg_pyg.cli.fleet_flags import with_fleet_flags
from mdsg_pyg.cli.flight_flags import flight_options
from mdsg_pyg.cli.options import given
from mdsg_pyg.cli.stopping import interrupted_by_sigterm
from mdsg_pyg.companion.sortie import NotFlown, Sortie, unready
from mdsg_pyg.companion.station import Station
from mdsg_pyg.errors import InputError, positive
from mdsg_pyg.io.read.reader import read_scenario
from mdsg_pyg.io.write.autopilots import ARDUCOPTER, AUTOPILOTS, autopilot_named
from mdsg_pyg.io.write.export import save_plan
from mdsg_pyg.io.write.missions import mission_margin, missions_of
from mdsg_pyg.io.write.timetable import timetable_of
from mdsg_pyg.planners.protocol import AnyPlanner
from mdsg_pyg.planners.recovery import recover
from mdsg_pyg.planners.registry import DEFAULT_PLANNER, planner_from_spec
from mdsg_pyg.storage import write_whole
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Scenario, name_uavs

_LOG, _PLAN, _TIMES = "telemetry.tlog", "plan.json", "times.json"
# Metres that the plan adds to --keep-apart, since vehicles on legs of different lengths do not quite keep in step.
_OUT_OF_STEP = 2.0
# It watches for this many times the expected flight, and this many seconds more.
_SLOWEST, _GRACE = 3.0, 30.0

_log = logging.getLogger("mdsg_pyg")
_say = partial(print, flush=True)


def run_flight(arguments: Namespace) -> int:
    for flag, value in given(arguments, "listen_for", "acceleration", "jerk").items():
        positive(f"--{flag.replace('_', '-')}", value)
    planner = planner_from_spec(arguments.planner or DEFAULT_PLANNER)
    folder = arguments.out or Path(f"flight-{datetime.now():%Y%m%d-%H%M%S}")
    if any((folder / name).exists() for name in (_LOG, _PLAN, _TIMES)):
        raise InputError(f"{folder} holds an earlier flight, which will not be overwritten; give another --out")

    with closing(Station(arguments.link)) as station, interrupted_by_sigterm():
        station.listen(arguments.listen_for)
        if not station.vehicles:
            raise InputError(f"no autopilot was heard in {arguments.listen_for:g} s on {', '.join(arguments.link)}")
        _say(*_readiness(station), sep="\n")
        write_whole(folder / _LOG, bytes(station.log))
        try:
            result = _plan(_swarm(folder / _LOG, arguments), planner, arguments)
            save_plan(result, folder / _PLAN)
            _say(result.summary())
            return _fly(station, result, arguments, folder) if result.connected else 1
        except NotFlown as cause:
            _log.info(f"error: {cause}")
            return 1
        finally:
            write_whole(folder / _LOG, bytes(station.log))
            _log.info(f"saved the log in {folder}")


def _readiness(station: Station) -> Iterator[str]:
    row = "{:>3}  {:<6}{:<7}{:<4}{:<10}{:>7}  {}".format
    yield row("UAV", "armed", "flying", "GPS", "mode", "battery", "ready")
    for system, vehicle in sorted(station.vehicles.items()):
        latest, cause = vehicle.evidence.latest, unready(vehicle, station.now)
        flags = latest["armed"], vehicle.is_airborne(station.now), latest["fix"]
        answers = ({1.0: "yes", 0.0: "no"}.get(flag, "?") for flag in flags)
        battery = "?" if vehicle.battery is None else f"{vehicle.battery}%"
        yield row(system, *answers, vehicle.mode or "?", battery, f"no, it is {cause}" if cause else "yes")


def _swarm(log: Path, arguments: Namespace) -> Scenario:
    options = given(arguments, "destroyed", "comm_range", "max_speed", "fixed", "altitude_datum")
    as_read = read_scenario(log, braking=arguments.max_acceleration or arguments.acceleration, **options)
    return with_fleet_flags(as_read, arguments)


def _plan(swarm: Scenario, planner: AnyPlanner, arguments: Namespace) -> Result:
    margin = mission_margin(swarm) if arguments.margin is None else arguments.margin
    keep_apart = swarm.keep_apart and swarm.keep_apart + _OUT_OF_STEP
    result = recover(swarm, planner, margin=margin, keep_apart=keep_apart, **flight_options(arguments))
    return replace(result, scenario=swarm)


def _fly(station: Station, result: Result, arguments: Namespace, folder: Path) -> int:
    if not result.uavs_moved:
        _say("nobody needs to fly")
        return 0
    scenario = result.scenario
    flyers = [name for name, speed in zip(scenario.survivor_ids, scenario.survivor_speeds, strict=True) if speed]
    if unknown := [name for name in flyers if int(name) not in station.vehicles]:
        raise NotFlown(f"no heartbeat was heard from {name_uavs(unknown)}; listen for longer, or see --destroyed")
    firmwares = {station.vehicles[int(name)].firmware for name in flyers}
    autopilot = next((one for one in AUTOPILOTS.values() if {one.firmware} == firmwares), autopilot_named(None))
    timetable = timetable_of(result, arguments.acceleration, arguments.jerk) if autopilot is ARDUCOPTER else None
    if timetable:
        _say(f"  on ArduCopter  {timetable}")
    else:
        _log.warning("times and limits are worked out only for ArduCopter, so these UAVs will be late, and not in step")
    missions, _ = missions_of(result, None, autopilot, timetable)
    if timetable and timetable.fault:
        raise NotFlown(f"this plan is not safe to fly, since {timetable.fault}")
    if not arguments.go:
        _say("nothing is uploaded without --go")
        return 0

    planned, planned_rest = (timetable.time, timetable.end) if timetable else (result.time, result.flight.times[-1])
    sortie = Sortie(station, result, missions, _say)
    try:
        sortie.fly(_SLOWEST * planned_rest + _GRACE)
    finally:
        reconnection = {"planned": planned, "flown": sortie.whole_at}
        rest = {"planned_rest": planned_rest, "flown_rest": sortie.at_rest}
        outcome = {"connected": sortie.whole_at is not None, "troubles": sortie.troubles}
        write_whole(folder / _TIMES, json.dumps(reconnection | rest | outcome, indent=1) + "\n")
    for name, trouble in sortie.troubles.items():
        _log.warning(f"{name_uavs([name])} is {trouble}")
    if sortie.whole_at is None:
        _say("NOT reconnected")
        return 1
    _say(f"reconnected in {sortie.whole_at:.1f} s, where {planned:.1f} s were planned")
    return 1 if sortie.troubles else 0
