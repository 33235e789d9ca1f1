import numpy as np
import pytest

from mdsg_pyg import InputError, Scenario, recover

PAIR = [[0, 0], [1, 1]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"positions": [[0, 0], [np.nan, 1]]}, "row 1 is NaN"),
        ({"positions": [[0, 0], [1e200, 1]]}, "row 1 is beyond"),
        ({"positions": [1, 2]}, "shape"),
        ({"positions": np.zeros((3, 4))}, "shape"),
        ({"positions": [[0, 0], [1]]}, "equal length"),
        ({"positions": PAIR, "destroyed": [0, 1]}, "no survivors"),
        ({"positions": PAIR, "destroyed": [2]}, "unknown UAV 2"),
        ({"positions": PAIR, "destroyed": [-1]}, "unknown UAV -1"),
        ({"positions": PAIR, "destroyed": [1, 1]}, "1 is repeated"),
        ({"positions": PAIR, "destroyed": [0.5]}, "whole row numbers"),
        ({"positions": PAIR, "destroyed": [True, False]}, "mask"),
        ({"positions": PAIR, "comm_range": 0}, "comm_range"),
        ({"positions": PAIR, "max_speed": np.nan}, "max_speed"),
        ({"positions": PAIR, "ids": ["a", "a"]}, "'a' is repeated"),
        ({"positions": PAIR, "ground": []}, "the ground is empty"),
        ({"positions": PAIR, "ground": "park.kml"}, "list of polygons"),
        ({"positions": PAIR, "ground": [[0, 0], [9, 0], [9, 9]]}, "ground: polygon 0 must be a list of corners"),
        ({"positions": PAIR, "sensing_range": 0}, "sensing_range"),
    ],
)
def test_bad_input_is_named_in_one_line(arguments, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Scenario(**arguments)
    assert "\n" not in str(caught.value)


def test_a_scenario_keeps_its_own_copy_in_row_order():
    positions = np.arange(8.0).reshape(4, 2)
    scenario = Scenario(positions, {2, 0})
    positions[:] = 0
    assert scenario.survivor_positions.tolist() == [[2, 3], [6, 7]]


def test_a_small_swarm_may_be_far_from_the_origin_on_one_axis():
    near = np.array([[0, 0, 50], [200, 0, 50]])
    far = recover(Scenario(near + np.array([5e5, 9e6, 0])), "centering", dt=0.002)
    assert far.steps == recover(Scenario(near), "centering", dt=0.002).steps == 2000
