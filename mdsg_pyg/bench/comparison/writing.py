"""Write a comparison's files."""

import re
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from mdsg_pyg.bench.comparison import plots, tables
from mdsg_pyg.bench.comparison.statistics import Comparison
from mdsg_pyg.bench.measures import GROUND, TIME
from mdsg_pyg.storage import write_whole
from mdsg_pyg.viz.figure import save_figure

_DOCUMENT = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs}
\begin{document}
%s\end{document}
"""
Parts = dict[str, tuple[tables.Table | None, Figure | None]]


def parts_of(comparison: Comparison) -> Parts:
    """The table and the plot that go under each file name. The plot of the means shows the ratios too."""
    name = re.sub(r"\W|_", "-", comparison.measure.key)
    means, prefix = ("times", "") if comparison.measure is TIME else (name, f"{name}-")
    differences = tables.difference_table(comparison)
    parts: Parts = {
        means: (tables.mean_table(comparison), plots.means_figure(comparison)),
        f"{prefix}ratios": (tables.ratio_table(comparison), None),
        f"{prefix}differences": (differences, plots.differences_figure(comparison) if differences else None),
    }
    if comparison.measure is GROUND:
        parts["ground-over-time"] = (None, plots.ground_figure(comparison))
    return parts


def write_comparison(comparisons: Sequence[Comparison], out: Path) -> Path:
    """Returns the Markdown page."""
    parts = {name: part for comparison in comparisons for name, part in parts_of(comparison).items()}
    page, latex = "# Comparison\n", []
    for name, (table, figure) in parts.items():
        if not (table or figure):
            for stale in ("tex", "png", "pdf"):
                (out / f"{name}.{stale}").unlink(missing_ok=True)
            continue
        page += f"\n## {name.replace('-', ' ').capitalize()}\n"
        if table:
            page += f"\n{table.markdown()}"
            latex.append(table.latex())
            write_whole(out / f"{name}.tex", latex[-1])
        if figure:
            page += f"\n![{name}]({name}.png)\n"
            for ending in ("png", "pdf"):
                save_figure(figure, out / f"{name}.{ending}")
    write_whole(out / "report.tex", _DOCUMENT % "\n".join(latex))
    write_whole(out / "report.md", page)
    return out / "report.md"
