"""What a column's title leaves open, and its cells settle: which clock to read, and which numbers mean a fix."""

from collections.abc import Iterator
from dataclasses import replace

from mdsg_pyg.io.read.meaning.times import date_of
from mdsg_pyg.io.read.meaning.values import NO_VALUE
from mdsg_pyg.io.read.meaning.words import fix_number
from mdsg_pyg.io.read.sheet import Sheet, Table, text_of
from mdsg_pyg.io.read.vocabulary import Column, recognise, words_of

# The least number that stands for a fix: in ROS's NavSatFix, as yes or no, in MAVLink, and in ArduPilot's logs.
_ROS, _PLAIN, _MAVLINK, _ARDUPILOT = 0, 1, 2, 3
_RECEIVERS = {"gps", "gnss", "navsat"}
_BESIDE_A_RECEIVERS_STATUS = {"nsats", "hdop", "gwk"}


def settle_time(sheet: Sheet) -> None:
    """A column of dates is on one clock for every vehicle, so it is taken before any other that we guessed."""
    for column in dict.fromkeys([sheet.columns["time"], *sheet.candidates("time")]):
        answers = (date_of(text, column, sheet.table.decimal_comma) for text in _texts(sheet.table, column))
        if next((answer for answer in answers if answer is not None), False):
            sheet.columns["time"] = replace(column, remarks=column.remarks | {"dated"})
            return


def add_evidence(sheet: Sheet) -> None:
    """Add the columns that also tell who can fly. A swarm in metres may well fly low, indoors."""
    columns = sheet.columns
    heights = [columns.get("z"), *(recognise(place, title) for place, title in enumerate(sheet.table.header))]
    above_home = [one for one in heights if one and one.role == "z" and one.datum == "home" and "latitude" in columns]
    failsafe = [one for one in columns.values() if one.remarks == {"system", "status"}]
    for role, found in (("above_home", above_home), ("failsafe", failsafe)):
        if found and role not in sheet.options.choices.titles:
            columns.setdefault(role, replace(found[0], role=role))


def settle_fix(sheet: Sheet) -> None:
    """Find the scale of the column for the fix. A "status" may turn out to be that column."""
    table, columns = sheet.table, sheet.columns
    least: int | None
    if fix := columns.get("fix"):
        if "type" in fix.title.lower():
            least = _MAVLINK
        elif fix.title.lower().count("status") > 1:
            least = _ROS
        else:
            least = _PLAIN if "has" in fix.remarks else _scale(table, fix, of_a_receiver=True)
        columns["fix"] = replace(fix, least_fix=_PLAIN if least is None else least)
    if fix or "latitude" not in columns or sheet.options.choices.titles.keys() & {"fix", "status"}:
        return
    beside_one = any(_BESIDE_A_RECEIVERS_STATUS & {"".join(words_of(title.split(".")[-1]))} for title in table.header)
    for column in sheet.candidates("status"):
        least = _scale(table, column, of_a_receiver=beside_one or bool(column.remarks & _RECEIVERS))
        if least is None and columns["longitude"].remarks == {"lng"} and _scale(table, column, True) == _ARDUPILOT:
            least = _ARDUPILOT
        if least is not None:
            columns["fix"] = replace(column, role="fix", least_fix=least)
            sheet.columns = {role: other for role, other in columns.items() if other != column}
            return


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
