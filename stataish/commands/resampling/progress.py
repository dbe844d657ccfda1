"""Running replicates one after another or on all cores, and showing how far they are."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

import numpy as np

from stataish.arrays import Floats
from stataish.commands.resampling.options import RepeatOptions
from stataish.data.formats import with_commas
from stataish.render.output import Output, Progress

T = TypeVar("T")
_BATCH = 8  # draws held at a time, for each thread


def in_parallel(job: Callable[[T], Floats], draws: Iterator[T], threads: int) -> Iterator[Floats]:
    """The draws are made in order on this thread, so the threads never change a digit."""
    if threads == 1:
        yield from map(job, draws)
        return
    pool = ThreadPoolExecutor(threads, thread_name_prefix="replicate")
    try:
        pending = [pool.submit(job, draw) for draw in islice(draws, _BATCH * threads)]
        while pending:
            yield pending.pop(0).result()
            pending += [pool.submit(job, draw) for draw in islice(draws, 1)]
    finally:
        pool.shutdown(cancel_futures=True)


def collected(
    out: Output, options: RepeatOptions, title: str, count: int, results: Iterable[Floats]
) -> Floats:
    """A row for each result. One with a NaN has failed, and is shown as x."""
    every, rows, failures = 0 if options.nodots or options.noisily else options.dots, [], 0
    if every:
        out.emit(Progress(title, 0, count, 0, f"\n{title} ({with_commas(count)}): "))
    for number, row in enumerate(results, 1):
        rows.append(row)
        failed = bool(np.isnan(row).any())
        failures += failed
        if every and (number % every == 0 or number == count):
            mark = "x" if failed else "." if number % (10 * every) else with_commas(number)
            out.emit(Progress(title, number, count, failures, mark + " done\n" * (number == count)))
    return np.array(rows)
