"""From models and a layout to a document."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, groupby

import numpy as np

from stataish.data.dataset import Dataset
from stataish.data.matrix import Stripe, coefficient_identity
from stataish.design.columns import Column as Regressor
from stataish.design.columns import Part
from stataish.render.documents.document import Document, fitted
from stataish.render.table import BORDER, Cell, Column, Row
from stataish.render.table import Rule as Line
from stataish.reports.alignment import Aligned
from stataish.reports.comparison.layout import Layout, Statistic, Titled, number_text
from stataish.reports.comparison.lines import Entry, Panel, chosen_lines, panels
from stataish.reports.rows import FREE, Estimate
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
        marks = max((len(symbol) for symbol, _ in layout.stars), default=0)
        numbers = Column(layout.widths[1], before=1, after=marks)
        columns = [Column(layout.widths[0], "<"), *[numbers] * (len(self._panels) * self._across)]
        return Document(fitted([*rule, *heading], rows, columns), layout.title, layout.notes)

    def heading(self) -> Iterator[Row]:
        layout, spans = self.layout, [0] * len(self.models)
        for panel in self._panels:
            spans[panel.model] += self._across
        if layout.groups:
            yield from self._groups(spans)
        numbers = [f"({number})" * layout.numbered for number in range(1, len(spans) + 1)]
        cells = len(self._panels) * self._across
        rows = [
            list(zip(numbers, spans, strict=True)),
            [(model.title, span) for model, span in zip(self.models, spans, strict=True)],
            [(title, self._across) for title in self._panel_titles()],
            [(title, 1) for _, title in zip(range(cells), cycle(layout.column_titles))],
        ]
        rows = [row for row in rows if any(text for text, _ in row)]
        for row in rows:
            titles = (Cell(text, "^" if span > 1 else None, span) for text, span in row)
            yield [layout.corner * (row is rows[-1]), *titles]

    def body(self) -> Iterator[Row]:
        layout, (lines, indicated) = self.layout, chosen_lines(self._panels, self.layout.selection)
        titles = iter(layout.equation_titles or ())
        is_titled = layout.equation_titles is not None and not layout.selection.unstack
        is_titled &= len({line.stripe.equation for line in lines} - {FREE}) > 1
        for section, (equation, own) in enumerate(
            groupby(enumerate(lines), lambda pair: pair[1].stripe.equation)
        ):
            if is_titled and section and layout.lines:
                yield BORDER
            if is_titled and equation != FREE:
                yield [next(titles, None) or self.label(Stripe(equation or "_"))]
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

    def label(self, stripe: Stripe) -> str:
        layout, identity = self.layout, coefficient_identity(stripe.name)
        for typed, label in layout.labels.items():
            wanted = Stripe.parse(typed)
            is_named = coefficient_identity(wanted.name) == identity
            if is_named and wanted.equation in ("", stripe.equation):
                return label
        if stripe.equation == FREE:
            return "/" * ("(" not in stripe.name) + stripe.name
        if not (parts := Regressor.named(stripe).parts):
            return layout.constant
        if not layout.labelled:
            return str(Regressor(parts))
        return layout.interaction.join(map(self._part_label, parts))

    @cached_property
    def _panels(self) -> list[Panel]:
        return panels(self.models, self.layout)

    @property
    def _across(self) -> int:
        return max(map(len, self.layout.cells), default=1)

    def _groups(self, spans: list[int]) -> Iterator[Row]:
        cells, rules, model = [Cell("")], [], 0
        for title, count in self.layout.groups:
            first, span = 1 + sum(spans[:model]), sum(spans[model : model + count])
            cells.append(Cell(title, "^", span))
            rules += [Line("-", first=first, last=first + span)] * bool(title)
            model += count
        yield cells
        yield from rules * self.layout.lines

    def _panel_titles(self) -> Iterator[str]:
        typed = iter(self.layout.equation_titles or ())
        for panel in self._panels:
            is_titled = panel.equation and self.layout.equation_titles is not None
            yield next(typed, None) or self.label(Stripe(panel.equation)) if is_titled else ""

    def _coefficient(self, line: Aligned, place: int) -> Iterator[Row]:
        layout = self.layout
        for typed, text in layout.before.items():
            if coefficient_identity(typed) == coefficient_identity(line.stripe.name):
                yield self._across_panels(
                    text, [layout.reference * bool(e) for e in line.estimates]
                )
                yield from [[]] * layout.gaps
        for depth, statistics in enumerate(layout.cells):
            padded = [*statistics, *[None] * (self._across - len(statistics))]
            cells = [self._cell(row, own, place) for row in line.estimates for own in padded]
            yield [self.label(line.stripe) * (not depth), *cells]

    def _cell(self, row: Estimate | None, statistic: Statistic | None, place: int) -> Cell:
        if not isinstance(row, Entry) or statistic is None:
            return Cell("")
        numbers = [row.low, row.high] if statistic.name == "ci" else [row.number(statistic.name)]
        style = statistic.formats[min(place, len(statistic.formats) - 1)]
        texts = [
            number_text(abs(number) if statistic.absolute else number, style)
            for number in numbers
            if number is not None
        ]
        passed = [(level, symbol) for symbol, level in self.layout.stars if row.p < level]
        stars = min(passed)[1] if passed and statistic.starred else ""
        return Cell(",".join(texts).join(statistic.brackets), raised=stars) if texts else Cell("")

    def _across_panels(self, label: str, texts: Sequence[str]) -> Row:
        return [label, *(cell for text in texts for cell in (text, *[""] * (self._across - 1)))]

    def _part_label(self, part: Part) -> str:
        if part.variable not in self.data.variables:
            return str(Regressor((part,)))
        variable = self.data[part.variable]
        text = variable.label or variable.name
        if part.level is not None:
            text = self.data.labels_of(variable).get(part.level) or f"{text}={part.level}"
        return f"{part.time}.{text}" if part.time else text


def model_scalar(e: Estimates, name: str) -> float:
    """A scalar of e(), or aic or bic."""
    if name in ("aic", "bic") and name not in e:
        penalty = 2 if name == "aic" else float(np.log(e.scalar("N")))
        return penalty * e.scalar("rank") - 2 * e.scalar("ll")
    return e.scalar(name)


def _scalar_text(e: Estimates, statistic: Statistic) -> str:
    if text := e.macro(statistic.name):
        return text
    value = model_scalar(e, statistic.name)
    if np.isnan(value) and statistic.name not in e:
        return ""
    return number_text(value, statistic.formats[0]).join(statistic.brackets)
