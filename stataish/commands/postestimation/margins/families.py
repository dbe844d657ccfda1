"""What is shown of a term's comparisons together: joint tests, adjustments and letter groups."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from string import ascii_uppercase

import numpy as np

from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.inference.multiplicity import Family
from stataish.inference.wald import zero_test
from stataish.modelling.reports.hypotheses import wald_results
from stataish.modelling.reports.rows import Estimate
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime.results import Entry, Estimates


def families(rows: Sequence[Estimate]) -> Iterator[list[int]]:
    """The places of each effect's and term's rows."""

    def family(place: int) -> object:
        row = rows[place]
        return row.stripe.equation, row.label[0] if row.label else _factors(row.stripe.name)

    return (list(own) for _, own in groupby(range(len(rows)), family))


def adjusted(margins: Estimates, rows: Sequence[Estimate], level: float) -> list[Estimate]:
    method, found = margins.hidden.macro("adjustment").lower(), list(rows)
    if method in ("", "unadjusted") or "V" not in margins:
        return found
    for places in families(rows):
        known = [place for place in places if not rows[place].remark]
        rank = zero_test(margins.b.numbers()[0], margins.covariance(), known).df if known else 1
        family = Family(method, len(places), rank, rows[places[0]].df)
        critical = family.critical_value(level)
        for place in places:
            row, reach = rows[place], critical * rows[place].error
            row = replace(row, low=row.value - reach, high=row.value + reach)
            found[place] = replace(row, p=family.p(row.statistic), critical=critical)
    return found


class Tests:
    """Each contrast, or each group of them that reads alike, and each term's contrasts jointly."""

    def __init__(self, margins: Estimates, rows: Sequence[Estimate]) -> None:
        self.margins, self.rows, self.df_r = margins, rows, rows[0].df
        self.name = "chi2" if np.isnan(self.df_r) else "F"
        self.method = margins.hidden.macro("adjustment")
        self.found: list[list[float]] = []
        self.lines: list[list[str | Cell]] = []
        # The first release posted no separate wording for the tests.
        texts = margins.hidden.macro("tested") or margins.hidden.macro("labels")
        labels = [line.partition("\t")[::2] for line in texts.split("\n")]
        for places in families(rows):
            groups: dict[str, list[int]] = {}
            for place in places:
                groups.setdefault(labels[place][1], []).append(place)
            heading = f"{rows[places[0]].stripe.equation} {labels[places[0]][0]}".strip()
            if self.lines:
                self.lines.append([""])
            if "" not in groups:
                self.lines.append([heading])
            for text, own in groups.items():
                self._add(Cell(text, after=2) if text else Cell(heading), own)
            if len(groups) > 1:
                self._add(Cell("Joint", after=2), places)
        if "overall" in margins.hidden.macro("columns"):
            self.lines.append([""])
            self._add(Cell("Overall"), list(range(len(rows))))

    def table(self) -> Table:
        lines, name = list(self.lines), self.name
        if name == "F":
            lines += [[""], ["Denominator", formatted(self.df_r)]]
        cells = (Cell(own[0]) if isinstance(own[0], str) else own[0] for own in lines)
        width = max(12, *(len(cell.text) + (cell.after == 2) for cell in cells))
        columns = [
            stub(width),
            Column(11),
            Column(12),
            Column(11),
            *[Column(11)] * bool(self.method),
        ]
        titles: list[Row] = [["", "df", name, f"P>{name}", *[f"P>{name}"] * bool(self.method)]]
        above: list[Row] = [["", "", "", "", self.method]] if self.method else []
        return Table(columns, [Rule(), *lines, BORDER], heading=[BORDER, *above, *titles])

    def results(self) -> dict[str, Entry]:
        pairs = zip(("df", self.name, "p"), np.array(self.found).T, strict=True)
        return {name: Matrix.of(values) for name, values in pairs}

    def _add(self, label: Cell, places: list[int]) -> None:
        margins, rows = self.margins, self.rows
        wald = zero_test(margins.b.numbers()[0], margins.covariance(), places)
        if not wald.df or any(rows[place].remark == "(not estimable)" for place in places):
            self.found.append([np.nan] * 3)
            self.lines.append([label, Cell("(not testable)", "<", span=3, before=2)])
            return
        is_adjusted = margins.macro("prefix") == "svy" and "nosvyadjust" not in margins.hidden
        found = wald_results(wald, self.df_r, is_adjusted)
        self.found.append([wald.df, statistic := found.scalar(self.name), p := found.scalar("p")])
        cells = [str(wald.df), formatted(statistic, "%9.2f"), formatted(p, "%6.4f")]
        own = [formatted(rows[places[0]].p, "%6.4f")] * (bool(self.method) and len(places) == 1)
        self.lines.append([label, *cells, *own])


def letter_groups(
    margins: Sequence[Estimate], pairs: Matrix, differences: Sequence[Estimate], level: float
) -> list[str]:
    """Each largest set of margins that do not differ has a letter. These are each margin's."""
    differ = [
        (int(i), int(j))
        for (i, j), row in zip(pairs.values, differences, strict=True)
        if not row.p >= 1 - level / 100
    ]
    letters = [""] * len(margins)
    for places in families(margins):
        sets = {frozenset(places)}
        for pair in differ:
            split = {own - {one} if own.issuperset(pair) else own for own in sets for one in pair}
            sets = {own for own in split if not any(own < other for other in split)}
        shared = sorted(
            (own for own in sets if len(own) > 1),
            key=lambda own: sorted(margins[p].value for p in own),
        )
        if len(shared) > len(ascii_uppercase):
            raise StataError(498, "too many groups to label with letters")
        for place in places:
            marks = zip(ascii_uppercase, shared, strict=False)
            letters[place] = "".join(letter if place in own else " " for letter, own in marks)
    return letters


def _factors(name: str) -> list[str]:
    return [part.rpartition(".")[2] for part in name.split("#")]
