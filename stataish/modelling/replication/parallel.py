"""Running replicates on all cores, or on a cluster."""

import os
import signal
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from threading import Thread, current_thread, main_thread
from typing import TYPE_CHECKING, Protocol

from stataish.arrays import Floats
from stataish.errors import NotSupported, StataError
from stataish.render.output import Output

if TYPE_CHECKING:
    from stataish.cluster.workers import Workers

Job = Callable[[Floats], Floats]
_ALONE = 0.02  # seconds of replicates that run here first, to time them
_TASK = 0.02  # seconds of replicates in one task
_REMOTE_TASK, _MOST_SENT = 0.1, 2**23  # the same on a cluster, and the bytes of its draws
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
    yield from _on_cores(job, _batches(draws, size), workers)


def on_cluster(
    job: Job, draws: Iterator[Floats], workers: "Workers", out: Output, *, verifies: bool = False
) -> Iterator[Floats]:
    """The first replicates run here, to time them.

    ``verifies`` is for a job that may depend on more than its draw: the workers take it on only
    if they give the second replicate's digits without having run the first.
    """
    submit, started = workers.submitter(job), time.perf_counter()
    first = [(draw, job(draw)) for draw in islice(draws, 1 + verifies)]
    seconds, (draw, expected) = (time.perf_counter() - started) / len(first), first[-1]
    done = [result for _, result in first]
    if verifies and not _reproduces(submit([draw]), expected):
        out.line("note: the replicates run here, since the workers did not reproduce the second.")
        return chain(done, map(job, draws))
    size = max(min(int(_REMOTE_TASK / seconds), _MOST_SENT // draw.nbytes), 1)
    threads = sum(own["nthreads"] for own in workers.described().values())
    return chain(done, in_order(submit, _batches(draws, size), 3 * max(threads, 1)))


class Pending(Protocol):
    def result(self) -> list[Floats]: ...

    def cancel(self) -> object: ...


def in_order(
    submit: Callable[[list[Floats]], Pending],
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


def _batches(draws: Iterator[Floats], size: int) -> Iterator[list[Floats]]:
    return iter(lambda: list(islice(draws, size)), [])


def _reproduces(pending: Pending, expected: Floats) -> bool:
    try:
        return bool((pending.result()[0] == expected).all())
    except NotSupported:
        return False


def _on_cores(job: Job, batches: Iterator[list[Floats]], workers: int) -> Iterator[Floats]:
    """Forked processes share the design without copying it. Only Linux forks safely."""
    pool: Executor
    task: Callable[[list[Floats]], list[Floats]]
    import multiprocessing  # slow to load
    from concurrent.futures import ProcessPoolExecutor

    if sys.platform == "linux" and not multiprocessing.current_process().daemon:  # or it may not
        context = multiprocessing.get_context("fork")
        pool, task = ProcessPoolExecutor(workers, context, _adopt, (job, os.getpid())), _run_forked
    else:
        pool, task = ThreadPoolExecutor(workers), partial(run_batch, job)
    with pool, warnings.catch_warnings():
        # Python warns of forking beside threads; ours are idle, and replicates use none.
        warnings.simplefilter("ignore", DeprecationWarning)
        try:
            if (first := next(batches, None)) is None:
                return
            with _uninterrupted():  # a pool that is half started could never be shut down
                pool.submit(task, [])
            batches = chain([first], batches)
            yield from in_order(lambda batch: pool.submit(task, batch), batches, 3 * workers)
        except BrokenExecutor:
            hint = "memory may have run out; set processors 1 needs less"
            raise StataError(909, "a process that ran replicates was killed", hint=hint) from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Signals that would raise an exception wait until the end."""
    caught: list[int] = []
    handled = signal.Signals if current_thread() is main_thread() else ()
    before = {own: handler for own in handled if callable(handler := signal.getsignal(own))}
    for own in before:
        signal.signal(own, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        for own, handler in before.items():
            signal.signal(own, handler)
        for number in caught:
            signal.raise_signal(number)


def _adopt(job: Job, parent: int) -> None:
    global _forked_job
    _forked_job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGHUP):  # the parent's handler would tidy up its files
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    Thread(target=_end_with, args=[parent], daemon=True).start()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _run_forked(batch: list[Floats]) -> list[Floats]:
    return run_batch(_forked_job, batch)
