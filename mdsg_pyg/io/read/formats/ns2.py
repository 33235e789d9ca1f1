"""An ns-2 movement trace at one moment, as a table."""

import json
import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import TextIO

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.formats.spreadsheets import lines_of
from mdsg_pyg.io.read.sheet import Table, check_row_count
from mdsg_pyg.swarm.scenario import MAX_COORDINATE, Floats

START = re.compile(r"^[ \t]*\$node_\((\d{1,9})\)\s+set\s+([XYZ])_\s+(\S+)", re.MULTILINE)
_TIMED = re.compile(r'\s*\$ns_?\s+at\s+(\S+)\s+["{]\s*\\?\$node_\((\d{1,9})\)\s+(setdest|set\s+[XYZ]_)\s+([^"}]*)["}]')
_OUR_ID = re.compile(r'# node (\d{1,9}) is (".*")\s*$')
_HEADER = ["id", "x", "y", "velocity east", "velocity north", "z"]


@dataclass
class _Node:
    """Each of `events` is a time, an axis that is set or else "setdest", and the numbers that follow."""

    start: list[float] = field(default_factory=lambda: [math.nan, math.nan, 0.0])
    events: list[tuple[float, str, list[float]]] = field(default_factory=list)

    def at(self, moment: float) -> tuple[Floats, Floats, float]:
        """The position and the velocity, and when the last move so far ends."""
        place = np.array(self.start)
        velocity = np.zeros(3)
        now = arrival = 0.0
        for time, command, numbers in sorted(self.events, key=lambda event: event[0]):
            if time > moment:
                break
            place += velocity * (min(time, arrival) - now)
            now = arrival = time
            velocity = np.zeros(3)
            if command != "setdest":
                place["XYZ".index(command)] = numbers[0]
            elif numbers[2] > 0 and (distance := math.dist(numbers[:2], place[:2])) > 0:
                velocity[:2] = (numbers[:2] - place[:2]) / distance * numbers[2]
                arrival += distance / numbers[2]
        place += velocity * (min(moment, arrival) - now)
        return place, velocity if moment < arrival else np.zeros(3), arrival


def from_ns2(file: TextIO, at: object) -> Table:
    """By default at its end. A plan that we wrote is read at its start, with the ids in its comments."""
    nodes, names = _parse(file)
    end = max((node.at(math.inf)[2] for node in nodes.values()), default=0)
    doubts = []
    if at is not None:
        moment = _number(str(at).removesuffix("s"), "--at")
        if moment < 0:
            raise InputError(f"--at {at} is outside the trace, which runs from 0 s to {end:.6g} s")
    else:
        moment = 0 if names else end
        if end:
            when = "start" if names else "end"
            doubts.append(f"its nodes move from 0 s to {end:.6g} s, and are read at the {when}; see --at")
    records = []
    for number in sorted(nodes):
        place, velocity, _ = nodes[number].at(moment)
        x, y, z = ["" if math.isnan(value) else round(value, 9) for value in place.tolist()]
        # Nothing has begun to move at the very start.
        east, north = velocity[:2].tolist() if moment else (0, 0)
        records.append((f"of node {number}", [names.get(number, number), x, y, east, north, z]))
    # The format is 2-D, and writers fill in a Z of zero.
    header = _HEADER if any(row[-1] for _, row in records) else _HEADER[:-1]
    note = f"moves from 0 s to {end:.6g} s, read at {moment:.6g} s"
    return Table(header, lambda: records, moment_note=note, doubts=doubts)


def _parse(file: TextIO) -> tuple[dict[int, _Node], dict[int, str]]:
    nodes: dict[int, _Node] = defaultdict(_Node)
    names = {}
    for number, line in enumerate(lines_of(file), 1):
        where = f"line {number}"
        if start := START.match(line):
            nodes[int(start[1])].start["XYZ".index(start[2])] = _number(start[3], where)
        elif timed := _TIMED.match(line):
            command = timed[3] if timed[3] == "setdest" else timed[3][-2]
            numbers = [_number(word, where) for word in timed[4].split()]
            if len(numbers) != (3 if command == "setdest" else 1):
                raise InputError(f"{where}: a move is `setdest X Y SPEED`, or `set X_ X`")
            nodes[int(timed[2])].events.append((max(0.0, _number(timed[1], where)), command, numbers))
        elif line.lstrip().startswith("$") and re.search(r"\bset\s+[XYZ]_|\bsetdest", line):
            raise InputError(f"{where} does not set a node's position or its move; mend it, or delete it")
        elif named := _OUR_ID.match(line):
            try:
                names[int(named[1])] = json.loads(named[2])
            except ValueError:
                raise InputError(f"{where} does not give a node's id") from None
        check_row_count(len(nodes))
    return nodes, names


def _number(text: str, where: str) -> float:
    try:
        number = float(text.rstrip(";"))
    except ValueError:
        number = math.nan
    if not abs(number) <= MAX_COORDINATE:
        raise InputError(f"{where}: {text[:40]!r} is not a number of metres or seconds")
    return number
