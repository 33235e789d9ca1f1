"""Targeted strikes and the measures of a network, against networkx."""

import networkx as nx
import numpy as np
import pytest
from helpers import distances, point_sets
from hypothesis import given, settings

from mdsg_pyg import InputError
from mdsg_pyg.swarm.centrality import betweenness
from mdsg_pyg.swarm.generators import layout, strike
from mdsg_pyg.swarm.metrics import algebraic_connectivity, cut_share
from mdsg_pyg.swarm.strikes import STRIKES
from mdsg_pyg.swarm.topology import link_limit


def network(points, ranges=120.0):
    ranges = np.broadcast_to(ranges, len(points))
    linked = distances(points) <= link_limit(np.minimum.outer(ranges, ranges))
    return nx.from_numpy_array(linked & ~np.eye(len(points), dtype=bool))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(point_sets())
def test_betweenness_and_the_measures_are_those_of_networkx(points):
    expected = nx.betweenness_centrality(network(points), normalized=False)
    assert betweenness(points, 120.0) == pytest.approx([expected[row] for row in range(len(points))])
    ranges = np.resize([300.0, 200.0, 150.0], len(points))
    graph = network(points, ranges)
    assert cut_share(points, ranges) == len(list(nx.articulation_points(graph))) / len(points)
    if len(points) > 1:
        assert algebraic_connectivity(points, ranges) == pytest.approx(nx.laplacian_spectrum(graph)[1], abs=1e-9)


@pytest.mark.parametrize("formation", ["uniform", "grid", "ring", "volume"])
@pytest.mark.parametrize(("kind", "score"), [("degree", nx.degree), ("betweenness", nx.betweenness_centrality)])
def test_each_uav_to_fall_is_the_highest_of_those_that_are_left(formation, kind, score):
    positions = layout(45, formation)
    graph = network(positions)
    for row in STRIKES[kind](positions, 120.0, np.random.default_rng(0)):
        scores = dict(score(graph))
        assert scores[row] == pytest.approx(max(scores.values()))
        graph.remove_node(row)
    assert not graph


def test_the_costly_ones_refuse_a_large_swarm_by_name():
    points = np.arange(8000.0).reshape(-1, 2)
    with pytest.raises(InputError, match=r"'betweenness'.*at most 1,500 UAVs; for 4,000, use degree"):
        strike(points, 5, "betweenness")
    with pytest.raises(InputError, match="at most 3,000 survivors"):
        algebraic_connectivity(points, 120.0)
    with pytest.raises(InputError, match="at most 5,000,000 links"):
        cut_share(points / 1000, np.full(4000, 120.0))


OWN = """
def westmost(positions, comm_range, rng):
    positions *= -1
    return (-positions[:, 0]).argsort()

short = lambda *_: [1]
twice = lambda *_: [1, 1, 2]
broken = lambda *_: 1 / 0
"""


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own_strikes.py").write_text(OWN)


def test_a_users_strike_is_followed_and_cannot_move_the_swarm(own):
    positions = layout(20)
    assert set(strike(positions, 3, "own_strikes:westmost")) == set(layout(20)[:, 0].argsort()[:3])
    assert np.array_equal(positions, layout(20))


@pytest.mark.parametrize(
    ("name", "cause"),
    [("short", "names 1 UAVs"), ("twice", "1 is repeated"), ("broken", "ZeroDivision"), ("absent", "no attribute")],
)
def test_a_users_faulty_strike_is_named(own, name, cause):
    with pytest.raises(InputError, match=f"own_strikes:{name}.*{cause}"):
        strike(layout(20), 3, f"own_strikes:{name}")
