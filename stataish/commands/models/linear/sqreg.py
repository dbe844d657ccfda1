"""sqreg, iqreg and bsqreg: quantile regressions with bootstrap errors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from stataish.arrays import Mask
from stataish.commands.models.linear.qreg import Qreg, QregReport, as_share
from stataish.data.formats import formatted
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    PredictOptions,
    Predictor,
    Report,
    ReportOptions,
    Rows,
    Search,
    model_syntax,
)
from stataish.modelling.model import stripes_of
from stataish.modelling.predictor import Predicted
from stataish.modelling.replication.bootstrap import BootstrapPlan
from stataish.modelling.replication.method import Resampling
from stataish.modelling.replication.options import BootstrapOptions
from stataish.modelling.reports.header import Header, observations
from stataish.modelling.single_equation import EquationOptions
from stataish.modelling.variances import Fittable, VarianceMethod
from stataish.runtime import Call, Workspace, command
from stataish.runtime.option_kinds import flag, integer, numlist


class QuantilesOptions(EquationOptions):
    quantiles = numlist("Quantiles", "as shares or percentages")
    reps = integer("Reps", "the number of bootstrap replications", low=2).otherwise(20)
    seed = BootstrapOptions.declared["seed"]
    nodots = flag("noDOTS", "show no progress")
    nolog = flag("noLOg", "the same")


class _OwnBootstrap(Resampling):
    """It is part of the model, which keeps its t statistics and is no prefix's result."""

    def finished(self, model: Fittable, e: Estimates) -> tuple[Estimates, Mask]:
        reps = self._results["N_reps"]
        e = e.updated(vce="bootstrap", vcetype="Bootstrap", reps=reps, V_modelbased=None)
        return e, model.design.sample.mask


class QuantilesPredictOptions(PredictOptions):
    diagnostics = ("stdp", "residuals")

    residuals = flag("Residuals", "the outcome less the prediction")


class QuantilesPredictor(Predictor[QuantilesPredictOptions]):
    option_class = QuantilesPredictOptions

    def diagnostic(self, sample: Sample) -> Predicted:
        return self.residuals(sample) if self.options.residuals else super().diagnostic(sample)


class QuantilesReport(Report[ReportOptions]):
    def header(self) -> Header:
        e, fits = self.e, []
        for number in (own for own in range(int(e.scalar("n_q")) + 1) if f"q{own}" in e):
            share = 1 - e.scalar(f"sumadv{number}") / (e.scalar(f"sumrdv{number}") or np.nan)
            name = f"{formatted(e.scalar(f'q{number}')):0<3} Pseudo R2"
            fits.append((name, formatted(share, "%6.4f")))
        left = [e.macro("title"), f"  bootstrap({e.scalar('reps'):.0f}) SEs"]
        return Header(left, [observations(e), *fits], value_width=10)


class Quantiles(Qreg):
    usual: ClassVar[tuple[float, ...]] = (0.5,)
    count: ClassVar[int | None] = None  # of quantiles, if it is fixed
    first: ClassVar[int] = 1  # the number of the lowest in e(), as in e(q1)
    options: Any

    def __init__(self, call: Call[Any], method: VarianceMethod | None = None) -> None:
        _check_own_variance(call, None if isinstance(method, _OwnBootstrap) else method)
        super().__init__(call, method)

    @classmethod
    def run(cls, ws: Workspace, call: Call[Any], method: VarianceMethod | None = None) -> None:
        _check_own_variance(call, method)
        typed, declared = call.options, BootstrapOptions.declared
        chosen = {"reps": typed.reps, "seed": typed.seed, "nodots": typed.nodots or typed.nolog}
        options = BootstrapOptions({declared[name]: value for name, value in chosen.items()})
        super().run(ws, call, _OwnBootstrap(BootstrapPlan, options) if call.main else None)

    def prepare(self) -> None:
        self.quantiles = sorted(map(as_share, self.options.quantiles or self.usual))
        size = len(self.quantiles)
        if len(set(self.quantiles)) < size or size != (self.count or size):
            raise StataError(198, f"quantiles() takes {self.count or 'only'} distinct values")
        super().prepare()

    def fit(self, rows: Rows, search: Search) -> Fit:
        fits = [self.fit_at(rows, quantile) for quantile in self.quantiles]
        statistics = {
            f"{name}{number}": own.statistics[key]
            for number, own in enumerate(fits, self.first)
            for name, key in {"q": "q", "sumadv": "sum_adev", "sumrdv": "sum_rdev"}.items()
        }
        b = np.concatenate([own.coefficients for own in fits])
        return Fit(b, Covariance.unknown(len(b)), statistics={**statistics, "n_q": len(fits)})

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {"df_r": e.scalar("N") - self.equation.size}


