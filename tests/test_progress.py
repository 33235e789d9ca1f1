import itertools
from types import SimpleNamespace

from mdsg_pyg import progress


def test_off_a_terminal_slow_loops_say_so_once(capsys, monkeypatch):
    monkeypatch.setattr(progress, "time", SimpleNamespace(perf_counter=itertools.count().__next__))
    with progress.showing_progress():
        for _ in range(3):
            assert list(progress.counted(range(50), "Refining")) == list(range(50))
    list(progress.counted(range(50), "Flying"))
    assert capsys.readouterr().err == "mdsg: refining, which takes a while\n"
