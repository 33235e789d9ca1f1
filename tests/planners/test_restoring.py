"""Winning back the ground. `faults` and `share` use nothing of the package, but the result's arrays."""

import inspect
import json
import warnings
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import shapely
from helpers import AWKWARD, ROOT, distances, line, struck

from mdsg_pyg import InputError, Scenario, get_planner, get_restorer, load_plan, recover, recover_repeatedly, save_plan
from mdsg_pyg.swarm.cells import ground_cells


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def at_every_step(result):
    """(steps + 1, survivors, dim)"""
    flight = result.flight
    times = np.arange(round(flight.times[-1] / result.dt) + 1) * result.dt
    tracks = []
    for points, durations in zip(flight.points.swapaxes(0, 1), flight.durations.T, strict=True):
        knots = np.column_stack([flight.times[:-1], flight.times[:-1] + durations]).ravel()
        places = np.repeat(points, 2, axis=0)[1:-1]
        tracks.append([np.interp(times, knots, axis) for axis in places.T])
    return np.transpose(tracks, (2, 0, 1))


def faults(result, since=None):
    """The names of all that is wrong with a flight."""
    scenario, dt, path = result.scenario, result.dt, at_every_step(result)
    ranges = np.minimum.outer(scenario.survivor_ranges, scenario.survivor_ranges) - result.margin
    gaps = np.array([distances(points) for points in path])
    networks = {(step <= ranges + 1.1e-6).tobytes() for step in gaps[result.steps if since is None else since :]}
    graphs = [nx.Graph(np.frombuffer(bits, bool).reshape(ranges.shape)) for bits in networks]
    velocities = np.diff(path, axis=0) / dt
    changes = np.linalg.norm(np.diff(velocities, axis=0, prepend=0, append=0), axis=2) / dt
    tracks, heights = shapely.linestrings(path[..., :2].swapaxes(0, 1)), path[..., 2:]
    starts = shapely.points(path[0, :, :2])
    fence = shapely.Polygon(box(-1e9, -1e9, 1e9, 1e9) if scenario.fence is None else scenario.fence).buffer(1e-4)
    zones = shapely.union_all([shapely.Polygon(zone).buffer(-1e-4) for zone in scenario.no_fly or ()])
    found = {
        "split": not all(map(nx.is_biconnected if scenario.redundant else nx.is_connected, graphs)),
        "speed": (np.linalg.norm(velocities, axis=2) > scenario.survivor_speeds + 1e-6).any(),
        "acceleration": (changes > (scenario.max_acceleration or np.inf) + 1e-5).any(),
        "separation": (gaps < np.minimum(gaps[0], scenario.keep_apart or 0) - 1e-4).any(),
        "fence": (fence.covers(starts) & ~fence.covers(tracks)).any(),
        "zone": (zones.intersects(tracks) & ~zones.intersects(starts)).any(),
        "floor": scenario.floor is not None and (heights < np.minimum(heights[0], scenario.floor) - 1e-4).any(),
        "ceiling": scenario.ceiling is not None and (heights > np.maximum(heights[0], scenario.ceiling) + 1e-4).any(),
        "level": scenario.keep_altitude and (abs(heights - heights[0]) > 1e-4).any(),
    }
    return [name for name, wrong in found.items() if wrong]


def share(points, before, radius=120):
    """By counting random points."""
    samples = np.random.default_rng(0).uniform(before.min(axis=0) - radius, before.max(axis=0) + radius, (20_000, 2))
    now, then = (np.linalg.norm(samples[:, None] - own, axis=2).min(axis=1) <= radius for own in (points, before))
    return (now & then).sum() / then.sum()


