"""A comparison's tables, in Markdown and in LaTeX."""

import re
from dataclasses import dataclass

from mdsg_pyg.bench.comparison.merging import RowsByPlanner
from mdsg_pyg.bench.comparison.statistics import Estimate, by_level, differences
from mdsg_pyg.io.tables import markdown_table, markdown_text

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"}
_LATEX |= {character: f"\\{character}" for character in "&%$#_{}"}
# More levels than this do not fit across a page, and go in a further block of rows.
_LEVELS_ACROSS = 4


@dataclass(frozen=True)
class Table:
    """The first row of each block is its header, and the first column holds the planners."""

    caption: str
    blocks: list[list[list[str]]]

    def markdown(self) -> str:
        blocks = ([[markdown_text(row[0]), *row[1:]] for row in block] for block in self.blocks)
        return "\n".join(map(markdown_table, blocks)) + f"\n{markdown_text(self.caption)}\n"

    def latex(self) -> str:
        """It needs the booktabs package."""
        tables = []
        for number, (header, *rows) in enumerate(self.blocks):
            caption = self.caption if number == 0 else "Continued."
            lines = [r"\begin{table}[!ht]", r"\centering", r"\small", rf"\caption{{{_latex_text(caption)}}}"]
            lines += [rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}", r"\toprule", _latex_row(header), r"\midrule"]
            tables.append("\n".join([*lines, *map(_latex_row, rows), r"\bottomrule", r"\end{tabular}", r"\end{table}"]))
        return "\n\n".join(tables) + "\n"


def time_table(rows: RowsByPlanner, title: str = "planner") -> Table:
    caption = (
        "Mean time to reconnect in seconds, with its 95% interval, by the number of UAVs destroyed. "
        "n is the scenarios at each level. A failure counts at the cap."
    )
    return _table(caption, title, {name: by_level(own) for name, own in rows.items()}, "", rows)


def difference_table(rows: RowsByPlanner, against: str, title: str = "planner") -> Table:
    caption = (
        f"Mean seconds more than {against} on the same scenarios, with the 95% interval of the paired difference. "
        "Below zero is faster. n is the pairs at each level."
    )
    others = {name: differences(own, rows[against]) for name, own in rows.items() if name != against}
    return _table(caption, title, others, "+", {})


def _table(
    caption: str, title: str, estimates: dict[str, dict[int, Estimate]], sign: str, rows: RowsByPlanner
) -> Table:
    levels, blocks = sorted({level for own in estimates.values() for level in own}), []
    for first in range(0, len(levels), _LEVELS_ACROSS):
        shown = levels[first : first + _LEVELS_ACROSS]
        block = [[title, *(f"{level} destroyed" for level in shown), "n", *(["failed", "fallback"] if rows else [])]]
        for name, own in estimates.items():
            sizes = [own[level].size for level in shown if level in own] or [0]
            size = f"{min(sizes)}" + f" to {max(sizes)}" * (min(sizes) < max(sizes))
            block.append([name, *(own[level].text(sign) if level in own else "-" for level in shown), size])
            if rows:
                flown = [row for row in rows[name] if row["destroyed"] in shown]
                counts = sum(not row["connected"] for row in flown), sum(bool(row.get("fallback")) for row in flown)
                block[-1] += map(str, counts)
        blocks.append(block)
    return Table(caption, blocks)


def _latex_text(text: str) -> str:
    """pdfLaTeX stops at a letter that its fonts lack, so those beyond Latin-1 are spelt by their number."""
    return "".join(
        _LATEX.get(one, one if one.isprintable() and ord(one) < 256 else f"U+{ord(one):04X}") for one in text
    )


def _latex_row(cells: list[str]) -> str:
    numbers = (re.sub(r"^-(?=\d)", "$-$", _latex_text(cell)) for cell in cells[1:])
    return " & ".join([_latex_text(cells[0]), *numbers]) + r" \\"
