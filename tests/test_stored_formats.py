"""Files written by a release, which every later one must open. Add fixtures; never remake these."""

import json
import shutil

import numpy as np
import pytest
from helpers import ROOT, eigenvalue_subnets, line

from mdsg_pyg import Radio, Scenario, load_plan, load_pretrained, recover, save_plan
from mdsg_pyg.bench.folder import read_rows
from mdsg_pyg.swarm.suite import load_suite, suite_text
from mdsg_pyg.training.cli import train

FORMAT_1 = ROOT / "tests" / "fixtures" / "format1"
FORMAT_2 = FORMAT_1.with_name("format2")
FORMAT_3 = FORMAT_1.with_name("format3")


def test_a_suite():
    suite = load_suite(FORMAT_1 / "suite.json")
    assert (len(suite.swarm), [len(case.destroyed) for case in suite.cases]) == (12, [7, 7])


def test_a_plan():
    plan = load_plan(FORMAT_1 / "plan.json")
    assert plan.scalars().items() <= json.loads((FORMAT_1 / "plan.json").read_text()).items()
    assert (plan.scenario.ids[0], eigenvalue_subnets(plan.final_positions, 120 - plan.margin)) == ("A1", 1)


def test_a_benchmark_resumes(mdsg, tmp_path):
    folder = shutil.copytree(FORMAT_1 / "bench", tmp_path / "bench")
    assert mdsg("bench", "--suite", FORMAT_1 / "suite.json", "--planners=mdsg-apf", "--out", folder)[0] == 0
    assert read_rows(folder) == read_rows(FORMAT_1 / "bench")


def test_weights_and_their_card_give_the_stored_predictions():
    model = load_pretrained(FORMAT_1 / "best.safetensors")
    (stored,) = json.loads((FORMAT_1 / "predictions.json").read_text())["scenarios"]
    targets = model.plan(Scenario(stored["positions"], stored["destroyed"]), 0.1, 0).targets
    assert targets == pytest.approx(np.array(stored["targets"]), abs=1e-3)


def test_a_config_and_a_training_checkpoint_resume(tmp_path):
    stored = ["--config", str(FORMAT_1 / "config.yaml"), "--ckpt_path", str(FORMAT_1 / "last.ckpt")]
    cli = train(["fit", *stored, "--trainer.max_epochs=2", f"--trainer.default_root_dir={tmp_path}"])
    assert (cli.trainer.global_step, cli.trainer.current_epoch) == (4, 2)
    assert cli.trainer.optimizers[0].state_dict()["state"][0]["step"] == 4


def test_a_plan_a_suite_and_a_benchmark_of_format_2(mdsg, tmp_path):
    plan, suite = load_plan(FORMAT_2 / "plan.json"), load_suite(FORMAT_2 / "suite.json")
    assert (plan.radio.loss, plan.scenario.keep_apart, plan.settled_time > plan.time) == (0.1, 5, True)
    assert (plan.scenario.origin.dropped_height > 550, suite.swarm.speeds[0]) == (True, 0)
    folder = shutil.copytree(FORMAT_2 / "bench", tmp_path / "bench")
    arguments = ["--suite", FORMAT_2 / "suite.json", "--planners=ours=scout", "--loss=0.1", "--out", folder]
    assert mdsg("bench", *arguments)[0] == 0
    assert read_rows(folder) == read_rows(FORMAT_2 / "bench")


def test_a_plan_a_suite_and_a_benchmark_of_format_3(mdsg, tmp_path):
    plan = load_plan(FORMAT_3 / "plan.json")
    assert (plan.scenario.max_acceleration, plan.scenario.velocities[0].tolist()) == (2, [0, 1])
    assert [len(zone) for zone in plan.scenario.no_fly] == [4, 3]
    assert eigenvalue_subnets(plan.final_positions, 120) == 1
    folder = shutil.copytree(FORMAT_3 / "bench", tmp_path / "bench")
    assert mdsg("bench", "--suite", FORMAT_3 / "suite.json", "--planners=bridge", "--out", folder)[0] == 0
    assert read_rows(folder) == read_rows(FORMAT_3 / "bench")
    assert json.loads((folder / "settings.json").read_text())["format"] == 3


@pytest.mark.parametrize("folder", [FORMAT_1, FORMAT_2, FORMAT_3], ids=lambda folder: folder.name)
def test_what_is_read_is_written_back_with_the_same_format_and_keys(folder, tmp_path):
    assert suite_text(load_suite(folder / "suite.json")) == (folder / "suite.json").read_text()
    save_plan(load_plan(folder / "plan.json"), tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text()) == json.loads((folder / "plan.json").read_text())


@pytest.mark.parametrize("limit", [{"max_acceleration": 2}, {"no_fly": [[[0, 9], [9, 9], [9, 20]]]}])
def test_each_new_limit_makes_a_plan_format_3(limit, tmp_path):
    save_plan(recover(Scenario(line(2), **limit)), tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["format"] == 3


def test_a_plan_and_a_benchmark_with_a_radio_of_format_3(mdsg, tmp_path):
    assert load_plan(FORMAT_3 / "radio-plan.json").radio == Radio(rate=2, fade=0.1, drift=1.5, start_spread=2)
    folder = shutil.copytree(FORMAT_3 / "radio-bench", tmp_path / "bench")
    arguments = ["bench", "--suite", FORMAT_1 / "suite.json", "--planners=morphica", "--limit=1", "--out", folder]
    assert "other settings (flight)" in mdsg(*arguments, "--beacon-rate=5")[2]
    assert mdsg(*arguments, "--beacon-rate=2")[0] == 0
    assert read_rows(folder) == read_rows(FORMAT_3 / "radio-bench")
    assert json.loads((folder / "settings.json").read_text())["format"] == 3


@pytest.mark.parametrize("name", ["rate", "fade", "drift", "start_spread"])
def test_each_new_field_of_a_radio_makes_a_plan_format_3(name, tmp_path):
    save_plan(recover(Scenario(line(2)), "morphica", radio=Radio(**{name: 0.5})), tmp_path / "plan.json")
    document = json.loads((tmp_path / "plan.json").read_text())
    assert (document["format"], list(document["radio"])[5:]) == (3, [name])
