import struct
import zlib
from dataclasses import replace

import numpy as np
import pytest
from helpers import line, quick_planner, struck
from hypothesis import given
from hypothesis import strategies as st

from mdsg_pyg import InputError, Radio, Scenario, recover
from mdsg_pyg.swarm.generators import layout

SCOUTS = ["scout", "scout-net"]
ONBOARD = [*SCOUTS, "morphica", "sidr"]
ROUGH = Radio(hops=2, loss=0.2, delay=0.2, position_error=3, formation_error=2)
REAL = Radio(loss=0.1, delay=0.1, rate=3, fade=0.1, drift=1.5)
STAGGERED = replace(REAL, start_spread=1)


class Separately:
    """Hides the batched form, and shuffles each pilot's beacons."""

    def __init__(self, name):
        self.planner = quick_planner(name)

    def pilot(self, *arguments, **options):
        pilot = self.planner.pilot(*arguments, **options)
        steer = pilot.steer
        pilot.steer = lambda beacons: steer(beacons[1::2] + beacons[::2][::-1])
        return pilot


@pytest.mark.parametrize(("radio", "dim"), [(Radio(), 2), (ROUGH, 3)], ids=["clean", "rough"])
@pytest.mark.parametrize("name", ONBOARD)
def test_the_batched_form_flies_as_separate_pilots_do(name, radio, dim):
    scenario = struck(40, 28, dim=dim)
    planners = (quick_planner(name), Separately(name))
    batched, separate = (recover(scenario, planner, radio=radio, max_steps=40) for planner in planners)
    assert batched.steps >= 10
    assert np.array_equal(batched.flight.points, separate.flight.points)


@pytest.mark.parametrize(("name", "radio"), [(name, STAGGERED if name in SCOUTS else REAL) for name in ONBOARD])
def test_so_it_does_with_inertia_and_a_real_radio(name, radio):
    scenario = struck(30, 21).replace(max_acceleration=2.5)
    planners = (quick_planner(name), Separately(name))
    batched, separate = (recover(scenario, planner, radio=radio, max_steps=60).flight.points for planner in planners)
    assert np.ptp(batched, axis=0).max() > 5
    assert np.array_equal(batched, separate)


@pytest.mark.parametrize("name", ONBOARD)
def test_pilots_with_their_own_clocks_hear_each_other_across_late_starts_and_reboots(name):
    def started(row):
        return quick_planner(name).pilot(line(5), row, radio=REAL)

    def swap(one, other):
        beacons = one.beacon([0, 0]), other.beacon([100, 0])
        one.steer(beacons[1:])
        other.steer(beacons[:1])
        return beacons[0]

    old, young = started(0), started(1)
    for _ in range(150):
        earlier = old.beacon([0, 0])
        old.steer([])
    swap(old, young)
    assert not old.dropped + young.dropped
    young.listen([earlier])
    swap(started(0), young)
    assert young.dropped == {"late": 1}


def first_steps_of_the_west(planner, also_destroyed, **options):
    """The last two UAVs are so far east that nobody in the west can hear them, or of them, in 15 steps."""
    west = struck(30, 18)
    scenario = Scenario([*west.positions, [1500, 0], [1500, 100]], [*west.destroyed, *also_destroyed])
    return recover(scenario, planner, max_steps=15, **options).flight.points[:, :12]


@pytest.mark.parametrize("radio", [Radio(), Radio(hops=None, loss=0.2), ROUGH], ids=["clean", "unlimited", "rough"])
@pytest.mark.parametrize("name", ONBOARD)
def test_the_fate_of_an_unheard_uav_changes_no_velocity(name, radio):
    alive, dead = (first_steps_of_the_west(quick_planner(name), lost, radio=radio) for lost in ([], [30]))
    assert np.ptp(alive, axis=0).any()
    assert np.array_equal(alive, dead)


@pytest.mark.parametrize("name", ONBOARD)
def test_nor_does_it_on_a_real_radio(name):
    alive, dead = (first_steps_of_the_west(quick_planner(name), lost, radio=REAL) for lost in ([], [30]))
    assert np.ptp(alive, axis=0).any()
    assert np.array_equal(alive, dead)


def test_the_same_check_catches_centering():
    assert not np.allclose(*(first_steps_of_the_west("centering", lost) for lost in ([], [30])))


