"""Suites of many swarms, and what a report makes of them."""

import json
import shutil
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from helpers import ROOT, distances, eigenvalue_subnets
from scipy import stats

from mdsg_pyg import InputError, recover
from mdsg_pyg.bench.comparison.merging import merged_rows
from mdsg_pyg.bench.comparison.plots import means_figure
from mdsg_pyg.bench.comparison.statistics import Comparison, Estimate
from mdsg_pyg.bench.folder import read_rows
from mdsg_pyg.bench.measures import get_measure
from mdsg_pyg.bench.runner import run_benchmark
from mdsg_pyg.bench.summary import half_interval
from mdsg_pyg.storage import sha256
from mdsg_pyg.swarm.formations import FORMATIONS
from mdsg_pyg.swarm.suite import load_suite, suite_text

FIXTURES = ROOT / "tests" / "fixtures"
# mdsg generate with MANY and --layouts 2, and mdsg bench --planners centering --limit 1 on that.
STORED_SUITE, STORED_BENCH = FIXTURES / "format4" / "layouts.json", FIXTURES / "format4" / "layouts-bench"
MANY = ["--uavs=20,30", "--formation=uniform,corridor", "--strike=area,betweenness", "--destroyed=50%"]
SUITE = load_suite(STORED_SUITE)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("many")
    run_benchmark(SUITE, ["centering", "mdsg-apf"], folder, workers=1)
    return folder


def test_the_shipped_suite_never_changes_and_has_every_kind():
    path = ROOT / "data" / "broad.json"
    suite = load_suite(path)
    assert sha256(suite_text(suite).encode()) == "ea3aa0d8f7fed6ae985d1b105ae6e2724b3e42130d2bac63632e737871e476d0"
    assert (len(suite.swarms), path.stat().st_size < 1e6) == (42, True)
    kinds = Counter(tuple(suite.kinds(case)[key] for key in ("formation", "size", "strike")) for case in suite.cases)
    assert kinds == {
        (formation, size, strike): 3 * layouts
        for formation in FORMATIONS
        for size, layouts in ((50, 4), (200, 2), (1000, 1))
        for strike in ("random", "area", "degree", "betweenness")
    }


def test_a_stored_suite_and_its_folder_open_and_grow_by_more_layouts(mdsg, tmp_path):
    assert suite_text(SUITE) == STORED_SUITE.read_text()
    folder, larger = shutil.copytree(STORED_BENCH, tmp_path / "bench"), tmp_path / "larger.json"
    assert mdsg("generate", *MANY, "--layouts=3,2", "--out", larger)[0] == 0
    swarms = load_suite(larger).swarms
    assert all(eigenvalue_subnets(swarm.positions, 120) == 1 for swarm in swarms.values())
    assert len({swarm.positions.tobytes() for swarm in swarms.values()}) == 10
    assert mdsg("bench", "--suite", larger, "--planners=centering", "--workers=1", "--out", folder)[0] == 0
    assert (len(read_rows(folder)), [row in read_rows(folder) for row in read_rows(STORED_BENCH)]) == (20, [True] * 8)
    assert json.loads((folder / "settings.json").read_text())["format"] == 4
    mdsg("generate", *MANY, "--layouts=2", "--seed=1", "--out", larger)
    assert "another swarm" in mdsg("bench", "--suite", larger, "--planners=centering", "--out", folder)[2]
    assert "holds 8 layouts" in mdsg("generate", "--formation", larger, "--out", tmp_path / "one.json")[2]


def test_an_interval_counts_layouts_and_not_strikes():
    values = np.random.default_rng(0).normal(size=(5, 4)) + 3 * np.arange(5)[:, None]
    over_means = np.ptp(stats.ttest_1samp(values.mean(axis=1), 0).confidence_interval()) / 2
    assert half_interval(values.ravel(), np.repeat(list("abcde"), 4)) == pytest.approx(over_means)
    assert half_interval(values[0], "aaaa") == pytest.approx(stats.sem(values[0]) * stats.t.ppf(0.975, 3))
    # Residuals of -2, -1 and 3 sum to -3 and 3, over two layouts and three values.
    assert half_interval([1, 2, 6], "aab") == pytest.approx(stats.t.ppf(0.975, 1) * np.sqrt(2 * 18) / 3)


