"""What `mdsg recover` does: read, plan, write the files, and report."""

import logging
from argparse import Namespace
from pathlib import Path
from typing import Any

from mdsg_pyg.cli.fleet_flags import with_fleet_flags
from mdsg_pyg.cli.flight_flags import flight_options
from mdsg_pyg.cli.options import given
from mdsg_pyg.cli.recover.outputs import check_flags, check_outputs, write_outputs
from mdsg_pyg.cli.recover.summary import Summary
from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.reader import read_scenario, rows_of
from mdsg_pyg.io.write.missions import mission_margin
from mdsg_pyg.planners.campaign import recover_repeatedly
from mdsg_pyg.planners.protocol import OnboardPlanner
from mdsg_pyg.planners.registry import DEFAULT_PLANNER, planner_for_checkpoint, planner_from_spec
from mdsg_pyg.progress import showing_progress
from mdsg_pyg.storage import locate

_READER_OPTIONS = (
    *("destroyed", "strike", "strike_kind", "seed", "comm_range", "max_speed"),
    *("drop_altitude", "origin", "coordinates", "sheet", "encoding"),
    *("altitude_datum", "at", "silent_after", "fixed", "can_fly"),
)
_log = logging.getLogger("mdsg_pyg")


def run_recovery(arguments: Namespace) -> int:
    check_flags(arguments)
    path = locate(arguments.file, "data")
    if path != Path(arguments.file):
        _log.warning(f"there is no {arguments.file} here, so our example of that name is used")
    columns = dict(arguments.column or ())
    if len(columns) < len(arguments.column or ()):
        raise InputError("--column gives the same role twice")
    braking = arguments.max_acceleration or arguments.acceleration
    as_read = read_scenario(path, columns=columns, braking=braking, **given(arguments, *_READER_OPTIONS))
    scenario = with_fleet_flags(as_read, arguments)
    check_outputs(arguments, scenario, path)
    if (arguments.missions or arguments.autopilot) and arguments.margin is None:
        arguments.margin = mission_margin(scenario)
        _log.info(f"missions default to a margin: links end {arguments.margin:g} m inside the range; see --margin")

    name = arguments.planner or (
        planner_for_checkpoint(arguments.checkpoint) if arguments.checkpoint else DEFAULT_PLANNER
    )
    strikes = [(time, rows_of(scenario, ids, "--lose")) for time, ids in arguments.lose or ()]
    planner = planner_from_spec(name, **given(arguments, "checkpoint", "iterations", "device", "prove", "time_limit"))
    options = given(arguments, "dt", "seed", "max_steps", "margin") | flight_options(arguments)
    rivals = [planner_from_spec(arguments.beside)] if arguments.beside else []
    with showing_progress():
        summary = Summary(recover_repeatedly(scenario, strikes, planner, **options), as_read.reading, arguments)
        beside = [recover_repeatedly(scenario, strikes, rival, **_taken_by(rival, options)).overall for rival in rivals]

    write_outputs(arguments, summary.result, beside)
    print(summary.as_json() if arguments.json else summary.as_text())
    return 0 if summary.result.connected else 1


def _taken_by(rival: object, options: dict[str, Any]) -> dict[str, Any]:
    """A central planner is a fair thing to show beside an onboard one, although it has no use for the radio."""
    onboard = isinstance(rival, OnboardPlanner)
    return {name: value for name, value in options.items() if onboard or name not in ("radio", "settle")}
