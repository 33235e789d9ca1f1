"""Means, paired differences and paired ratios of one measure, group by group."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mdsg_pyg.bench.grouping import HEADINGS, Group, RowsByPlanner, distinct, groups, identity, usual_grouping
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
        interval = "" if self.half_width is None else f" ± {self.half_width:.{digits}f}"
        return f"{self.mean:{sign}z.{digits}f}{interval}"


class Ratio(Estimate):
    """An estimate of logarithms, which is shown as their geometric mean, with two digits for any measure."""

    def span(self) -> tuple[float, float, float]:
        low, middle, high = np.exp(super().span()).tolist()
        return low, middle, high

    def text(self, sign: str = "", digits: int = 2) -> str:
        low, middle, high = self.span()
        return f"{middle:.2f}" + ("" if self.half_width is None else f" ({low:.2f}–{high:.2f})")


Estimates = dict[str, dict[Group, Estimate]]
_Values = dict[Hashable, float | None]


class Comparison:
    """One measure of several planners, in groups. By default they meet `bridge` if it is there, and else the first."""

    def __init__(
        self, rows: RowsByPlanner, measure: Measure = TIME, by: Sequence[str] = (), against: str | None = None
    ) -> None:
        self.rows, self.measure = rows, measure
        self.every_row = [row for own in rows.values() for row in own]
        self.by = tuple(by) or usual_grouping(self.every_row)
        self.headings = {group: self._heading(group) for group in groups(self.every_row, self.by)}
        self.groups = {name: groups(own, self.by) for name, own in rows.items()}
        self.against = against or ("bridge" if "bridge" in rows else next(iter(rows)))
        if self.against not in rows:
            raise unknown("planner", against, rows)
        self._values = {name: {identity(row): measure.of(row) for row in own} for name, own in rows.items()}

    def _heading(self, group: Group) -> str:
        return ", ".join(HEADINGS[key].format(part) for key, part in zip(self.by, group, strict=True))

    def never_split(self) -> str:
        """A sentence on the scenarios that needed no recovery, if there are any."""
        whole = {identity(row) for row in self.every_row if row["connected"] and not row["steps"]}
        found = []
        for group, own in groups(distinct(self.every_row), self.by).items():
            if count := sum(identity(row) in whole for row in own):
                found.append(f"{count} of {len(own)} ({self.headings[group]})")
        return f"Some strikes do not split the swarm, and count as 0 s: {'; '.join(found)}." if found else ""

    def on_the_same_scenarios(self) -> bool:
        """Whether the planners that have rows in a group all have them for the same scenarios."""
        samples = {(group, frozenset(map(identity, own[group]))) for own in self.groups.values() for group in own}
        return len(samples) == len(self.headings)

    def means(self) -> Estimates:
        return {name: self._estimates(name, Estimate, values) for name, values in self._values.items()}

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
                pairs = ((key, own, baseline.get(key)) for key, own in values.items() if own is not None)
                compared = {key: compare(own, other) for key, own, other in pairs if other is not None}
                estimates[name] = self._estimates(name, kind, compared)
        return estimates

    def _estimates(self, name: str, kind: type[Estimate], values: _Values) -> dict[Group, Estimate]:
        estimates = {}
        for group, rows in self.groups[name].items():
            counted = [(value, row.get("layout")) for row in rows if (value := values.get(identity(row))) is not None]
            if counted:
                estimates[group] = kind.of(*zip(*counted, strict=True))
        return estimates
