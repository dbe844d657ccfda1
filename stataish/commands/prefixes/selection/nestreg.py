"""nestreg."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stataish.commands.prefixes.selection.family import Family
from stataish.commands.prefixes.selection.significance import (
    check_likelihood,
    likelihood_ratio,
    wald,
)
from stataish.commands.prefixes.selection.terms import Block, estimated_columns
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.render.table import Column, Row, Rule, Table, boxed, stub
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, name
from stataish.runtime.results import Estimates


class NestregOptions(Options):
    waldtable = flag("WALDtable", "report Wald tests, the default")
    lrtable = flag("LRtable", "report likelihood-ratio tests")
    quietly = flag("QUIetly", "hide the output of each model")
    store = name("store", "store the models under this name followed by 1, 2 and so on")


class Figures(NamedTuple):
    """A column of the summary."""

    name: str
    title: str
    width: int
    format: str
    values: Sequence[float]
    above: str = ""


@command("nestreg", syntax=Syntax(options=NestregOptions, prefix=True, by="each"))
def nestreg(ws: Workspace, call: Call[NestregOptions]) -> None:
    """Add blocks of regressors one after another, and test each as it enters.

    Stores:
        r(wald)  the table of Wald tests
        r(lr)  the table of likelihood-ratio tests

    Examples:
        sysuse households
        nestreg: regress earnings (schooling age) (i.region)
        nestreg, lrtable quietly store(step): probit works schooling (age kids)
    """
    options, family = call.options, Family(call)
    if options.lrtable:
        check_likelihood(family, "lrtable")
    blocks = family.estimable_blocks()
    fits = []
    for number, block in enumerate(blocks, 1):
        ws.out.gap()
        ws.out.hanging(f"Block {number:2}: ", str(block), ws.settings.linesize)
        with ws.out.volume(quiet=ws.out.quiet or options.quietly):
            fits.append(family.run(blocks[:number]))
    _check_nested(fits, blocks)
    tables = {}
    if options.waldtable or not options.lrtable:
        tables["wald"] = _wald_figures(fits, blocks)
    if options.lrtable:
        tables["lr"] = _likelihood_figures([family.fit([]), *fits], blocks)
    for figures in tables.values():
        ws.out.gap()
        ws.out.emit(_table(figures))
    for number, e in enumerate(fits if options.store else (), 1):
        ws.stored_estimates[f"{options.store}{number}"] = e
        ws.post(e, family.full.sample)
    ws.post(fits[-1], family.full.sample)
    ws.r = Results.of({key: _matrix(figures) for key, figures in tables.items()})


def _check_nested(fits: Sequence[Estimates], blocks: Sequence[Block]) -> None:
    """A block's coefficients test it only if the earlier blocks keep all theirs."""
    for place, (smaller, larger) in enumerate(pairwise(fits), 1):
        earlier = [term for block in blocks[:place] for term in block.terms]
        if len(estimated_columns(smaller, earlier)) != len(estimated_columns(larger, earlier)):
            hint = "put main effects before their interactions"
            raise StataError(498, f"block {place + 1} overlaps an earlier block", hint=hint)


def _wald_figures(fits: Sequence[Estimates], blocks: Sequence[Block]) -> list[Figures]:
    tests = list(map(wald, fits, blocks))
    statistics, df = [test.statistic for test in tests], [test.df for test in tests]
    p = [test.p for test in tests]
    if np.isnan(tests[0].residual_df):
        return [
            Figures("chi2", "chi2", 8, "%12.2f", statistics),
            Figures("df", "df", 7, "%12.0f", df),
            Figures("p", "Pr > F", 9, "%12.4f", p),
        ]
    kind = "Design" if fits[0].macro("prefix") == "svy" else "Residual"
    figures = [
        Figures("F", "F", 8, "%12.2f", statistics),
        Figures("df", "df", 7, "%12.0f", df, "Block"),
        Figures("df_r", "df", 10, "%12.0f", [e.scalar("df_r") for e in fits], kind),
        Figures("p", "Pr > F", 9, "%12.4f", p),
    ]
    if "r2" in fits[0]:
        r2 = [e.scalar("r2") for e in fits]
        change = [np.nan, *(after - before for before, after in pairwise(r2))]
        figures += [
            Figures("r2", "R2", 9, "%12.4f", r2),
            Figures("change", "in R2", 9, "%12.4f", change, "Change"),
        ]
    return figures


def _likelihood_figures(fits: Sequence[Estimates], blocks: Sequence[Block]) -> list[Figures]:
    """``fits`` begins with the model that has no block."""
    tests = list(map(likelihood_ratio, fits[1:], fits, blocks))
    ll, rank, size = (np.array([e.scalar(key) for e in fits[1:]]) for key in ("ll", "rank", "N"))
    return [
        Figures("ll", "LL", 10, "%9.0g", ll.tolist()),
        Figures("chi2", "LR", 9, "%12.2f", [test.statistic for test in tests]),
        Figures("df", "df", 7, "%12.0f", [test.df for test in tests]),
        Figures("p", "Pr > LR", 9, "%12.4f", [test.p for test in tests]),
        Figures("AIC", "AIC", 10, "%9.0g", (2 * rank - 2 * ll).tolist()),
        Figures("BIC", "BIC", 10, "%9.0g", (np.log(size) * rank - 2 * ll).tolist()),
    ]


def _table(figures: Sequence[Figures]) -> Table:
    texts = [["" if np.isnan(v) else formatted(v, f.format) for v in f.values] for f in figures]
    columns = [stub(5)]
    for figure, cells in zip(figures, texts, strict=True):
        width = max(figure.width, 1 + max(map(len, cells)))
        columns.append(Column(width, after=int(figure is figures[-1])))
    heading: list[Row] = [["Block", *(figure.title for figure in figures)]]
    if any(figure.above for figure in figures):
        heading.insert(0, ["", *(figure.above for figure in figures)])
    rows: list[Row] = [[str(n), *cells] for n, cells in enumerate(zip(*texts, strict=True), 1)]
    return boxed(Table(columns, [Rule(), *rows], heading=heading, indent=2))


def _matrix(figures: Sequence[Figures]) -> Matrix:
    values = np.column_stack([figure.values for figure in figures])
    rows = [f"block{number + 1}" for number in range(len(values))]
    return Matrix.of(values, rows, [figure.name for figure in figures])
