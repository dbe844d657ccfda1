"""Two-way tables of frequencies, and the tests beneath them."""

from collections.abc import Iterator

import numpy as np

from stataish.arrays import Floats
from stataish.commands.statistics.summaries.summarize_tables import count_text
from stataish.commands.statistics.tabulation.counts import (
    frequencies,
    level_values,
    percent,
    save_matrices,
)
from stataish.commands.statistics.tabulation.layout import Grid, emit_twoway, key_table
from stataish.commands.statistics.tabulation.options import TwoWayOptions
from stataish.data.categories import Categories
from stataish.data.formats import formatted
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.render.table import Column, Table
from stataish.runtime import Results, Workspace

_NEED_TRUE_COUNTS = ("chi2", "lrchi2", "cramers_v", "gamma", "taub", "exact", "all")
_TEST_COLUMNS = (Column(27), Column(9), Column(7), Column(6))
Finding = tuple[list[str], dict[str, float]]  # a printed row and its stored results


def tabulate_twoway(
    ws: Workspace, sample: Sample, rows: Categories, columns: Categories, options: TwoWayOptions
) -> None:
    options.at_most_one("key", "nokey")
    tests = options.given(*_NEED_TRUE_COUNTS, "cchi2", "clrchi2")
    if tests and sample.weight_kind in ("aweight", "iweight"):
        raise StataError(198, f"option {tests[0]} not allowed with {sample.weight_kind}s")
    codes = rows.codes * len(columns) + columns.codes
    counts = frequencies(sample, codes, len(rows) * len(columns)).reshape(len(rows), -1)
    if options.rowsort:
        order = np.argsort(-counts.sum(axis=1), kind="stable")
        rows, counts = rows.reordered(order), counts[order]
    if options.colsort:
        order = np.argsort(-counts.sum(axis=0), kind="stable")
        columns, counts = columns.reordered(order), counts[:, order]
    matrices = {options.matcell: counts} if options.matcell else {}
    if options.matrow:
        matrices[options.matrow] = level_values("matrow", rows)[:, None]
    if options.matcol:
        matrices[options.matcol] = level_values("matcol", columns)
    if not ws.out.quiet and (grids := dict(_grids(counts, options))):
        if options.key or (len(grids) > 1 and not options.nokey):
            ws.out.line()
            ws.out.emit(key_table(list(grids)))
        emit_twoway(ws, rows, columns, list(grids.values()), options.wrap)
    total = sample.size if sample.weight_kind == "aweight" else counts.sum()
    ws.r = Results.of(N=total, r=len(rows), c=len(columns))
    # One row or one column leaves nothing to test.
    if options.given(*_NEED_TRUE_COUNTS) and min(counts.shape) > 1:
        findings = [*_associations(counts, options), *_exact_tests(counts, options.exact)]
        ws.out.line()
        ws.out.emit(Table(_TEST_COLUMNS, [row for row, _ in findings]))
        for _, stored in findings:
            ws.r = ws.r.updated(stored)
    save_matrices(ws, matrices)


def _grids(counts: Floats, options: TwoWayOptions) -> Iterator[tuple[str, Grid]]:
    """What each cell shows, under its name in the key."""
    full = _with_totals(counts)
    if not options.nofreq:
        yield "frequency", [[count_text(count) for count in row] for row in full]
    if options.given("expected", "cchi2", "clrchi2"):
        from stataish.inference import association

        for wanted, name, compute in (
            (options.expected, "expected frequency", association.expected_counts),
            (options.cchi2, "chi2 contribution", association.pearson_terms),
            (options.clrchi2, "LR chi2 contribution", association.likelihood_ratio_terms),
        ):
            if wanted:
                yield name, _texts(_with_totals(compute(counts)), "%10.1fc")
    for wanted, name, whole in (
        (options.row, "row", full[:, -1:]),
        (options.column, "column", full[-1:]),
        (options.cell, "cell", full[-1:, -1:]),
    ):
        if wanted:
            yield f"{name} percentage", _texts(percent(full, whole), "%9.2f")


def _with_totals(cells: Floats) -> Floats:
    wider = np.column_stack([cells, cells.sum(axis=1)])
    return np.vstack([wider, wider.sum(axis=0)])


def _texts(cells: Floats, display_format: str) -> Grid:
    return [[formatted(value, display_format) for value in row] for row in cells]


def _associations(counts: Floats, options: TwoWayOptions) -> Iterator[Finding]:
    from stataish.inference import association  # plain tables do without scipy

    for wanted, title, terms, suffix in (
        (options.chi2, "Pearson", association.pearson_terms, ""),
        (options.lrchi2, "Likelihood-ratio", association.likelihood_ratio_terms, "_lr"),
    ):
        if wanted or options.all:
            chi2, freedom, p = association.independence_test(terms(counts))
            shown = formatted(chi2, "%8.4f" if chi2 < 1000 else "%8.1e")
            row = [f"{title} chi2({freedom}) =", shown, *_beside("Pr", p)]
            yield row, {f"chi2{suffix}": chi2, f"p{suffix}": p}
    if options.cramers_v or options.all:
        v = association.cramers_v(counts)
        yield ["Cramér's V =", f"{v:.4f}"], {"CramersV": v}
    for wanted, title, measure, names in (
        (options.gamma, "gamma", association.gamma, ("gamma", "ase_gam")),
        (options.taub, "Kendall's tau-b", association.tau_b, ("taub", "ase_taub")),
    ):
        if wanted or options.all:
            value, error = measure(counts)
            row = [f"{title} =", f"{value:.4f}", *_beside("ASE", error)]
            yield row, {names[0]: value, names[1]: error}


def _exact_tests(counts: Floats, effort: int | None) -> Iterator[Finding]:
    if not effort:
        return
    from stataish.inference.fisher import one_sided_exact, two_sided_exact

    p = two_sided_exact(counts, effort)
    yield ["Fisher's exact =", "", "", f"{p:.3f}"], {"p_exact": p}
    if counts.shape == (2, 2):
        p = one_sided_exact(counts)
        yield ["1-sided Fisher's exact =", "", "", f"{p:.3f}"], {"p1_exact": p}


def _beside(name: str, value: float) -> list[str]:
    return [f"{name} =", f"{value:.3f}"]
