"""The ground as the cells of a grid, which is how restorers see it. The simulator measures it exactly instead."""

import math
from typing import NamedTuple

import numpy as np

from mdsg_pyg.swarm.polygons import polygon_of_circle
from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario

CELLS_IN_A_RANGE = 6
# The grid is made finer for a narrow or small ground, and coarser for one that is far larger than the swarm can cover.
_FEWEST_CELLS = 400
_MOST_CELLS = 20_000
_MOST_CELLS_FOR_A_UAV = 400
_MOST_ROWS = 100_000


class Cells(NamedTuple):
    """The centres, of shape (cells, 2), row by row from the south-west; and the side of a cell, in metres."""

    points: Floats
    side: float


def ground_cells(scenario: Scenario, within: float = math.inf, of: Floats | None = None) -> Cells:
    """The cells whose centres are on the scenario's ground. They are a sixth of the sensing range wide, as a rule.

    Those that are more than `within` metres beyond the box round the points `of` are left out. By default those are
    the positions.
    """
    places = (scenario.positions if of is None else of)[:, :2]
    sides = _sides(scenario)
    low = np.maximum(sides.min(axis=(0, 1)), places.min(axis=0) - within)
    size = np.minimum(sides.max(axis=(0, 1)), places.max(axis=0) + within) - low
    if size.min() <= 0:
        return Cells(np.empty((0, 2)), 1.0)

    def runs(side: float) -> tuple[Ints, Ints, Ints]:
        return _runs((sides - low) / side, size / side)

    finest = size.max() / _MOST_ROWS
    side = max(float(np.median(scenario.sensing_ranges)) / CELLS_IN_A_RANGE, finest)
    rows, firsts, counts = runs(side)
    if (excess := counts.sum() / max(_MOST_CELLS, _MOST_CELLS_FOR_A_UAV * len(scenario.survivors))) > 1:
        side *= math.sqrt(excess)
        rows, firsts, counts = runs(side)
    while counts.sum() < _FEWEST_CELLS and side / 2 > finest:
        side /= 2
        rows, firsts, counts = runs(side)
    return Cells(low + side * (0.5 + np.column_stack([_ranges(firsts, counts), rows.repeat(counts)])), side)


def _sides(scenario: Scenario) -> Floats:
    """(sides, 2, 2): both ends of each side of the ground's polygons or discs, anticlockwise."""
    if scenario.ground is None:
        rings = polygon_of_circle(scenario.positions[:, None, :2], scenario.sensing_ranges[:, None, None], inside=True)
        return np.stack([rings, np.roll(rings, -1, axis=1)], axis=2).reshape(-1, 2, 2)
    found = []
    for corners in scenario.ground:
        sides = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
        found.append(sides if np.linalg.det(sides - corners[0]).sum() > 0 else sides[:, ::-1])
    return np.concatenate(found)


def _runs(sides: Floats, size: Floats) -> tuple[Ints, Ints, Ints]:
    """The row, first column and length of each run of cells inside. Here a cell's side is 1, and the box is `size`."""
    (x0, y0), (x1, y1) = sides.transpose(1, 2, 0)
    from_row, to_row = (np.ceil(y.clip(0, size[1]) - 0.5).astype(np.int64) for y in (y0, y1))
    crossings = abs(to_row - from_row)
    side = np.arange(len(sides)).repeat(crossings)
    rows = _ranges(np.minimum(from_row, to_row), crossings)
    xs = x0[side] + (rows + 0.5 - y0[side]) * (x1 - x0)[side] / (y1 - y0)[side]
    columns = np.ceil(xs.clip(0, size[0]) - 0.5).astype(np.int64)
    order = np.argsort(rows * (math.ceil(size[0]) + 1) + columns)
    # Going east along a row, a side that runs south is a way in, and one that runs north a way out.
    inside = np.sign(from_row - to_row)[side[order]].cumsum()[:-1] > 0
    return rows[order][:-1][inside], columns[order][:-1][inside], np.diff(columns[order])[inside]


def _ranges(firsts: Ints, counts: Ints) -> Ints:
    """`counts[i]` whole numbers from each `firsts[i]`, one run after another."""
    return np.arange(counts.sum()) + (firsts - counts.cumsum() + counts).repeat(counts)
