"""Means, paired differences and paired ratios of one measure, group by group."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mdsg_pyg.bench.comparison.merging import RowsByPlanner
from mdsg_pyg.bench.grouping import Group, groups, heading, identity, usual_grouping
from mdsg_pyg.bench.jobs import Row
from mdsg_pyg.bench.measures import TIME, Measure
from mdsg_pyg.bench.summary import half_interval
from mdsg_pyg.errors import unknown


@dataclass(frozen=True)
class Estimate:
    """A mean, half the width of its 95% interval (None for a sample of one), and the sample's size and layouts."""

    mean: float
    half_width: float | None
    size: int
    layouts: int = 1

    @classmethod
    def of(cls, values: Sequence[float], layouts: Sequence[Hashable] = ()) -> Self:
        return cls(float(np.mean(values)), half_interval(values, layouts), len(values), len(set(layouts)) or 1)

    def span(self) -> tuple[float, float, float]:
        """The low end, the middle and the high end."""
        return self.mean - (self.half_width or 0), self.mean, self.mean + (self.half_width or 0)

    def text(self, sign: str = "", digits: int = 2) -> str:
        return f"{self.mean:{sign}z.{digits}f}" + (
            "" if self.half_width is None else f" ± {self.half_width:.{digits}f}"
        )


class Ratio(Estimate):
    """An estimate of logarithms, which is shown as their geometric mean."""

    def span(self) -> tuple[float, float, float]:
        low, middle, high = np.exp(super().span()).tolist()
        return low, middle, high

    def text(self, sign: str = "", digits: int = 2) -> str:
        low, middle, high = self.span()
        return f"{middle:.{digits}f}" + ("" if self.half_width is None else f" ({low:.{digits}f}–{high:.{digits}f})")


Estimates = dict[str, dict[Group, Estimate]]


class Comparison:
    """One measure of several planners, in groups. By default they meet `bridge` if it is there, and else the first."""

    def __init__(
        self, rows: RowsByPlanner, measure: Measure = TIME, by: Sequence[str] = (), against: str | None = None
    ) -> None:
        self.rows, self.measure = rows, measure
        self.every_row = [row for own in rows.values() for row in own]
        self.by = tuple(by) or usual_grouping(self.every_row)
        self.headings = {group: heading(group, self.by) for group in groups(self.every_row, self.by)}
        self.against = against or ("bridge" if "bridge" in rows else next(iter(rows)))
        if self.against not in rows:
            raise unknown("planner", against, rows)
        self._values = {name: {identity(row): measure.of(row) for row in own} for name, own in rows.items()}

    def on_the_same_scenarios(self) -> bool:
        """Whether the planners that have rows in a group all have them for the same scenarios."""
        flown: dict[Group, set[frozenset[Hashable]]] = defaultdict(set)
        for own in self.rows.values():
            for group, rows in groups(own, self.by).items():
                flown[group].add(frozenset(map(identity, rows)))
        return all(len(samples) == 1 for samples in flown.values())

    def means(self) -> Estimates:
        return {name: self._estimates(name, Estimate, self._values[name]) for name in self.rows}

    def differences(self) -> Estimates:
        """On the scenarios that both planners ran. Pairing takes out how hard each one is."""
        return self._paired(Estimate, lambda own, other: own - other)

    def ratios(self) -> Estimates:
        """Likewise, where both values are above zero. Each scenario weighs the same, however long it takes."""
        return self._paired(Ratio, lambda own, other: math.log(own / other) if min(own, other) > 0 else None)

    def _paired(self, kind: type[Estimate], compare: Callable[[float, float], float | None]) -> Estimates:
        estimates, baseline = {}, self._values[self.against]
        for name, values in self._values.items():
            if name != self.against:
                pairs = ((key, own, baseline.get(key)) for key, own in values.items())
                compared = {
                    key: compare(own, other) for key, own, other in pairs if own is not None and other is not None
                }
                estimates[name] = self._estimates(name, kind, compared)
        return estimates

    def _estimates(
        self, name: str, kind: type[Estimate], values: dict[Hashable, float | None]
    ) -> dict[Group, Estimate]:
        counted = [
            row | {"value": value} for row in self.rows[name] if (value := values.get(identity(row))) is not None
        ]
        return {group: _estimate(kind, own) for group, own in groups(counted, self.by).items()}


def _estimate(kind: type[Estimate], rows: list[Row]) -> Estimate:
    return kind.of([row["value"] for row in rows], [row.get("layout") for row in rows])
