"""intreg."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.cluster.spread import rowwise
from stataish.commands.models.censored.predictions import NormalPredictor
from stataish.data.formats import with_commas
from stataish.data.matrix import Stripe
from stataish.errors import StataError
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.censored.intervals import LOWER, SHARE, UPPER, Intervals, interval_density
from stataish.estimators.censored.tobit import OUTCOME, count_censored
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.modelling import (
    Entry,
    Estimates,
    Fit,
    Prediction,
    Report,
    ReportOptions,
    Rows,
    Sample,
    Search,
    model_syntax,
)
from stataish.modelling.model import WEIGHTS
from stataish.modelling.preparing.aweights import with_relative_aweights
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.reports.header import Header
from stataish.modelling.reports.rows import FREE, Estimate, Section, by_equation
from stataish.modelling.search.obstacles import drift, separation
from stataish.modelling.several_equations import (
    Part,
    PartOptions,
    SeveralEquationModel,
    SystemOptions,
)
from stataish.runtime import command
from stataish.runtime.option_kinds import custom

_KINDS = {
    "N_unc": "Uncensored",
    "N_lc": "Left-censored",
    "N_rc": "Right-censored",
    "N_int": "Interval-cens.",
}


class SpreadOptions(SystemOptions, PartOptions):
    het = custom(
        "Het",
        "the variables of the error's log standard deviation",
        "varlist[, noconstant]",
        lambda items, ws: Part.read(ws, items, "lnsigma"),
    ).otherwise(Part("lnsigma", []))


class IntregPredictor(NormalPredictor):
    @staticmethod
    def sigma(parameter: Quantity) -> Quantity:
        return jets.exp(parameter)

    def log_likelihood(self) -> Prediction:
        if self.e.macro("wtype") == "aweight":
            raise StataError(101, "option scores not allowed after aweights")
        ends = self.depvar.split()
        density = self.of_indexes("", interval_density, self.all_indexes(), ends)
        return replace(density, may_be_missing=ends)


class IntregReport(Report[ReportOptions]):
    def header(self) -> Header:
        header = super().header()
        counts = [(f"{kind:>17}", with_commas(self.e.scalar(key))) for key, kind in _KINDS.items()]
        right = [header.right[0], *counts, ("", ""), *header.right[1:]]
        return replace(header, right=right, label_width=17)

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        if self.e.macro("het"):
            return by_equation(rows)
        last = replace(rows[-1], stripe=Stripe("lnsigma", FREE))
        return by_equation([*rows[:-1], last, last.transformed("sigma", jets.exp)])


@command(
    "intreg",
    syntax=model_syntax("lower upper [indepvars]", SpreadOptions, ("aweight", *WEIGHTS)),
)
class Intreg(SeveralEquationModel[SpreadOptions]):
    """Fit a linear model to an outcome known to lie between two variables. A missing end is open.

    Stores:
        e(b), e(V)  the equations model and lnsigma, and their variance
        e(N_unc), e(N_lc), e(N_rc), e(N_int)  the rows that are seen, open below or above, or closed
        e(ll), e(ll_0), e(chi2), e(df_m), e(p)  log likelihoods and the model test
        e(sigma), e(se_sigma)  the error's standard deviation, without het()

    Examples:
        sysuse households
        generate low = 10 * floor(earnings / 10) if earnings >= 10
        generate high = 10 * floor(earnings / 10) + 10 if earnings < 40
        intreg low high schooling kids
    """

    has_leading_word = True
    title, predictor, report = "Interval regression", IntregPredictor, IntregReport

    def prepare(self) -> None:
        typed, options = read_model(self.ws.data, self.call.main.text), self.options
        if not typed.regressors or not typed.regressors[0].is_continuous_variable:
            raise StataError(102, "too few variables specified", hint="name both ends first")
        ends = typed.depvar, str(typed.regressors[0])
        main = Part("model", typed.regressors[1:], not options.noconstant, options.offset)
        self.depvar, sample = " ".join(ends), self.complete_sample(main.needed + options.het.needed)
        is_open = [np.isnan(sample.values(end)) for end in ends]
        sample = sample.keeping(~(is_open[0] & is_open[1])).not_empty()
        lower, upper = map(sample.values, ends)
        if (lower > upper).any():
            raise StataError(498, f"observations with {ends[0]} > {ends[1]} not allowed")
        self.build_between(sample, main, lower, upper)

    def build_between(self, sample: Sample, main: Part, lower: Floats, upper: Floats) -> None:
        sample = with_relative_aweights(sample)
        side = 1.0 * np.isnan(upper) - np.isnan(lower)
        guess = rowwise(lambda a, b: (np.fmin(a, b) + np.fmax(a, b)) / 2, lower, upper)
        if guess.min() == guess.max() or side.min() == side.max() != 0:
            raise StataError(2000, "outcome does not vary")
        data = {LOWER: lower, UPPER: upper, SIDE: side, OUTCOME: guess}
        if sample.weights is not None and sample.weight_kind == "aweight":
            data[SHARE] = sample.weights
        self.build_parts(sample, [main, self.options.het], [], data)

    def fit(self, rows: Rows, search: Search) -> Fit:
        mean, spread = self.equations
        model = Intervals(mean, spread, self.design.sample.weight_kind == "aweight")
        fit = model.fit(rows, search, with_null=not self.options.given("het"))
        counts = count_censored(rows)
        seen = rows.count(lambda block: block.data[LOWER] == block.data[UPPER])
        return fit.with_statistics(**counts | {"N_unc": seen, "N_int": counts["N_unc"] - seen})

    def obstacle(self, fit: Fit) -> str:
        assert fit.maximum
        lnsigma = fit.maximum.parameters[-1] * (self.equations[1].constant is not None)
        found = separation(fit, self.equations[0], self.parameters, np.exp(2 * lnsigma))
        exact = "the regressors place every outcome in its interval, so sigma runs to zero."
        is_exact = fit.maximum.value > -1e-4 and not fit.statistics["N_unc"]
        return found or exact * (is_exact or drift(fit) < 0)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        results = {**super().results(fit, e), "r2_p": None}
        if self.options.given("het"):
            return results | {"het": "heteroskedasticity"}
        sigma = np.exp(fit.coefficients[-1])
        return results | {"sigma": sigma, "se_sigma": sigma * e.covariance().errors[-1], "k_aux": 1}
