"""Run jobs in local processes or on a Dask cluster, and try again those that the machinery fails."""

import logging
import multiprocessing
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager, suppress
from functools import partial

from mdsg_pyg.bench.jobs import Fault, Job, Row, run_job
from mdsg_pyg.errors import InputError

Outcomes = Generator[Row | Fault, None, None]
_ATTEMPTS = 3
# After this many faults in a row, a planner's other jobs are not even tried.
_HOPELESS = 4
_DIED = "its worker process died"
# A Dask worker may have several threads, but torch's random state belongs to the whole process.
_ONE_AT_A_TIME = threading.Lock()


def every_core() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_jobs(jobs: Sequence[Job], workers: int, scheduler: str | None) -> Generator[Row, None, None]:
    """Yield the rows as they finish, and then raise an error if some jobs gave none."""
    unfit: set[str] = set()
    faults_in_a_row: Counter[str] = Counter()
    for attempt in range(_ATTEMPTS):
        if scheduler:
            outcomes = _on_cluster(jobs, scheduler, unfit)
        else:
            outcomes = _locally(jobs, workers, faults_in_a_row, again=attempt > 0)
        faults = []
        with closing(outcomes):
            for outcome in outcomes:
                if isinstance(outcome, Fault):
                    faults.append(outcome)
                else:
                    yield outcome
        if not faults:
            return
        jobs = [fault.job for fault in faults]
    raise ChildProcessError(
        f"{len(jobs)} jobs gave no row, as {jobs[0].label} on {jobs[0].case}: {faults[0].cause}; "
        "the other rows are kept, so mend that and run again"
    )


def _locally(jobs: Sequence[Job], workers: int, faults_in_a_row: Counter[str], again: bool) -> Outcomes:
    """A worker's death takes the whole pool with it. So jobs that are tried again run one at a time."""
    waiting, at_once = deque(jobs), 1 if again else workers
    while waiting:
        with _pool(min(at_once, len(waiting))) as pool:
            for job, outcome in _until_a_worker_dies(pool, waiting, at_once):
                faults_in_a_row[job.planner] = faults_in_a_row[job.planner] + 1 if isinstance(outcome, Fault) else 0
                yield outcome
        hopeless = {planner for planner, count in faults_in_a_row.items() if count >= _HOPELESS * workers}
        yield from (Fault(job, _DIED) for job in waiting if job.planner in hopeless)
        waiting = deque(job for job in waiting if job.planner not in hopeless)


def _until_a_worker_dies(pool: Executor, waiting: deque[Job], workers: int) -> Iterator[tuple[Job, Row | Fault]]:
    running: dict[Future, Job] = {}
    while True:
        with suppress(BrokenProcessPool), _ignoring_ctrl_c():
            while waiting and len(running) < workers:
                running[pool.submit(run_job, waiting[0])] = waiting[0]
                waiting.popleft()
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            job = running.pop(future)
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


def _on_cluster(jobs: Sequence[Job], scheduler: str, unfit: set[str]) -> Outcomes:
    """The scheduler runs a lost worker's jobs again by itself. A worker that cannot load a planner joins `unfit`."""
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
        fit = list(client.nthreads().keys() - unfit) if unfit else []
        # Without `allow_other_workers`, a job would wait for ever if the workers that it names were lost.
        where = {"workers": fit, "allow_other_workers": True} if fit else {}
        # Dask would take a bare dataclass apart, so each job travels inside its function.
        futures = {client.submit(partial(_on_dask, job), pure=False, **where): job for job in jobs}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                worker, outcome = future.result()
            except CancelledError as error:
                raise ChildProcessError(f"Dask gave up ({error}); the rows so far are kept, so run again") from None
            except Exception as error:  # a planner's own errors come back inside its row
                worker, outcome = "", Fault(futures[future], f"{type(error).__name__}: {error}")
            if isinstance(outcome, Fault):
                unfit.add(worker)
            yield outcome


def _on_dask(job: Job) -> tuple[str, Row | Fault]:
    from distributed import get_worker

    with _ONE_AT_A_TIME:
        return get_worker().address, run_job(job)


def _follow_parent() -> None:
    """End this worker when its parent is killed, or it would wait for jobs for ever."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
