import os
import signal
import subprocess
import sys

import pytest

from mdsg_pyg import InputError
from mdsg_pyg.documents import read_text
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


def test_a_pipe_is_refused_as_one_and_not_waited_for(tmp_path):
    os.mkfifo(path := tmp_path / "map.geojson")
    with pytest.raises(InputError, match=r"map\.geojson: it is a pipe"):
        read_text(path)
