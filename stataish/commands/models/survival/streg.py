"""streg."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.survival.model import RatioOptions, SurvivalModel, SurvivalReport
from stataish.commands.models.survival.streg_predictions import LifetimePredictor
from stataish.errors import StataError
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.survival.parametric import SHAPES, Lifetime
from stataish.estimators.survival.risk_sets import FAILED, START, STOP
from stataish.inference import jets
from stataish.inference.equations import CONSTANT, Equation
from stataish.inference.formula import FormulaKernel
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.maximizer import Maximum, maximize
from stataish.modelling import Entry, Estimates, Fit, Rows, Search, model_syntax
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.reports.hypotheses import boundary_test_line
from stataish.modelling.reports.ratios import Ratio
from stataish.modelling.reports.rows import FREE, Estimate, Section, by_equation
from stataish.modelling.search.obstacles import separation
from stataish.modelling.several_equations import (
    Part,
    PartOptions,
    SeveralEquationModel,
    SystemOptions,
)
from stataish.runtime import command
from stataish.runtime.option_kinds import choice, flag, terms, unsupported

_DISTRIBUTIONS = (
    "Exponential",
    "Weibull",
    "GOMpertz",
    "LOGNormal",
    "LNormal",
    "LOGLogistic",
    "LLogistic",
)
_SAME = {"lnormal": "lognormal", "llogistic": "loglogistic"}
_NO_FRAILTY = -30.0  # ln(theta), below which the likelihood is too flat to search


class TimeRatioOptions(RatioOptions):
    tratio = flag("TRatio", "show time ratios, where the index stretches time")


class StregOptions(SystemOptions, PartOptions, TimeRatioOptions):
    distribution = choice("Distribution", "of the time to failure", *_DISTRIBUTIONS)
    time = flag("time", "let the index stretch time, not multiply the hazard")
    frailty = choice(
        "FRailty", "the distribution of each record's own factor", "Gamma", "Invgaussian"
    )
    ancillary = terms("ANCillary", "the variables of the shape parameter").otherwise([])
    shared = unsupported("SHared", "use vce(cluster)")
    strata = unsupported("STrata", "list i.varname as a regressor and in ancillary()")


class StregReport(SurvivalReport):
    def ratio(self) -> Ratio | None:
        if self.e.macro("frm2") == "hazard":
            return super().ratio()
        return Ratio("Time ratio", "time") if self.options.given("tratio") else None

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        derived = []
        for row in (own for own in rows if own.stripe.equation == FREE):
            if row.stripe.name.startswith("ln"):
                derived.append(row.transformed(row.stripe.name[2:].strip("_"), jets.exp))
            if row.stripe.name == "ln_p":
                inverse = row.transformed("1/p", lambda own: jets.exp(-own))
                derived.append(
                    replace(inverse, error=-inverse.error, low=inverse.high, high=inverse.low)
                )
        return by_equation([*rows, *derived])

    def show_footer(self) -> None:
        super().show_footer()
        if "chi2_c" in self.e:
            self.ws.out.line(boundary_test_line("LR test of theta=0", self.e.scalar("chi2_c")))


@command("streg", syntax=model_syntax("[indepvars]", StregOptions, ()))
class Streg(SurvivalModel, SeveralEquationModel[StregOptions]):
    """Fit a parametric model of the time to failure to the data of stset.

    Stores:
        e(b), e(V)  the equation _t, then the shape and /lntheta, and their variance
        e(N_sub), e(N_fail), e(risk)  the subjects, their failures and their time at risk
        e(ll), e(ll_0), e(chi2), e(df_m)  log likelihoods and the model test
        e(distribution), e(frm2)  the distribution, and whether the index is of hazard or time

    Examples:
        sysuse households
        stset other_income, failure(works)
        streg schooling kids, distribution(weibull)
        streg, nohr
    """

    predictor, report, replay_options = LifetimePredictor, StregReport, TimeRatioOptions
    fitting_options = ("distribution",)
    options: StregOptions

    def prepare(self) -> None:
        options, self.lifetime = self.options, self._lifetime()
        typed, shape = (
            read_model(self.ws.data, self.call.main.text),
            SHAPES[self.lifetime.distribution],
        )
        if options.ancillary and not shape:
            raise StataError(198, "option ancillary() not allowed with distribution(exponential)")
        parts = [Part("_t", typed.regressors, not options.noconstant, options.offset)]
        parts += [Part(shape, options.ancillary)] * bool(options.ancillary)
        free = [shape] * bool(shape and not options.ancillary) + ["lntheta"] * bool(options.frailty)
        self.depvar, sample = "_t", self.complete_sample(n for own in parts for n in own.needed)
        data = self.spell_data(sample)
        data[SIDE] = (1 - data[FAILED]) * (1 if self.lifetime.is_time else -1)
        self.title = f"{self.lifetime.distribution.capitalize()} "
        self.title += f"{'AFT' if self.lifetime.is_time else 'PH'} regression"
        self.title += f" with {options.frailty} frailty" * bool(options.frailty)
        self.build_parts(sample, parts, free, data)

    def kernel(self) -> FormulaKernel:
        return _kernel(self.lifetime)

    def start(self, rows: Rows, search: Search) -> tuple[Floats, Mapping[str, float]]:
        """From the model without slopes; with frailty, by way of the model without that."""
        main, *others = self.equations
        if search.has_complete_start:
            return np.zeros(sum(own.size for own in self.equations)), {}
        plain, shapes = (
            replace(self.lifetime, frailty=""),
            others[: len(others) - self._has_frailty],
        )
        constant, statistics = Equation.over(rows, [CONSTANT], main.offset), {}
        exposure = rows.sum(lambda block: block.total(block.data[STOP] - block.data[START]))
        rate = np.log(rows.sum(lambda block: block.total(block.data[FAILED])) / exposure)
        start = np.zeros(1 + sum(own.size for own in shapes))
        start[0] = -rate if plain.is_time else rate

        def fitted(own: Lifetime, equations: list[Equation], at: Floats, title: str) -> Maximum:
            if title:
                search.observer.stage(title)
            likelihood = IndexLikelihood(rows, _kernel(own), equations)
            return maximize(likelihood, at, search.preliminary(logged=bool(title)))

        null = fitted(plain, [constant, *shapes], start, "Fitting constant-only model:\n")
        start = np.append(main.at_constant(null.parameters[0]), null.parameters[1:])
        if self._has_frailty:
            null = fitted(self.lifetime, [constant, *others], np.append(null.parameters, -1.0), "")
            simpler = fitted(plain, [main, *shapes], start, "Fitting comparison model:\n")
            start, statistics = np.append(simpler.parameters, -1.0), {"ll_c": simpler.value}
        if main.constant is not None and null.converged:
            statistics["ll_0"] = null.value
        search.observer.stage("Fitting full model:\n")
        return start, statistics

    def obstacle(self, fit: Fit) -> str:
        return separation(fit, self.equations[0], self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        lifetime, own = self.lifetime, dict[str, Entry]()
        free = {
            s.name: b
            for s, b in zip(e.b.columns, e.b.numbers()[0], strict=True)
            if s.equation == FREE
        }
        names = {"ln_p": "aux_p", "lnsigma": "sigma", "lngamma": "gamma", "lntheta": "theta"}
        own |= {
            names.get(name, name): np.exp(b) if name in names else b for name, b in free.items()
        }
        if "ll_c" in e and self.has_likelihood_ratios:
            own["chi2_c"] = max(2 * (e.scalar("ll") - e.scalar("ll_c")), 0)
        return {
            **super().results(fit, e),
            **own,
            "r2_p": None,
            "distribution": lifetime.distribution,
            "frm2": "time" if lifetime.is_time else "hazard",
            "frailty": lifetime.frailty,
        }

    @property
    def _has_frailty(self) -> bool:
        return bool(self.lifetime.frailty)

    def _lifetime(self) -> Lifetime:
        """Without distribution(), that of the last streg."""
        options, e = self.options, self.ws.e
        name = options.distribution or e.macro("distribution") * (e.command == "streg")
        if not (name := _SAME.get(name, name)):
            raise StataError(198, "must specify distribution()")
        is_time = options.time or options.tratio or name.startswith("log")
        if is_time and name == "gompertz":
            raise StataError(198, "distribution(gompertz) has no time metric")
        if is_time and options.hr:
            raise StataError(198, "option hr is not allowed in the time metric")
        return Lifetime(name, is_time, options.frailty or "")


def _kernel(lifetime: Lifetime) -> FormulaKernel:
    def density(*arguments: jets.Quantity) -> jets.Quantity:
        is_lost = bool(lifetime.frailty) & (jets.value_of(arguments[-4]) < _NO_FRAILTY)
        return lifetime.log_density(*arguments) + np.where(is_lost, np.nan, 0.0)

    return FormulaKernel(density, [START, STOP, FAILED])
