import os
import signal
import threading
import time

import pytest
from helpers import ROOT, comparable

from mdsg_pyg.bench.folder import read_rows

distributed = pytest.importorskip("distributed")


def test_rows_equal_a_local_runs_even_when_a_worker_is_killed(mdsg, tmp_path):
    common = ["bench", "--suite", ROOT / "data/standard.json", "--planners=bridge,centering", "--destroyed=150"]
    common += ["--limit=20"]
    assert mdsg(*common, "--out", tmp_path / "local")[0] == 0
    rows, done_at_kill = tmp_path / "dask" / "rows.jsonl", []

    def kill_midway(process):
        deadline = time.monotonic() + 100
        while time.monotonic() < deadline and not (rows.exists() and len(read_rows(rows.parent)) >= 5):
            time.sleep(0.005)
        os.kill(process, signal.SIGKILL)
        done_at_kill.append(len(read_rows(rows.parent)))

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **options) as cluster:
        killer = threading.Thread(target=kill_midway, args=[cluster.workers[0].pid])
        killer.start()
        code = mdsg(*common, "--out", rows.parent, "--scheduler", cluster.scheduler_address)[0]
        killer.join()
    assert (code, 5 <= done_at_kill[0] < 40) == (0, True)
    assert comparable(read_rows(rows.parent)) == comparable(read_rows(tmp_path / "local"))


def test_a_worker_that_lacks_the_planner_leaves_its_jobs_to_one_that_has_it(mdsg, tmp_path, monkeypatch):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "only_here.py").write_text("from mdsg_pyg.planners.rules.centering import Centering")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **options) as cluster:
        monkeypatch.syspath_prepend(tmp_path / "own")
        arguments = ["bench", "--suite", ROOT / "data/standard.json", "--planners=only_here:Centering", "--limit=8"]
        arguments += ["--destroyed=150", "--out", tmp_path / "out", "--scheduler", cluster.scheduler_address]
        assert (mdsg(*arguments)[0], read_rows(tmp_path / "out")) == (1, [])
        with distributed.Client(cluster, set_as_default=False) as client:
            client.run(
                exec, f"import sys; sys.path.append({str(tmp_path / 'own')!r})", workers=[min(client.nthreads())]
            )
        assert mdsg(*arguments)[0] == 0
    assert [row["error"] for row in read_rows(tmp_path / "out")] == [None] * 8
