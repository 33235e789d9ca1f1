import csv
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import ROOT, comparable
from scipy import stats

from mdsg_pyg import InputError, recover
from mdsg_pyg.bench.folder import read_rows
from mdsg_pyg.bench.runner import run_benchmark
from mdsg_pyg.bench.summary import summarise
from mdsg_pyg.swarm.suite import load_suite

STANDARD = ROOT / "data" / "standard.json"
SUITE = load_suite(STANDARD).select([50, 160], limit=3)
PLANNERS = ["bridge@budget=2", "mdsg-apf", "helpers:Throws", "helpers:Speeds"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    run_benchmark(SUITE, PLANNERS, folder, seed=3, max_steps=499, workers=2)
    return folder


def test_rows_are_the_same_for_any_number_of_workers(folder, tmp_path):
    alone = run_benchmark(SUITE, PLANNERS, tmp_path, seed=3, max_steps=499, workers=1)
    assert comparable(alone) == comparable(read_rows(folder))
    assert (alone[0]["seed"], alone[0]["options"], alone[0]["versions"]["numpy"]) == (3, {"budget": 2}, np.__version__)


def test_a_planners_fault_is_a_recorded_failure(folder):
    errors = {row["planner"]: (row["connected"], row["steps"], row["error"]) for row in read_rows(folder)}
    assert errors["helpers:Throws"] == (False, 499, "KeyError: 'no plan'")
    assert "speed limit" in errors["helpers:Speeds"][2]


def test_the_summary_matches_scipy(folder):
    lines = {(line["planner"], line["destroyed"]): line for line in summarise(read_rows(folder), SUITE)}
    results = [recover(SUITE.scenario(case), "mdsg-apf") for case in SUITE.select([160]).cases]
    times, line = [result.time for result in results], lines["mdsg-apf", 160]
    assert line["time"] + line["time_ci95"] == pytest.approx(stats.ttest_1samp(times, 0).confidence_interval().high)
    assert line["ratio_to_bound"] == pytest.approx(sum(times) / sum(result.lower_bound for result in results))
    assert (line["failures"], lines["helpers:Throws", "all"]["failures"]) == (0, 6)


def test_a_folder_made_with_other_settings_is_refused(folder):
    with pytest.raises(InputError, match=r"other settings \(seed\)"):
        run_benchmark(SUITE, PLANNERS, folder, seed=4, max_steps=499)


OWN_PLANNER = """
from mdsg_pyg import Plan

class Own:
    def __init__(self, odd=None):
        self.details = {tuple(odd): 0} if odd else {}

    def plan(self, scenario, dt, seed):
        return Plan(scenario.survivor_positions, proven_steps=10**5, details=self.details)
"""


def test_a_users_planner_sets_no_bound_spoils_no_file_and_keeps_no_rows_once_edited(mdsg, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own.py").write_text(OWN_PLANNER)
    arguments = ["bench", f"--suite={STANDARD}", "--planners=own:Own,own:Own@odd=[1,2]", "--destroyed=50", "--limit=1"]
    assert mdsg(*arguments, "--workers=1", "--out", tmp_path)[0] == 1
    boastful, odd = read_rows(tmp_path)
    assert boastful["lower_bound"] == pytest.approx(odd["lower_bound"])
    assert odd["error"].startswith("TypeError")
    (tmp_path / "own.py").write_text(OWN_PLANNER + "# edited")
    code, _, error = mdsg(*arguments, "--out", tmp_path)
    assert (code, "sources_sha256" in error) == (2, True)


def test_a_killed_run_resumes_and_keeps_its_rows(mdsg, tmp_path):
    arguments = ["bench", f"--suite={STANDARD}", "--planners=centering", "--destroyed=100", f"--out={tmp_path}"]
    rows = tmp_path / "rows.jsonl"
    with subprocess.Popen([sys.executable, "-m", "mdsg_pyg", *arguments, "--workers=1"]) as process:
        while process.poll() is None and not (rows.exists() and rows.stat().st_size):
            time.sleep(0.005)
        process.kill()
    before = read_rows(tmp_path)
    with rows.open("a") as file:
        file.write('{"format": 1, "plan')
    code, out, _ = mdsg(*arguments, "--wandb")
    after = read_rows(tmp_path)
    assert (code, after[: len(before)]) == (0, before)
    assert 0 < len(before) < len(after) == len({row["scenario"] for row in after}) == 50

    steps = np.mean([row["steps"] for row in after])
    with (tmp_path / "summary.csv").open() as file:
        assert float(next(csv.DictReader(file))["steps"]) == pytest.approx(steps)
    assert f"{steps:.1f}" in out
    assert f"| {steps:.1f} |" in (tmp_path / "summary.md").read_text()
    assert b"centering/100/time" in next(tmp_path.glob("wandb/offline-run-*/*.wandb")).read_bytes()