def _check_own_variance(call: Call[Any], method: VarianceMethod | None) -> None:
    if method or call.options.given("vce", "robust", "cluster"):
        message = f"{call.command.name} has its own bootstrap, and takes no other variance"
        raise StataError(198, message, hint="qreg takes vce() and prefixes")


@command("sqreg", syntax=model_syntax(USAGE, QuantilesOptions, ()))
class Sqreg(Quantiles):
    """Fit several quantile regressions, with a joint bootstrap variance for tests across them.

    Stores:
        e(b), e(V)  an equation for each quantile, such as q25, and their variance
        e(n_q), e(q1), ..., e(reps)  the quantiles and the replications

    Examples:
        sysuse households
        sqreg other_income schooling local_wage, quantiles(.33 .71) reps(5) seed(1)
        test [q33]schooling = [q71]schooling
    """

    predictor, report = QuantilesPredictor, QuantilesReport  # type: ignore[assignment]

    def prepare(self) -> None:
        super().prepare()
        names = ["q" + f"{100 * own:.10g}".replace(".", "_") for own in self.quantiles]
        self.parameters = [stripe for name in names for stripe in stripes_of(self.columns, name)]

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        names = " ".join(dict.fromkeys(stripe.equation for stripe in self.parameters))
        title = "Simultaneous quantile regression"
        return {**super().results(fit, e), "title": title, "eqnames": names}


@command("iqreg", syntax=model_syntax(USAGE, QuantilesOptions, ()))
class Iqreg(Quantiles):
    """Fit the difference between two quantile regressions, by default the quartiles'.

    Stores:
        e(q0), e(q1), e(reps)  the lower and the upper quantile, and the replications

    Examples:
        sysuse households
        iqreg other_income schooling local_wage, quantiles(.33 .71) reps(5) seed(1)
    """

    usual, count, report = (0.25, 0.75), 2, QuantilesReport  # type: ignore[assignment]
    first = 0

    def fit(self, rows: Rows, search: Search) -> Fit:
        both = super().fit(rows, search)
        low, high = np.split(both.coefficients, 2)
        return replace(both, coefficients=high - low, variance=Covariance.unknown(len(low)))

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        low, high = map(formatted, self.quantiles)
        return {**super().results(fit, e), "title": f"{high}-{low} Interquantile regression"}


class BsqregReport(QregReport):
    def header(self) -> Header:
        header = super().header()
        title = f"{header.left[0]}, bootstrap({self.e.scalar('reps'):.0f}) SEs"
        return replace(header, left=[title, *header.left[1:]])


@command("bsqreg", syntax=model_syntax(USAGE, QuantilesOptions, ()))
class Bsqreg(Quantiles):
    """Fit one quantile regression, with bootstrap errors.

    Examples:
        sysuse households
        bsqreg other_income schooling local_wage, quantile(.33) reps(5) seed(1)
    """

    count, report = 1, BsqregReport

    def fit(self, rows: Rows, search: Search) -> Fit:
        return self.fit_at(rows, self.quantiles[0])

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return Qreg.results(self, fit, e)
