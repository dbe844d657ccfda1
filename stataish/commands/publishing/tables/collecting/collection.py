"""Results tagged by dimension, and the table that a layout makes of them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product

from stataish.commands.publishing.tables.collecting.etable import COEFFICIENT_RESULTS, MODEL_LABELS
from stataish.data.dataset import Dataset
from stataish.data.matrix import Stripe
from stataish.design.columns import Column as Regressor
from stataish.errors import StataError, invalid_syntax
from stataish.language.tokens import words
from stataish.modelling.reports.comparison.labels import Labels
from stataish.modelling.reports.comparison.layout import Layout, Statistic, number_text
from stataish.modelling.reports.rows import FREE, coefficient_rows
from stataish.render.documents.document import Document, fitted
from stataish.render.table import BORDER, Cell, Column, Row
from stataish.runtime import Results
from stataish.runtime.results import Estimates

Tags = Mapping[str, str]
_DIMENSION = re.compile(r"(\w+)(?:\[([^\]]*)\])?")
_TERM = re.compile(rf"{_DIMENSION.pattern}(?:#{_DIMENSION.pattern})*")


@dataclass(frozen=True)
class Item:
    tags: Tags
    values: tuple[float, ...] | str
    p: float = 1.0


@dataclass
class Collection:
    items: list[Item] = field(default_factory=list)
    commands: int = 0
    models: dict[str, Estimates] = field(default_factory=dict)  # by cmdset
    automatic: list[str] = field(default_factory=list)  # what ``result`` alone stands for
    layout: tuple[str, str] | None = None
    styles: dict[str, Statistic] = field(default_factory=dict)  # by result; "" for all
    labels: dict[tuple[str, str], str] = field(default_factory=dict)
    hidden: set[str] = field(default_factory=set)  # dimensions whose levels are not named
    stars: list[tuple[str, float]] = field(default_factory=list)
    title: str = ""
    notes: list[str] = field(default_factory=list)

    def clear_all(self) -> None:
        vars(self).update(vars(Collection()))

    def add(self, results: Results, tags: Tags, level: float) -> None:
        self.commands += 1
        tags = {"cmdset": str(self.commands), **tags}
        if isinstance(results, Estimates) and "b" in results:
            self.models[tags["cmdset"]] = results
            for row in coefficient_rows(results, level):
                equation, name = row.stripe.equation, row.stripe.name
                place = {
                    "coleq": equation or results.macro("depvar"),
                    "colname": name if equation == FREE else str(Regressor.named(name)),
                }
                numbers = (row.value, row.error, row.statistic, row.p, row.low, row.high)
                values = [*((number,) for number in numbers), (row.low, row.high)]
                self.items += [
                    Item({**tags, **place, "result": result}, own, row.p)
                    for result, own in zip(COEFFICIENT_RESULTS, values, strict=True)
                    if not row.remark
                ]
        for name, value in results.entries.items():
            if isinstance(value, float | str):
                own_values = value if isinstance(value, str) else (value,)
                self.items.append(Item({**tags, "result": name}, own_values))

    def style(self, result: str) -> Statistic:
        return self.styles.get(result) or self.styles.get("") or Statistic(result, ["%9.0g"])

    def document(self, data: Dataset) -> Document:
        if not self.layout or not self.items:
            raise StataError(
                198, "the collection has no table", hint="use collect, then its layout"
            )
        rows, columns = (list(self._headers(typed)) for typed in self.layout)
        cells = [[self._cell(row, column) for column in columns] for row in rows]
        used = [place for place, _ in enumerate(columns) if any(own[place].text for own in cells)]
        if not used:
            raise StataError(198, "the layout matches no results")
        labeller = Labels(data, Layout([], labelled=True, constant="Intercept"))
        titles = [self._titles(columns[place], labeller) for place in used]
        heading: list[Row] = [
            ["", *(own[depth] if depth < len(own) else "" for own in titles)]
            for depth in range(max(map(len, titles)))
        ]
        body: list[Row] = []
        above: list[str] = []
        for row, own in zip(rows, cells, strict=True):
            if any(cell.text for cell in own):
                names = self._titles(row, labeller)
                for depth, name in enumerate(names[:-1]):
                    body += [["  " * depth + name]] * (names[: depth + 1] != above[: depth + 1])
                last = "  " * (len(names) - 1) + names[-1] if names and names != above else ""
                body.append([last, *(own[place] for place in used)])
                above = names
        marks = max((len(mark) for mark, _ in self.stars), default=0)
        widths = [Column(0, "<"), *[Column(0, before=2, after=marks)] * len(used)]
        table = fitted([BORDER, *heading], [BORDER, *body, BORDER], widths)
        return Document(table, self.title, self.notes)

    def _headers(self, typed: str) -> Iterator[Tags]:
        """``colname#result[_r_b _r_se] result[N]``"""
        if _TERM.sub("", typed).strip():
            raise invalid_syntax("expected dimensions, such as colname#result[_r_b _r_se]")
        for term in [match[0] for match in _TERM.finditer(typed)] or [""]:
            dimensions = _DIMENSION.findall(term)
            levels = [self._levels(name, words(own)) for name, own in dimensions]
            for chosen in product(*levels):
                yield dict(zip((name for name, _ in dimensions), chosen, strict=True))

    def _levels(self, dimension: str, typed: list[str]) -> list[str]:
        known = list(dict.fromkeys(x.tags[dimension] for x in self.items if dimension in x.tags))
        if not known:
            raise StataError(111, f"dimension {dimension} not found")
        usual = self.automatic if dimension == "result" else []
        return typed or usual or sorted(known, key=lambda level: level == "_cons")

    def _cell(self, row: Tags, column: Tags) -> Cell:
        wanted = {*row.items(), *column.items()}
        found = [item for item in self.items if wanted <= item.tags.items()]
        if len(found) > 1:
            differing = next(
                n for n, level in found[0].tags.items() if found[1].tags.get(n) != level
            )
            hint = f"add the dimension {differing}"
            raise StataError(198, "the layout puts several results in one cell", hint=hint)
        if not found or isinstance(values := found[0].values, str):
            return Cell(str(found[0].values) if found else "")
        style = self.style(result := found[0].tags["result"])
        passed = [(level, mark) for mark, level in self.stars if found[0].p < level]
        text = " ".join(number_text(value, style.formats[0]) for value in values)
        return Cell(
            text.join(style.brackets), raised=min(passed)[1] * (result == "_r_b") if passed else ""
        )

    def _titles(self, tags: Tags, labeller: Labels) -> list[str]:
        def usual(dimension: str, level: str) -> str:
            if dimension == "result" and level in COEFFICIENT_RESULTS:
                return COEFFICIENT_RESULTS[level].label
            if dimension in ("colname", "coleq") and level != FREE:
                return labeller.coefficient(Stripe(level))
            return MODEL_LABELS.get(level, level)

        return [
            self.labels.get(tag) or usual(*tag)
            for tag in tags.items()
            if tag[0] not in self.hidden or len(tags) == 1
        ]


def read_tags(typed: str) -> list[tuple[str, list[str]]]:
    """``model[a] result[_r_b _r_se]``"""
    if _DIMENSION.sub("", typed).strip():
        raise invalid_syntax("expected tags, such as model[first]")
    return [(name, words(levels)) for name, levels in _DIMENSION.findall(typed)]
