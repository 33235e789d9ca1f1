import re

import pytest
from helpers import ROOT
from PIL import Image

from mdsg_pyg import recover
from mdsg_pyg.bench.experiments import design, run
from mdsg_pyg.bench.jobs import Job, run_job
from mdsg_pyg.bench.report import two_digits
from mdsg_pyg.planners.specs import planner_from_spec
from mdsg_pyg.swarm.suite import load_suite

SUITE = load_suite(ROOT / "data" / "standard.json")


def test_every_planner_of_the_design_can_be_built_and_runs_once():
    specs = [spec for one in design.RUNS.values() for spec in one.planners]
    assert len(specs) == len(set(specs))
    assert set(design.COMPARED) <= set(specs)
    assert all(planner_from_spec(spec).name == spec.split("@")[0] for spec in design.RUNS["ablations"].planners)


def test_the_page_has_each_planners_own_figures_and_every_picture(tmp_path, monkeypatch):
    def stand_in(suite, planners, out, max_steps, workers):
        """The real runs take minutes, so `mdsg-apf` flies under every name but two, which `bridge` takes."""
        for planner in planners:
            flown = "bridge" if planner in ("bridge", "mdsg-gc@iterations=17") else "mdsg-apf"
            for case in suite.select(design.KEY_LEVELS if len(suite.cases) > 9 else None, limit=2).cases:
                row = run_job(Job(flown, None, case.id, suite.scenario(case), suite.dt, 0, max_steps))
                yield row | {"planner": planner, "details": {"losses": [2, 1]}}

    monkeypatch.setattr(run, "run_benchmark", lambda *arguments, **options: list(stand_in(*arguments, **options)))
    monkeypatch.setattr(run, "_literal_weights", lambda *_: "unused")
    monkeypatch.setattr(design, "CASE_STUDY", ("mdsg-apf", "bridge"))
    page = run.reproduce(SUITE, tmp_path, full=False).read_text()

    for planner in ("bridge", "mdsg-apf"):
        times = [recover(SUITE.scenario(case), planner).time for case in SUITE.select([150], limit=2).cases]
        cells = re.search(rf"^\| `{planner}` \|.*", page, re.MULTILINE)[0].split(" | ")
        assert float(cells[3].split()[0]) == pytest.approx(sum(times) / 2)
    cases = SUITE.select(design.KEY_LEVELS, design.RUNS["pretraining"].quick).cases
    fast, slow = (sum(recover(SUITE.scenario(one), name).time for one in cases) / 3 for name in ("bridge", "mdsg-apf"))
    assert f"| `mdsg-gc` | 17 | {fast:.2f} | {slow:.2f} | {fast - slow:+.2f} ± " in page
    pictures = re.findall(r"\((\w+\.png)\)", page)
    assert len(pictures) == 8
    assert all(Image.open(tmp_path / name).width > 900 for name in pictures)


@pytest.mark.parametrize(("seconds", "text"), [(0.000064, "0.000064"), (0.412, "0.41"), (12.4, "12"), (103.2, "100")])
def test_planning_times_have_no_exponent(seconds, text):
    assert two_digits(seconds) == text


def test_a_suite_without_the_papers_levels_is_refused_before_any_work(mdsg, tmp_path):
    code, _, error = mdsg("reproduce", "--suite", ROOT / "tests/fixtures/format1/suite.json", "--out", tmp_path / "out")
    assert (code, "no scenario with 50 destroyed" in error, (tmp_path / "out").exists()) == (2, True, False)
