"""The scenario of a sheet: who is lost, and each UAV's speed limit and range."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mdsg_pyg.errors import positive
from mdsg_pyg.io.read.building.positions import first_of, read_positions
from mdsg_pyg.io.read.columns import Options, column_error
from mdsg_pyg.io.read.meaning.values import read_numbers
from mdsg_pyg.io.read.meaning.words import read_fixed
from mdsg_pyg.io.read.sheet import Sheet
from mdsg_pyg.io.read.vocabulary import LOOSE, NAMES, recognise, words_of
from mdsg_pyg.swarm.scenario import COMM_RANGE, GROUND_ARGUMENTS, LIMIT_ARGUMENTS, MAX_SPEED, Scenario

# The role of a column, the scenario's arguments for one value and for one each, and the default.
_ABILITIES = (("range", "comm_range", "ranges", COMM_RANGE), ("max_speed", "max_speed", "speeds", MAX_SPEED))


def build(sheet: Sheet, options: Options) -> tuple[Scenario, str, list[str]]:
    """The scenario, a note on its heights, and the doubts of this stage."""
    settings = sheet.table.settings
    lost = np.array(sheet.lost or [False] * len(sheet.ids))
    placing = read_positions(sheet, lost, options)
    given = {name: settings[name] for name in (*LIMIT_ARGUMENTS, *GROUND_ARGUMENTS) if name in settings}
    arguments = read_abilities(sheet, options) | given
    scenario = Scenario(placing.positions, np.flatnonzero(lost), ids=sheet.ids, origin=placing.origin, **arguments)
    flat = scenario.dim == 2 and not options.drop_altitude
    return scenario, placing.height_note, [*placing.doubts, *_column_doubts(sheet, options, flat)]


def read_abilities(sheet: Sheet, options: Options) -> dict[str, Any]:
    """The arguments of a scenario. `comm_range` and `max_speed`, from the user or the file, fill the empty cells.

    One that the user has given is also the most that any UAV gets.
    """
    fixed = read_fixed(sheet, options)
    arguments: dict[str, Any] = {}
    for role, one, each, default in _ABILITIES:
        given = getattr(options, one)
        usual = positive(one, sheet.table.settings.get(one, default) if given is None else given)
        column = sheet.columns.get(role)
        values = read_numbers(sheet, [column])[:, 0] if column else np.full(len(fixed), np.nan)
        if (index := first_of(values <= 0 if role == "range" else values < 0)) is not None:
            raise sheet.error(index, sheet.columns[role], f"{values[index]:g} cannot be a UAV's {role}", f"{role}=none")
        if role == "max_speed":
            values[fixed] = 0
        if np.isnan(values).all():
            arguments[one] = usual
        else:
            arguments[each] = np.where(np.isnan(values), usual, values).clip(max=given or np.inf)
    return arguments


def _column_doubts(sheet: Sheet, options: Options, flat: bool) -> Iterator[str]:
    """About columns that were used and might not have been meant, and the other way round."""
    if (reach := sheet.columns.get("range")) and reach.rank >= LOOSE:
        yield f"column {reach.title!r} is read as each radio's range; if it is not, give --column range=none"
    for role, one, _, _ in _ABILITIES:
        given = getattr(options, one)
        column = sheet.columns.get(role)
        if given and column and column.rank >= 0 and (read_numbers(sheet, [column]) < given).any():
            cause = f"column {column.title!r} gives some UAVs less than --{one.replace('_', '-')}"
            yield f"{cause}; if it is not their limit, give --column {role}=none"
    who = sheet.columns.get("id")
    other_id = _passed_over(sheet, options, "id")
    if who and who.rank >= 0 and "slot" in who.remarks:
        cause = f"column {who.title!r} may number the places in the formation, and not the aircraft"
        if other_id:
            raise column_error(f"{cause}, as {other_id!r} may", sheet.table.header, "id")
        yield f"{cause}, but it is the only id; check whose each mission is"
    if other_id and not who:
        yield f"the UAVs are numbered from 0; if column {other_id!r} holds their ids, give --column 'id={other_id}'"
    if flat and (title := _passed_over(sheet, options, "z")):
        yield f"the swarm is read as flat; if column {title!r} holds its heights, give --column 'z={title}'"


def _passed_over(sheet: Sheet, options: Options, role: str) -> str | None:
    """A title that was not recognised, but has one of the role's names among its words."""
    names = {name for name, (own, _) in NAMES.items() if own == role and role not in options.choices.titles}
    return next((one for one in sheet.table.header if not recognise(0, one) and names & {*words_of(one)}), None)
