"""Means and paired differences of the time to reconnect, level by level."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mdsg_pyg.bench.jobs import Row
from mdsg_pyg.bench.summary import grouped, half_interval


class Estimate(NamedTuple):
    """A mean, half the width of its 95% interval (None for a sample of one), and the sample's size."""

    mean: float
    half_width: float | None
    size: int

    @classmethod
    def of(cls, values: Sequence[float]) -> "Estimate":
        return cls(float(np.mean(values)), half_interval(values), len(values))

    def text(self, sign: str = "") -> str:
        return f"{self.mean:{sign}.2f}" + ("" if self.half_width is None else f" ± {self.half_width:.2f}")


def by_level(rows: Sequence[Row], measure: str = "time") -> dict[int, Estimate]:
    """A failure counts in the time, at its cap, and in no other measure."""
    counted = [row for row in rows if measure == "time" or row["connected"]]
    levels = sorted(grouped(counted, "destroyed").items())
    return {level: Estimate.of([row[measure] for row in own]) for level, own in levels}


def paired(rows: Sequence[Row], baseline: Sequence[Row]) -> list[Row]:
    """Each row with its seconds more than the baseline's on that scenario. Pairing takes out how hard each one is."""
    times = {row["scenario"]: row["time"] for row in baseline}
    return [row | {"time": row["time"] - times[row["scenario"]]} for row in rows if row["scenario"] in times]


def differences(rows: Sequence[Row], baseline: Sequence[Row]) -> dict[int, Estimate]:
    return by_level(paired(rows, baseline))
