"""Slow and plain answers to test against, and swarms to test on."""

import json
import warnings
from functools import cache
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from mdsg_pyg import Scenario, get_planner, read_scenario
from mdsg_pyg.planners.networks.learned import RefinedPlanner
from mdsg_pyg.planners.registry import PLANNERS
from mdsg_pyg.swarm.generators import layout, splitting_strike

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "fixtures" / "cases"


def distances(points):
    return np.linalg.norm(points[:, None] - points[None], axis=2)


def eigenvalue_subnets(points, comm_range):
    """The paper's count: the zero eigenvalues of the Laplacian."""
    adjacency = (distances(np.asarray(points)) <= comm_range + 1e-6).astype(float)
    return int((np.linalg.eigvalsh(np.diag(adjacency.sum(axis=1)) - adjacency) < 1e-8).sum())


def struck(count=40, lost=20, seed=0, dim=2):
    rng = np.random.default_rng(seed)
    positions = layout(count, dim=dim, seed=rng)
    return Scenario(positions, splitting_strike(positions, lost, "random", 120, rng))


@st.composite
def point_sets(draw, most=25):
    """Scattered points, and points on a coarse grid, which brings ties, repeats, lines and planes."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = draw(st.integers(1, most)), draw(st.sampled_from([2, 3]))
    extent = [draw(st.sampled_from([0, 3, 6])) for _ in range(shape[1])]
    points = rng.uniform(0, 1, shape) * extent
    return 120 * (points.round() if draw(st.booleans()) else points)


@st.composite
def scenarios(draw, most=25):
    points = draw(point_sets(most))
    return Scenario(points, range(draw(st.integers(0, len(points) - 1))))


@cache
def quick_planner(name):
    return get_planner(name, iterations=2) if issubclass(PLANNERS[name], RefinedPlanner) else get_planner(name)


def first_velocities(name, scenario):
    return get_planner(name).plan(scenario, 0.1, 0)(scenario.survivor_positions)


def line(count, gap=100.0):
    return np.column_stack([gap * np.arange(count), np.zeros(count)])


AWKWARD = {
    "nobody destroyed": Scenario(line(5)),
    "still connected": Scenario(line(5), [0]),
    "one survivor": Scenario(line(3), [0, 1]),
    "two survivors": Scenario(line(4), [1, 2]),
    "a line": Scenario(line(9), [2, 5, 6]),
    "one spot": Scenario(np.ones((5, 2)), [1]),
    "two spots": Scenario([[0, 0]] * 3 + [[100, 0]] + [[200, 0]] * 3, [3]),
    "split before": Scenario([[0, 0], [50, 0], [400, 30], [450, 0]], [1]),
    "split with no losses": Scenario([[0, 0], [300, 0], [0, 300]]),
    "millions": Scenario(struck(20, 12).positions + np.array([5e6, -9e6]), struck(20, 12).destroyed),
    "a column": Scenario([[0, 0, 100 * level] for level in range(5)], [2]),
}


def tiny_run(root, *more, stage="fit", config="gc_small.yaml"):
    """Arguments that shrink a shipped config to a run of a second."""
    settings = {
        "model.network.width": 8,
        "data.source.uavs": [20, 30],
        "data.train_size": 8,
        "data.val_size": 2,
        "data.test_size": 2,
        "data.batch_size": 2,
        "rollout.iterations": 1,
        "trainer.max_epochs": 1,
        "trainer.log_every_n_steps": 1,
        "trainer.default_root_dir": root,
    }
    overrides = [f"--{key}={value}" for key, value in settings.items()]
    return [stage, "--config", str(ROOT / "configs" / config), *overrides, *more]


def comparable(rows):
    return [{key: value for key, value in row.items() if key != "planning_time"} for row in rows]


class Throws:
    def plan(self, scenario, dt, seed):
        raise KeyError("no plan")


class Speeds:
    def plan(self, scenario, dt, seed):
        return lambda positions: np.full_like(positions, scenario.max_speed)


def read_with_doubts(path, **options):
    """The scenario, and the text of every warning."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        return read_scenario(path, **options), "\n".join(str(warning.message) for warning in caught)


def assert_is_the_case(scenario, height=None):
    """The swarm that every file in `CASES` holds."""
    places = np.array([[0, 0], [100, 0], [200, 0], [300, 0], [300, 100]])
    assert (scenario.ids, scenario.destroyed.tolist()) == (tuple("12345"), [2])
    start = scenario.positions[0, :2] if scenario.origin else 0
    np.testing.assert_allclose(scenario.positions[:, :2] - start, places, atol=0.05)
    np.testing.assert_allclose(scenario.positions[:, 2:], np.full((5, int(height is not None)), height or 0))


def wandb_history(folder):
    """Reads the offline run's log: blocks of 32 KiB, holding records with a header of 7 bytes each."""
    from wandb.proto.wandb_internal_pb2 import Record

    content = next(folder.glob("wandb/offline-run-*/*.wandb")).read_bytes()
    place, pending = 7, b""
    while place + 7 <= len(content):
        if 32768 - place % 32768 < 7:
            place += -place % 32768
            continue
        length, kind = int.from_bytes(content[place + 4 : place + 6], "little"), content[place + 6]
        pending, place = pending + content[place + 7 : place + 7 + length], place + 7 + length
        if kind in (1, 4):
            items, pending = Record.FromString(pending).history.item, b""
            yield {item.key or ".".join(item.nested_key): json.loads(item.value_json) for item in items}
