import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from helpers import ROOT

from mdsg_pyg import InputError, read_scenario
from mdsg_pyg.documents import read_yaml
from mdsg_pyg.io.formations import read_swarms
from mdsg_pyg.storage import replacing


def test_a_failed_write_leaves_the_old_file_and_no_scraps(tmp_path):
    (path := tmp_path / "plan.json").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("ne")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_kill_while_writing_leaves_the_old_file(tmp_path):
    (path := tmp_path / "plan.json").write_text("old")
    program = f"""
import os
from mdsg_pyg.storage import replacing
with replacing({str(path)!r}) as scratch:
    scratch.write_text("ne")
    os.kill(os.getpid(), 9)"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == -signal.SIGKILL
    assert path.read_text() == "old"


@pytest.fixture
def piped():
    """Gives a file through a pipe, as the shell's `<(cat FILE)` does."""
    with ExitStack() as running:

        def pipe(path):
            cat = running.enter_context(subprocess.Popen(["cat", path], stdout=subprocess.PIPE))
            return Path(f"/dev/fd/{cat.stdout.fileno()}")

        yield pipe


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("data/swarm_200.csv", lambda path: read_scenario(path).survivor_positions.tolist()),
        ("data/telemetry.csv", lambda path: read_swarms(path).positions.tolist()),
        ("data/standard.json", lambda path: read_swarms(path).cases),
        ("configs/gc.yaml", read_yaml),
    ],
)
def test_a_pipe_is_read_as_its_file_is(piped, name, read):
    assert read(piped(ROOT / name)) == read(ROOT / name)


def test_an_endless_pipe_is_refused(piped, monkeypatch):
    monkeypatch.setattr("mdsg_pyg.storage.MAX_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match=r"/dev/fd/\d+: a pipe may hold at most 1 MiB"):
        read_scenario(piped("/dev/zero"))