def test_a_report_groups_by_kind_with_paired_intervals_over_layouts(mdsg, folder, tmp_path):
    assert mdsg("report", folder, "--by=strike", "--out", tmp_path)[0] == 0
    rows = [row for row in read_rows(folder) if row["strike"] == "area"]
    first, second = np.reshape([row["time"] for row in rows], (2, 8))
    gain = stats.ttest_rel(second, first).confidence_interval()
    low, high = np.exp(stats.ttest_rel(np.log(second), np.log(first)).confidence_interval())
    page = (tmp_path / "report.md").read_text()
    assert "did not all run" not in page
    assert "| planner | area | betweenness | n | layouts |" in page
    assert f"| mdsg-apf | {np.mean(gain):+.2f} ± {np.ptp(gain) / 2:.2f} |" in page
    assert f"| mdsg-apf | {stats.gmean(second / first):.2f} ({low:.2f}–{high:.2f}) |" in page
    comparison = Comparison(merged_rows([folder], {}), by=["size"])
    for name, own in comparison.rows.items():
        means = np.reshape([row["time"] for row in own if row["size"] == 30], (4, 2)).mean(axis=1)
        assert comparison.means()[name][30,].half_width == pytest.approx(stats.sem(means) * stats.t.ppf(0.975, 3))


def test_each_measure_is_that_of_the_flight(folder, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own_measure.py").write_text(
        "def shift(scenario, end): return (end - scenario.survivor_positions).max()"
    )
    result = recover(SUITE.scenario(SUITE.cases[1]), "mdsg-apf")
    end = result.final_positions
    graph = nx.from_numpy_array((distances(end) <= 120 + 1e-6) & ~np.eye(len(end), dtype=bool))
    expected = {
        "ground": result.ground,
        "coverage": result.coverage,
        "distance": result.distance_flown,
        "longest-flight": np.linalg.norm(end - result.scenario.survivor_positions, axis=1).max(),
        "closest-approach": result.closest_approach,
        "degree": 2 * graph.number_of_edges() / len(end),
        "algebraic-connectivity": nx.laplacian_spectrum(graph)[1],
        "cut-share": len(list(nx.articulation_points(graph))) / len(end),
        "own_measure:shift": (end - result.scenario.survivor_positions).max(),
    }
    row = merged_rows([folder], {})["mdsg-apf"][1]
    assert {name: get_measure(name).of(row) for name in expected} == pytest.approx(expected)
    assert get_measure("coverage").of(row | {"connected": False}) is None
    with pytest.raises(InputError, match=r"closest approach.*at most 5,000 survivors"):
        get_measure("closest-approach").of(row | {"closest_approach": None})


def test_an_old_row_gives_the_measures_that_it_has_and_refuses_the_others(mdsg, tmp_path):
    old = FIXTURES / "format1" / "bench"
    assert get_measure("distance").of(merged_rows([old], {})["mdsg-apf"][0]) == read_rows(old)[0]["distance_flown"]
    code, _, error = mdsg("report", old, "--measure=cut-share", "--out", tmp_path / "report")
    assert (code, "too old" in error, (tmp_path / "report").exists()) == (2, True, False)


def test_folders_of_other_layouts_and_strikes_merge_by_content(mdsg, tmp_path):
    folders = []
    for seed, kind in ((1, "area"), (1, "degree"), (2, "degree")):
        folders.append(tmp_path / f"{kind}{seed}")
        mdsg("generate", "--uavs=30", f"--seed={seed}", f"--strike={kind}", "--out", tmp_path / "same-name.json")
        assert json.loads((tmp_path / "same-name.json").read_text())["format"] == 1
        run_benchmark(load_suite(tmp_path / "same-name.json"), ["hero"], folders[-1], workers=1)
    means = Comparison(
        merged_rows([*folders, shutil.copytree(folders[0], tmp_path / "copy")], {}), by=["strike"]
    ).means()
    assert {group: (one.size, one.layouts) for group, one in means["hero"].items()} == {
        ("area",): (1, 1),
        ("degree",): (2, 2),
    }


