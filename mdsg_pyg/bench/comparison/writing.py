"""Write a comparison's files."""

from pathlib import Path

from mdsg_pyg.bench.comparison import plots, tables
from mdsg_pyg.bench.comparison.merging import RowsByPlanner
from mdsg_pyg.errors import unknown
from mdsg_pyg.storage import write_whole
from mdsg_pyg.viz.figure import save_figure

_DOCUMENT = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs}
\begin{document}
%s\end{document}
"""


def write_comparison(rows: RowsByPlanner, out: Path, against: str | None = None) -> Path:
    """Returns the Markdown page. Differences are against `bridge` if it is there, and else the first planner."""
    against = against or ("bridge" if "bridge" in rows else next(iter(rows)))
    if against not in rows:
        raise unknown("planner", against, rows)
    parts = {"times": (tables.time_table(rows), plots.against_damage(rows))}
    if (paired := tables.difference_table(rows, against)).blocks:
        parts["differences"] = paired, plots.differences_against_damage(rows, against)
    for stale in () if "differences" in parts else ("tex", "png", "pdf"):
        (out / f"differences.{stale}").unlink(missing_ok=True)
    page = "# Comparison\n"
    for name, (table, figure) in parts.items():
        write_whole(out / f"{name}.tex", table.latex())
        for ending in ("png", "pdf"):
            save_figure(figure, out / f"{name}.{ending}")
        page += f"\n## {name.capitalize()}\n\n{table.markdown()}\n![{name}]({name}.png)\n"
    write_whole(out / "report.tex", _DOCUMENT % "\n".join(table.latex() for table, _ in parts.values()))
    write_whole(out / "report.md", page)
    return out / "report.md"
