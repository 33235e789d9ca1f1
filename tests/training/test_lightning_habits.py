"""What users of Lightning and wandb expect of a run."""

import csv
import json
import os
import shutil
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import forked
import pytest
import torch
from helpers import ROOT, tiny_run, wandb_history
from manual import BLOCK

from mdsg_pyg import InputError, load_pretrained
from mdsg_pyg.training.cli import train
from mdsg_pyg.training.module import ZooModule


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return train(tiny_run(tmp_path_factory.mktemp("unbroken"), "--trainer.max_epochs=2"))


def resumed(first, root, *more):
    return train(tiny_run(root, "--trainer.max_epochs=2", "--ckpt_path", str(first.folder / "last.ckpt"), *more))


def test_wandbs_step_never_goes_back(unbroken):
    steps = [row["trainer/global_step"] for row in wandb_history(unbroken.folder) if "trainer/global_step" in row]
    assert len(steps) > 8
    assert steps == sorted(steps)


def test_the_validation_loss_depends_on_the_weights_alone(tmp_path):
    fitted = train(tiny_run(tmp_path))
    validated = train(tiny_run(tmp_path, "--checkpoint", str(fitted.folder), stage="validate"))
    assert not torch.equal(fitted.model.balancer.weights, fitted.model.balancer.start)
    assert validated.trainer.callback_metrics["val/loss"] == fitted.trainer.callback_metrics["val/loss"]


@pytest.mark.filterwarnings("ignore:The number of training batches")
def test_a_short_run_with_its_own_progress_bar_logs_a_loss_and_names_its_weights(tmp_path, mdsg):
    options = ["--trainer.log_every_n_steps=10", "--trainer.callbacks=TQDMProgressBar"]
    code, _, error = mdsg("train", *tiny_run(tmp_path, *options))
    (metrics,) = tmp_path.glob("*/metrics.csv")
    assert (code, str(metrics.with_name("best.safetensors")) in error) == (0, True)
    assert [row["step"] for row in csv.DictReader(metrics.read_text().splitlines()) if row["train/loss"]] == ["3"]


@pytest.mark.parametrize("steps", [3, 4, 5])
def test_a_run_stopped_by_max_steps_resumes_to_the_same_weights(unbroken, tmp_path, steps):
    second = resumed(train(tiny_run(tmp_path, "--trainer.max_epochs=2", f"--trainer.max_steps={steps}")), tmp_path)
    assert second.trainer.global_step == 8
    torch.testing.assert_close(second.model.state_dict(), unbroken.model.state_dict(), atol=0, rtol=0)


def test_a_resumed_run_takes_a_new_learning_rate(tmp_path):
    second = resumed(train(tiny_run(tmp_path)), tmp_path, "--model.lr=0.03")
    assert second.trainer.optimizers[0].param_groups[0]["lr"] == 0.03


def test_a_checkpoint_loads_alone(unbroken, tmp_path):
    module = ZooModule.load_from_checkpoint(shutil.copy(unbroken.folder / "last.ckpt", tmp_path))
    assert (module.lr, module.network.arguments()) == (1e-3, unbroken.model.network.arguments())
    torch.testing.assert_close(module.state_dict(), unbroken.model.state_dict(), atol=0, rtol=0)


def test_one_that_does_not_name_its_network_loads_beside_its_config(tmp_path):
    stored = ROOT / "tests/fixtures/format1/last.ckpt"
    torch.testing.assert_close(ZooModule.load_from_checkpoint(stored).state_dict(), torch.load(stored)["state_dict"])
    with pytest.raises(InputError, match=r"config\.yaml beside it"):
        ZooModule.load_from_checkpoint(shutil.copy(stored, tmp_path))


def test_a_scheduler_sets_the_rate_also_after_resuming(tmp_path):
    halving = ["--model.scheduler=ExponentialLR", "--model.scheduler.gamma=0.5", "--trainer.logger=false"]
    second = resumed(train(tiny_run(tmp_path, *halving)), tmp_path, *halving)
    assert second.trainer.optimizers[0].param_groups[0]["lr"] == pytest.approx(1e-3 / 2**8)


def test_a_plateau_is_looked_for_after_each_validation(tmp_path):
    plateau = {"class_path": "torch.optim.lr_scheduler.ReduceLROnPlateau", "init_args": {"patience": 0, "threshold": 1}}
    cli = train(tiny_run(tmp_path, f"--model.scheduler={json.dumps(plateau)}", "--trainer.logger=false"))
    assert cli.trainer.optimizers[0].param_groups[0]["lr"] == pytest.approx(1e-4)


# What the stand-in for wandb's server asks of a sweep's agent: the manual's two settings, and a run of a second.
TRIAL = {"model.lr": 0.0123, "model.network.width": 16, "data.train_size": 2, "data.val_size": 1}
TRIAL = {name: {"value": value} for name, value in (TRIAL | {"trainer.max_epochs": 2}).items()}


