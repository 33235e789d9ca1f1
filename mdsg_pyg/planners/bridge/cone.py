"""The least flight that makes a given set of links hold, as a second-order cone program."""

from dataclasses import dataclass

import clarabel
import numpy as np
from scipy.sparse import csc_array

from mdsg_pyg.swarm.scenario import Floats, Ints
from mdsg_pyg.swarm.vectors import lengths

_SETTINGS = clarabel.DefaultSettings()
_SETTINGS.verbose = False
_SETTINGS.max_threads = 1
_SETTINGS.tol_gap_abs = _SETTINGS.tol_gap_rel = _SETTINGS.tol_feas = 1e-9


@dataclass(frozen=True)
class ConeSolution:
    """`targets` for the `nodes` that the links touch, and the dual vector of each link."""

    nodes: Ints
    targets: Floats
    forces: Floats


def solve(start: Floats, links: Ints, reach: float) -> ConeSolution | None:
    """Minimise r with every flight at most r and every link at most `reach`. None unless it was solved."""
    nodes, ends = np.unique(links, return_inverse=True)
    balls, cones, axes = len(nodes), len(nodes) + len(links), np.arange(3)
    # The variables are each node's move, then r, in units of the range. Each cone takes four rows.
    ball_rows, link_rows = 4 * np.arange(balls), 4 * np.arange(balls, cones)
    entries = [
        (ball_rows, np.full(balls, 3 * balls), -1.0),
        (ball_rows[:, None] + 1 + axes, np.arange(3 * balls), -1.0),
        (link_rows[:, None] + 1 + axes, 3 * ends[:, :1] + axes, -1.0),
        (link_rows[:, None] + 1 + axes, 3 * ends[:, 1:] + axes, 1.0),
    ]
    rows = np.concatenate([entry[0].ravel() for entry in entries])
    columns = np.concatenate([entry[1].ravel() for entry in entries])
    values = np.concatenate([np.full(entry[0].size, entry[2]) for entry in entries])
    size = 3 * balls + 1
    offsets = np.zeros((cones, 4))
    offsets[balls:, 0], offsets[balls:, 1:] = 1, (start[links[:, 0]] - start[links[:, 1]]) / reach
    objective = np.zeros(size)
    objective[-1] = 1
    solution = clarabel.DefaultSolver(
        csc_array((size, size)),
        objective,
        csc_array((values, (rows, columns)), shape=(4 * cones, size)),
        offsets.ravel(),
        [clarabel.SecondOrderConeT(4)] * cones,
        _SETTINGS,
    ).solve()
    if solution.status != clarabel.SolverStatus.Solved:
        return None
    moves = np.reshape(solution.x[:-1], (-1, 3)) * reach
    return ConeSolution(nodes, start[nodes] + moves, -np.reshape(solution.z, (-1, 4))[balls:, 1:])


def certified_radius(start: Floats, links: Ints, forces: Floats, reach: float) -> float:
    """A flight that these links cannot hold without. True for any forces, so it trusts no solver.

    For each link, force · (its ends' offset) <= reach |force|. Sum these, and bound each node's
    part by r times the net force on it.
    """
    nodes, ends = np.unique(links, return_inverse=True)
    net = np.zeros((len(nodes), 3))
    np.add.at(net, ends, np.stack([forces, -forces], axis=1))
    strain = (forces * (start[links[:, 0]] - start[links[:, 1]])).sum() - reach * lengths(forces).sum()
    return float(strain / max(lengths(net).sum(), np.finfo(float).tiny))
