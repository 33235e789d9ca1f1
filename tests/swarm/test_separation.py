"""How close UAVs come on flights of many short legs, against a look at every pair at many moments."""

import numpy as np
import pytest
from helpers import distances
from hypothesis import given
from hypothesis import strategies as st

from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.separation import close_pairs, closest_approach


@given(st.integers(0, 999), st.sampled_from([0.2, 2, 20]), st.sampled_from([3, 15]))
def test_short_legs_are_judged_together_as_they_are_one_by_one(seed, stride, within):
    rng = np.random.default_rng(seed)
    moves = stride * (rng.normal(size=(6, 2)) + rng.normal(size=(30, 6, 2))) / 3
    flight = Flight.stepwise(list(rng.uniform(0, 30, (6, 2)) + moves.cumsum(axis=0)), 0.1)
    sampled = np.min([distances(flight.at(time)) for time in np.linspace(0, 2.9, 291)], axis=0)
    found = close_pairs(flight, within)
    assert {tuple(pair) for pair, _, _ in found} >= {*map(tuple, np.argwhere(np.triu(sampled < within, 1)).tolist())}
    for (i, j), distance, time in found:
        assert distance <= sampled[i, j] + 1e-9
        assert distances(flight.at(time))[i, j] == pytest.approx(distance)
    assert closest_approach(flight) == pytest.approx(close_pairs(flight, 1000)[0][1])