class Server(BaseHTTPRequestHandler):
    """Enough of wandb's server for a login and a run."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.bodies.append(body)
        project = {"id": "p", "name": "mdsg-pyg", "entity": {"id": "e", "name": "our-team"}}
        run = {"bucket": {"id": "r", "name": "r", "displayName": "r", "project": project}, "inserted": True}
        data = {"viewer": {"id": "u", "entity": "me", "username": "me", "flags": "{}", "teams": {"edges": []}}}
        answers = {b"upsertbucket": {"upsertBucket": run}, b"resumestatus": {"model": None}, b"viewer": data}
        answers = self.sweep_answers() | answers
        data = next((answer for word, answer in answers.items() if word in body.lower()), None)
        answer = json.dumps({"data": data} if data else {"errors": [{"message": "not mocked"}]}).encode()
        self.send_response(200 if data or "file_stream" in self.path else 400)
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def sweep_answers(self):
        is_first = sum(b"agentheartbeat" in body.lower() for body in self.server.bodies) == 1
        trials = [{"type": "run", "run_id": "trial", "program": "", "args": TRIAL}] if is_first else []
        project = {"name": "mdsg-pyg", "entity": {"name": "me"}}
        sweep = {"id": "s", "name": "s", "state": "RUNNING", "project": project, "runs": {"edges": []}}
        return {
            b"upsertsweep": {"upsertSweep": {"sweep": sweep, "configValidationWarnings": []}},
            b"createagent": {"createAgent": {"agent": {"id": "a"}}},
            b"agentheartbeat": {"agentHeartbeat": {"agent": {"id": "a"}, "commands": json.dumps(trials)}},
            b"sweepwithruns": {"project": {"sweep": sweep | {"config": self.server.sweep}}},
        }

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Server) as server:
        server.bodies, server.host = [], f"http://127.0.0.1:{server.server_port}"
        server.sweep = ""
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def run_as_a_new_user(home, *arguments, **settings):
    """An offline run leaves WANDB_MODE set in its process, which would hide a run that goes online."""
    env = {name: value for name, value in os.environ.items() if not name.startswith(("WANDB", "NETRC"))}
    env |= {"HOME": str(home), "WANDB_ERROR_REPORTING": "false", "WANDB_CONFIG_DIR": str(home / "config")} | settings
    done = forked.python(*arguments, env=env, cwd=home, timeout=90)
    assert done.returncode == 0, done.stdout


def test_a_users_own_wandb_logger_is_offline(tmp_path, server):
    logger = {"class_path": "WandbLogger", "init_args": {"save_dir": str(tmp_path)}}
    command = tiny_run(tmp_path, f"--trainer.logger={json.dumps(logger)}")
    run_as_a_new_user(tmp_path, ROOT / "train.py", *command, WANDB_BASE_URL=server.host, WANDB_API_KEY="a" * 40)
    assert server.bodies == []
    assert any("train/loss" in row for row in wandb_history(tmp_path))


def test_online_goes_to_the_server_and_team_of_the_users_login(tmp_path, server):
    run_as_a_new_user(tmp_path, "-m", "wandb", "login", "--host", server.host, "local-" + "a" * 40)
    with (tmp_path / "config" / "settings").open("a") as settings:
        settings.write("entity = our-team\n")
    run_as_a_new_user(tmp_path, ROOT / "train.py", *tiny_run(tmp_path, "--online"))
    assert any(b"upsertBucket" in body and b"our-team" in body for body in server.bodies)
    assert server.host in (tmp_path / "config" / "settings").read_text()


def test_the_manuals_sweep_runs_a_trial(tmp_path, server):
    blocks = BLOCK.findall((ROOT / "docs" / "training.md").read_text())
    server.sweep = next(text for name, _, text in blocks if name == "sweep.yaml")
    (tmp_path / "sweep.yaml").write_text(server.sweep)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    login = {"WANDB_BASE_URL": server.host, "WANDB_API_KEY": "a" * 40, "PATH": path}
    run_as_a_new_user(tmp_path, "-m", "wandb", "sweep", "--project=mdsg-pyg", "sweep.yaml", **login)
    run_as_a_new_user(tmp_path, "-m", "wandb", "agent", "--count=1", "me/mdsg-pyg/s", **login)
    (config,) = tmp_path.glob("runs/mdsg-net-*/config.yaml")
    assert ("lr: 0.0123" in config.read_text(), load_pretrained(config.parent).width) == (True, 16)
    assert any(b"val/ratio_to_bound" in body and b"upsertSweep" in body for body in server.bodies)
    assert any(b"upsertBucket" in body and b'"sweep":"s"' in body for body in server.bodies)


def test_a_users_own_network_runs_only_where_its_module_is_named(tmp_path):
    (tmp_path / "own_net.py").write_text("from mdsg_pyg.nn import MDSGGC\nclass OwnNet(MDSGGC): pass")
    program = """
from mdsg_pyg.weights import read_weights, write_weights
from mdsg_pyg.cli.main import main
import sys
small = read_weights("mdsg-gc-small")
write_weights("own.safetensors", "OwnNet", small.arguments, small.tensors)
recover = ["recover", "data/telemetry.csv", "--checkpoint=own.safetensors", "--iterations=2"]
assert (main(recover), "own_net" in sys.modules) == (2, False)
assert main([*recover, "--planner=own_net:OwnNet"]) == 0
spec = "own_net:OwnNet@checkpoint=own.safetensors@iterations=1"
main(["bench", "--suite=data/standard.json", "--destroyed=50", "--limit=1", "--planners", spec, "--out=rows"])"""
    done = forked.python("-c", program, cwd=tmp_path)
    assert done.returncode == 0, done.stdout
    assert "--planner MODULE:OwnNet" in done.stdout
    assert json.loads((tmp_path / "rows" / "rows.jsonl").read_text())["connected"]
