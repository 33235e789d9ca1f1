"""Small problems that, between them, call every compiled function that a planner can need."""

import numpy as np

from mdsg_pyg.kernels.nearest import nearest_in_runs
from mdsg_pyg.kernels.tree import PRIM_LIMIT, nodes_behind, spanning_forest
from mdsg_pyg.planners.bridge.planner import Bridge
from mdsg_pyg.planners.recovery import recover
from mdsg_pyg.planners.scout.rule.briefing import brief
from mdsg_pyg.planners.scout.rule.rehearsal import exchange, fly_on
from mdsg_pyg.planners.scout.rule.senses import sense
from mdsg_pyg.planners.scout.watchful import rehearsal
from mdsg_pyg.planners.scout.watchful.margins import brief_watchful
from mdsg_pyg.swarm.scenario import DT, Scenario


def use_every_kernel() -> None:
    # Two gaps side by side keep a line from meeting its bound, so the search and the proof both have work to do.
    gaps = [130.0, 130.0]
    recover(_line(gaps), Bridge(budget=1, prove=True))
    recover(_line(gaps + [100.0] * PRIM_LIMIT), Bridge(budget=1))
    nodes_behind(spanning_forest(np.eye(3), np.array([0, 3])), 3)
    nearest_in_runs(np.eye(3), np.eye(3), np.array([0, 3]), np.array([0, 3]))
    recover(_line(gaps).replace(speeds=[5, 10, 5]), Bridge(budget=1))
    recover(_line(gaps).replace(no_fly=[[[2, -5], [4, -5], [4, 5], [2, 5]]]), Bridge(budget=1))
    recover(_line(gaps).replace(keep_apart=1), Bridge(budget=1), restore=10)
    recover(_line(gaps), "mdsg-net")
    recover(_line(gaps), "scout")
    scouts = brief(_line(gaps), np.arange(3), DT)
    exchange(*scouts, 0)
    fly_on(*scouts, 0, 1)
    sense(*scouts, 1, np.arange(3))
    recover(_line(gaps), "scout", radio=rehearsal.RADIO)
    scouts = brief_watchful(_line(gaps), np.arange(3), DT, rehearsal.RADIO)
    rehearsal.fly_on(*scouts, rehearsal.take_off(_line(gaps), *scouts, 1, 0), 0, 1)


def _line(gaps: list[float]) -> Scenario:
    return Scenario([[x, 0] for x in np.cumsum([0, *gaps])])
