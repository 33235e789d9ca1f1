"""Does each id move as one aircraft can, and is the swarm at rest?"""

import math
import random

import numpy as np
import pytest
from autopilot_logs import PLACES, flight
from helpers import assert_is_the_case, read_with_doubts
from hypothesis import given, settings
from hypothesis import strategies as st
from written_logs import FIELD, one_file, refusal, text

from mdsg_pyg import recover


@pytest.mark.parametrize(("metres", "words"), [(70, "may be a bad one"), (900, "faster than an aircraft flies")])
def test_a_last_fix_that_jumps_is_named(tmp_path, metres, words):
    path = one_file(tmp_path, "t,x,y", lambda fix: [fix.second, fix.east + metres * (fix[:2] == (4, 12)), fix.north])
    said = refusal(path) if metres > 100 else read_with_doubts(path)[1]
    assert f"the last fix of UAV '4' jumps {metres} m in 1 s" in said
    assert words in said
    assert_is_the_case(read_with_doubts(path, at=11)[0])


def test_two_aircraft_with_one_id_are_refused():
    assert "id '1' jumps to and fro by 100 m" in refusal(FIELD / "one-id-twice.tlog")


@pytest.mark.parametrize(("rate", "delay", "speed", "apart"), [(1, 0, 0, 20), (1, 0.5, 8, 100), (20, 0.01, 8, 20)])
@pytest.mark.parametrize("shuffled", [False, True])
def test_other_ids_that_are_shared(tmp_path, rate, delay, speed, apart, shuffled):
    rows = [[second, "Kite", speed * second, 500] for second in range(100)]
    rows += [[tick / rate, "Hawk", speed * tick / rate, 0] for tick in range(100 * rate)]
    rows += [[second + delay, "Hawk", speed * second, apart] for second in range(100)]
    rows.sort(key=lambda row: random.Random(row[0]).random() if shuffled else row[0])
    (tmp_path / "log.csv").write_text(text("time (s),name,east,north", rows))
    assert "id 'Hawk' jumps to and fro" in refusal(tmp_path / "log.csv")


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(0, 45), st.sampled_from([0.1, 0.5, 2, 4]), st.booleans(), st.integers(0, 99))
def test_aircraft_that_circle_with_noise_and_a_glitch_are_not_refused(tmp_path_factory, speed, step, coarse, seed):
    rng = np.random.default_rng(seed)
    times = np.arange(60) * step
    rows = []
    for uav in range(3):
        angles = speed * times / 150
        places = 150 * np.column_stack([np.cos(angles) + 3 * uav, np.sin(angles)]) + rng.normal(0, 0.5, (60, 2))
        places[rng.integers(50)] += 300
        rows += [[math.floor(time) if coarse else time, uav, *place] for time, place in zip(times, places, strict=True)]
    path = tmp_path_factory.mktemp("circling") / "log.csv"
    path.write_text(text("t (s),id,x,y", rows))
    assert read_with_doubts(path)[0].positions[-1] == pytest.approx(places[-1])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("x (km),y (km)", lambda fix: [fix.east / 1000, fix.north / 1000]),
        ("lat,lon", lambda fix: fix.e7),
        ("lat,lon", lambda fix: [f'"{value}"'.replace(".", ",") for value in fix.degrees]),
        ("x,y,vel_e (km/h),vel_n (km/h)", lambda fix: [*PLACES[fix.uav], 3.6 * fix.speed_east, 0]),
    ],
)
def test_a_moving_swarm_gets_its_speed_and_its_drift(tmp_path, header, row):
    path = one_file(tmp_path, f"t,{header}", lambda fix: [fix.second, *row(fix)], lambda uav: flight(uav, speed=6))
    doubts = read_with_doubts(path, braking=3)[1]
    assert "the swarm was moving at up to 6.0 m/s" in doubts
    assert "6.0 m from the plan's start after a second, and 6.0 m after braking at 3 m/s²" in doubts


@pytest.mark.parametrize("at", [None, 50])
def test_an_ns2_trace_is_read_at_its_end(at):
    scenario, doubts = read_with_doubts(FIELD / "moving.ns_movements", destroyed=[2], at=at)
    assert scenario.positions.tolist() == list(map(list, PLACES.values()))
    assert recover(scenario).time == 4.0
    assert ("read at the end" in doubts) == (at is None)


@pytest.mark.parametrize(
    ("at", "place"), [(0, [0, 0]), (4, [12, 16]), ("7s", [25, 20]), (15, [35, 20]), (None, [35, -5])]
)
def test_a_later_move_replaces_an_earlier_one(tmp_path, at, place):
    moves = {5: "setdest 35 20 5", 0: "setdest 300 400 5.0", 20: "set Y_ -5"}
    lines = [f"$node_({node}) set {axis}_ {node}00" for node in (0, 1) for axis in "XY"]
    lines += ["$god_ set-dist 0 1 1", *(f'$ns_ at {time} "$node_(0) {move}"' for time, move in moves.items())]
    (tmp_path / "scene.tcl").write_text("\n".join(lines))
    scenario, doubts = read_with_doubts(tmp_path / "scene.tcl", at=at)
    assert scenario.positions.tolist() == [place, [100, 100]]
    assert ("UAV '0' was moving at up to 5.0 m/s" in doubts) == (at in (4, "7s"))
    assert "outside the trace" in refusal(tmp_path / "scene.tcl", at=-1)