def under_random_limits(seed):
    rng = np.random.default_rng(seed)
    swarm = struck(30, int(rng.integers(12, 22)), seed, dim=int(rng.choice([2, 3])))
    low, high = swarm.positions.min(axis=0), swarm.positions.max(axis=0)
    (west, south), (east, north) = low[:2] - rng.uniform(-10, 40), high[:2] + rng.uniform(-10, 40)
    notch = [[(west + east) / 2, north - rng.uniform(0, 120)]] * int(rng.integers(2))
    limits = {
        "speeds": rng.choice([0, 4, 10, 15], 30, p=[0.06, 0.24, 0.5, 0.2]),
        "ranges": rng.choice([100, 120, 160], 30),
        "fence": [[west, south], [east, south], [east, north], *notch, [west, north]],
        "no_fly": [
            box(*corner, *(corner + rng.uniform(10, 90, 2))) for corner in rng.uniform(low[:2], high[:2], (3, 2))
        ],
        "keep_apart": rng.uniform(2, 40),
        "redundant": True,
        "max_acceleration": rng.uniform(1, 6),
        "sensing_range": rng.uniform(40, 160),
        "ground": [box(*rng.uniform(low[:2] - 200, low[:2] + 100), *rng.uniform(high[:2] - 100, high[:2] + 200))],
    }
    if swarm.dim == 3:
        limits |= {"floor": low[2] + 5, "ceiling": high[2] - 5, "keep_altitude": True}
    options = {"margin": rng.choice([0, 5]), "restore": rng.choice([7, 12, 25]), "dt": rng.choice([0.1, 0.25])}
    return swarm.replace(**{name: value for name, value in limits.items() if rng.random() < 0.4}), options


def restored(seed, restorer="spread"):
    scenario, options = under_random_limits(seed)
    with warnings.catch_warnings(action="ignore"):
        return recover(scenario, get_planner("bridge", budget=2), restorer=restorer, **options)


@pytest.mark.parametrize("seed", range(40))
def test_spread_breaks_no_limit_and_never_splits(seed):
    result = restored(seed)
    if result.restoration is None:
        assert "flies" not in (result.failure or "") and not result.connected
        return
    assert (faults(result), result.stayed_connected, result.restoration.legs_refused) == ([], True, 0)
    assert result.ground <= result.ground_bound + 1e-9


class Outwards:
    """Flies away from the middle as far as it can, whatever comes of it."""

    def targets(self, leg, seed):
        start = leg.swarm.survivor_positions
        away = start - start.mean(axis=0)
        return start + away * (leg.reach / np.linalg.norm(away, axis=1))[:, None]


class Shifts:
    leg_seconds = 2

    def __init__(self, metres=10):
        self.metres = metres

    def targets(self, leg, seed):
        return leg.swarm.survivor_positions + np.array([self.metres, 0])


def test_the_checker_can_fail():
    result = recover(struck(), restore=10)
    stricter = result.scenario.replace(comm_range=110, max_speed=5, keep_apart=110, max_acceleration=1, redundant=True)
    assert faults(replace(result, scenario=stricter)) == ["split", "speed", "acceleration", "separation"]


@pytest.mark.parametrize("planner", ["bridge", "centering", "morphica"])
def test_the_reconnection_stays_as_it_was_and_spread_is_ahead_of_lloyd(planner):
    scenario = struck(60, 42)
    plain = recover(scenario, planner)
    spread, lloyd = (recover(scenario, planner, restore=20, restorer=name) for name in ("spread", "lloyd"))
    assert plain.ground < lloyd.ground < spread.ground <= spread.ground_bound
    for result in (spread, lloyd):
        assert (result.time, result.flight.times[-1]) == (plain.time, pytest.approx(plain.time + 20))
        assert result.ground_at(result.time) == pytest.approx(plain.ground)
        assert result.ground == pytest.approx(share(result.final_positions, scenario.positions), abs=0.01)
        assert (faults(result), result.stayed_connected) == ([], True)


def test_lloyd_keeps_mixed_links_in_3d_and_refuses_what_it_cannot_honour():
    scenario = struck(30, 18, dim=3).replace(ranges=[100, 150] * 15, speeds=[0, *[5] * 14, *[12] * 15])
    result = recover(scenario, restore=10, restorer="lloyd")
    assert (faults(result), result.restoration.legs, result.restoration.legs_refused) == ([], 10, 0)
    with pytest.raises(InputError, match="lloyd cannot honour redundant; use spread"):
        recover(scenario, restore=10, restorer="lloyd", redundant=True)


def test_a_chain_stretches_to_the_bound():
    result = recover(Scenario(line(4, 10), ground=[box(-1000, -1000, 1000, 1000)]), restore=40)
    lens = 2 * np.pi / 3 - np.sqrt(3) / 2
    assert result.ground_bound == pytest.approx(120**2 * (4 * np.pi - 3 * lens) / 2000**2)
    assert result.ground > 0.97 * result.ground_bound


