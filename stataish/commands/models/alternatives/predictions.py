"""Predictions after asclogit and cmclogit.

margins and estat mfx see the data with a row for each case. There a probability is a function of
one index for each alternative, and the variable cost of the alternative bus is named cost_bus.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.commands.models.choice.outcomes import outcome_place
from stataish.commands.models.panel.clogit_predictions import shares_within
from stataish.data.dataset import Dataset
from stataish.data.groups import factorize
from stataish.data.variable import Variable
from stataish.design.columns import Column
from stataish.design.predictions import Index
from stataish.errors import StataError, not_supported
from stataish.estimators.choice.multinomial import logit_chance
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.modelling import Prediction, Predictor, Sample, ScoreOptions
from stataish.modelling.predictor import Predicted
from stataish.runtime.option_kinds import flag, text, unsupported

OFFERED = "__offered"  # with an alternative's place: whether the case has it
_NEVER = -1e4  # the index of one that it lacks


class AlternativesPredictOptions(ScoreOptions):
    statistics = ("pr",)
    diagnostics = ("xb", "stdp", "scores")

    pr = flag("Pr", "the probability that the alternative is chosen, the default")
    outcome = text("Outcome", "for margins: only this alternative", "#|label")
    altwise = flag("altwise", "a missing value loses its row, not its whole case")
    k = unsupported("k", "each case chooses one alternative")


class AlternativesPredictor(Predictor[AlternativesPredictOptions]):
    option_class, default = AlternativesPredictOptions, "pr"

    @property
    def is_rowwise(self) -> bool:
        return False

    @property
    def names(self) -> list[str]:
        return self.e.macro("alteqs").split()

    @property
    def levels(self) -> list[float | str]:
        if strings := self.e.hidden.macro("strings"):
            return [*strings.split("\n")]
        return list(self.e.matrix("altvals").numbers()[0].tolist()) if self.names else []

    def columns(self, sample: Sample) -> list[Predicted]:
        if self.options.given("outcome", "equation"):
            raise StataError(198, "predict gives each row its own alternative's value")
        if self.statistic == "scores":
            sample = replace(sample, mask=sample.mask & self.ws.estimation_sample())
        sample, places = self.usable(sample)
        gradient = self._gradient(sample, places)
        offset = self._specific.offset_values(sample.values)
        index = self.e.b.numbers()[0] @ gradient + offset
        if self.statistic == "stdp":
            errors = self.variance.mapped(gradient.T).errors
            return [Predicted("S.E. of the prediction", sample.spread(errors))]
        if self.statistic == "xb":
            return [Predicted("Linear prediction", sample.spread(index))]
        chances = shares_within(index, factorize(sample.values(self.e.macro("case")))[0])
        if self.statistic == "pr":
            return [
                Predicted(f"Pr({self.e.macro('altvar') or self.depvar})", sample.spread(chances))
            ]
        residuals, first = sample.values(self.depvar) - chances, self.e.hidden.macro("specific")
        return [
            Predicted(
                f"Equation-level score for [{name}] from {self.e.command}",
                sample.spread(residuals * (name == first or places == self.names.index(name))),
            )
            for name in self._equations()
        ]

    def by_case(self, chosen: Mask) -> Dataset:
        if not self.names:
            raise not_supported("margins without an alternatives variable")
        sample, places = self.usable(Sample(self.ws.data, chosen))
        cases, data = factorize(sample.values(self.e.macro("case")))[0], self.ws.data
        added = []
        for place in range(len(self.names)):
            own, offered = places == place, np.zeros(cases.max() + 1)
            offered[cases[own]] = 1
            added.append(Variable.from_numbers(f"{OFFERED}{place}", offered, "double"))
            for source, names in self.per_alternative().items():
                values = sample.values(source)
                column = np.full(
                    len(offered), self._filler(source, values[own] if own.any() else values)
                )
                column[cases[own]] = values[own]
                variable = Variable.from_numbers(list(names.values())[place], column, "double")
                added.append(replace(variable, value_label=data[source].value_label))
        firsts = np.flatnonzero(sample.mask)[np.unique(cases, return_index=True)[1]]
        wide = data.take(firsts)
        return wide.drop([own.name for own in added if own.name in wide]).add(*added)

    def per_alternative(self) -> Mapping[str, Mapping[str, str]]:
        index = self._specific
        parts = [part for column in index.columns for part in column.parts]
        if any(part.time for part in parts):
            raise not_supported("margins with time-series operators on the alternatives' variables")
        sources = [*(part.variable for part in parts), *filter(None, [index.offset])]
        return {source: {name: f"{source}_{name}" for name in self.names} for source in sources}

    def alternative_named(self, typed: str) -> str:
        return self.names[outcome_place(typed, self.levels, self.names)]

    def regressors(self) -> list[Column]:
        return [column for index in self._wide_indexes() for column in index.columns]

    def predictions(self) -> list[Prediction]:
        if self.statistic != "pr" or f"{OFFERED}0" not in self.ws.data:
            hint = "a probability depends on the case's other rows; use predict, or margins for pr"
            raise StataError(
                322, f"predict option {self.statistic} not appropriate here", hint=hint
            )
        typed = self.options.outcome
        asked = [self.alternative_named(typed)] if typed else self.names
        return [self._probability(self.names.index(name)) for name in asked]

    @property
    def _specific(self) -> Index:
        name, offset = self.e.hidden.macro("specific"), self.e.macro("offset")
        return Index.of_equation(self.e.b, name or "none:", offset * (not self.options.nooffset))

    def _of_case(self, name: str) -> Index:
        """The base's has no columns."""
        return Index.of_equation(self.e.b, name)

    def usable(self, sample: Sample) -> tuple[Sample, Integers]:
        """With each row's alternative by its place."""
        e, data, name = self.e, self.ws.data, self.e.macro("altvar")
        stripes = (stripe for stripe in e.b.columns if not stripe.equation.startswith("/"))
        parts = (part for stripe in stripes for part in Column.named(stripe).parts)
        needed = [e.macro("case"), name, self._specific.offset, *(part.source for part in parts)]
        complete = sample.complete(filter(None, needed))
        if not (self.options.altwise or "altwise" in e.hidden):
            cases = data[e.macro("case")].values
            complete = complete.keeping(
                ~np.isin(cases[complete.rows], cases[sample.mask & ~complete.mask])
            )
        if not name:
            return complete.not_empty(), np.zeros(complete.size, np.intp)
        codes, found = factorize(data[name].values[complete.not_empty().rows])
        if unknown := [own for own in found.tolist() if own not in self.levels]:
            raise StataError(
                459, f"alternative {unknown[0]} of {name} was not in the estimation sample"
            )
        return complete, np.array([self.levels.index(own) for own in found.tolist()])[codes]

    def _gradient(self, sample: Sample, places: Integers) -> Floats:
        """Of each row's index, in the coefficients."""
        gradient = np.zeros((len(self.e.b.columns), sample.size))
        own = [(self._of_case(name), places == place) for place, name in enumerate(self.names)]
        for index, rows in [(self._specific, np.ones(sample.size, bool)), *own]:
            for column, place in zip(index.columns, index.places, strict=True):
                gradient[place] = rows * (column.values(sample.values) if column.parts else 1.0)
        return gradient

    def _filler(self, source: str, values: Floats) -> float:
        """For the cases that lack the alternative: it changes no probability, and no mean."""
        parts = (part for column in self._specific.columns for part in column.parts)
        is_factor = any(part.variable == source and part.level is not None for part in parts)
        return float(values.min() if is_factor else values.mean())

    def _wide_indexes(self) -> list[Index]:
        """Two for each alternative: that of its own variables, and that of the case's."""
        indexes, specific, renamed = [], self._specific, self.per_alternative()
        for name in self.names:
            columns = tuple(
                replace(
                    own,
                    parts=tuple(replace(p, variable=renamed[p.variable][name]) for p in own.parts),
                )
                for own in specific.columns
            )
            offset = renamed[specific.offset][name] if specific.offset else ""
            indexes += [replace(specific, columns=columns, offset=offset), self._of_case(name)]
        return indexes

    def _probability(self, place: int) -> Prediction:
        count = len(self.names)

        def formula(*x: Quantity) -> Quantity:
            offered = x[2 * count :]
            indexes = [
                (x[2 * j] + x[2 * j + 1]) * offered[j] + _NEVER * (1 - offered[j])
                for j in range(count)
            ]
            return jets.exp(logit_chance(indexes, place))

        label = f"Pr({self.e.macro('altvar')}=={self.names[place]}|1 selected)"
        return self.of_indexes(
            label, formula, self._wide_indexes(), [f"{OFFERED}{j}" for j in range(count)]
        )
