"""From models and a layout to a document."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import cycle, groupby

import numpy as np

from stataish.data.dataset import Dataset
from stataish.data.matrix import coefficient_identity
from stataish.data.names import Abbreviator
from stataish.inference.distributions import f_tail
from stataish.modelling.reports.alignment import Aligned
from stataish.modelling.reports.comparison.labels import Labels
from stataish.modelling.reports.comparison.layout import Layout, Statistic, Titled, number_text
from stataish.modelling.reports.comparison.lines import Entry, Panel, chosen_lines, named, panels
from stataish.modelling.reports.rows import FREE, Estimate
from stataish.render.documents.document import Document, fitted
from stataish.render.table import BORDER, Cell, Column, Row, Rule
from stataish.runtime.results import Estimates


@dataclass(frozen=True)
class Comparison:
    data: Dataset
    models: Sequence[Titled]
    layout: Layout

    def document(self) -> Document:
        layout, rule = self.layout, [BORDER] * self.layout.lines
        heading, body, foot = list(self.heading()), list(self.body()), list(self.foot())
        rows = [*rule * bool(heading), *body, *rule * bool(foot and body), *foot, *rule]
        if layout.shortens:
            heading, rows = self._shortened(heading, every=True), self._shortened(rows)
        marks = max((len(symbol) for symbol, _ in layout.stars), default=0)
        columns = [Column(layout.widths[0], "<")]
        for places in self._places:
            starred = (any(own.starred for own in self._stacked(place)) for place in places)
            columns += [Column(layout.widths[1], before=1, after=marks * own) for own in starred]
        table = fitted([*rule, *heading], rows, columns)
        return Document(table, layout.title, layout.notes, len(foot), len(self.models))

    def heading(self) -> Iterator[Row]:
        layout, spans = self.layout, [0] * len(self.models)
        widths = list(map(len, self._places))
        for panel, width in zip(self._panels, widths, strict=True):
            spans[panel.model] += width
        if layout.groups:
            yield from self._groups(spans)
        rows: list[list[Cell]] = []
        if layout.numbered:
            rows.append(self._titles([f"({n})" for n in range(1, len(spans) + 1)], spans))
        if any(model.title is not None for model in self.models):
            rows.append(self._titles([model.title or "" for model in self.models], spans))
        if any(titles := list(self._panel_titles())):
            rows.append(self._titles(titles, widths))
        if any(layout.column_titles):
            every, across = cycle(layout.column_titles), range(self._across)
            by_panel = [[next(every) for _ in across] for _ in self._places]
            pairs = zip(by_panel, self._places, strict=True)
            rows.append([Cell(own[place]) for own, places in pairs for place in places])
        for row in rows:
            yield [layout.corner * (row is rows[-1]), *row]

    def body(self) -> Iterator[Row]:
        layout, (lines, indicated) = self.layout, chosen_lines(self._panels, self.layout.selection)
        titles, equations = iter(layout.equation_titles or ()), {x.stripe.equation for x in lines}
        is_titled = any(equations) if layout.names_every_equation else len(equations - {FREE}) > 1
        is_titled &= layout.equation_titles is not None and not layout.selection.unstack
        for section, (equation, own) in enumerate(
            groupby(enumerate(lines), lambda pair: pair[1].stripe.equation)
        ):
            if is_titled and section and (layout.lines or layout.gaps):
                yield BORDER if layout.lines else []
            if is_titled and (equation != FREE or layout.names_every_equation):
                yield [next(titles, None) or self._labels.equation(equation)]
            for count, (place, line) in enumerate(own):
                if layout.gaps and (count or (section and not is_titled)):
                    yield []
                yield from self._coefficient(line, place)
        for label, has in indicated:
            yield from [[]] * layout.gaps
            yield self._across_panels(label, [layout.yes_no[not own] for own in has])

    def foot(self) -> Iterator[Row]:
        firsts = [next(p for p in self._panels if p.model == i) for i in range(len(self.models))]
        for statistic in self.layout.scalars:
            texts = [
                _scalar_text(self.models[panel.model].e, statistic) * (panel is firsts[panel.model])
                for panel in self._panels
            ]
            yield self._across_panels(statistic.label or statistic.name, texts)

    @cached_property
    def _panels(self) -> list[Panel]:
        return panels(self.models, self.layout)

    @cached_property
    def _labels(self) -> Labels:
        return Labels(self.data, self.layout)

    @property
    def _across(self) -> int:
        return max(map(len, self.layout.cells), default=1)

    def _stacked(self, place: int) -> list[Statistic]:
        """What stands at one place of a coefficient's lines, from the top down."""
        return [line[place] for line in self.layout.cells if place < len(line)]

    @cached_property
    def _places(self) -> list[list[int]]:
        """For each panel, the places in a line that have a column. It has at least one."""
        return [
            [
                place
                for place in range(self._across)
                if any(own.is_in(panel.model) for own in self._stacked(place))
            ]
            or [0]
            for panel in self._panels
        ]

    def _titles(self, texts: Sequence[str], spans: Sequence[int]) -> list[Cell]:
        cells, placing = [], self.layout.title_placing
        for text, span in zip(texts, spans, strict=True):
            if placing == "first":
                cells += [Cell(text), *[Cell("")] * (span - 1)]
            else:
                cells.append(Cell(text, "^" if span > 1 or placing == "centred" else None, span))
        return cells

    def _groups(self, spans: list[int]) -> Iterator[Row]:
        layout, widths, rules, model = self.layout, [], [], 0
        for title, count in layout.groups:
            first, span = 1 + sum(spans[:model]), sum(spans[model : model + count])
            widths.append(span)
            rules += [Rule("-", first=first, last=first + span)] * bool(title)
            model += count
        spanning = replace(self, layout=replace(layout, title_placing="centred"))
        titles = [title for title, _ in layout.groups]
        yield ["", *(spanning if layout.groups_span else self)._titles(titles, widths)]
        yield from rules * layout.groups_ruled

    def _panel_titles(self) -> Iterator[str]:
        typed = iter(self.layout.equation_titles or ())
        for panel in self._panels:
            is_titled = panel.equation and self.layout.equation_titles is not None
            yield next(typed, None) or self._labels.equation(panel.equation) if is_titled else ""

    def _coefficient(self, line: Aligned, place: int) -> Iterator[Row]:
        layout = self.layout
        for typed, text in layout.before.items():
            if coefficient_identity(typed) == coefficient_identity(line.stripe.name):
                yield self._across_panels(
                    text, [layout.reference * bool(e) for e in line.estimates]
                )
                yield from [[]] * layout.gaps
        kept = [[own if _is_kept(own, line) else None for own in each] for each in layout.cells]
        for depth, statistics in enumerate(filter(any, kept)):
            padded = [*statistics, *[None] * (self._across - len(statistics))]
            cells = [
                self._cell(row, padded[across], panel.model, place)
                for row, panel, own in zip(line.estimates, self._panels, self._places, strict=True)
                for across in own
            ]
            yield [self._labels.coefficient(line.stripe) * (not depth), *cells]

    def _cell(
        self, row: Estimate | None, statistic: Statistic | None, model: int, place: int
    ) -> Cell:
        if not isinstance(row, Entry) or statistic is None or not statistic.is_in(model):
            return Cell("")
        if statistic.joined:
            parts = [replace(statistic, joined=()), *statistic.joined]
            *first, last = (self._cell(row, own, model, place) for own in parts)
            texts = [*(own.text + own.raised for own in first), last.text]
            return Cell(self.layout.joint.join(filter(None, texts)), raised=last.raised)
        numbers = [row.low, row.high] if statistic.name == "ci" else [row.number(statistic.name)]
        style = statistic.formats[min(place, len(statistic.formats) - 1)]
        texts = [
            number_text(abs(number) if statistic.absolute else number, style)
            for number in numbers
            if number is not None
        ]
        p = row.number(statistic.p_name)
        passed = [(level, mark) for mark, level in self.layout.stars if p is not None and p < level]
        stars = min(passed)[1] if passed and statistic.starred else ""
        return Cell(",".join(texts).join(statistic.brackets), raised=stars) if texts else Cell("")

    def _across_panels(self, label: str, texts: Sequence[str]) -> Row:
        pairs = zip(texts, self._places, strict=True)
        return [label, *(cell for text, own in pairs for cell in (text, *[""] * (len(own) - 1)))]

    def _shortened(self, rows: Sequence[Row], every: bool = False) -> list[Row]:
        """The labels, or every text. Numbers are never cut, and two labels stay distinct."""
        first, other = self.layout.widths
        labels = (row[0] for row in rows if not isinstance(row, Rule) and row)
        abbreviate = Abbreviator({*self.data.names, *map(str, labels)})

        def title(entry: str | Cell) -> Cell:
            cell = Cell(entry) if isinstance(entry, str) else entry
            return cell if cell.span > 1 else replace(cell, text=abbreviate(cell.text, other))

        return [
            row
            if isinstance(row, Rule) or not row
            else [abbreviate(str(row[0]), first), *(map(title, row[1:]) if every else row[1:])]
            for row in rows
        ]


def model_scalar(e: Estimates, name: str) -> float:
    """A scalar of e(), or aic or bic."""
    if name in ("aic", "bic") and name not in e:
        penalty = 2 if name == "aic" else float(np.log(e.scalar("N")))
        return penalty * e.scalar("rank") - 2 * e.scalar("ll")
    return e.scalar(name)


def _is_kept(statistic: Statistic, line: Aligned) -> bool:
    is_kept = not statistic.keep or named([line], statistic.keep, lenient=True)
    return bool(is_kept) and not named([line], statistic.drop, lenient=True)


def _scalar_text(e: Estimates, statistic: Statistic) -> str:
    if text := e.macro(statistic.name):
        return text
    value = model_scalar(e, statistic.name)
    if statistic.name == "p" and "p" not in e and e.command == "regress":
        value = f_tail(e.scalar("df_m"), e.scalar("df_r"), e.scalar("F"))
    if np.isnan(value) and statistic.name not in e:
        return ""
    return number_text(value, statistic.formats[0]).join(statistic.brackets)
