"""Showing margins. It reads only the stored results, so posted ones replay."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from stataish.commands.postestimation.margins.options import TableOptions
from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Matrix
from stataish.design.columns import Column as ModelColumn
from stataish.inference.distributions import critical_value
from stataish.inference.wald import zero_test
from stataish.modelling.reports.coefficients import Headings, coefficient_table
from stataish.modelling.reports.header import WIDTH, Header, observations
from stataish.modelling.reports.hypotheses import wald_results
from stataish.modelling.reports.replication import cluster_note, survey_header
from stataish.modelling.reports.rows import Estimate, Section, coefficient_rows, results_table
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Results, Workspace
from stataish.runtime.results import Estimates

PAIRED = ("b", "V", "error")  # pwcompare stores its differences under these names with _vs


def show_margins(ws: Workspace, margins: Estimates, options: TableOptions) -> Results:
    """Gives r()."""
    level = options.confidence(ws)
    results = Results.of(margins.entries, level=level)
    if "b_vs" not in margins:
        return results.updated(table=_show(ws, margins, options))
    pairs = margins.updated({name: margins.entries.get(f"{name}_vs") for name in PAIRED})
    plain = results_table(_rows(replace(margins, hidden=Results()), level))
    return results.updated(table=plain, table_vs=_show(ws, pairs, options))


def _show(ws: Workspace, margins: Estimates, options: TableOptions) -> Matrix:
    out, hidden = ws.out, margins.hidden
    rows = _rows(margins, options.confidence(ws))
    sections = [
        Section(list(own), str(ModelColumn.named(name)) if name else "")
        for name, own in groupby(rows, lambda row: row.stripe.equation)
    ]
    shown = hidden.macro("columns")
    headings = Headings(
        estimate=hidden.macro("heading"),
        vcetype=margins.macro("vcetype"),
        above_test=hidden.macro("adjustment"),
        above_interval=hidden.macro("adjustment"),
        errors="V" in margins,
        tests="tests" in shown,
        intervals="intervals" in shown,
    )
    sections = [s for s in sections if not (s.title and s.rows[0].stripe.note == "base")]
    table = coefficient_table(ws, sections, headings, options)
    out.gap()
    out.emit(_header(margins).table())
    out.line()
    for lead, _, text in (line.partition("\t") for line in hidden.macro("about").splitlines()):
        out.hanging(lead, text, ws.settings.linesize)
    if hidden.macro("legend") and not options.noatlegend:
        out.line(hidden.macro("legend"))
    if "wald" in hidden:
        out.line()
        out.emit(_wald_table(margins, rows))
    if "estimates" in shown:
        out.line()
        if note := cluster_note(margins):
            out.line(note.rjust(sum(column.full_width for column in table.columns)))
        out.emit(table)
    if hidden.macro("note"):
        out.line(hidden.macro("note"))
    if obstacle := hidden.macro("obstacle"):
        out.hanging("Warning: ", f"The model's likelihood has no maximum: {obstacle}", WIDTH)
    return results_table(rows)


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
    method = margins.hidden.macro("adjustment")
    for place, row in enumerate(rows):
        if row.value == 0 and np.isnan(row.error) and "V" in margins:
            row = replace(row, remark=row.remark or "(omitted)")
        elif method in ("Bonferroni", "Sidak"):
            family = sum(_family(other) == _family(row) for other in rows)
            row = _adjusted(row, method, family, level)
        rows[place] = row
    return rows


def _family(row: Estimate) -> object:
    return row.stripe.equation, row.label and row.label[0]


def _adjusted(row: Estimate, method: str, count: int, level: float) -> Estimate:
    if method == "Bonferroni":
        p, each = min(row.p * count, 1), 100 - (100 - level) / count
    else:
        p, each = 1 - (1 - row.p) ** count, 100 * (level / 100) ** (1 / count)
    critical = critical_value(each, row.df)
    return replace(
        row,
        p=p,
        critical=critical,
        low=row.value - critical * row.error,
        high=row.value + critical * row.error,
    )


def _wald_table(margins: Estimates, rows: Sequence[Estimate]) -> Table:
    """Each contrast, and each term's contrasts jointly."""
    b, variance, df_r = margins.b.numbers()[0], margins.covariance(), rows[0].df

    def tested(text: str, places: list[int]) -> Row:
        if any(rows[place].remark for place in places):
            return [text, Cell("(not testable)", "<", span=3, before=2)]
        wald = zero_test(b, variance, places)
        found = wald_results(wald, df_r, margins.macro("prefix") == "svy")
        statistic, p = found.scalar("chi2" if np.isnan(df_r) else "F"), found.scalar("p")
        return [
            Cell(text, after=2),
            str(wald.df),
            formatted(statistic, "%9.2f"),
            formatted(p, "%6.4f"),
        ]

    lines: list[Row] = []
    for _, own in groupby(range(len(rows)), lambda place: _family(rows[place])):
        places = list(own)
        labels = [rows[place].label or ("", "") for place in places]
        lines += [Rule(), [f"{rows[places[0]].stripe.equation} {labels[0][0]}".strip()]]
        lines += [tested(text, [place]) for (_, text), place in zip(labels, places, strict=True)]
        lines += [tested("Joint", places)] * (len(places) > 1)
    if not np.isnan(df_r):
        lines += [Rule(), ["Denominator", formatted(df_r)]]
    width = max(12, *(len(text) + 1 for row in rows for text in row.label or ()))
    name = "chi2" if np.isnan(df_r) else "F"
    columns = [stub(width), Column(11), Column(12), Column(11)]
    return Table(columns, [*lines, BORDER], heading=[BORDER, ["", "df", name, f"P>{name}"]])
