"""What users of Lightning and wandb expect of a run."""

import csv
import json
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import forked
import pytest
import torch
from helpers import ROOT, tiny_run, wandb_history

from mdsg_pyg.training.cli import train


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


class Server(BaseHTTPRequestHandler):
    """Enough of wandb's server for a login and a run."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.bodies.append(body)
        project = {"id": "p", "name": "mdsg-pyg", "entity": {"id": "e", "name": "our-team"}}
        run = {"bucket": {"id": "r", "name": "r", "displayName": "r", "project": project}, "inserted": True}
        data = {"viewer": {"id": "u", "entity": "me", "username": "me", "flags": "{}", "teams": {"edges": []}}}
        answers = {b"upsertbucket": {"upsertBucket": run}, b"resumestatus": {"model": None}, b"viewer": data}
        data = next((answer for word, answer in answers.items() if word in body.lower()), None)
        answer = json.dumps({"data": data} if data else {"errors": [{"message": "not mocked"}]}).encode()
        self.send_response(200 if data or "file_stream" in self.path else 400)
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Server) as server:
        server.bodies, server.host = [], f"http://127.0.0.1:{server.server_port}"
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
