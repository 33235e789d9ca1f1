"""The start of an ns-2 movement trace, as a table."""

import json
import re
from collections import defaultdict
from typing import Any, TextIO

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.sheet import Table, check_row_count
from mdsg_pyg.io.read.spreadsheets import lines_of

START = re.compile(r"^[ \t]*\$node_\((\d{1,9})\)\s+set\s+([XYZ])_\s+(\S+)", re.MULTILINE)
_OUR_ID = re.compile(r'# node (\d{1,9}) is (".*")\s*$')


def from_ns2(file: TextIO) -> Table:
    """The ids are the node numbers, or those in the comments of a trace that we wrote."""
    nodes: dict[int, dict[str, Any]] = defaultdict(dict)
    names = {}
    for number, line in enumerate(lines_of(file), 1):
        if start := START.match(line):
            nodes[int(start[1])][start[2].lower()] = start[3]
            check_row_count(len(nodes))
        elif line.lstrip().startswith("$node_(") and re.search(r"\bset\s+[XYZ]_", line):
            raise InputError(f"line {number} does not set a node's position")
        elif named := _OUR_ID.match(line):
            try:
                names[int(named[1])] = json.loads(named[2])
            except ValueError:
                raise InputError(f"line {number} does not give a node's id") from None
    # The format is 2-D, and writers fill in a Z of zero.
    axes = "xyz" if any(node.get("z", "").strip("0.-") for node in nodes.values()) else "xy"
    records = [(f"of node {node}", [names.get(node, node), *map(nodes[node].get, axes)]) for node in sorted(nodes)]
    return Table(["id", *axes], lambda: records)
