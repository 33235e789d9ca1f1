"""The scenario of a sheet: who is lost, and each UAV's speed limit and range."""

from typing import Any

import numpy as np

from mdsg_pyg.errors import positive
from mdsg_pyg.io.read.building.positions import read_positions
from mdsg_pyg.io.read.meaning.values import read_column
from mdsg_pyg.io.read.meaning.words import read_fixed
from mdsg_pyg.io.read.sheet import Sheet, first_of
from mdsg_pyg.io.read.vocabulary import LOOSE, NAMES, recognise, words_of
from mdsg_pyg.swarm.scenario import COMM_RANGE, GROUND_ARGUMENTS, LIMIT_ARGUMENTS, MAX_SPEED, Scenario

# The role of a column, the scenario's arguments for one value and for one each, and the default.
_ABILITIES = (("range", "comm_range", "ranges", COMM_RANGE), ("max_speed", "max_speed", "speeds", MAX_SPEED))


def build(sheet: Sheet) -> tuple[Scenario, str]:
    """The scenario, and a note on its heights."""
    positions, origin, height_note = read_positions(sheet)
    settings = sheet.table.settings
    given = {name: settings[name] for name in (*LIMIT_ARGUMENTS, *GROUND_ARGUMENTS) if name in settings}
    arguments = read_abilities(sheet) | given
    scenario = Scenario(positions, np.flatnonzero(sheet.lost), ids=sheet.ids, origin=origin, **arguments)
    _check_titles(sheet, is_flat=scenario.dim == 2 and not sheet.options.drop_altitude)
    return scenario, height_note


def read_abilities(sheet: Sheet) -> dict[str, Any]:
    """The arguments of a scenario. `comm_range` and `max_speed`, from the user or the file, fill the empty cells.

    One that the user has given is also the most that any UAV gets.
    """
    if (reach := sheet.columns.get("range")) and reach.rank >= LOOSE:
        sheet.doubt(f"column {reach.title!r} is read as each radio's range; if it is not, give --column range=none")
    fixed = read_fixed(sheet)
    arguments: dict[str, Any] = {}
    for role, one, each, default in _ABILITIES:
        given = getattr(sheet.options, one)
        usual = positive(one, sheet.table.settings.get(one, default) if given is None else given)
        values = read_column(sheet, role)
        if (index := first_of(values <= 0 if role == "range" else values < 0)) is not None:
            raise sheet.error(index, sheet.columns[role], f"{values[index]:g} cannot be a UAV's {role}", f"{role}=none")
        if given and (values < given).any() and sheet.columns[role].rank >= 0:
            cause = f"column {sheet.columns[role].title!r} gives some UAVs less than --{one.replace('_', '-')}"
            sheet.doubt(f"{cause}; if it is not their limit, give --column {role}=none")
        if role == "max_speed":
            values[fixed] = 0
        if np.isnan(values).all():
            arguments[one] = usual
        else:
            arguments[each] = np.where(np.isnan(values), usual, values).clip(max=given or np.inf)
    return arguments


def _check_titles(sheet: Sheet, is_flat: bool) -> None:
    """Doubt columns that were used and might not have been meant, and the other way round."""
    who = sheet.columns.get("id")
    other_id = _passed_over(sheet, "id")
    if who and who.rank >= 0 and "slot" in who.remarks:
        cause = f"column {who.title!r} may number the places in the formation, and not the aircraft"
        if other_id:
            raise sheet.column_error(f"{cause}, as {other_id!r} may", "id")
        sheet.doubt(f"{cause}, but it is the only id; check whose each mission is")
    if other_id and not who:
        way_out = f"if column {other_id!r} holds their ids, give --column 'id={other_id}'"
        sheet.doubt(f"the UAVs are numbered from 0; {way_out}")
    if is_flat and (title := _passed_over(sheet, "z")):
        sheet.doubt(f"the swarm is read as flat; if column {title!r} holds its heights, give --column 'z={title}'")


def _passed_over(sheet: Sheet, role: str) -> str | None:
    """A title that was not recognised, but has one of the role's names among its words."""
    names = {name for name, (own, _) in NAMES.items() if own == role and role not in sheet.options.choices.titles}
    return next((one for one in sheet.table.header if not recognise(0, one) and names & {*words_of(one)}), None)
