"""A comparison's tables, in Markdown and in LaTeX."""

import re
from dataclasses import dataclass

from mdsg_pyg.bench.comparison.statistics import Comparison, Estimates
from mdsg_pyg.bench.measures import TIME
from mdsg_pyg.io.tables import markdown_table, markdown_text

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"}
_LATEX |= {"–": "--"} | {character: f"\\{character}" for character in "&%$#_{}"}
# More groups than this do not fit across a page, and go in a further block of rows.
_GROUPS_ACROSS = 4


@dataclass(frozen=True)
class Table:
    """The first row of each block is its header, and the first column holds the planners."""

    caption: str
    blocks: list[list[list[str]]]

    def markdown(self) -> str:
        blocks = ([[*map(markdown_text, row)] for row in block] for block in self.blocks)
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


def mean_table(comparison: Comparison, title: str = "planner") -> Table | None:
    caption = f"Mean {comparison.measure.title}, with its 95% interval. n is the scenarios in each column."
    if comparison.measure is TIME:
        caption += f" A failure counts at the cap. {comparison.never_split()}".rstrip()
    else:
        caption += " A failure is left out."
    if not comparison.on_the_same_scenarios():
        caption += " The planners did not all run the same scenarios, so compare them by the paired tables."
    return _table(comparison, comparison.means(), caption, title, with_failures=True)


def difference_table(comparison: Comparison, title: str = "planner") -> Table | None:
    caption = (
        f"Mean {comparison.measure.title}, less that of {comparison.against} on the same scenarios, with the 95% "
        "interval of the paired difference. n is the pairs in each column."
    )
    return _table(comparison, comparison.differences(), caption, title, sign="+")


def ratio_table(comparison: Comparison) -> Table | None:
    caption = (
        f"The {comparison.measure.title}, divided by that of {comparison.against} on the same scenario: the geometric "
        "mean, with its 95% interval. n is the pairs in each column in which both are above zero."
    )
    return _table(comparison, comparison.ratios(), caption, "planner")


def _table(
    comparison: Comparison, estimates: Estimates, caption: str, title: str, sign: str = "", with_failures: bool = False
) -> Table | None:
    # A planner that always failed has no estimate, but its failures must show.
    columns = [one for one in comparison.headings if with_failures or any(one in own for own in estimates.values())]
    counts = {"n": "size"}
    if len({row.get("layout") for row in comparison.every_row}) > 1:
        counts["layouts"] = "layouts"
        caption += " Intervals allow for strikes that share a layout; with only one, they hold for that layout alone."
    blocks, across, digits = [], _GROUPS_ACROSS - (len(comparison.by) > 1), comparison.measure.digits
    for first in range(0, len(columns), across):
        shown = columns[first : first + across]
        titles = [comparison.headings[group] for group in shown]
        block = [[title, *titles, *counts, *["failed", "fallback"] * with_failures]]
        for name, own in estimates.items():
            line = [name, *(own[group].text(sign, digits) if group in own else "-" for group in shown)]
            line += [_span([getattr(own[group], key) for group in shown if group in own]) for key in counts.values()]
            if with_failures:
                flown = [row for group in shown for row in comparison.groups[name].get(group, ())]
                line.append(str(sum(not row["connected"] for row in flown)))
                line.append(str(sum(bool(row.get("fallback")) for row in flown)))
            block.append(line)
        blocks.append(block)
    return Table(caption, blocks) if blocks else None


def _span(counts: list[int]) -> str:
    least, most = min(counts, default=0), max(counts, default=0)
    return f"{least}" + f" to {most}" * (least < most)


def _latex_text(text: str) -> str:
    """pdfLaTeX stops at a letter that its fonts lack, so those beyond Latin-1 are spelt by their number."""
    return "".join(
        _LATEX.get(one, one if one.isprintable() and ord(one) < 256 else f"U+{ord(one):04X}") for one in text
    )


def _latex_row(cells: list[str]) -> str:
    numbers = (re.sub(r"^-(?=\d)", "$-$", _latex_text(cell)) for cell in cells[1:])
    # A heading of two parts, such as a size and a level, takes two lines.
    stacked = (r"\shortstack[r]{" + cell.replace(", ", r"\\") + "}" if ", " in cell else cell for cell in numbers)
    return " & ".join([_latex_text(cells[0]), *stacked]) + r" \\"
