"""What ivprobit, ivfprobit and ivtobit share: their equations, options and stored results."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from stataish.arrays import Array, Floats
from stataish.cluster.spread import each
from stataish.commands.models.instrumented.obstacles import (
    joint_doubts,
    joint_obstacle,
    reduced_form_separation,
    two_step_doubts,
)
from stataish.commands.models.instrumented.report import InstrumentedReport
from stataish.data.matrix import Matrix, Stripe
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.expansion import expand_terms
from stataish.errors import StataError
from stataish.estimators.instrumented.errors import Correlations, ErrorForm
from stataish.estimators.instrumented.system import System
from stataish.inference.wald import zero_test
from stataish.modelling import Entry, Estimates, EstimationOptions, Fit, Model, Rows, Sample
from stataish.modelling.estimates.first_stages import FirstStageOptions
from stataish.modelling.estimates.storing import covariance_with_omitted, with_omitted
from stataish.modelling.model import names_of, stripes_of
from stataish.modelling.panel_means import MundlakOptions
from stataish.modelling.preparing.identification import without_collinear, without_empty_cells
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.reports.header import WIDTH
from stataish.modelling.reports.rows import FREE
from stataish.modelling.search.obstacles import explained_by
from stataish.modelling.search.options import MaximizeOptions
from stataish.runtime.option_kinds import flag

USAGE = "depvar [varlist] (endogenous = instruments)"


class InstrumentedOptions(EstimationOptions, MaximizeOptions, FirstStageOptions, MundlakOptions):
    pass


class TwoStepOptions(InstrumentedOptions):
    mle = flag("Mle|ml", "maximum likelihood, the default")
    twostep = flag("TWOstep", "Newey's minimum chi-squared estimator")


Chosen = TypeVar("Chosen", bound=InstrumentedOptions)


class InstrumentedModel(Model[Chosen]):
    """``prepare`` is ``read_equations``, the outcome's own checks, then ``build_system``."""

    report = InstrumentedReport
    replay_options = FirstStageOptions

    endogenous: list[Column]
    exogenous: list[Column]  # the constant is last
    instruments: list[Column]
    system: System
    form: ErrorForm

    @property
    def is_two_step(self) -> bool:
        return isinstance(self.options, TwoStepOptions) and self.options.twostep

    def allowed_vces(self) -> tuple[str, ...]:
        options = self.options
        if not self.is_two_step:
            return self.vce_kinds
        options.at_most_one("mle", "twostep")
        if (weights := self.call.sample.weight_kind) not in ("", "fweight"):
            raise StataError(101, f"{weights}s not allowed with the two-step estimator")
        for name in options.given(*MaximizeOptions.declared):
            if name != "nolog":
                raise StataError(198, f"option {name} not allowed with the two-step estimator")
        return ("twostep", "robust", "cluster")

    def exogenous_columns(self) -> tuple[Sequence[Column], Sequence[Column]]:
        return self.exogenous, self.instruments

    def read_equations(self) -> Sample:
        typed = read_model(self.ws.data, self.call.main.text, instrumented=True)
        block, *others = typed.blocks
        if others or block.options:
            hint = "list all endogenous variables and instruments in one (x = z), without options"
            raise StataError(198, "invalid syntax", hint=hint)
        if not all(term.is_continuous_variable for term in block.endogenous):
            raise StataError(
                198, "endogenous variables may not be factor variables or interactions"
            )
        self.depvar, sample = typed.depvar, self.complete_sample(typed.needed)
        exogenous = expand_terms(sample, typed.regressors, block.endogenous)
        instruments = expand_terms(sample, block.instruments, typed.regressors)
        self.endogenous = expand_terms(sample, block.endogenous)
        self.exogenous = [*without_empty_cells(self.ws.out, sample, exogenous), CONSTANT]
        # An exogenous regressor is an instrument already, however it is listed.
        self.instruments = without_empty_cells(
            self.ws.out, sample, [c for c in instruments if c not in exogenous]
        )
        return sample

    def build_system(self, sample: Sample, data: Mapping[str, Array], form: ErrorForm) -> None:
        out = self.ws.out
        self.design = design = self.build(
            sample, self.endogenous + self.exogenous + self.instruments, data
        )
        self.exogenous = without_collinear(out, design, self.exogenous)
        self.instruments = without_collinear(out, design, self.instruments, self.exogenous)
        self.endogenous = without_collinear(
            out, design, self.endogenous, self.exogenous + self.instruments
        )
        check_identified(self.endogenous, self.instruments)
        self._note_binary_variables(sample)

        structural = self.endogenous + self.exogenous
        self.reduced = reduced = [*self.exogenous[:-1], *self.instruments, CONSTANT]
        self.form = form
        self.system = System(
            design.equation(structural), design.equation(reduced), design.variables(self.endogenous)
        )
        if design.rows.observations <= self.system.reduced.size + self.system.count:
            raise StataError(2001, "insufficient observations")
        self.parameters = (
            stripes_of(structural) if self.is_two_step else self._joint_parameters(form)
        )

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        endogenous = names_of(self.endogenous)
        exogenous = names_of(self.exogenous + self.instruments)
        results: dict[str, Entry] = {
            "endog": endogenous,
            "exog": exogenous,
            "instd": endogenous,
            "insts": exogenous,
            "estat_cmd": f"{e.command}_estat",
            "predict": f"{e.command}_p",
            "footnote": f"{e.command}_footnote",
            "marginsprop": "nochainrule",
        }
        if self.is_two_step:
            conditional, first = fit.companions["conditional"], len(fit.coefficients)
            residuals = list(range(first, first + self.system.count))
            test = zero_test(
                conditional.coefficients, self.variance(conditional).covariance, residuals
            )
            return results | {
                "method": "twostep",
                "chi2_exog": test.chi2,
                "df_exog": test.df,
                "p_exog": test.p,
            }
        places = [e.place(FREE + name) for name in self.form.endogeneity]
        test = zero_test(e.b.numbers()[0], e.covariance(), places)
        errors = [f"e.{name}" for name in (self.depvar, *endogenous.split())]
        return results | {
            "method": "ml",
            "user": f"{e.command}_d2()",
            "k_dv": len(errors),
            "k_aux": len(self.form.names),
            "endog_ct": self.system.count,
            "chi2_exog": test.chi2,
            "p_exog": test.p,
            "Sigma": Matrix.of(fit.matrices["Sigma"], errors, errors),
        }

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        """The reduced form's columns, and after two steps their estimate of the whole model."""
        complete: dict[str, Entry] = {}
        if whole := fit.companions.get("complete"):
            is_probit = isinstance(self.form, Correlations) and self.form.unit_variance
            stripes = self._joint_parameters(Correlations(self.system.count, is_probit))
            variance = covariance_with_omitted(stripes, self.variance(whole).covariance)
            b = Matrix.of(with_omitted(stripes, whole.coefficients), ["y1"], stripes)
            found = Estimates.of(complete_b=b).with_covariance(variance, stripes, "complete_V")
            complete = {**found.entries, **found.hidden.entries}
        return complete | {
            "reduced_form": " ".join(column.name for column in self.reduced[:-1]),
            "instruments": names_of(self.instruments),
        }

    def obstacle(self, fit: Fit) -> str:
        if not fit.maximum:
            return self._reduced_form_separation(two_step_doubts(fit, self.system))
        return joint_obstacle(
            fit,
            self.system,
            self.parameters,
            lambda: self._reduced_form_separation(joint_doubts(fit, self.system)),
        )

    def _reduced_form_separation(self, rows: Rows | None) -> str:
        columns = self.endogenous + self.reduced
        return reduced_form_separation(rows, self.design.equation(columns), columns)

    def two_steps(self, estimator: Callable[[Rows, System], Fit], rows: Rows) -> Fit:
        with explained_by(lambda: self._reduced_form_separation(rows)):
            return estimator(rows, self.system)

    def _joint_parameters(self, form: ErrorForm) -> list[Stripe]:
        reduced = [stripe for c in self.endogenous for stripe in stripes_of(self.reduced, str(c))]
        structural = stripes_of(self.endogenous + self.exogenous, self.depvar)
        return [*structural, *reduced, *(Stripe(name, FREE) for name in form.names)]

    def _note_binary_variables(self, sample: Sample) -> None:
        for column in self.endogenous:
            if len(set().union(*each(_up_to_three, column.values(sample.values)))) <= 2:
                note = (
                    f"{column} takes only two values, but {self.call.command.name} assumes that it "
                    "is continuous; cfprobit with a probit first stage allows a binary one."
                )
                self.ws.out.hanging("note: ", note, WIDTH)


def _up_to_three(values: Floats) -> set[float]:
    """The lowest, the highest, and another if there is one."""
    if not len(values):
        return set()
    low, high = values.min(), values.max()
    return {low, high, values[np.argmax((values != low) & (values != high))]}


def check_identified(endogenous: Sequence[Column], instruments: Sequence[Column]) -> None:
    for column in endogenous:
        if column.note not in ("", "base"):
            hint = f"{column} is collinear with other variables or predicts the outcome perfectly"
            raise StataError(498, "dropping an endogenous variable is not allowed", hint=hint)
    if len(estimated(instruments)) < len(estimated(endogenous)):
        raise StataError(
            481,
            "equation not identified; must have at least as many instruments\n"
            "not in the regression as there are instrumented variables",
        )
