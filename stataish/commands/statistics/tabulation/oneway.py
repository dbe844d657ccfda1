"""One-way tables of frequencies."""

import numpy as np

from stataish.arrays import Floats
from stataish.cluster.spread import kept, rowwise
from stataish.commands.statistics.summaries.summarize_tables import count_text
from stataish.commands.statistics.tabulation.counts import (
    frequencies,
    level_values,
    percent,
    save_matrices,
)
from stataish.commands.statistics.tabulation.layout import oneway_table
from stataish.commands.statistics.tabulation.options import OneWayOptions
from stataish.data.categories import Categories
from stataish.data.formats import formatted, padded
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.render.table import Column, Row, Rule, Table, stub
from stataish.runtime import Results, Workspace

_MOST_STARS = 53


def tabulate_oneway(
    ws: Workspace, sample: Sample, rows: Categories, options: OneWayOptions
) -> None:
    counted, codes = sample, rows.codes
    if options.subpop:
        inside = sample.values(options.subpop) != 0
        counted, codes = sample.keeping(inside), codes[inside]
    counts = frequencies(counted, codes, len(rows))
    if options.generate:
        ws.data = ws.data.add(*_indicators(options.generate, sample, rows))
    if options.sort:
        order = np.argsort(-counts, kind="stable")
        rows, counts = rows.reordered(order), counts[order]
    matrices = {options.matcell: counts[:, None]} if options.matcell else {}
    if options.matrow:
        matrices[options.matrow] = level_values("matrow", rows)[:, None]
    total = counted.size if sample.weight_kind == "aweight" else float(counts.sum())
    if not (options.nofreq or ws.out.quiet):
        ws.out.line()
        ws.out.emit((_stars if options.plot else _table)(rows, counts, total))
    ws.r = Results.of(N=total, r=len(rows))
    save_matrices(ws, matrices)


def _table(rows: Categories, counts: Floats, total: float) -> Table:
    shares = zip(percent(counts, total), percent(counts.cumsum(), total), strict=True)
    cells = [
        [count_text(count), *(formatted(share, "%9.2f") for share in pair)]
        for count, pair in zip(counts, shares, strict=True)
    ]
    cells.append([count_text(total), "100.00"])
    return oneway_table(rows, (11, 12, 12), ("Freq.", "Percent", "Cum."), cells)


def _stars(rows: Categories, counts: Floats, total: float) -> Table:
    """A star for each observation, or as many as fit in proportion."""
    stars = np.round(counts * min(1, _MOST_STARS / counts.max())).astype(int)
    body: list[Row] = [
        [text, count_text(count), "*" * length]
        for text, count, length in zip(rows.texts(11), counts, stars, strict=True)
    ]
    heading: list[Row] = [[rows.title[:11], "Freq."], Rule()]
    columns = [stub(11), stub(11), Column(_MOST_STARS, "<")]
    return Table(columns, [*body, Rule(), ["Total", count_text(total)]], heading=heading)


def _indicators(prefix: str, sample: Sample, rows: Categories) -> list[Variable]:
    """They are missing in the rows that the table leaves out."""
    indicators = []
    for place, level in enumerate(rows.levels.tolist()):
        text = level if isinstance(level, str) else rows.labels.get(level, padded(level, "%11.4f"))
        values = sample.spread((rows.codes == place).astype(np.float64))
        label = f"{rows.variable.name}=={text}"[:80]
        made = rowwise(Variable.from_numbers, f"{prefix}{place + 1}", values, "byte", label)
        indicators.append(Variable.joined(kept(made)))
    return indicators