def test_only_those_who_gain_fly():
    assert recover(Scenario(struck().positions), restore=30).uavs_moved == 0
    result = recover(Scenario(line(6, 60), ground=[box(380, -10, 400, 10)], sensing_range=60), restore=30)
    assert (result.ground_at(0), np.flatnonzero(result.flight.distances).tolist()) == (0, [4, 5])
    assert result.ground > 0.99


def test_a_crowd_on_one_spot_sets_out_for_a_ground_that_is_legs_away():
    result = recover(Scenario(np.zeros((80, 2)), ground=[box(350, -300, 950, 300)]), restore=120)
    assert (result.ground_at(20), result.ground > 0.99, result.stayed_connected) == (0, True, True)


@pytest.mark.parametrize("restorer", ["spread", "lloyd"])
@pytest.mark.parametrize("swarm", AWKWARD)
def test_awkward_swarms(swarm, restorer):
    result = recover(AWKWARD[swarm], restore=3, restorer=restorer)
    assert (faults(result), result.restoration.legs_refused) == ([], 0)


def test_a_leg_that_would_split_the_swarm_or_break_a_limit_is_not_flown_and_is_counted():
    result = recover(Scenario(line(2, 50)), restore=30, restorer=Outwards())
    assert (result.restoration.legs_refused, result.uavs_moved, result.stayed_connected) == (3, 0, True)
    assert "legs not flown 3 of 3" in result.summary()
    fenced = recover(Scenario(line(2), fence=box(-5, -5, 125, 5)), restore=10, restorer=Shifts())
    assert (fenced.restoration.legs, fenced.restoration.legs_refused, fenced.final_positions[0, 0]) == (5, 3, 20)


def test_a_leg_that_is_whole_at_both_ends_but_not_between_is_not_flown():
    class Swaps:
        def targets(self, leg, seed):
            return np.array([[0, 0], [0, 110], [110, 0.0]])

    # The pair on the ends of each link swap partners, and pass too far from the third on the way.
    scenario = Scenario([[0, 0], [110, 0], [220, 0]], max_speed=30, ranges=[120, 120, 112])
    assert recover(scenario, restore=10, restorer=Swaps()).restoration.legs_refused == 1


def test_a_restorer_of_ones_own_by_name(tmp_path, monkeypatch):
    (tmp_path / "my_restorer.py").write_text(f"import numpy as np\n{inspect.getsource(Shifts)}")
    monkeypatch.chdir(tmp_path)
    result = recover(Scenario(line(2)), restore=4, restorer="my_restorer:Shifts@metres=7")
    assert (result.restoration.restorer, result.final_positions[0, 0]) == ("Shifts", 14)
    assert get_restorer("spread@rounds=5").rounds == 5


@pytest.mark.parametrize(
    ("scenario", "options", "cause"),
    [
        ({}, {"restore": -1}, "restore must be zero or a positive number"),
        ({}, {"restore": 1e9}, "at most 3600 s"),
        ({}, {"restorer": "lloyd"}, "give restore"),
        ({}, {"restore": 1, "restorer": "loyd"}, "did you mean 'lloyd'"),
        ({}, {"restore": 1, "restorer": "spread@round=1"}, "unknown spread option"),
        ({}, {"restore": 1, "restorer": 5}, r"targets\(leg, seed\)"),
        ({}, {"restore": 2, "restorer": Shifts(21)}, "21 m, in a leg in which it can fly 20 m"),
        ({"ground": [box(900, 0, 999, 99)]}, {"restore": 30}, "no UAV can reach.* 800 m from the swarm"),
        ({"ground": [box(300, 0, 399, 99)], "fence": box(-9, -9, 109, 9)}, {"restore": 30}, "no UAV can reach"),
    ],
)
def test_bad_input_is_named(scenario, options, cause):
    with pytest.raises(InputError, match=cause):
        recover(Scenario(line(2), **scenario), **options)


def test_a_swarm_that_never_reconnects_is_not_restored():
    result = recover(struck(), max_steps=1, restore=10)
    assert (result.connected, result.restoration, result.flight.times[-1]) == (False, None, 0.1)


def test_a_split_by_momentum_is_reported():
    scenario = Scenario(line(2, 119), max_acceleration=2, velocities=[[-5, 0], [5, 0]])
    result = recover(scenario, restore=20)
    assert (result.time, result.stayed_connected, "SPLIT" in result.summary()) == (0, False, True)
    assert "split" in faults(result)
    assert "split" not in faults(result, since=100)