@pytest.mark.parametrize("name", SCOUTS)
def test_a_beacon_fits_250_bytes_at_200_uavs(name):
    formation = layout(200, dim=3)
    for radio in (None, REAL):
        assert len(quick_planner(name).pilot(formation, 7, radio=radio).beacon(formation[7])) <= 250


def pair(name, formation=None, **options):
    formation = line(5) if formation is None else formation
    return [quick_planner(name).pilot(formation, row, **options) for row in (0, 1)]


def sealed(body):
    return body + struct.pack("<I", zlib.crc32(body))


@pytest.mark.parametrize("name", ONBOARD)
def test_bad_beacons_are_dropped_counted_and_change_nothing(name):
    (troubled, sender), (calm, _) = pair(name), pair(name)
    stranger = pair(name, line(5, gap=90))[1].beacon([90, 0])
    old = sender.beacon([100, 0])
    sender.steer([])
    good = sender.beacon([101, 0])
    own = troubled.beacon([0, 0])
    calm.beacon([0, 0])
    troubled.listen([good])
    flipped = bytes([*good[:20], good[20] ^ 1, *good[21:]])
    damaged = [b"", good[:-1], flipped, None, "text", sealed(good[:30]), sealed(good[:13] + b"\xff" * (len(good) - 17))]
    newer_version = sealed(b"\x02" + good[1:-4])
    velocity = troubled.steer([*damaged, good, own, old, stranger, newer_version])
    assert troubled.dropped == {"damaged": 7, "repeated": 2, "late": 1, "foreign": 2}
    assert np.array_equal(velocity, calm.steer([good]))
    assert not calm.dropped


def test_a_beacon_from_long_ago_is_late_and_one_from_the_future_is_foreign():
    ahead, behind = pair("scout")
    early = behind.beacon([100, 0])
    for _ in range(102):
        latest = ahead.beacon([0, 0])
        ahead.steer([])
    ahead.listen([early])
    behind.listen([latest])
    assert (ahead.dropped, behind.dropped) == ({"late": 1}, {"foreign": 1})


@pytest.mark.parametrize("name", ONBOARD)
@given(seed=st.integers(0, 10**6), radio=st.sampled_from([None, Radio(fade=0.1)]))
def test_nonsense_under_a_valid_checksum_never_crashes_a_pilot(name, seed, radio):
    (pilot, sender), rng = pair(name, radio=radio), np.random.default_rng(seed)
    for _ in range(3):
        body = np.frombuffer(sender.beacon([100, 0])[:-4], np.uint8).copy()
        body[rng.integers(5, len(body), 3)] = rng.integers(256, size=3)
        pilot.beacon([0, 0])
        sender.steer([])
        assert np.linalg.norm(pilot.steer([sealed(body.tobytes())])) <= 10 + 1e-9


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda scout: scout.pilot(line(3), 3), "row"),
        (lambda scout: scout.pilot(line(3), 0, dt=0), "dt"),
        (lambda scout: scout.pilot(line(3), 0, radio={"rate": 2}), "must be a Radio"),
        (lambda scout: scout.pilot(line(2001), 0), "at most 2,000"),
        (lambda scout: recover(Scenario(line(2001)), scout), "at most 2,000"),
        (lambda scout: scout.pilot(line(3), 0).beacon([0, np.nan]), "position"),
        (lambda scout: scout.pilot(line(3), 0).steer([]), "call beacon"),
        (lambda scout: scout.pilot(line(3), 0).listen(b"one"), "list of beacons"),
    ],
)
@pytest.mark.parametrize("name", SCOUTS)
def test_misuse(name, misuse, cause):
    with pytest.raises(InputError, match=cause):
        misuse(quick_planner(name))


@pytest.mark.parametrize("name", ["morphica", "sidr"])
def test_flooding_over_an_ideal_radio_is_the_rule_without_one(name):
    scenario = struck(40, 24)
    plain, flooded, slow = (recover(scenario, name, radio=radio) for radio in (None, Radio(hops=None), Radio()))
    assert flooded.flight.points == pytest.approx(plain.flight.points, abs=1e-6)
    assert not np.allclose(slow.flight.points[1], plain.flight.points[1])
