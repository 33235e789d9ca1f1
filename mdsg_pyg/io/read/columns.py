"""Which column of a header has which role, by its title or by the user's word."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io.read.vocabulary import EVIDENCE, LOOSE, NAMES, ROLES, Column, recognise, words_of

AXES = {"metres": ("x", "y"), "degrees": ("latitude", "longitude")}
_MOST_LISTED = 24
_DATUM_ORDER = ("sea", None, "ellipsoid", "home")


class Choices:
    """The user's `--column ROLE=TITLE` pairs.

    A title may also be a column's number from 1, and may add what the file leaves out, as in "alt (ft)".
    """

    def __init__(self, columns: Mapping[str, object] | None = None) -> None:
        if not isinstance(columns, Mapping | None):
            raise InputError(f"columns must map roles to titles, as in {{'x': 'px'}}, not {columns!r}")
        self.titles: dict[str, str | None] = {}
        self._remarks: dict[str, set[str]] = {}
        for word, title in (columns or {}).items():
            name = "".join(words_of(str(word)))
            if word not in ROLES and not (name and name in NAMES):
                raise unknown("column role", word, ROLES)
            role = word if word in ROLES else NAMES[name][0]
            if role in self.titles:
                raise InputError(f"--column gives the {role} twice")
            self.titles[role] = None if title is None or str(title).lower() == "none" else str(title).strip()
            self._remarks[role] = {"down"} & {name}

    def column(self, role: str, header: Sequence[str]) -> Column | None:
        """The column that was chosen for the role, if the header has it."""
        wanted = self.titles.get(role) or ""
        for title in dict.fromkeys([wanted, re.sub(r"\s*[(\[][^(\[]*$", "", wanted)]):
            places = [place for place, own in enumerate(header) if own == title]
            places = places or [place for place, own in enumerate(header) if own.lower() == title.lower()]
            if not places and title.isdecimal() and len(title) < 5 and 0 < int(title) <= len(header):
                places = [int(title) - 1]
            if title and len(places) == 1:
                meant = header[places[0]]
                if title != wanted:
                    # A unit that the user adds stands in for the title's own.
                    meant = re.split(r"[(\[]", meant)[0] + wanted[len(title) :]
                return Column(places[0], meant, role, -1, frozenset(words_of(meant)) | self._remarks[role])
        return None

    def by_number(self) -> bool:
        """Whether the position's columns are given by number, so that the file needs no header."""
        return any(all(re.match(r"\d+\b", self.titles.get(axis) or "") for axis in axes) for axes in AXES.values())


@dataclass(frozen=True)
class Options:
    """What the user has said of a file. `read_scenario` describes each of these."""

    choices: Choices
    sheet: str | None
    encoding: str | None
    coordinates: str | None
    altitude_datum: str | None
    at: object
    silent_after: float | None
    drop_altitude: bool
    origin: Sequence[float] | None
    destroyed: list[object] | None
    fixed: list[object]
    can_fly: list[object]
    comm_range: float | None
    max_speed: float | None
    braking: float | None


def column_error(cause: str, header: Sequence[str], *roles: str) -> InputError:
    """Every refusal about columns lists the titles, and shows the flag that settles it."""
    titles = [repr(title[:40]) for title in header[:_MOST_LISTED]]
    if len(header) > _MOST_LISTED:
        titles.append("...")
    flags = " ".join(f"--column {role}" if "=" in role else f"--column {role}=TITLE" for role in roles)
    return InputError(f"{cause}; the titles are {', '.join(titles) or 'missing'}; settle it with {flags}")


def candidates(header: Sequence[str], choices: Choices) -> list[Column]:
    """Every column that has a role, the surest first."""
    chosen = [column for role in choices.titles if (column := choices.column(role, header))]
    taken = {column.place for column in chosen}
    guesses = (recognise(place, title) for place, title in enumerate(header) if place not in taken)
    guessed = [column for column in guesses if column and column.role not in choices.titles]
    return sorted(chosen + guessed, key=lambda column: column.rank)


def is_header(cells: Sequence[str], choices: Choices) -> bool:
    roles = {column.role for column in candidates(cells, choices)}
    return any(roles.issuperset(axes) for axes in AXES.values())


def find_columns(header: Sequence[str], choices: Choices, datum: str | None = None) -> dict[str, Column]:
    """The column for each role that the header has. Of several heights, one that is measured from `datum` wins."""
    for role, title in choices.titles.items():
        if title and not choices.column(role, header):
            raise column_error(f"there is not exactly one column {title!r}", header, role)
    if not is_header(header, choices):
        raise no_header_error([header], choices, numbered=False)

    def sureness(column: Column) -> tuple[int, int]:
        fits = column.role == "z" and column.rank >= 0 and datum is not None and column.datum == datum
        return 0 if fits else column.rank, _DATUM_ORDER.index(column.datum) if column.role == "z" else 0

    found: dict[str, Column] = {}
    for column in sorted(candidates(header, choices), key=sureness):
        first = found.setdefault(column.role, column)
        must_be_sure = column.role in "xyz" or (column.rank < LOOSE and column.role not in ("time", "date", *EVIDENCE))
        if must_be_sure and first is not column and sureness(first) == sureness(column):
            cause = f"columns {first.title!r} and {column.title!r} both give the {column.role}"
            raise column_error(cause, header, column.role)
    # Beside a "relative_alt", as in MAVLink, a plain "alt" is above sea level.
    relative = any(one.role == "z" and one.remarks & {"rel", "relative"} for one in candidates(header, choices))
    if relative and "z" in found and found["z"].datum is None and found["z"].remarks & {"alt", "altitude"}:
        found["z"] = replace(found["z"], remarks=found["z"].remarks | {"msl"})
    if "date" in found and "time" not in found and "time" not in choices.titles:
        found["time"] = replace(found.pop("date"), role="time")
    # pandas saves its index as a first column with no name.
    if "id" not in found and "id" not in choices.titles and header[0] in ("", "Unnamed: 0"):
        found["id"] = Column(0, "", "id", LOOSE, frozenset({"index"}))
    return found


def no_header_error(rows: Sequence[Sequence[str]], choices: Choices, numbered: bool = True) -> InputError:
    partners = {one: other for axes in AXES.values() for one, other in (axes, axes[::-1])}
    for number, cells in enumerate(rows, 1):
        for column in candidates(cells, choices) if len(cells) > 1 else ():
            if partner := partners.get(column.role):
                cause = f"the header has {column.title!r} but no column {choices.titles.get(partner) or partner!r}"
                return column_error(f"row {number}: {cause}" if numbered else cause, cells, partner)
    widest = max(rows, key=lambda cells: sum(map(bool, cells)), default=[])
    return column_error("no header names the columns x and y, or latitude and longitude", widest, "x", "y")
