"""Tables as CSV, Markdown and terminal text, in which users' words stay plain text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

# What a spreadsheet would run as a formula. A leading apostrophe makes it text; a plain number needs none.
_FORMULA = re.compile(r"'*(?![-+]\d+(\.\d+)?$)[=+\-@\t\r]")


def as_text(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) else cell


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return text.getvalue()


def markdown_text(text: str) -> str:
    """A user's words, with nothing left in them that Markdown would obey."""
    return re.sub(r"([\\`*\[\]<>&$~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", " ".join(text.split()))


def markdown_table(rows: Sequence[Sequence[str]]) -> str:
    """The first row is the header."""
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0)
    for place, title in enumerate(rows[0]):
        table.add_column(Text(title), justify="right" if place else "left")
    for row in rows[1:]:
        table.add_row(*map(Text, row))
    # Wider than any table, so that a narrow terminal wraps lines and never cuts figures short.
    Console(width=1000).print(table)