def test_with_settle_it_begins_when_the_scouts_have_stopped():
    settled = recover(struck(), "scout", settle=True)
    result = recover(struck(), "scout", settle=True, restore=10)
    assert (result.time, result.restoration.start) == (settled.time, settled.settled_time)
    assert result.ground_at(settled.settled_time) == pytest.approx(settled.ground)
    assert (result.ground > settled.ground, faults(result)) == (True, [])


@pytest.mark.parametrize(
    ("planner", "acceleration", "settle"),
    [("bridge", None, False), ("bridge", 3, False), ("scout", None, False), ("scout", None, True)],
)
def test_each_of_several_strikes_is_followed_by_a_restoration_of_the_first_ground(planner, acceleration, settle):
    scenario = struck().replace(max_acceleration=acceleration)
    strikes = [(15, scenario.survivors[:4]), (16, scenario.survivors[4:5])]
    campaign = recover_repeatedly(scenario, strikes, planner, restore=30, settle=settle)
    first, overall = campaign.phases[0], campaign.overall
    alone = recover(scenario, planner, restore=30, settle=settle)
    assert first.final_positions == pytest.approx(alone.flight.at(15))
    assert overall.ground == campaign.phases[-1].ground > overall.ground_at(overall.restoration.start)
    assert overall.ground == pytest.approx(share(overall.final_positions, scenario.positions), abs=0.01)
    assert overall.flight.times[-1] == pytest.approx(overall.restoration.start + 30)
    assert faults(overall) == []


@pytest.mark.parametrize("ground", [None, [box(0, 0, 300, 300)[::-1], [[200, 200], [900, 250], [200, 500]]]])
def test_the_cells_are_the_grid_points_on_the_ground(ground):
    scenario = struck().replace(ground=ground)
    cells = ground_cells(scenario)
    discs = shapely.buffer(shapely.points(scenario.positions), 120)
    area = shapely.union_all(discs if ground is None else list(map(shapely.Polygon, ground)))
    assert len(np.unique(cells.points, axis=0)) * cells.side**2 == pytest.approx(area.area, rel=0.02)
    assert shapely.intersects_xy(area.buffer(0.2), cells.points).all()


def test_a_restoration_is_saved_whole_in_format_4_and_exported_to_its_end(tmp_path):
    scenario = struck().replace(sensing_range=90)
    result = recover_repeatedly(scenario, [(5, scenario.survivors[:2])], restore=12).phases[-1]
    for name in ("plan.json", "plan.csv"):
        save_plan(result, tmp_path / name)
    loaded = load_plan(tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["format"] == 4
    assert (loaded.restoration, loaded.ground, loaded.summary()) == (
        result.restoration,
        result.ground,
        result.summary(),
    )
    rows = np.loadtxt(tmp_path / "plan.csv", delimiter=",", skiprows=1)
    ends = {row[0]: row[2:4] for row in rows}
    assert np.array(list(ends.values())) == pytest.approx(result.final_positions, abs=1e-6)


def test_the_first_stored_restoration_opens():
    plan = load_plan(ROOT / "tests" / "fixtures" / "format4" / "restored-plan.json")
    assert (plan.restoration.restorer, plan.restoration.seconds, plan.scenario.sensing_range) == ("spread", 15, 60)
    assert (len(plan.scenario.ground), plan.formation.shape, faults(plan)) == (1, (6, 2), [])


def test_the_command_reads_a_ground_with_a_hole_and_without_its_zones(mdsg, tmp_path):
    def write_map(*features):
        listed = [
            {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": rings}}
            for name, rings in features
        ]
        (tmp_path / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": listed}))

    (tmp_path / "swarm.csv").write_text("x,y\n0,0\n150,0\n")
    command = ["recover", tmp_path / "swarm.csv", "--ground", tmp_path / "map.geojson", "--restore=20", "--json"]
    zone = ("no-fly", [box(200, 0, 400, 300)])
    write_map(("park", [box(0, 0, 300, 300), box(50, 50, 150, 150)]), zone)
    status, out, _ = mdsg(*command, "--sensing-range=80", "--out", tmp_path / "plan.json")
    plan = load_plan(tmp_path / "plan.json")
    assert (status, json.loads(out)["ground"], plan.terrain.area.area) == (0, plan.ground, 200 * 300 - 100 * 100)
    write_map(zone)
    assert "no ground to cover" in mdsg(*command)[2]
    write_map()
    assert "no polygon" in mdsg(*command)[2]
