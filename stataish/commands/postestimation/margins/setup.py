"""From a typed margins command to the request that the numerics answer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from stataish.arrays import Floats
from stataish.commands.postestimation.margins.at import Covariates, read_settings, scenario_of
from stataish.commands.postestimation.margins.contrasts import read_terms
from stataish.commands.postestimation.margins.expression import expression_prediction
from stataish.commands.postestimation.margins.options import EFFECTS, MarginsOptions
from stataish.commands.postestimation.margins.unconditional import Sampling
from stataish.design.columns import Column, Part, cell_of_rows, estimated
from stataish.design.expansion import expand_terms, mark_empty_cells
from stataish.design.margins.averages import source_rows
from stataish.design.margins.estimability import undetermined_directions
from stataish.design.margins.grid import (
    Group,
    Margins,
    Request,
    compute_deviations,
    compute_margins,
    effect_derivatives,
)
from stataish.design.margins.scenario import covariates
from stataish.design.predictions import Prediction
from stataish.design.sample import Sample
from stataish.design.terms import Factor, Term
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.language.arguments import parse_items
from stataish.modelling.estimates.current import estimation_weights, subpopulation
from stataish.modelling.predictor import current_predictor
from stataish.modelling.reports.hypotheses import warn_of_rounding
from stataish.runtime import Call


class Setup:
    def __init__(self, call: Call[MarginsOptions]) -> None:
        self.ws, self.call, self.options = call.ws, call, call.options
        options = self.options
        options.at_most_one(*EFFECTS)
        options.at_most_one("predict", "expression")
        options.at_most_one("contrast", "pwcompare")
        options.at_most_one("asbalanced", "asobserved")
        self.predictor = current_predictor(self.ws)
        self.described = self._predictions()
        self.predictions = [prediction for _, prediction in self.described]
        self.covariates = self._covariates()
        self.asked = read_terms(call.main, self.covariates)
        self.terms = [term.factors for term in self.asked]
        self.settings = read_settings(options.at, self._defaults(), self.covariates)
        self.effect = next(iter(options.given(*EFFECTS)), "")
        self._check_overlap()

    @cached_property
    def effects(self) -> dict[str, Sequence[Column]]:
        """The variables to differentiate by, in the model's order, with the factors' levels."""
        if not self.effect:
            return {}
        words = parse_items(getattr(self.options, self.effect)).words()
        named = {source for word in words for source in self.covariates.named(word)}
        effects = {
            source: levels for source, levels in self.covariates.levels.items() if source in named
        }
        if not effects:
            raise StataError(322, f"the model has no covariates for {self.effect}()")
        if self.effect.endswith("ex") and any(effects.values()):
            raise StataError(459, f"factor variables not allowed with option {self.effect}()")
        # A lone indicator, such as 1.x, changes from zero.
        return {source: _with_base(levels) for source, levels in effects.items()}

    @cached_property
    def sample(self) -> Sample:
        """The rows to average."""
        whole, typed = self.population, self.options.subpop
        if not typed:
            return whole
        return replace(whole, mask=whole.mask & subpopulation(self.ws, typed)).not_empty()

    @cached_property
    def population(self) -> Sample:
        ws, options, typed = self.ws, self.options, self.call.sample
        mask = typed.mask if options.noesample else typed.mask & self._estimation_sample.mask
        inherited = None if options.noweights else estimation_weights(ws)
        sample = Sample.of(ws.data, mask, typed.weighting or inherited)
        needed = [source for each in self.predictions for source in each.sources]
        return sample.complete([*needed, *options.over]).not_empty()

    @cached_property
    def groups(self) -> list[Group]:
        sample = self.sample
        if not self.options.over:
            return [self._group((), sample)]
        over = Term(
            tuple(Factor(name, categorical=True, base="none") for name in self.options.over)
        )
        cells = estimated(mark_empty_cells(sample, expand_terms(sample, [over])))
        places = cell_of_rows(cells, sample.values)
        return [
            self._group(cell.parts, sample.keeping(places == place))
            for place, cell in enumerate(cells)
        ]

    @property
    def fixes_everything(self) -> bool:
        """Then there is nothing to average over, and the titles say so."""
        varied = [{levels[0].source for levels in term} for term in self.terms] or [set()]
        return all(
            scenario.fixes(source)
            or source in term
            or bool(self.effects.get(source)) * (len(self.effects) == 1)
            for scenario in self.groups[0].scenarios
            for term in varied
            for source in self.covariates.levels
        )

    def margins(self) -> Margins:
        effect = self.effect
        request = Request(
            self.predictions,
            self.groups,
            self.terms,
            self.effects,
            effect[:2] == "ey",
            effect[2:] == "ex",
        )
        found = compute_margins(request, self._directions())
        derivatives = partial(effect_derivatives, request)
        found = self.predictor.with_effects(found, derivatives, not self.options.nose)
        if not self.sampling:
            return found
        return replace(found, deviations=compute_deviations(request, self.sampling.totals))

    def variance(self, found: Margins) -> Covariance:
        """Zero for the margins that are not estimable."""
        kept, model = np.array(found.estimable)[:, None], self.predictions[0].variance
        if found.variance:
            return found.variance.mapped(np.diag(1.0 * kept[:, 0]))
        jacobian = np.where(kept, found.jacobian, 0.0)
        warn_of_rounding(self.ws.out, model, jacobian)
        if not self.sampling or found.deviations is None:
            return model.mapped(jacobian)
        return self.sampling.variance(jacobian, np.where(kept, found.deviations, 0.0))

    @cached_property
    def sampling(self) -> Sampling | None:
        """With vce(unconditional), how the rows were drawn."""
        options = self.options
        if options.vce != "unconditional" or options.nose:
            return None
        if (
            self.call.sample.weighting
            or options.noesample
            or (options.noweights and "wtype" in self.ws.e)
        ):
            raise StataError(198, "vce(unconditional) needs the sample and weights of the fit")
        return Sampling(self.predictor)

    def shares(self, source: str) -> dict[int, float]:
        """The weight of each of a factor's levels in the sample."""
        known = self.sample.complete([source])
        levels, places = np.unique(known.values(source), return_inverse=True)
        return dict(zip(map(int, levels), np.bincount(places, known.weights).tolist(), strict=True))

    def _covariates(self) -> Covariates:
        data = self.ws.data
        regressors = [
            column
            for column in self.predictor.regressors()
            if all(part.variable in data for part in column.parts)
        ]
        indexes = [index for each in self.predictions for index in each.indexes]
        offsets = [index.offset_source for index in indexes if index.offset]
        absent = {c.parts[0] for c in regressors if len(c.parts) == 1 and c.note == "empty"}
        only = self.options.alternative
        only = only and self.predictor.alternative_named(only)
        groups = {
            source: [names[only]] if only else list(names.values())
            for source, names in self.predictor.per_alternative().items()
        }
        found = covariates(regressors, self.predictions)
        for name in self.ws.e.macro("mundlak_means").split():  # they stand for the panel's effect
            found.pop(name, None)
        return Covariates(data, found, offsets, absent, groups)

    def _defaults(self) -> dict[str, list[str]]:
        options, sources = self.options, list(self.covariates.levels)
        declared = self.ws.e.macro("asbalanced").split() * (not options.asobserved)
        balanced = [s for s in sources if options.asbalanced or s.rpartition(".")[2] in declared]
        return {"mean": sources * options.atmeans, "asbalanced": balanced}

    @cached_property
    def _estimation_sample(self) -> Sample:
        sample = Sample(self.ws.data, self.ws.estimation_sample())
        if not (sample.size or self.options.noesample):
            hint = "fit the model on these data, or use estimates esample or the option noesample"
            raise StataError(322, "e(sample) does not identify the estimation sample", hint=hint)
        return sample

    def _directions(self) -> Floats:
        first = self.predictions[0]
        if self.options.noestimcheck:
            return np.empty((0, len(first.b.columns)))
        sample = self._estimation_sample if self._estimation_sample.size else self.sample
        return np.vstack(
            [
                undetermined_directions(each, sample.complete(each.sources))
                for each in self.predictions
            ]
        )

    def _predictions(self) -> list[tuple[str, Prediction]]:
        """Each with the words that say what it is."""
        if self.options.expression:
            prediction = expression_prediction(self.ws, self.options.expression)
            return [(prediction.label, prediction)]
        outcomes = map(self.predictor.alternative_named, (self.options.outcome or "").split())
        asked = [*self.options.predict, *(f"outcome({name})" for name in outcomes)]
        described = [
            (f"{prediction.label}, predict({typed})", prediction)
            for typed in asked or [self.ws.e.hidden.macro("margins_statistic")]
            for prediction in current_predictor(self.ws, str(typed)).predictions()
        ]
        if any(prediction.b is not described[0][1].b for _, prediction in described):
            raise StataError(198, "after twostep, xb may not be combined with other predictions")
        return described

    def _check_overlap(self) -> None:
        for source in {levels[0].source for term in self.terms for levels in term}:
            if any(source in own and own[source].value is not None for own in self.settings):
                raise StataError(
                    198, f"{source} may not be both a term of margins and fixed by at()"
                )
            if source in self.effects:
                raise StataError(
                    198, f"{source} may not be both a term of margins and in {self.effect}()"
                )

    def _group(self, parts: tuple[Part, ...], sample: Sample) -> Group:
        scenarios = [scenario_of(own, self.covariates, sample) for own in self.settings]
        keys = {key for scenario in scenarios for key in scenario.replaced.values()}
        generated = {key: self.call.column(key[1:])[sample.rows] for key in keys}
        return Group(
            parts,
            source_rows(sample, self.predictions, generated, self.ws.settings.processors),
            scenarios,
            sample,
        )


def _with_base(levels: Sequence[Column]) -> Sequence[Column]:
    if not levels or any(level.parts[0].mark for level in levels):
        return levels
    taken = {level.parts[0].level for level in levels}
    other = min(set(range(len(levels) + 1)) - taken)
    return [Column((replace(levels[0].parts[0], level=other, mark="b"),), "base"), *levels]
