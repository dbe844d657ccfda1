"""From models and a layout to a document."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, cycle, groupby

from stataish.data.dataset import Dataset
from stataish.data.names import Abbreviator
from stataish.modelling.reports.alignment import Aligned
from stataish.modelling.reports.comparison.labels import Labels
from stataish.modelling.reports.comparison.layout import Affixes, Layout, Statistic, Titled
from stataish.modelling.reports.comparison.lines import Panel, chosen_lines, named, panels
from stataish.modelling.reports.comparison.texts import coefficient_cell, scalar_cells
from stataish.modelling.reports.rows import FREE
from stataish.records import dataclass
from stataish.render.documents.document import Document, Styled, fitted
from stataish.render.table import BORDER, Align, Cell, Column, Row, Rule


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
        marks, widths = max((len(x) for x, _ in layout.stars), default=0), cycle(layout.widths[1:])
        columns = [Column(layout.widths[0], "<")]
        for place in (place for places in self._places for place in places):
            starred = [
                *self._stacked(place),
                *(x for row in layout.scalars for x in (row, *row.joined)),
            ]
            after = marks * any(own.starred for own in starred)
            columns.append(Column(next(widths), before=1, after=after))
        for number in sorted({*layout.blank_columns}, reverse=True):
            number = min(number, len(columns))
            columns.insert(number, Column(layout.widths[1], before=1))
            heading, rows = ([_widened(row, number) for row in own] for own in (heading, rows))
        if layout.second_labels:
            columns.insert(1, Column(0, before=1))
            heading, rows = self._with_second_labels(heading, rows)
        table = fitted([*rule, *heading], rows, columns)
        models = len(self.models) * (not (layout.blank_columns or layout.second_labels))
        return Document(table, layout.title, layout.notes, len(foot), models)

    def heading(self) -> Iterator[Row]:
        layout, spans = self.layout, [0] * len(self.models)
        widths = list(map(len, self._places))
        for panel, width in zip(self.panels, widths, strict=True):
            spans[panel.model] += width
        if layout.groups:
            yield from self._groups(spans)
        rows: list[list[Styled]] = []
        if layout.numbered:
            numbers = [str(n).join(layout.number_sides) for n in range(1, len(spans) + 1)]
            rows.append(self._titles("numbers", numbers, spans))
        if any(model.title is not None for model in self.models):
            rows.append(self._titles("models", [model.title or "" for model in self.models], spans))
        if any(titles := list(self._panel_titles())):
            rows.append(self._titles("equations", titles, widths))
        if any(layout.column_titles):
            every, across = cycle(layout.column_titles), range(self._across)
            by_panel = [[next(every) for _ in across] for _ in self._places]
            pairs = zip(by_panel, self._places, strict=True)
            titles = [own[place] for own, places in pairs for place in places]
            rows.append(self._titles("columns", titles, [1] * len(titles), "first"))
        for row in rows:
            yield [
                replace(row[0], text=layout.corner)
                if row is rows[-1] and layout.corner
                else row[0],
                *row[1:],
            ]

    def body(self) -> Iterator[Row]:
        layout, (lines, indicated) = self.layout, self.chosen
        titles, equations = iter(layout.equation_titles or ()), {x.stripe.equation for x in lines}
        is_titled = any(equations) if layout.names_every_equation else len(equations - {FREE}) > 1
        is_titled &= layout.equation_titles is not None and not layout.selection.unstack
        sections = [
            list(own) for _, own in groupby(enumerate(lines), lambda x: x[1].stripe.equation)
        ]
        for section, own in enumerate(sections):
            equation, lead = own[0][1].stripe.equation, ""
            if is_titled and section and (layout.lines or layout.gaps):
                yield BORDER if layout.lines else []
            if is_titled and (equation != FREE or layout.names_every_equation):
                title, affixes = next(titles, None), self._affixes("equations")
                title = self._labels.equation(equation) if title is None else title
                if layout.merges_equations:
                    lead = affixes.prefix + title + affixes.suffix
                else:
                    yield [
                        self._spread(
                            affixes, affixes.around(title, not section, own is sections[-1])
                        )
                    ]
            for count, (place, line) in enumerate(own):
                if layout.gaps and (count or (section and not is_titled)):
                    yield []
                yield from self._coefficient(line, place, lead)
        for label, has in indicated:
            yield from [[]] * layout.gaps
            cells = [[Cell(layout.yes_no[not own])] for own in has]
            yield self._across_panels(self._affixes("labels").around(label, False, False), cells)

    def foot(self) -> Iterator[Row]:
        firsts = [next(p for p in self.panels if p.model == i) for i in range(len(self.models))]
        for place, row in enumerate(scalars := self.layout.scalars):
            cells = [
                scalar_cells(self.layout, self.models[own.model].e, row)
                * (own is firsts[own.model])
                for own in self.panels
            ]
            label = self._affixes("scalars").around(
                row.label or row.name, not place, place == len(scalars) - 1
            )
            yield self._across_panels(label, cells)

    @cached_property
    def panels(self) -> list[Panel]:
        return panels(self.models, self.layout)

    @cached_property
    def chosen(self) -> tuple[list[Aligned], list[tuple[str, list[bool]]]]:
        return chosen_lines(self.panels, self.layout.selection)

    @cached_property
    def _labels(self) -> Labels:
        return Labels(self.data, self.layout)

    @cached_property
    def _across(self) -> int:
        layout = self.layout
        return max([1, *map(len, layout.cells), *(len(own.cells) for own in layout.scalars)])

    def _affixes(self, kind: str) -> Affixes:
        return self.layout.affixes.get(kind, Affixes())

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
                if any(own.is_in(panel.model) for own in self._stacked(place) or [Statistic("")])
            ]
            or [0]
            for panel in self.panels
        ]

    def _titles(
        self, kind: str, texts: Sequence[str], spans: Sequence[int], placing: str = ""
    ) -> list[Styled]:
        """A row of the heading."""
        affixes = self._affixes(kind)
        placing = "centred" if affixes.spans else placing or self.layout.title_placing
        ends = list(accumulate(spans, initial=1))
        ranges = (f"{end + 1}-{end + span}" for end, span in zip(ends, spans, strict=False))
        trail = affixes.end + "".join(affixes.erepeat.replace("@span", own) for own in ranges)
        cells = [Styled(affixes.corner, lead=affixes.begin, trail=trail)]
        for text, span in zip(texts, spans, strict=True):
            own = 1 if placing == "first" else span
            prefix, suffix = (
                x.replace("@span", str(own)) for x in (affixes.prefix, affixes.suffix)
            )
            align: Align | None = "^" if own > 1 or placing == "centred" else None
            cells += [
                Styled(text, align, own, prefix=prefix, suffix=suffix),
                *[Styled("")] * (span - own),
            ]
        return cells

    def _spread(self, affixes: Affixes, label: Styled) -> Styled:
        """The title of an equation, which may run across the table."""
        span = 1 + sum(map(len, self._places)) if affixes.spans else 1
        return replace(label, span=span, prefix=label.prefix.replace("@span", str(span)))

    def _groups(self, spans: list[int]) -> Iterator[Row]:
        layout, widths, rules, model = self.layout, [], [], 0
        for title, count in layout.groups:
            first, span = 1 + sum(spans[:model]), sum(spans[model : model + count])
            widths.append(span)
            rules += [Rule("-", first=first, last=first + span)] * bool(title)
            model += count
        titles = [title for title, _ in layout.groups]
        yield self._titles("groups", titles, widths, "centred" * layout.groups_span)
        yield from rules * layout.groups_ruled

    def _panel_titles(self) -> Iterator[str]:
        typed = iter(self.layout.equation_titles or ())
        for panel in self.panels:
            is_titled = panel.equation and self.layout.equation_titles is not None
            yield next(typed, None) or self._labels.equation(panel.equation) if is_titled else ""

    def _coefficient(self, line: Aligned, place: int, lead: str) -> Iterator[Row]:
        layout, affixes = self.layout, self._affixes("labels")
        marked = [[Cell(layout.reference * bool(own))] for own in line.estimates]
        references = [
            self._across_panels(affixes.around(text, False, False), marked)
            for text in _for_line(layout.before, line)
        ]
        for row in references * (not layout.reference_below):
            yield from [row, *[[]] * layout.gaps]
        label = affixes.around(self._label(line, lead), not place, line is self.chosen[0][-1])
        trail = label.trail + "".join(_for_line(layout.trails, line))
        label = replace(label, lead="".join(_for_line(layout.leads, line)) + label.lead, trail="")
        may_have_stars = _is_kept(layout.starred.keep, layout.starred.drop, line)
        kept = [
            [own if _is_kept(own.keep, own.drop, line) else None for own in each]
            for each in layout.cells
        ]
        kept = list(filter(any, kept))
        for depth, statistics in enumerate(kept):
            padded = [*statistics, *[None] * (self._across - len(statistics))]
            cells = [
                coefficient_cell(layout, row, own, place)
                if own and own.is_in(panel.model)
                else Cell("")
                for row, panel, places in zip(
                    line.estimates, self.panels, self._places, strict=True
                )
                for own in (padded[across] for across in places)
            ]
            first = replace(Styled("") if depth else label, trail=trail * (depth == len(kept) - 1))
            yield [first, *(own if may_have_stars else replace(own, raised="") for own in cells)]
        for row in references * layout.reference_below:
            yield from [*[[]] * layout.gaps, row]

    def _label(self, line: Aligned, lead: str) -> str:
        dummies = (model.e.hidden.macro("discrete").split() for model in self.models)
        is_discrete = any(line.stripe.name in own for own in dummies)
        return lead + self._labels.coefficient(line.stripe) + self.layout.discrete * is_discrete

    def _across_panels(self, label: Styled, cells: Sequence[Sequence[Cell]]) -> Row:
        pairs = zip(cells, self._places, strict=True)
        return [
            label,
            *(x for own, places in pairs for x in [*own, *[Cell("")] * len(places)][: len(places)]),
        ]

    def _with_second_labels(
        self, heading: Sequence[Row], rows: Sequence[Row]
    ) -> tuple[list[Row], list[Row]]:
        """Each row that has a label and figures takes the next."""
        title, *rest = self.layout.second_labels
        texts = iter(rest)

        def text(row: Row) -> str:
            is_labelled = not isinstance(row, Rule) and len(row) > 1 and Styled.of(row[0]).text
            return next(texts, "") if is_labelled else ""

        above = [_widened(row, 1, title * (not place)) for place, row in enumerate(heading)]
        return above, [_widened(row, 1, text(row)) for row in rows]

    def _shortened(self, rows: Sequence[Row], every: bool = False) -> list[Row]:
        """The labels, or every text. Numbers are never cut, and two labels stay distinct."""
        first, *others = self.layout.widths
        labels = (Styled.of(row[0]).text for row in rows if not isinstance(row, Rule) and row)
        abbreviate = Abbreviator({*self.data.names, *labels})

        def cut(entry: str | Cell, width: int) -> Cell:
            cell = Styled.of(entry)
            return cell if cell.span > 1 else replace(cell, text=abbreviate(cell.text, width))

        return [
            row
            if isinstance(row, Rule) or not row
            else [cut(row[0], first), *(map(cut, row[1:], cycle(others)) if every else row[1:])]
            for row in rows
        ]


def _is_kept(keep: Sequence[str], drop: Sequence[str], line: Aligned) -> bool:
    return bool(not keep or named([line], keep, lenient=True)) and not named([line], drop, True)


def _for_line(texts: Mapping[str, str], line: Aligned) -> list[str]:
    return [text for typed, text in texts.items() if named([line], [typed], lenient=True)][:1]


def _widened(row: Row, column: int, text: str = "") -> Row:
    """With one more cell before this column. A cell or a rule that runs across it grows."""
    if isinstance(row, Rule):
        last = row.last and row.last + (row.last > column)
        return replace(row, first=row.first + (row.first >= column), last=last)
    cells, end = list(map(Styled.of, row)), 0

    def moved(found: re.Match[str]) -> str:
        return "-".join(str(int(own) + (int(own) > column)) for own in found.groups())

    cells[:1] = [
        replace(own, trail=re.sub(r"(?<=\{)(\d+)-(\d+)", moved, own.trail)) for own in cells[:1]
    ]
    for place, cell in enumerate(cells):
        end += cell.span
        if end > column:
            prefix = cell.prefix.replace(f"{{{cell.span}}}", f"{{{cell.span + 1}}}", 1)
            return [
                *cells[:place],
                replace(cell, span=cell.span + 1, prefix=prefix),
                *cells[place + 1 :],
            ]
        if end == column:
            return [*cells[: place + 1], text, *cells[place + 1 :]]
    return row
