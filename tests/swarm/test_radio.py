import numpy as np
import pytest
from helpers import distances, line, struck

from mdsg_pyg import InputError, Radio, Scenario, recover


class Recorder:
    """A user's planner whose pilots hover, pass on the rows that they know, and note what they are handed."""

    def __init__(self):
        self.pilots = {}

    def pilot(self, formation, row, comm_range, max_speed, dt):
        self.pilots[row] = RecordingPilot(formation, row)
        return self.pilots[row]


class RecordingPilot:
    def __init__(self, formation, row):
        self.formation, self.known, self.row = formation, {row}, row
        self.readings, self.senders, self.knew = [], [], []
        self.heard_in_step = [set()]

    def beacon(self, position):
        self.readings.append(position)
        return bytes(row % 256 for row in (self.row, *self.known))

    def listen(self, beacons):
        self.known.update(*beacons)
        self.heard_in_step[-1].update(beacon[0] for beacon in beacons)

    def steer(self, beacons):
        self.listen(beacons)
        self.senders.append({beacon[0] for beacon in beacons})
        self.knew.append(len(self.known))
        self.heard_in_step.append(set())
        return np.zeros(self.formation.shape[1])


def record(scenario, steps, seed=0, **radio):
    recorder = Recorder()
    recover(scenario, recorder, seed=seed, radio=Radio(**radio), max_steps=steps)
    return recorder.pilots


CHAIN = Scenario(line(12), [10])


def test_beacons_reach_exactly_those_in_range():
    scenario = struck(60, 30)
    linked = distances(scenario.positions) <= 120
    for row, pilot in record(scenario, 1).items():
        assert pilot.senders == [{other for other in scenario.survivors if other != row and linked[row, other]}]


@pytest.mark.parametrize(
    ("radio", "knew"),
    [
        ({}, [2, 3, 4, 5]),
        ({"hops": 3}, [4, 7, 10, 10]),
        ({"hops": None}, [10, 10, 10, 10]),
        ({"delay": 0.15}, [1, 1, 2, 2, 2, 3]),
        ({"loss": 1}, [1, 1]),
    ],
)
def test_how_far_news_travels(radio, knew):
    assert record(CHAIN, len(knew), **radio)[0].knew == knew


def test_loss_has_its_chance_and_strikes_both_ways():
    pilots = record(CHAIN, 2000, loss=0.3)
    forth, back, next_link = ([to in heard for heard in pilots[row].senders] for row, to in ((0, 1), (1, 0), (1, 2)))
    assert forth == back
    assert np.mean(forth) == pytest.approx(0.7, abs=0.04)
    assert abs(np.corrcoef(forth, next_link)[0, 1]) < 0.08


def test_position_error_is_fresh_and_formation_error_is_shared():
    scenario = struck(200, 120)
    pilots = record(scenario, 50, position_error=5, formation_error=3)
    errors = np.array([pilot.readings - scenario.positions[row] for row, pilot in pilots.items()])
    assert errors.std(axis=1).mean() == pytest.approx(5, rel=0.05)
    first, *others = (pilot.formation for pilot in pilots.values())
    assert all(np.array_equal(first, other) for other in others)
    assert (first - scenario.positions).std() == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize(("rate", "hops", "counts"), [(2, 1, {40}), (3, 1, {60}), (0.7, 2, {14}), (25, 1, {200})])
def test_each_uav_sends_at_the_rate_and_at_its_own_phase(rate, hops, counts):
    pilots = record(CHAIN, 200, rate=rate, hops=hops)
    heard = [np.flatnonzero([row + 1 in some for some in pilots[row].heard_in_step]) for row in range(9)]
    assert {len(steps) for steps in heard} == counts
    assert all(np.ptp(np.diff(steps)) <= 1 for steps in heard)
    assert rate > 10 or len({steps[0] for steps in heard}) > 2


def test_the_range_fades_on_its_curve_in_each_direction_alone():
    gaps = [108, 120, 132]
    pairs = Scenario([[x, 1000 * pair] for pair, gap in enumerate(gaps) for x in (0, gap)])
    pilots = record(pairs, 2000, fade=0.1)
    heard = np.array([[bool(some) for some in pilots[row].senders] for row in range(6)])
    assert heard.mean(axis=1) == pytest.approx([0.95, 0.95, 0.5, 0.5, 0.05, 0.05], abs=0.035)
    assert abs(np.corrcoef(heard[2], heard[3])[0, 1]) < 0.08


