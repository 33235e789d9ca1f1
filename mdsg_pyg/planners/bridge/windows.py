"""Large swarms: settle the whole once, and search only in a window round each gap that is left."""

import math

import numpy as np

from mdsg_pyg.kernels.tree import large_flag
from mdsg_pyg.planners.bridge.relax import excesses, settle, tied_tree
from mdsg_pyg.planners.bridge.search import Problem, Search
from mdsg_pyg.swarm.scenario import Floats, Ints
from mdsg_pyg.swarm.topology import components
from mdsg_pyg.swarm.vectors import lengths

_LARGE = 400
_WINDOW = 120


def close_gaps(search: Search[Problem], bound: int, guess: Floats) -> bool:
    """Offer `search` a plan. False for a small swarm, or for a gap that is too wide to close locally.

    The steps start at the bound and only rise, so a gap once closed stays closed.
    """
    problem, targets, steps = search.problem, guess.copy(), bound
    if len(targets) <= _LARGE:
        return False
    too_many = bound + math.ceil(problem.reach / problem.stride)
    _, tree, _ = settle(problem.task(bound), targets)
    while (beyond := excesses(targets, tree, problem.reach)).any():
        middle = targets[tree[beyond.argmax()]].mean(axis=0)
        free = np.union1d(np.argpartition(lengths(problem.start - middle), _WINDOW)[:_WINDOW], tree[beyond.argmax()])
        window, rows, outside = _window(problem, targets, tree, free)
        local = Search(window, search.budget, int(search.rng.integers(2**31)), search.deadline)
        local.steps = too_many
        local.first_plan(steps, targets[rows])
        if local.steps == too_many:
            return False
        local.improve(steps)
        targets[rows], steps = local.best, max(steps, local.steps)
        tree = np.concatenate([outside, rows[tied_tree(local.best, window.ties, large_flag(len(rows)))]])
    search.offer(targets)
    return True


def _window(problem: Problem, targets: Floats, tree: Ints, free: Ints) -> tuple[Problem, Ints, Ints]:
    """The problem of moving only `free`, its points' rows, and the tree's edges that it leaves alone."""
    touched = np.isin(tree, free).any(axis=1)
    anchors = np.setdiff1d(tree[touched], free)
    pieces = components(tree[~touched], len(targets))[anchors]
    order = np.argsort(pieces, kind="stable")
    ties = np.column_stack([order[:-1], order[1:]])[np.diff(pieces[order]) == 0] + len(free)
    start = np.concatenate([problem.start[free], targets[anchors]])
    return Problem(start, problem.reach, problem.stride, len(anchors), ties), np.append(free, anchors), tree[~touched]
