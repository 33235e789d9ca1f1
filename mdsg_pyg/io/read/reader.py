"""One reader for every kind of swarm file, in stages: bytes to table, to meaning, its check, and the scenario."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from mdsg_pyg.errors import positive
from mdsg_pyg.io.read.building.fleet import build
from mdsg_pyg.io.read.checking.picture import check
from mdsg_pyg.io.read.columns import Choices, Options
from mdsg_pyg.io.read.formats.containers import open_file
from mdsg_pyg.io.read.formats.folder import open_folder
from mdsg_pyg.io.read.meaning.shapes import understand
from mdsg_pyg.io.read.sheet import listed_ids, rows_among
from mdsg_pyg.io.read.vocabulary import ROLES
from mdsg_pyg.storage import PathLike, reading
from mdsg_pyg.swarm import generators
from mdsg_pyg.swarm.scenario import Scenario


@dataclass(frozen=True)
class Reading:
    """How a file was understood: the title that was used for each role, sentences on its heights and its times, why
    each UAV that is left out cannot fly, and the height above home of the highest, if a log gives it."""

    columns: dict[str, str]
    notes: dict[str, str]
    left_out: dict[str, str] = field(default_factory=dict)
    above_home: float | None = None


def read_scenario(
    path: PathLike,
    *,
    destroyed: Iterable[object] | None = None,
    strike: int | None = None,
    strike_kind: str = "random",
    seed: int = 0,
    comm_range: float | None = None,
    max_speed: float | None = None,
    drop_altitude: bool = False,
    origin: Sequence[float] | None = None,
    coordinates: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    altitude_datum: str | None = None,
    at: float | str | datetime | None = None,
    silent_after: float | None = None,
    fixed: Iterable[object] = (),
    braking: float | None = None,
    can_fly: Iterable[object] = (),
) -> Scenario:
    """Read a swarm from a table, a log, a folder of logs or a map. docs/files.md lists the forms that it takes.

    Every guess that could move an aircraft gets a warning, and the scenario's `reading` says what was used for what.

    Args:
        destroyed: ids of UAVs that are lost, besides any that the file marks.
        strike: destroy this many more, by a simulated strike of `strike_kind` drawn from `seed`.
        comm_range: metres; by default the file's own, or 120. If each UAV has its own, this is the most that counts.
        max_speed: metres a second; by default the file's own, or 10. It caps each UAV's own likewise.
        drop_altitude: plan in the plane, as the paper does.
        origin: for a file in metres, the latitude and longitude of x = y = 0 (x is east and y north), and
            optionally the height of z = 0 above sea level.
        coordinates: "metres" or "degrees", for a file that has both.
        sheet: the name of the sheet, for a workbook with several swarms.
        encoding: of a text file that is not UTF-8 and has no byte-order mark.
        columns: the title of the column for some roles, as in {"x": "px"}. None leaves a role without a column.
        altitude_datum: "sea" or "home", for what heights are measured from.
        at: the moment of a log to plan from: a date, or seconds. By default, its end.
        silent_after: seconds without a row after which a UAV in a log is lost; 5 by default.
        fixed: ids of nodes that cannot move. One that is on the ground is then a relay, and not lost.
        braking: m/s², for the warning on how far a moving swarm will drift; 2.5 by default.
        can_fly: ids of UAVs that count as survivors, at their last good fix, whatever the evidence says of them.
    """
    with reading(path) as source:
        options = Options(
            choices=Choices(columns),
            sheet=sheet,
            encoding=encoding,
            coordinates=coordinates,
            altitude_datum=altitude_datum,
            at=at,
            silent_after=_positive_or_none("silent_after", silent_after),
            drop_altitude=drop_altitude,
            origin=origin,
            destroyed=None if destroyed is None else listed_ids(destroyed, "the destroyed"),
            fixed=listed_ids(fixed, "--fixed"),
            can_fly=listed_ids(can_fly, "--can-fly"),
            comm_range=_positive_or_none("comm_range", comm_range),
            max_speed=_positive_or_none("max_speed", max_speed),
            braking=_positive_or_none("braking", braking),
        )
        table = open_folder(source, options) if source.is_dir() else open_file(source, options)
        meaning = understand(table, options)
        check(meaning)
        scenario, height_note = build(meaning)
        if strike is not None:
            hit = generators.strike(scenario.survivor_positions, strike, strike_kind, scenario.comm_range, seed)
            scenario = scenario.replace(destroyed=[*scenario.destroyed, *scenario.survivors[hit]])
    if not (meaning.names_losses or meaning.left_out or meaning.log) and strike is None:
        meaning.doubt("no column says who is destroyed, so all count as alive; see --destroyed")
    for doubt in dict.fromkeys([*table.doubts, *meaning.doubts]):
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    meaning.drop("above_home")
    log_note = meaning.log.note if meaning.log else table.moment_note
    notes = {"heights": height_note} | ({"log": log_note} if log_note else {})
    titles = {role: meaning.table.header[meaning.columns[role].place] for role in ROLES if role in meaning.columns}
    heights = [one.evidence.latest["above_home"] for one in meaning.log.histories] if meaning.log else []
    scenario.reading = Reading(titles, notes, meaning.left_out, max(filter(math.isfinite, heights), default=None))
    return scenario


def _positive_or_none(name: str, value: float | None) -> float | None:
    return None if value is None else positive(name, value)


def rows_of(scenario: Scenario, ids: Iterable[object], what: str = "the destroyed") -> list[int]:
    return rows_among(scenario.ids, ids, what)
