"""Ways to run jobs. Each yields rows in the order in which they finish, and a `Fault` for a job that gave none."""

import logging
import multiprocessing
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from functools import partial

from mdsg_pyg.bench.jobs import Fault, Job, Row, run_job
from mdsg_pyg.errors import InputError

Outcomes = Generator[Row | Fault, None, None]
_ATTEMPTS = 3
# After this many faults in a row, a planner's other jobs are not even tried.
_HOPELESS = 4
_DIED = "its worker process died"


def every_core() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(jobs: Sequence[Job], workers: int) -> Outcomes:
    """A worker's death takes the whole pool with it. So the jobs that were running are tried again, one at a time."""
    faults_in_a_row: Counter[str] = Counter()
    for attempt in range(1, _ATTEMPTS + 1):
        waiting, failed = deque(jobs), []
        while waiting:
            with closing(_until_a_worker_dies(waiting, workers if attempt == 1 else 1)) as outcomes:
                for job, outcome in outcomes:
                    faults_in_a_row[job.planner] = faults_in_a_row[job.planner] + 1 if isinstance(outcome, Fault) else 0
                    if isinstance(outcome, Fault):
                        failed.append(outcome)
                    else:
                        yield outcome
            hopeless = {name for name, count in faults_in_a_row.items() if count >= _HOPELESS * workers}
            failed += [Fault(job, _DIED) for job in waiting if job.planner in hopeless]
            waiting = deque(job for job in waiting if job.planner not in hopeless)
        jobs = [fault.job for fault in failed]
    yield from failed


def _until_a_worker_dies(waiting: deque[Job], workers: int) -> Generator[tuple[Job, Row | Fault], None, None]:
    running: dict[Future, Job] = {}
    with _pool(min(workers, len(waiting))) as pool:
        broken = False
        while running or (waiting and not broken):
            while waiting and len(running) < workers and not broken:
                try:
                    with _ignoring_ctrl_c():
                        running[pool.submit(run_job, waiting[0])] = waiting[0]
                    waiting.popleft()
                except BrokenProcessPool:
                    broken = True
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job = running.pop(future)
                broken |= isinstance(future.exception(), BrokenProcessPool)
                yield job, Fault(job, _DIED) if future.exception() else future.result()


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    others = set(multiprocessing.active_children())
    # Forking a process that has started torch's threads can hang.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield pool
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown()


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """A worker that starts now inherits this, so that Ctrl-C prints no traceback from it."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if on_main_thread else None
    try:
        yield
    finally:
        if handler is not None:
            signal.signal(signal.SIGINT, handler)


def run_on_dask(jobs: Sequence[Job], scheduler: str) -> Outcomes:
    """The scheduler runs a lost worker's jobs again by itself. We do so for a worker that cannot load the planner."""
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs the dask extra: pip install ".[dask]"') from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        if not client.nthreads():
            logging.getLogger("mdsg_pyg").info(f"waiting for workers to join {scheduler}")
        unfit: set[str] = set()
        for _ in range(_ATTEMPTS):
            fit = list(client.nthreads().keys() - unfit) if unfit else []
            # Without `allow_other_workers`, a job would wait for ever if the workers that it names were lost.
            where = {"workers": fit, "allow_other_workers": True} if fit else {}
            # Dask would take a bare dataclass apart, so each job travels inside its function.
            futures, failed = {client.submit(partial(_on_dask, job), pure=False, **where): job for job in jobs}, []
            for future in distributed.as_completed(futures, loop=client.loop):
                try:
                    worker, outcome = future.result()
                except CancelledError as error:
                    raise ChildProcessError(f"Dask gave up ({error}); the rows so far are kept, so run again") from None
                except Exception as error:  # a planner's own errors come back inside its row
                    worker, outcome = "", Fault(futures[future], f"{type(error).__name__}: {error}")
                if isinstance(outcome, Fault):
                    failed.append(outcome)
                    unfit.add(worker)
                else:
                    yield outcome
            jobs = [fault.job for fault in failed]
        yield from failed


def _on_dask(job: Job) -> tuple[str, Row | Fault]:
    from distributed import get_worker

    return get_worker().address, run_job(job)


def _follow_parent() -> None:
    """End this worker when its parent is killed, or it would wait for jobs for ever."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
