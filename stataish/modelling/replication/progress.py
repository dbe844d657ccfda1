"""Collecting replicates, and showing how far they are."""

from collections.abc import Iterable

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import with_commas
from stataish.modelling.replication.options import RepeatOptions
from stataish.render.output import Output, Progress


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
