import csv
import json

import pytest
import torch
from helpers import ROOT, tiny_run, wandb_history

from mdsg_pyg import get_planner, load_pretrained, recover
from mdsg_pyg.training.cli import train

ROLLOUT_METRICS = {"val/recovery_time", "val/ratio_to_bound", "val/connected", "val/coverage"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return train(tiny_run(tmp_path_factory.mktemp("runs"), "--trainer.max_epochs=3")).folder


def csv_column(folder, name):
    with (folder / "metrics.csv").open() as file:
        return [float(row[name]) for row in csv.DictReader(file) if row[name]]


def test_wandb_holds_the_same_rollouts_as_the_csv_and_a_picture(run):
    history = list(wandb_history(run))
    for name in ROLLOUT_METRICS:
        logged = [entry[name] for entry in history if name in entry]
        assert len(logged) == 3
        assert logged == pytest.approx(csv_column(run, name))
    assert any(key.startswith("val/trajectories") for entry in history for key in entry)
    assert list(run.glob("wandb/offline-run-*/files/media/images/val/*.png"))


def logged_tables(folder, name):
    paths = sorted(
        folder.glob(f"wandb/offline-run-*/files/media/table/{name}_*"), key=lambda path: path.stat().st_mtime
    )
    tables = [json.loads(path.read_text()) for path in paths]
    return [[dict(zip(table["columns"], row, strict=True)) for row in table["data"]] for table in tables]


def test_wandb_holds_each_swarm_the_levels_the_bound_and_the_best_weights(run, tmp_path):
    best = f"--checkpoint={run / 'best.safetensors'}"
    again = train(tiny_run(tmp_path, best, "--data.val_size=5", stage="validate"))
    planner = get_planner("mdsg-gc", checkpoint=again.model.network, iterations=1)
    results = [recover(scenario, planner) for scenario in again.datamodule.scenarios("val")]
    (swarms,) = logged_tables(again.folder, "val/swarms")
    columns = ("destroyed", "recovery_time", "lower_bound", "best_k")
    expected = [(len(one.scenario.destroyed), one.time, one.lower_bound, one.details["k"]) for one in results]
    assert [tuple(map(swarm.get, columns)) for swarm in swarms] == expected
    heavy = [one.time for one in results if 0.5 <= len(one.scenario.destroyed) / len(one.scenario) < 0.75]
    assert csv_column(again.folder, "val_by_damage/50-75/recovery_time") == [pytest.approx(sum(heavy) / len(heavy))]

    chart = logged_tables(run, "val/time_and_bound_table")[-1]
    for line, name in (("lower bound", "val/lower_bound"), ("recovery time", "val/recovery_time")):
        assert [row["lineVal"] for row in chart if row["lineKey"] == line] == pytest.approx(csv_column(run, name))
    staged = [path.read_bytes() for path in (run / "wandb" / "cache").rglob("*") if path.is_file()]
    assert (run / "best.safetensors").read_bytes() in staged


def test_the_best_weights_are_those_of_the_best_rollout(run, tmp_path):
    arguments = ["validate", "--config", str(run / "config.yaml"), f"--trainer.default_root_dir={tmp_path}"]
    again = train([*arguments, "--checkpoint", str(run / "best.safetensors")]).folder
    assert csv_column(again, "val/ratio_to_bound") == pytest.approx([min(csv_column(run, "val/ratio_to_bound"))])


def test_test_and_predict(run, tmp_path):
    weights = f"--ckpt_path={run / 'last.ckpt'}"
    tested = train(tiny_run(tmp_path, weights, stage="test"))
    planner = get_planner("mdsg-gc", checkpoint=tested.model.network, iterations=1)
    results = [recover(scenario, planner) for scenario in tested.datamodule.scenarios("test")]
    for logged, measure in (("test/recovery_time", "time"), ("test/fallback", "fallback")):
        expected = sum(getattr(result, measure) for result in results) / 2
        assert csv_column(tested.folder, logged) == [pytest.approx(expected)]
    folder = train(tiny_run(tmp_path, weights, stage="predict")).folder
    predictions = json.loads((folder / "predictions.json").read_text())["scenarios"]
    assert [len(one["targets"]) + len(one["destroyed"]) for one in predictions] == [
        len(one["positions"]) for one in predictions
    ]
    assert len(predictions) == 2


def test_a_run_can_plan(run, mdsg):
    code, out, _ = mdsg("recover", ROOT / "data/swarm_200.csv", "--checkpoint", run, "--iterations=0", "--json")
    assert (code, json.loads(out)["planner"]) == (0, "mdsg-gc")


@pytest.mark.parametrize("config", sorted(path.name for path in (ROOT / "configs").glob("*.yaml")))
def test_every_config_trains(config, tmp_path):
    cli = train(tiny_run(tmp_path, "--trainer.logger=false", config=config))
    trained = load_pretrained(cli.folder)
    torch.manual_seed(0)
    fresh = type(trained).from_arguments(trained.arguments())
    assert any(not torch.equal(*pair) for pair in zip(trained.parameters(), fresh.parameters(), strict=True))
    torch.testing.assert_close(trained.state_dict(), cli.model.network.state_dict())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("width:", "widht:", "widht"),
        ("train_size:", "trainsize:", "trainsize"),
        ("rollout:", "rolout:", "rolout"),
        ("slack", "slack", "nonsense"),
        ("layers: 8", "layers: 1", "layers must be"),
        ("format: 1", "format: 2", "newer"),
        ("format: 1", "name: twice", "'name' is given twice"),
        ("layers: 8", "layers: [8", "line"),
    ],
)
def test_a_bad_config_gets_one_line(mdsg, tmp_path, old, new, cause):
    config = tmp_path / "bad.yaml"
    config.write_text((ROOT / "configs/gc_small.yaml").read_text().replace(old, new), "utf-16")
    extra = ["--nonsense=1"] if old == new else []
    code, _, error = mdsg("train", "fit", "--config", config, f"--trainer.default_root_dir={tmp_path}", *extra)
    assert code == 2
    assert cause in error.splitlines()[-1]
    assert error.splitlines()[-1].startswith("mdsg: error:")


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ("--trainer.strategy=dpp", "dpp"),
        ("--trainer.val_check_interval=100", "val_check_interval"),
        ("--trainer.precision=64", "precision must be 32"),
        (f"--ckpt_path={ROOT / 'tests/fixtures/format1/last.ckpt'}", "does not fit"),
    ],
)
def test_a_mistaken_setting_gets_one_line(mdsg, tmp_path, mistake, cause):
    code, _, error = mdsg("train", *tiny_run(tmp_path, "--trainer.logger=false", mistake))
    assert (code, cause in error.splitlines()[-1]) == (2, True)


def test_going_online_without_a_key_never_prompts(mdsg, tmp_path, monkeypatch):
    monkeypatch.setenv("WANDB_CONFIG_DIR", str(tmp_path))
    monkeypatch.delenv("WANDB_API_KEY", raising=False)
    monkeypatch.setenv("NETRC", str(tmp_path / "none"))
    code, _, error = mdsg("train", *tiny_run(tmp_path, "--online"))
    assert (code, "wandb login" in error) == (2, True)
