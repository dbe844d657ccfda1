"""absorb() on a likelihood: what a model's variant with effects adds to the model.

Such a variant is the model with ``Absorbing`` before it among its bases.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from stataish.arrays import Array
from stataish.data.matrix import Matrix
from stataish.design.columns import Column
from stataish.design.design import Design
from stataish.design.sample import Sample
from stataish.design.terms import Term
from stataish.errors import StataError, not_supported
from stataish.estimators.absorbed.families import Family, informative
from stataish.estimators.absorbed.likelihood import fit_absorbed, with_informative_weights
from stataish.estimators.binary.probit import SIDE
from stataish.inference.absorption import as_one_block, effect_data, within
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.modelling.absorbing import (
    Absorbed,
    costs_of,
    counted,
    effects_of,
    key_values,
    variables_of,
)
from stataish.modelling.estimates.storing import with_omitted
from stataish.modelling.model import Model
from stataish.modelling.reports.header import WIDTH
from stataish.modelling.variances import Variance
from stataish.runtime.results import Entry, Estimates

_NOT_BESIDE = ("noconstant", "constraints", "collinear", "firth", "mundlak", "from")
_FEWEST_PERIODS = 4  # with 2 the correction reverses the sign, and with 3 it overshoots


class Absorbing(Model[Any]):
    """The effects hold the constant, so e(b) has none."""

    outcome_family: ClassVar[Family]
    equation: Equation  # of a model that has only one

    @property
    def terms(self) -> list[Absorbed]:
        return list(self.options.absorb)

    @property
    def corrects(self) -> bool:
        return "biascorrect" in self.options.given()

    def allowed_vces(self) -> tuple[str, ...]:
        """The outer product of the slopes' scores is not that of a model with indicators."""
        return tuple(kind for kind in super().allowed_vces() if kind != "opg")

    def prepare(self) -> None:
        self._check_options()
        self._lost = np.zeros(self.ws.data.size, bool)
        prepare = super().prepare  # type: ignore[safe-super]
        prepare()
        # The rows that a perfect predictor takes may leave more groups with one outcome.
        while not self.corrects and self.design.sample.size < self._varying.size:
            sample = self.design.sample
            if not (lost := sample.mask & ~self._informative(sample).mask).any():
                break
            self._lost |= lost
            with self.ws.out.volume(quiet=True):
                prepare()
        if self.dropped_rows:
            what = "tell nothing of the coefficients" if self.corrects else "omitted"
            note = f"{self.dropped_groups:,} groups ({self.dropped_rows:,.0f} obs) {what} because "
            self.ws.out.hanging("note: ", f"{note}their outcome does not vary.", WIDTH)
        self.design = self.plain
        self.parameters = [stripe for stripe in self.parameters if stripe.name != "_cons"]
        if all(stripe.note for stripe in self.parameters):
            raise StataError(102, "no regressor varies within the absorbed groups")
        if self.corrects:
            self._check_correctable()

    def complete_sample(self, needed: Iterable[str | Term]) -> Sample:
        """``needed`` starts with the outcome."""
        depvar, *others = needed
        self.depvar = str(depvar)
        whole = super().complete_sample([depvar, *others, *variables_of(self.terms)])
        rest = self._varying = self._informative(replace(whole, mask=whole.mask & ~self._lost))
        if not rest.size:
            raise StataError(2000, "outcome does not vary in any group")
        self.dropped_rows, self.dropped_groups = whole.observations - rest.observations, 0
        for own in effects_of(whole, self.terms) if self.dropped_rows else ():
            self.dropped_groups += int(
                (own.totals(rest.mask[whole.rows].astype(np.float64)) == 0).sum()
            )
        # The corrected average effects are those of all rows, and these have none.
        return whole if self.corrects else rest

    def build(self, sample: Sample, columns: Iterable[Column], data: Mapping[str, Array]) -> Design:
        """Until ``prepare`` ends, the design is demeaned, which shows what is collinear."""
        self.sets = effects_of(sample, self.terms)
        self.effects = counted(costs_of(self.terms, self.sets))
        plain = super().build(sample, columns, {**data, **effect_data(self.sets)})
        rows = replace(plain.rows, blocks=[as_one_block(plain.rows)])
        self.plain = replace(plain, rows=rows)
        if self.corrects:
            rows = replace(rows, blocks=[with_informative_weights(rows.blocks[0], self.sets)[0]])
        return replace(plain, rows=within(rows)[0])

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_absorbed(rows, self.outcome_family, self.equation, search, self.corrects)

    def obstacle(self, fit: Fit) -> str:
        estimated = [stripe.name for stripe in self.parameters if not stripe.note]
        names = [estimated[place] for place in np.flatnonzero(fit.matrices["running"])]
        return bool(names) * (
            f"with the effects, {', '.join(names)} predict{'s' * (len(names) == 1)} some or all "
            "outcomes perfectly (separation), so a slope is infinite, whatever the table shows."
        )

    def estimates(self, fit: Fit, variance: Variance) -> Estimates:
        plain = fit.matrices.get("uncorrected")
        e = super().estimates(fit, variance)
        return e.with_hidden(self._effect_tables(fit)).updated(
            {} if plain is None else {"ll": None},  # no maximum, so it compares with no other
            model="absorb",
            absvars=" ".join(map(str, self.terms)),
            df_a=self.effects,
            N_hdfe=len(self.terms),
            N_drop=self.dropped_rows,
            N_group_drop=self.dropped_groups,
            biascorrect="biascorrect" * (plain is not None),
            b_uncorrected=None
            if plain is None
            else e.b.holding(with_omitted(self.parameters, plain)),
        )

    def _effect_tables(self, fit: Fit) -> dict[str, Entry]:
        """For each set, a column for each group: its keys, then its effect in each equation."""
        tables: dict[str, Entry] = {}
        for place, (term, own) in enumerate(zip(self.terms, self.sets, strict=True)):
            example = np.zeros(own.count, np.intp)
            example[own.groups] = np.arange(len(own.groups))
            keys = [self.design.sample.values(key)[example] for key in term.keys]
            suffix = f"effects{place}"
            found = {
                k.removesuffix(str(place)): v for k, v in fit.matrices.items() if k.endswith(suffix)
            }
            names = [*(f"key{number}" for number in range(len(keys))), *found]
            tables[suffix] = Matrix.of([*keys, *found.values()], names)
        return tables

    def _informative(self, sample: Sample) -> Sample:
        side = self.outcome_family.data(sample.values(self.depvar))[SIDE]
        sets = effects_of(sample.not_empty(), self.terms)
        keep = informative(sets, side, np.ones(sample.size, bool))[0]
        return sample if keep.all() else sample.keeping(keep)

    def _check_correctable(self) -> None:
        rows = self._varying
        for term, own in zip(self.terms, effects_of(rows, self.terms), strict=True):
            if (length := rows.observations / own.count) < _FEWEST_PERIODS:
                message = f"biascorrect needs {_FEWEST_PERIODS} observations a group, and those "
                hint = "with fewer it overcorrects; use mundlak(), or clogit for a logit"
                raise StataError(459, f"{message}of {term} average {length:.2f}", hint=hint)
        parts = (part for stripe in self.parameters for part in Column.named(stripe).parts)
        if any(part.variable == self.depvar for part in parts):
            hint = "a lagged outcome has a bias that this correction leaves"
            raise StataError(198, "biascorrect needs strictly exogenous regressors", hint=hint)

    def _check_options(self) -> None:
        self.ws.data.check_whole("absorb()")
        for name in (own for own in self.options.given() if own in _NOT_BESIDE):
            raise StataError(184, f"options absorb() and {name} may not be combined")
        if any(own.slope or own.saved for own in self.terms):
            error = not_supported(f"absorbing slopes or saving effects in {self.call.command.name}")
            error.hint = "predict, d gives the sum of the effects"
            raise error
        sample, kind = self.call.sample, self.call.sample.weight_kind
        for key in (
            key for key in variables_of(self.terms) if key_values(sample, key).dtype == object
        ):
            raise StataError(109, f"{key} is a string", hint="egen group() numbers its values")
        if kind == "iweight" or (self.corrects and kind not in ("", "fweight")):
            raise StataError(
                101, f"{kind}s not allowed with {'biascorrect' if self.corrects else 'absorb()'}"
            )
        if self.corrects and (len(self.terms) > 2 or (self.method and self.method.is_survey)):
            raise StataError(198, "option biascorrect takes one or two sets of effects, and no svy")
