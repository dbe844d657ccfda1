"""The table of an extended regression."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from stataish.data.formats import with_commas
from stataish.design.columns import Column
from stataish.modelling.reports.header import Header
from stataish.modelling.reports.rows import FREE, Estimate, Section
from stataish.modelling.several_equations import ComparedReport

_CENSORING = {
    "Uncensored": "unc",
    "Left-censored": "lc",
    "Right-censored": "rc",
    "Interval-cens.": "int",
}


class ExtendedReport(ComparedReport):
    def header(self) -> Header:
        header, e = super().header(), self.e
        counts = [
            (f"{label:>14}", with_commas(e.scalar(f"N_{key}")))
            for label, key in _CENSORING.items()
            if f"N_{key}" in e
        ]
        after = 1 + 2 * ("N_selected" in e)
        return replace(header, right=[*header.right[:after], *counts, *header.right[after:]])

    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        return [_within_range(row) for row in rows]

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        """Cuts, variances and correlations stand apart."""
        found = []
        for section in super().sections(rows):
            if section.rows[0].stripe.equation == FREE:
                found += [Section(list(own)) for _, own in groupby(section.rows, _form)]
            elif "(" in section.title:  # by level of treatment; a title would be shortened
                labels = [(section.title, str(Column.named(row.stripe))) for row in section.rows]
                pairs = zip(section.rows, labels, strict=True)
                found.append(Section([replace(row, label=label) for row, label in pairs]))
            else:
                found.append(section)
        return found


def _form(row: Estimate) -> str:
    name = row.stripe.name if row.stripe.equation == FREE else row.stripe.equation
    is_cut = row.stripe.equation == FREE and name.startswith("cut")
    return "cut" if is_cut else name.partition("(")[0] * ("(" in name)


def _within_range(row: Estimate) -> Estimate:
    """A variance's interval is made in logs, and a correlation's in inverse tanh."""
    form, reach = _form(row), row.critical * row.error * np.array([-1, 1])
    with np.errstate(all="ignore"):
        if form == "var":
            low, high = row.value * np.exp(reach / row.value)
        elif form == "corr":
            low, high = np.tanh(np.arctanh(row.value) + reach / (1 - np.square(row.value)))
        else:
            return replace(row, tested=form != "cut")
    return replace(row, low=float(low), high=float(high), tested=form == "corr")