def test_a_repeated_strike_counts_once_and_one_that_splits_nothing_is_named(mdsg, tmp_path):
    path = tmp_path / "suite.json"
    assert "of the 20 strikes asked for" in mdsg("generate", "--strike=central", "--repeats=20", "--out", path)[2]
    assert len(load_suite(path).cases) < 5
    error = mdsg("generate", "--uavs=30", "--strike=degree", "--repeats=20", "--destroyed=1,15", "--out", path)[2]
    strikes = [case.destroyed for case in load_suite(path).cases]
    assert len(set(strikes)) == len(strikes)
    assert "do not split" in error

    document = json.loads(path.read_text())
    repeats = [{"id": f"again{count}", "destroyed": strikes[-1]} for count in range(5)]
    path.write_text(json.dumps(document | {"scenarios": document["scenarios"][:1] + repeats}))
    _, out, error = mdsg("bench", "--suite", path, "--planners=centering", "--workers=1", "--out", tmp_path / "bench")
    assert [line.split()[1:3] for line in out.splitlines()[2:5]] == [["1", "1"], ["15", "1"], ["all", "2"]]
    assert "do not split the swarm, and count as 0 s: 1 of 1 (1 destroyed)" in error


def test_no_zero_is_negative():
    assert [Estimate(-0.001, 0.01, 5).text(sign) for sign in ("", "+")] == ["0.00 ± 0.01", "+0.00 ± 0.01"]


def test_a_plot_sets_planners_apart_that_differ_by_a_few_percent():
    def rows(factor):
        return [{"scenario": n, "destroyed": 5, "connected": True, "time": factor * (1 + n)} for n in range(3)]

    figure = means_figure(Comparison({"a": rows(1), "b": rows(1.01), "c": rows(1.04), "slow": rows(10)}))
    heights = (figure.axes[1].transScale + figure.axes[1].transLimits).transform([(5, 0), (5, 1), (5, 4)])[:, 1]
    drawn = [container.lines[0].get_ydata()[0] for container in figure.axes[1].containers]
    assert (drawn, np.diff(heights).min() > 0.1) == (pytest.approx([1, 4, 900]), True)


def test_restorers_stand_in_one_table_and_their_plots_reach_wandb(mdsg, tmp_path):
    path = FIXTURES / "format1" / "suite.json"
    arguments = [
        "bench",
        "--suite",
        path,
        "--planners=centering",
        "--workers=1",
        "--sensing-range=60",
        "--out",
        tmp_path,
    ]
    assert "needs --restore" in mdsg(*arguments, "--restorer=lloyd")[2]
    assert mdsg(*arguments, "--restore=3", "--restorer=lloyd")[0] == 0
    code, out, _ = mdsg(*arguments, "--restore=3", "--restorer=again=lloyd", "--wandb")
    assert (code, "centering then lloyd" in out, "centering then again" in out) == (0, True, True)
    assert "never stopped" not in out
    suite, row = load_suite(path), read_rows(tmp_path)[0]
    result = recover(suite.scenario(suite.cases[0]).replace(sensing_range=60), "centering", restore=3, restorer="lloyd")
    curve = [result.ground_at(result.time + seconds) for seconds in (0, 1, 2, 3)]
    assert (row["ground_curve"][::5], row["ground"], row["time"]) == (pytest.approx(curve), result.ground, result.time)
    assert json.loads((tmp_path / "settings.json").read_text())["format"] == 4
    assert "other settings (flight)" in mdsg(*arguments, "--restore=4", "--restorer=lloyd")[2]
    (log,) = tmp_path.glob("wandb/offline-run-*/*.wandb")
    assert b"scenarios_sha256" in log.read_bytes()
    pictures = {path.name.split("_")[0] for path in log.parent.rglob("*.png")}
    assert pictures == {"times", "differences", "ground", "ground-differences", "ground-over-time"}
