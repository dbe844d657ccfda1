"""Showing margins. It reads only the stored results, so posted ones replay."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from stataish.commands.postestimation.margins.families import (
    Tests,
    adjusted,
    families,
    letter_groups,
)
from stataish.commands.postestimation.margins.options import TableOptions
from stataish.data.formats import formatted, with_commas
from stataish.design.columns import Column as ModelColumn
from stataish.modelling.reports.coefficients import Headings, coefficient_table
from stataish.modelling.reports.header import WIDTH, Header, observations
from stataish.modelling.reports.replication import cluster_note, survey_header
from stataish.modelling.reports.rows import Estimate, Section, coefficient_rows, results_table
from stataish.render.table import Table
from stataish.runtime import Results, Workspace
from stataish.runtime.results import Estimates

PAIRED = ("b", "V", "error")  # pwcompare stores its differences under these names with _vs


def show_margins(ws: Workspace, margins: Estimates, options: TableOptions) -> Results:
    """Gives r()."""
    out, hidden, level = ws.out, margins.hidden, options.confidence(ws)
    results, shown = Results.of(margins.entries, level=level), hidden.macro("columns").split()
    plain = _rows(replace(margins, hidden=Results()), level)
    compared = margins
    if "b_vs" in margins:
        compared = margins.updated({name: margins.entries.get(f"{name}_vs") for name in PAIRED})
    rows = _rows(compared, level)
    _show_heading(ws, margins, options)
    if "wald" in shown or "wald" in hidden:
        tests = Tests(compared, rows)
        out.line()
        out.emit(tests.table())
        results = results.updated(tests.results())
    if "groups" in shown:
        _show_groups(
            ws, margins, plain, letter_groups(plain, hidden.matrix("pairs"), rows, level), options
        )
    if "cimargins" in shown:
        headings = Headings(estimate="Margin", vcetype=margins.macro("vcetype"), tests=False)
        _show_table(ws, margins, plain, headings, options)
    if hidden.macro("ratio"):
        rows = [row.exponential() for row in rows]
    if "estimates" in shown:
        _show_table(ws, margins, rows, _headings(margins, shown), options)
    if hidden.macro("note"):
        out.line(hidden.macro("note"))
    if obstacle := hidden.macro("obstacle"):
        out.hanging("Warning: ", f"The model's likelihood has no maximum: {obstacle}", WIDTH)
    if compared is margins:
        return results.updated(table=results_table(rows))
    return results.updated(table=results_table(plain), table_vs=results_table(rows))


def _show_heading(ws: Workspace, margins: Estimates, options: TableOptions) -> None:
    out, hidden = ws.out, margins.hidden
    out.gap()
    if "N" in margins:
        out.emit(_header(margins).table())
    else:
        out.line(margins.macro("title"))
    out.line()
    for lead, _, text in (line.partition("\t") for line in hidden.macro("about").splitlines()):
        out.hanging(lead, text, ws.settings.linesize)
    if hidden.macro("legend") and not options.noatlegend:
        out.line(hidden.macro("legend"))


def _headings(margins: Estimates, shown: Sequence[str]) -> Headings:
    hidden = margins.hidden
    return Headings(
        estimate=hidden.macro("ratio") or hidden.macro("heading"),
        vcetype=margins.macro("vcetype"),
        above_test=hidden.macro("adjustment"),
        above_interval=hidden.macro("adjustment"),
        errors="V" in margins,
        tests="tests" in shown,
        intervals="intervals" in shown,
    )


def _table(
    ws: Workspace,
    margins: Estimates,
    rows: Sequence[Estimate],
    headings: Headings,
    options: TableOptions,
) -> Table:
    if "sort" in margins.hidden.macro("columns"):
        rows = [rows[p] for own in families(rows) for p in sorted(own, key=lambda p: rows[p].value)]
    sections = [
        Section(list(own), str(ModelColumn.named(name)) if name else "")
        for name, own in groupby(rows, lambda row: row.stripe.equation)
    ]
    sections = [s for s in sections if not (s.title and s.rows[0].stripe.note == "base")]
    return coefficient_table(ws, sections, headings, options)


def _show_table(
    ws: Workspace,
    margins: Estimates,
    rows: Sequence[Estimate],
    headings: Headings,
    options: TableOptions,
) -> None:
    table = _table(ws, margins, rows, headings, options)
    ws.out.line()
    if note := cluster_note(margins):
        ws.out.line(note.rjust(table.width))
    ws.out.emit(table)


def _show_groups(
    ws: Workspace,
    margins: Estimates,
    rows: Sequence[Estimate],
    letters: Sequence[str],
    options: TableOptions,
) -> None:
    method, marked = margins.hidden.macro("adjustment"), zip(rows, letters, strict=True)
    headings = Headings(
        estimate="Margin",
        vcetype=margins.macro("vcetype"),
        tests=False,
        intervals=False,
        last=(method, "groups"),
    )
    _show_table(ws, margins, [replace(row, last=own) for row, own in marked], headings, options)
    size = formatted(100 - options.confidence(ws))
    note = f"Margins that share a letter do not differ significantly at the {size}% level."
    ws.out.hanging("Note: ", note, WIDTH)


def _header(margins: Estimates) -> Header:
    left = [margins.macro("title"), *filter(None, [margins.hidden.macro("model_vce")])]
    if "N_psu" in margins:
        design = survey_header(margins, [], WIDTH)
        return replace(
            design, left=[*left, "", *design.left], right=[("", "")] * 2 + [*design.right]
        )
    inside = [("Subpop. no. obs", with_commas(margins.scalar("N_sub")))] * ("N_sub" in margins)
    return Header(left, [observations(margins), *inside], value_width=0)


def _rows(margins: Estimates, level: float) -> list[Estimate]:
    rows = coefficient_rows(margins, level)
    for place, label in enumerate(margins.hidden.macro("labels").splitlines()):
        heading, _, text = label.partition("\t")
        rows[place] = replace(rows[place], label=(heading, text))
    for place, row in enumerate(rows):
        if row.value == 0 and np.isnan(row.error) and "V" in margins:
            rows[place] = replace(row, remark=row.remark or "(omitted)")
    return adjusted(margins, rows, level)
