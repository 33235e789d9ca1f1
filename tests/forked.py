"""Run Python in a process of its own, forked from one that has imported the slow libraries but nothing of ours."""

import gc
import multiprocessing
import os
import runpy
import signal
import sys
import tempfile
from pathlib import Path
from subprocess import CompletedProcess

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["torch_geometric.nn", "lightning.pytorch.cli", "numba", "scipy.stats", "rich.progress"])


def python(*arguments, cwd=".", env=None, timeout=300):
    """As `subprocess.run` of `python SCRIPT`, `python -m MODULE` or `python -c CODE`, with all output in `stdout`."""
    arguments = [str(argument) for argument in arguments]
    with tempfile.NamedTemporaryFile("r") as output:
        process = _FORKS.Process(
            target=_run, args=(arguments, Path(cwd).resolve(), env or dict(os.environ), output.name)
        )
        process.start()
        process.join(timeout)
        if process.is_alive():
            os.killpg(process.pid, signal.SIGKILL)
            process.join()
        return CompletedProcess(arguments, process.exitcode, output.read())


def _run(arguments, cwd, env, output):
    gc.freeze()
    os.setpgid(0, 0)  # so that a timeout can end its children too
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    sys.path[:0] = [str(cwd), *filter(None, env.get("PYTHONPATH", "").split(os.pathsep))]
    for stream in (1, 2):
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), stream)
    if arguments[0] == "-c":
        exec(arguments[1], {"__name__": "__main__"})
    elif arguments[0] == "-m":
        sys.argv = arguments[1:]
        runpy.run_module(arguments[1], run_name="__main__", alter_sys=True)
    else:
        sys.argv = arguments
        runpy.run_path(arguments[0], run_name="__main__")