def test_drift_has_its_size_and_its_memory():
    scenario = Scenario(line(300, gap=500))
    recorder = Recorder()
    recover(scenario, recorder, dt=6, radio=Radio(drift=1.5), max_steps=41)
    errors = np.array([pilot.readings - scenario.positions[row] for row, pilot in recorder.pilots.items()])
    assert errors.std(axis=(0, 2))[[0, 40]] == pytest.approx([1.5, 1.5], rel=0.1)
    assert np.mean(errors[:, 10:] * errors[:, :-10]) / 1.5**2 == pytest.approx(np.exp(-1), abs=0.06)


def test_a_late_pilot_is_not_called_and_is_not_heard():
    pilots = record(CHAIN, 30, start_spread=2)
    starts = {row: 30 - len(pilot.readings) for row, pilot in pilots.items()}
    assert 0 <= min(starts.values()) < 8 < 12 < max(starts.values()) <= 20
    for row in range(9):
        assert sum(row + 1 in some for some in pilots[row].senders) == 30 - max(starts[row], starts[row + 1])


def test_a_pilot_that_knows_nothing_of_inertia_is_flown_with_it(monkeypatch):
    monkeypatch.setattr(RecordingPilot, "steer", lambda *_: [10, 0])
    result = recover(CHAIN.replace(max_acceleration=2), Recorder(), radio=Radio(rate=2), max_steps=60)
    speeds = np.diff(result.flight.points[:, 0, 0]) / 0.1
    assert speeds == pytest.approx(np.minimum(0.2 * np.arange(1, 61), 10))


def test_a_pilot_that_asks_is_told_the_radio_and_the_acceleration():
    told = []

    class Curious(Recorder):
        def pilot(self, formation, row, max_acceleration, radio, **known):
            told.append((max_acceleration, radio))
            return super().pilot(formation, row, **known)

    recover(CHAIN.replace(max_acceleration=2), Curious(), radio=Radio(fade=0.1), max_steps=1)
    assert set(told) == {(2, Radio(fade=0.1))}


def test_the_seed_decides_the_luck():
    runs = [record(CHAIN, 20, seed, loss=0.5, position_error=1)[3] for seed in (1, 1, 2)]
    assert runs[0].senders == runs[1].senders != runs[2].senders
    assert np.array_equal(runs[0].readings, runs[1].readings)


@pytest.mark.parametrize(
    "wrong",
    [
        {"hops": 0},
        {"hops": 1.5},
        {"loss": 10},
        {"delay": -1},
        {"position_error": np.nan},
        {"loss": "0.1"},
        {"rate": 0},
        {"rate": 2, "hops": None},
        {"fade": 10},
        {"drift": -1},
        {"start_spread": np.inf},
    ],
)
def test_bad_radios(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Radio(**wrong)


@pytest.mark.parametrize(
    ("planner", "options", "cause"),
    [
        ("bridge", {"radio": Radio()}, "bridge .* takes no radio; use scout"),
        ("centering", {"settle": True}, "cannot settle"),
        ("morphica", {"settle": True}, "only over a radio"),
        ("scout", {"radio": {"loss": 0.1}}, "must be a Radio"),
    ],
)
def test_refusals(planner, options, cause):
    with pytest.raises(InputError, match=cause):
        recover(CHAIN, planner, **options)


@pytest.mark.parametrize(
    ("method", "answer", "cause"),
    [("beacon", "text", "must be bytes"), ("steer", [11, 0], "speed limit"), ("steer", [0, 0, 0], "shape")],
)
def test_a_faulty_pilot_is_named(monkeypatch, method, answer, cause):
    monkeypatch.setattr(RecordingPilot, method, lambda *_: answer)
    with pytest.raises(InputError, match=cause):
        record(CHAIN, 1)


def test_settling_is_judged_on_the_flight():
    class Overshoots(RecordingPilot):
        """UAV 0 flies through the other's range, out of it, and back in, where it stops."""

        def steer(self, beacons):
            step = len(self.readings)
            return [0 if self.row or step > 300 else 10 if step <= 280 else -10, 0]

    planner = Recorder()
    planner.pilot = lambda formation, row, **_: Overshoots(formation, row)
    result = recover(Scenario([[0, 0], [150, 0]]), planner, settle=True)
    assert (result.time, result.settled_time, result.stayed_connected) == (3, 30, False)
    assert (result.distance_flown, result.final_positions[0, 0]) == pytest.approx((300, 260))
