import re

import pytest
from helpers import ROOT
from PIL import Image

from mdsg_pyg import recover
from mdsg_pyg.bench.experiments import design, figures, run
from mdsg_pyg.bench.jobs import Job, run_job
from mdsg_pyg.bench.report import two_digits
from mdsg_pyg.planners.registry import planner_from_spec
from mdsg_pyg.swarm.suite import load_suite

SUITE = load_suite(ROOT / "data" / "standard.json")


def test_every_planner_of_the_design_can_be_built_and_runs_once():
    specs = [spec for one in design.RUNS.values() for spec in one.planners]
    assert len(specs) == len(set(specs))
    assert set(design.COMPARED) <= set(specs)
    assert all(planner_from_spec(spec).name == spec.split("@")[0] for spec in design.RUNS["ablations"].planners)


def test_the_page_has_each_planners_own_figures_and_every_picture(tmp_path, monkeypatch):
    """The real runs take minutes. So each name gets the rows of one real run, slowed by seconds of its own."""
    specs = [spec for one in design.RUNS.values() for spec in one.planners]
    delays = {spec: place for place, spec in enumerate([*specs, f"{design.SMALL}@checkpoint=unused"])}
    cases = SUITE.select(design.KEY_LEVELS, limit=1).cases
    flown = [run_job(Job("bridge", None, case.id, SUITE.scenario(case), SUITE.dt, 0, design.CAP)) for case in cases]

    def stand_in(suite, planners, out, max_steps, workers):
        return [
            row | {"planner": planner, "time": row["time"] + delays[planner], "details": {"losses": [2, 1]}}
            for planner in planners
            for row in flown
        ]

    monkeypatch.setattr(run, "run_benchmark", stand_in)
    monkeypatch.setattr(run, "_literal_weights", lambda *_: "unused")
    monkeypatch.setattr(design, "CASE_STUDY", ("mdsg-apf", "bridge"))
    page = run.reproduce(SUITE, tmp_path, full=False).read_text()

    times = [recover(SUITE.scenario(case)).time for case in cases]
    for planner in design.COMPARED:
        assert f"| `{planner}` | {' | '.join(f'{time + delays[planner]:.2f}' for time in times)} |" in page
    for planner, counts in design.ITERATIONS.items():
        for count in counts:
            both = [sum(times) / 3 + delays[design.refined(planner, count, on)] for on in (True, False)]
            assert f"| `{planner}` | {count} | {both[0]:.2f} | {both[1]:.2f} | {both[0] - both[1]:+.2f} ± " in page
    for k in design.KS:
        assert f"| {k} | {delays[design.single_k(k)] - delays[design.SMALL]:+.2f} |" in page
    pictures = re.findall(r"\((\w+\.png)\)", page)
    assert len(pictures) == 8
    assert all(Image.open(tmp_path / name).width > 900 for name in pictures)


def test_each_planner_has_its_own_bar_of_degrees_and_its_mean():
    def rows(connected):
        return [{"destroyed": level, "connected": connected, "degree_counts": [0, 3, 0, 1]} for level in (100, 150)]

    ax = figures.degrees_figure({"star": rows(True), "split": rows(False)}).axes[0]
    parts = {bars.get_label(): (bars[0].get_x(), bars[0].get_width()) for bars in ax.containers if bars[0].get_width()}
    assert parts == {"1": (0, 0.75), "3": (0.75, 0.25)}
    assert [text.get_text() for text in ax.texts] == ["1.50", "never reconnects"]


@pytest.mark.parametrize(("seconds", "text"), [(0.000064, "0.000064"), (0.412, "0.41"), (12.4, "12"), (103.2, "100")])
def test_planning_times_have_no_exponent(seconds, text):
    assert two_digits(seconds) == text


def test_a_suite_without_the_papers_levels_is_refused_before_any_work(mdsg, tmp_path):
    code, _, error = mdsg("reproduce", "--suite", ROOT / "tests/fixtures/format1/suite.json", "--out", tmp_path / "out")
    assert (code, "no scenario with 50 destroyed" in error, (tmp_path / "out").exists()) == (2, True, False)
