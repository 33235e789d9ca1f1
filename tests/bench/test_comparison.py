"""From a planner in the working folder to a paper's table."""

import json
import shutil
import subprocess

import numpy as np
import pytest
from helpers import ROOT, comparable
from scipy import stats

from mdsg_pyg.bench.folder import read_rows

STANDARD, FORMAT_1 = ROOT / "data" / "standard.json", ROOT / "tests" / "fixtures" / "format1"
LABEL = r"[_Ours & 100% \input{x}$é中"


@pytest.fixture
def bench(mdsg, tmp_path):
    def run(folder, planners, *flags, suite=STANDARD):
        return mdsg(
            "bench", "--suite", suite, "--planners", planners, "--workers=1", "--out", tmp_path / folder, *flags
        )

    return run


def test_a_folder_is_extended_to_the_rows_of_one_run(bench, tmp_path):
    bench("grown", "mdsg-apf", "--destroyed=100", "--limit=1")
    first = read_rows(tmp_path / "grown")
    code, out, _ = bench("grown", "centering", "--destroyed=50", "--limit=2")
    assert (code, "mdsg-apf" in out, "centering" in out) == (0, True, True)
    for folder in ("grown", "whole"):
        bench(folder, "mdsg-apf,centering", "--destroyed=50,100", "--limit=2")
    assert comparable(read_rows(tmp_path / "grown")) == comparable(read_rows(tmp_path / "whole"))
    assert first[0] in read_rows(tmp_path / "grown")
    assert "another swarm" in bench("grown", "bridge", "--limit=1", "--keep-apart=5")[2]
    assert "specs of centering" in bench("grown", "centering=hero", "--limit=1")[2]


def test_a_folder_of_format_1_is_extended_and_reported(bench, mdsg, tmp_path):
    folder = shutil.copytree(FORMAT_1 / "bench", tmp_path / "old")
    assert mdsg("report", folder, "--out", tmp_path / "before")[0] == 0
    assert "scenarios_sha256" in bench("old", "centering", "--limit=1")[2]
    assert bench("old", "centering", "--limit=1", suite=FORMAT_1 / "suite.json")[0] == 0
    assert read_rows(folder)[:2] == read_rows(FORMAT_1 / "bench")
    assert (len(read_rows(folder)), json.loads((folder / "settings.json").read_text())["format"]) == (3, 1)


def test_a_report_has_paired_intervals_and_compiles(bench, mdsg, tmp_path):
    bench("zoo", "mdsg-apf", "--destroyed=50,100", "--limit=5")
    bench("mine", "mine=centering", "--destroyed=100", "--limit=4")
    folders, out = [tmp_path / "zoo", tmp_path / "mine"], tmp_path / "report"
    assert mdsg("report", *folders, "--against=mdsg-apf", f"--label={LABEL}=mine", "--out", out)[0] == 0
    theirs, ours = ([row["time"] for row in read_rows(one) if row["destroyed"] == 100][:4] for one in folders)
    interval = stats.ttest_rel(ours, theirs).confidence_interval()
    assert f"{np.mean(interval):+.2f} ± {np.ptp(interval) / 2:.2f} | 4 |" in (out / "report.md").read_text()
    assert "did not all run the same scenarios" in (out / "report.md").read_text()
    assert {path.suffix for path in out.glob("differences.*")} == {".tex", ".png", ".pdf"}

    bench("capped", "centering", "--destroyed=100", "--limit=1", "--max-steps=9")
    assert "--max-steps differs" in mdsg("report", *folders, tmp_path / "capped", "--out", out)[2]
    bench("slower", "centering", "--destroyed=100", "--limit=1", "--max-speed=5")
    assert "another range, speed" in mdsg("report", *folders, tmp_path / "slower", "--out", out)[2]
    if not shutil.which("pdflatex"):
        pytest.skip("LaTeX is not installed")
    subprocess.run(["pdflatex", "-halt-on-error", "report.tex"], cwd=out, check=True, stdin=subprocess.DEVNULL)


def test_a_planner_that_always_throws_leaves_its_traceback_and_exits_1(bench, tmp_path):
    code, _, error = bench("out", "helpers:Throws", "--destroyed=50", "--limit=1")
    (traceback,) = tmp_path.glob("out/errors/*")
    assert (code, str(traceback) in error) == (1, True)
    assert 'raise KeyError("no plan")' in traceback.read_text()


FRAGILE = """
import multiprocessing, os, pathlib
from mdsg_pyg.planners.rules.centering import Centering

HERE = pathlib.Path(__file__).parent
if multiprocessing.parent_process() and (HERE / "missing").exists():
    raise ImportError("not on this worker")

class Fragile(Centering):
    def plan(self, scenario, dt, seed):
        for fuse in HERE.glob("kill*"):
            fuse.unlink()
            os._exit(9)
        return super().plan(scenario, dt, seed)
"""


def test_a_fault_of_the_machinery_is_retried_and_never_stored(bench, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "fragile.py").write_text(FRAGILE)
    arguments = "fragile:Fragile", "--destroyed=50", "--limit=2"
    assert bench("unbroken", *arguments)[0] == 0
    (tmp_path / "missing").touch()
    code, _, error = bench("broken", *arguments)
    assert (code, "not on this worker" in error, read_rows(tmp_path / "broken")) == (1, True, [])
    (tmp_path / "missing").rename(tmp_path / "kill")
    assert bench("broken", *arguments)[0] == 0
    assert not (tmp_path / "kill").exists()
    assert comparable(read_rows(tmp_path / "broken")) == comparable(read_rows(tmp_path / "unbroken"))
