"""Marginal linear predictions: each cell of a term as a combination of e(b)."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import product
from math import prod

import numpy as np

from stataish.arrays import Floats
from stataish.commands.postestimation.margins.at import Covariates
from stataish.commands.postestimation.margins.contrasts import Asked
from stataish.design.columns import Column, Part, column_totals
from stataish.design.margins.estimability import undetermined_directions
from stataish.design.margins.grid import Key, Margins
from stataish.design.margins.scenario import covariates
from stataish.design.predictions import Index, Prediction
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.modelling.estimates.current import estimation_weights
from stataish.modelling.reports.rows import FREE
from stataish.runtime import Workspace


class Cells:
    """A term's other factors are averaged over, and its other continuous variables are zero."""

    def __init__(self, ws: Workspace, typed: str | None, every: bool, as_observed: bool) -> None:
        self.ws, self.as_observed, b = ws, as_observed, ws.e.b
        if ws.e.command in ("margins", "contrast", "pwcompare"):
            hint = "fit or restore the model first"
            raise StataError(
                301, f"the posted results of {ws.e.command} have no factors", hint=hint
            )
        names = list(dict.fromkeys(own.equation for own in b.columns))
        indexes = {name: Index.of_equation(b, name) for name in names if not name.startswith(FREE)}
        usable = [name for name, own in indexes.items() if not all(c.note for c in own.columns)]
        chosen = usable if every else usable[:1]
        if typed:
            known = {own.alias: own.equation for own in b.columns} | {name: name for name in names}
            known |= {f"#{number}": name for number, name in enumerate(names, 1)}
            if known.get(typed) not in indexes:
                raise StataError(303, f"equation {typed} not found")
            chosen = [known[typed]]
        self.indexes, self.is_titled = {name: indexes[name] for name in chosen}, len(indexes) > 1
        columns = [column for index in self.indexes.values() for column in index.columns]
        absent = {c.parts[0] for c in columns if len(c.parts) == 1 and c.note == "empty"}
        self.covariates = Covariates(ws.data, covariates(columns, []), absent=absent)

    def margins(self, terms: Sequence[Asked], *, checked: bool) -> Margins:
        rows: dict[Key, Floats] = {}
        for (name, index), term in product(self.indexes.items(), terms):
            wanted = Counter([*term.sources, *(part.source for part in term.slopes)])
            if not any(wanted <= Counter(p.source for p in c.parts) for c in index.columns):
                if len(self.indexes) > 1:
                    continue
                raise StataError(111, f"term {'#'.join(wanted)} is not in the model")
            effect = Column((Part(name),)) if self.is_titled else None
            for cell in product(*term.factors):
                parts = tuple(Part(own.variable, own.time, own.level) for own in cell)
                rows[Key(effect, (*parts, *term.slopes))] = self._weights(index, parts, term.slopes)
        b, weights = self.ws.e.b.numbers()[0], np.array(list(rows.values()))
        directions = self._directions() if checked else np.empty((0, len(b)))
        return Margins(list(rows), weights @ b, weights, weights, directions)

    def shares(self, source: str) -> dict[int, float]:
        levels = self.covariates.levels[source]
        return {own.parts[0].level or 0: self._observed(own.parts) for own in levels}

    @cached_property
    def _sample(self) -> Sample:
        sample = Sample.of(self.ws.data, self.ws.estimation_sample(), estimation_weights(self.ws))
        if not sample.size:
            hint = "fit the model on these data, or use estimates esample"
            raise StataError(322, "e(sample) does not identify the estimation sample", hint=hint)
        return sample

    def _weights(self, index: Index, cell: Sequence[Part], slopes: Sequence[Part]) -> Floats:
        weights, fixed = np.zeros(len(self.ws.e.b.columns)), {part.source: part for part in cell}
        for column, place in zip(index.columns, index.places, strict=True):
            factors = [part for part in column.parts if part.level is not None]
            is_term = Counter(p for p in column.parts if p.level is None) == Counter(slopes)
            if is_term and all(fixed.get(part.source, part) == part for part in factors):
                weights[place] = self._share(tuple(p for p in factors if p.source not in fixed))
        return weights

    def _share(self, parts: tuple[Part, ...]) -> float:
        declared = self.ws.e.macro("asobserved").split()
        seen = tuple(part for part in parts if self.as_observed or part.variable in declared)
        levels, absent = self.covariates.levels, self.covariates.absent
        balanced = (
            (part not in absent)
            / max(sum(c.parts[0] not in absent for c in levels[part.source]), 2)
            for part in parts
            if part not in seen
        )
        return float(prod(balanced)) * (self._observed(seen) if seen else 1.0)

    def _observed(self, parts: tuple[Part, ...]) -> float:
        sample = self._sample
        total = sample.size if sample.weights is None else sample.weights.sum()
        return float(column_totals([Column(parts)], sample.values, sample.weights)[0] / total)

    def _directions(self) -> Floats:
        e = self.ws.e
        own = [index for index in self.indexes.values() if not all(c.note for c in index.columns)]
        lost = (c for index in own for c in index.columns if c.note in ("empty", "omitted"))
        if not any(column.is_categorical for column in lost):
            return np.empty((0, len(e.b.columns)))
        linear = Prediction("", e.b, e.covariance(), own, sum)
        return undetermined_directions(linear, self._sample.complete(linear.sources))
