"""Running replicates on all cores."""

import multiprocessing
import signal
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from itertools import islice

from stataish.arrays import Floats

Job = Callable[[Floats], Floats]
_ALONE = 0.02  # seconds of replicates that run here first, to time them
_TASK = 0.02  # seconds of replicates in one task
_forked_job: Job  # set in worker processes only


def in_parallel(job: Job, draws: Iterator[Floats], workers: int) -> Iterator[Floats]:
    """The draws are made in order in this process, so the workers never change a digit."""
    started, done = time.perf_counter(), 0
    for draw in draws:
        yield job(draw)
        done += 1
        if workers > 1 and time.perf_counter() - started > _ALONE:
            break
    size = max(int(_TASK * done / (time.perf_counter() - started)), 1)
    yield from _on_workers(job, iter(lambda: list(islice(draws, size)), []), workers)


def in_order(
    submit: Callable[[list[Floats]], Future[list[Floats]]],
    batches: Iterator[list[Floats]],
    ahead: int,
) -> Iterator[Floats]:
    """Only a few batches wait at a time, since each holds weights for every row."""
    pending = deque(map(submit, islice(batches, ahead)))
    try:
        while pending:
            yield from pending[0].result()
            pending.popleft()
            pending.extend(map(submit, islice(batches, 1)))
    finally:
        for future in pending:
            future.cancel()


def run_batch(job: Job, batch: list[Floats]) -> list[Floats]:
    return [job(draw) for draw in batch]


def _on_workers(job: Job, batches: Iterator[list[Floats]], workers: int) -> Iterator[Floats]:
    """Forked processes share the design without copying it. Only Linux forks safely."""
    pool: Executor
    task: Callable[[list[Floats]], list[Floats]]
    if sys.platform == "linux":
        context = multiprocessing.get_context("fork")
        pool, task = ProcessPoolExecutor(workers, context, _adopt, (job,)), _run_forked
    else:
        pool, task = ThreadPoolExecutor(workers), partial(run_batch, job)
    with pool, warnings.catch_warnings():
        # Python warns of forking beside threads; ours are idle, and replicates use none.
        warnings.simplefilter("ignore", DeprecationWarning)
        yield from in_order(lambda batch: pool.submit(task, batch), batches, 3 * workers)


def _adopt(job: Job) -> None:
    global _forked_job
    _forked_job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run_forked(batch: list[Floats]) -> list[Floats]:
    return run_batch(_forked_job, batch)
