import errno
import json
import os
import signal
import socket
from pathlib import Path

import forked
import pytest
import torch
from helpers import ROOT, tiny_run
from lightning import Callback

from mdsg_pyg import load_pretrained
from mdsg_pyg.training.cli import train

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
THREE_EPOCHS = ["--trainer.max_epochs=3", "--model.anneal=true", "--trainer.logger=false"]


def with_callback(name, **arguments):
    return f"--trainer.callbacks+={json.dumps({'class_path': f'{Path(__file__).stem}.{name}', 'init_args': arguments})}"


class Signal(Callback):
    def __init__(self, number: int):
        self.number = number
        # A test run started in the background ignores SIGINT, and so would this child of it.
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def on_train_batch_end(self, trainer, *_):
        if trainer.global_step == 6:
            os.kill(os.getpid(), self.number)


class Poison(Callback):
    def on_train_batch_start(self, trainer, module, *_):
        if trainer.global_step == 6:
            next(module.parameters()).data.fill_(torch.nan)


class SaveRank(Callback):
    def on_fit_end(self, trainer, module):
        state = {"module": module.state_dict(), "metrics": dict(self.metrics)}
        torch.save(state, Path(trainer.default_root_dir) / f"rank{trainer.global_rank}.pt")

    def on_validation_end(self, trainer, module):
        self.metrics = dict(trainer.callback_metrics)


@pytest.fixture(autouse=True)
def importable(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)


def spawn(arguments, **environment):
    variables = ENVIRONMENT | environment
    variables["PYTHONPATH"] += os.pathsep + str(ROOT / "tests")
    return forked.python(ROOT / "train.py", *arguments, env=variables)


def test_a_run_killed_mid_epoch_resumes_to_the_same_weights(tmp_path):
    killed = spawn(tiny_run(tmp_path / "killed", *THREE_EPOCHS, with_callback("Signal", number=9)))
    assert killed.returncode == -signal.SIGKILL
    checkpoint = next(tmp_path.glob("killed/*/last.ckpt"))
    assert torch.load(checkpoint)["global_step"] == 4

    resumed = train(tiny_run(tmp_path / "resumed", *THREE_EPOCHS, f"--ckpt_path={checkpoint}"))
    unbroken = train(tiny_run(tmp_path / "unbroken", *THREE_EPOCHS))
    assert not torch.equal(unbroken.model.balancer.weights, unbroken.model.balancer.start)
    torch.testing.assert_close(resumed.model.state_dict(), unbroken.model.state_dict(), rtol=0, atol=0)
    assert (resumed.folder / "best.safetensors").read_bytes() == (unbroken.folder / "best.safetensors").read_bytes()


def test_ctrl_c_prints_no_traceback(tmp_path):
    stopped = spawn(tiny_run(tmp_path, "--trainer.max_epochs=3", with_callback("Signal", number=2)))
    assert (stopped.returncode, "Traceback" in stopped.stdout) == (130, False)


def test_a_loss_that_is_not_finite_stops_the_run_and_keeps_the_best_weights(mdsg, tmp_path):
    code, _, error = mdsg("train", *tiny_run(tmp_path, *THREE_EPOCHS, with_callback("Poison")))
    assert (code, "not finite" in error.splitlines()[-1]) == (1, True)
    best = load_pretrained(next(tmp_path.glob("*/best.safetensors")))
    assert all(parameter.isfinite().all() for parameter in best.parameters())


def test_a_full_disk_leaves_the_last_checkpoint_whole(mdsg, tmp_path, monkeypatch):
    write = Path.write_bytes

    def fill_up(path, content):
        if list(path.parent.glob("last.ckpt")):
            write(path, content[:100])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    code, _, error = mdsg("train", *tiny_run(tmp_path, *THREE_EPOCHS))
    assert (code, "No space left" in error.splitlines()[-1]) == (1, True)
    assert torch.load(next(tmp_path.glob("*/last.ckpt")))["global_step"] == 4
    assert not list(tmp_path.rglob("*.partial"))


def test_two_ranks_stay_equal_reduce_their_rollouts_and_write_once(tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1])
    distributed = ["--trainer.accelerator=cpu", "--trainer.devices=2", "--trainer.strategy=ddp"]
    arguments = tiny_run(tmp_path / "two", "--data.val_size=3", *distributed, with_callback("SaveRank"))
    done = spawn(arguments, MASTER_ADDR="127.0.0.1", MASTER_PORT=port, GLOO_SOCKET_IFNAME="lo")
    assert done.returncode == 0, done.stdout

    first, second = (torch.load(tmp_path / "two" / f"rank{rank}.pt") for rank in (0, 1))
    torch.testing.assert_close(first["module"], second["module"], rtol=0, atol=0)
    assert first["module"]["balancer.weights"].tolist() != [1, 16, 0.25]
    (folder,) = (tmp_path / "two").glob("mdsg-*")
    assert len(list(folder.glob("wandb/offline-run-*"))) == 1
    alone = train(tiny_run(tmp_path / "one", "--data.val_size=3", f"--checkpoint={folder}", stage="validate"))
    for name in ("val/recovery_time", "val/ratio_to_bound", "val/coverage"):
        expected = pytest.approx(float(alone.trainer.callback_metrics[name]))
        assert float(first["metrics"][name]) == float(second["metrics"][name]) == expected


def test_meta_learning_applies_the_querys_gradient_to_the_weights_from_before_the_support_step(tmp_path):
    one_step = ["--data.train_size=2", "--model.network.dropout=0", "--trainer.logger=false", "--model.lr=0.01"]
    cli = train(tiny_run(tmp_path, *one_step, config="cr_mgc.yaml"))
    trained = cli.model.network
    torch.manual_seed(0)
    start = type(trained).from_arguments(trained.arguments())
    before = [parameter.detach().clone() for parameter in start.parameters()]
    for scenario in next(iter(cli.datamodule.train_dataloader())).to_data_list():
        adapted = [parameter.detach().clone() for parameter in start.parameters()]
        start.zero_grad()
        start.objective(scenario, start.balancer())[0].backward()
        torch.optim.Adam(start.parameters(), lr=0.01).step()
    expected = [first + last - middle for first, middle, last in zip(before, adapted, start.parameters(), strict=True)]
    torch.testing.assert_close(list(trained.parameters()), expected, atol=1e-3, rtol=0)
