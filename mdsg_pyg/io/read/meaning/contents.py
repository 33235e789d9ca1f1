"""What a column's title leaves open, and its cells settle: which clock to read, and which numbers mean a fix."""

from collections.abc import Iterator
from dataclasses import replace

from mdsg_pyg.io.read.columns import Options, candidates
from mdsg_pyg.io.read.meaning.times import date_of
from mdsg_pyg.io.read.meaning.values import NO_VALUE
from mdsg_pyg.io.read.meaning.words import fix_number
from mdsg_pyg.io.read.sheet import Table, text_of
from mdsg_pyg.io.read.vocabulary import Column, recognise, words_of

# The least number that stands for a fix: in ROS's NavSatFix, as yes or no, in MAVLink, and in ArduPilot's logs.
_ROS, _PLAIN, _MAVLINK, _ARDUPILOT = 0, 1, 2, 3
_RECEIVERS = {"gps", "gnss", "navsat"}
_BESIDE_A_RECEIVERS_STATUS = {"nsats", "hdop", "gwk"}


def best_time(table: Table, chosen: Column, options: Options) -> Column:
    """A column of dates is on one clock for every vehicle, so it is taken before any other that we guessed."""
    others = [one for one in candidates(table.header, options.choices) if one.role == "time" and one != chosen]
    for column in (chosen, *others):
        answers = (date_of(text, column, table.decimal_comma) for text in _texts(table, column))
        if next((answer for answer in answers if answer is not None), False):
            return replace(column, remarks=column.remarks | {"dated"})
    return chosen


def with_evidence(table: Table, columns: dict[str, Column], options: Options) -> dict[str, Column]:
    """The columns, with those that also tell who can fly. A swarm in metres may well fly low, indoors."""
    heights = [columns.get("z"), *(recognise(place, title) for place, title in enumerate(table.header))]
    above_home = [one for one in heights if one and one.role == "z" and one.datum == "home" and "latitude" in columns]
    failsafe = [one for one in columns.values() if one.remarks == {"system", "status"}]
    found = {"above_home": above_home, "failsafe": failsafe}.items()
    chosen = {*columns, *options.choices.titles}
    return columns | {role: replace(own[0], role=role) for role, own in found if own and role not in chosen}


def with_fix_scale(table: Table, columns: dict[str, Column], options: Options) -> dict[str, Column]:
    """The columns, with the scale of the one for the fix. A "status" may turn out to be that one."""
    least: int | None
    if fix := columns.get("fix"):
        if "type" in fix.title.lower():
            least = _MAVLINK
        elif fix.title.lower().count("status") > 1:
            least = _ROS
        else:
            least = _PLAIN if "has" in fix.remarks else _scale(table, fix, of_a_receiver=True)
        return columns | {"fix": replace(fix, least_fix=_PLAIN if least is None else least)}
    if "latitude" not in columns or "fix" in options.choices.titles:
        return columns
    beside_one = any(_BESIDE_A_RECEIVERS_STATUS & {"".join(words_of(title.split(".")[-1]))} for title in table.header)
    for column in candidates(table.header, options.choices):
        if column.role == "status" and column.rank >= 0:
            least = _scale(table, column, of_a_receiver=beside_one or bool(column.remarks & _RECEIVERS))
            if least is None and columns["longitude"].remarks == {"lng"} and _scale(table, column, True) == _ARDUPILOT:
                least = _ARDUPILOT
            if least is not None:
                others = {role: other for role, other in columns.items() if other != column}
                return others | {"fix": replace(column, role="fix", least_fix=least)}
    return columns


def _scale(table: Table, column: Column, of_a_receiver: bool) -> int | None:
    """The least fix, or None if the cells do not show the column to be about fixes."""
    seen = set()
    for text in _texts(table, column):
        if text in seen:
            continue
        seen.add(text)
        number = fix_number(text)
        if number is None:
            return _PLAIN if of_a_receiver and "fix" in text.lower() else None
        if number == -1:
            return _ROS
        if number >= _ARDUPILOT:
            # NMEA's fix quality goes as high, but begins at 1.
            return _ARDUPILOT if of_a_receiver and "status" in column.remarks else None
    return _PLAIN if of_a_receiver and seen - {"0", "0.0"} else None


def _texts(table: Table, column: Column) -> Iterator[str]:
    for _, cells in table.records():
        if column.place < len(cells) and (text := text_of(cells[column.place])).lower() not in NO_VALUE:
            yield text
