"""sureg and reg3."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from stataish.commands.models.linear.predictions import SystemPredictor
from stataish.commands.models.linear.systems_report import SystemReport, SystemReportOptions
from stataish.data.matrix import Matrix, Stripe
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.expansion import expand_terms
from stataish.design.terms import Term
from stataish.errors import StataError, invalid_syntax
from stataish.estimators.linear.systems import System, fit_system
from stataish.inference.constraints import Constraints
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.inference.wald import zero_test
from stataish.language.items import Items
from stataish.modelling import Entry, Estimates, Fit, Model, Rows, Search, model_syntax
from stataish.modelling.model import names_of, stripes_of
from stataish.modelling.preparing.identification import without_collinear
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.search.constraints import chosen_constraints
from stataish.modelling.several_equations import Part
from stataish.modelling.single_equation import EquationOptions
from stataish.runtime import Options, command
from stataish.runtime.option_kinds import choice, flag, integer, real, terms, text

_USAGE, _WEIGHTS = "([name:] depvar varlist) ([name:] depvar varlist) ...", ("aweight", "fweight")


class _OwnOptions(Options):
    noconstant = flag("noCONstant", "leave out the constant")


class _SharedOptions(EquationOptions, SystemReportOptions):
    iterated = flag("Isure|IReg3", "iterate to convergence")
    constraints = text("Constraints", "apply linear constraints", "numlist|matrix")
    small = flag("SMall", "report t and F")
    dfk = flag("dfk", "divide the residuals' products by sqrt((N - k_i)(N - k_j))")
    dfk2 = flag("dfk2", "divide them by the mean of N - k")
    iterate = integer("ITerate", "the most iterations", 2).otherwise(300)
    tolerance = real("TOLerance", "stop when no coefficient changes by more", 0).otherwise(1e-6)
    nolog = flag("noLOg", "accepted; there is no iteration log")


class SuregOptions(_SharedOptions):
    corr = flag("CORr", "show the residuals' correlations, and test their independence")


class Reg3Options(_SharedOptions):
    noconstant = flag("noCONstant", "leave the constant out of the instruments")
    exog = terms("EXog", "more exogenous variables")
    endog = terms("ENdog", "more endogenous variables")
    inst = terms("INst", "all the exogenous variables")
    allexog = flag("Allexog", "take every regressor as exogenous")
    three = flag("3sls", "three-stage least squares, the default")
    two = flag("2sls", "two-stage least squares for each equation")
    ols = flag("Ols", "least squares for each equation")
    sure = flag("SUre", "seemingly unrelated regression")
    mvreg = flag("Mvreg", "the same, with dfk and small")
    corr = choice("CORr", "the errors' correlation", "Unstructured", "Independent")


Chosen = TypeVar("Chosen", bound=_SharedOptions)


class SystemModel(Model[Chosen]):
    predictor, report, replay_options = SystemPredictor, SystemReport, SystemReportOptions
    vce_kinds = ("unadjusted", "robust", "cluster")
    kind, is_diagonal = "sure", False

    def more_terms(self) -> list[Term]:
        return []

    def exogenous(self, regressors: list[Term]) -> list[Term] | None:
        """None if all the regressors are."""
        return None

    def prepare(self) -> None:
        self.options.at_most_one("dfk", "dfk2")
        self.parts: list[Part] = []
        for item in self.call.main:
            if item.kind != "(":
                raise invalid_syntax("each equation goes in parentheses")
            self._read(item.inside)
        needed = [own for part in self.parts for own in part.needed]
        sample, out = self.complete_sample([*needed, *self.more_terms()]), self.ws.out
        listed = [part.columns(out, sample) for part in self.parts]
        self.outcomes = [Column.named(part.depvar) for part in self.parts]
        exogenous = self.exogenous([term for part in self.parts for term in part.terms])
        self.instruments: list[Column] = []
        if exogenous is not None:
            # By column, since a factor may stand in several equations.
            own = dict.fromkeys(expand_terms(sample, list({str(t): t for t in exogenous}.values())))
            self.instruments = [*own, *[CONSTANT] * (not self.options.noconstant)]
        every = [*(c for own in listed for c in own), *self.outcomes, *self.instruments]
        self.design = self.build(sample, every, {})
        self.columns = [without_collinear(out, self.design, own) for own in listed]
        if self.instruments:
            self.instruments = without_collinear(out, self.design, self.instruments)
        pairs = zip(self.columns, self.parts, strict=True)
        self.parameters = [s for own, part in pairs for s in stripes_of(own, part.name)]
        self.depvar = " ".join(part.depvar for part in self.parts)

    @cached_property
    def constraints(self) -> Constraints | None:
        typed = self.options.constraints
        return chosen_constraints(self.ws, typed, self.parameters) if typed else None

    @property
    def is_small(self) -> bool:
        return self.options.small or self.kind in ("2sls", "ols", "mvreg")

    def fit(self, rows: Rows, search: Search) -> Fit:
        options, equations = self.options, [self.design.equation(own) for own in self.columns]
        left = rows.observations - np.array([equation.size for equation in equations])
        if left.min() <= 0:
            raise StataError(2001, "insufficient observations")
        divisors = np.full(
            (len(left), len(left)), left.mean() if options.dfk2 else rows.observations
        )
        if options.dfk or (self.kind in ("2sls", "ols", "mvreg") and not options.dfk2):
            divisors = np.sqrt(np.outer(left, left))
        system = System(
            equations,
            self.design.variables(self.outcomes),
            self.design.equation(self.instruments) if self.instruments else None,
            self.is_diagonal,
            divisors,
            options.iterate if options.iterated else 1,
            options.tolerance,
        )
        return fit_system(rows, system, self.constraints)

    def slopes(self) -> None:
        return None

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        names, size = [part.name for part in self.parts], e.scalar("N")
        residual_df = size * len(names) - len(fit.coefficients) + len(self.constraints or ())
        residual_df = e.scalar("N_clust") - 1 if self.vce.cluster else residual_df
        found: dict[str, Entry] = {}
        for number, (name, own) in enumerate(zip(names, self.columns, strict=True), 1):
            places = [
                self.parameters.index(c.stripe(name)) for c in estimated(own) if c != CONSTANT
            ]
            test = zero_test(e.b.numbers()[0], e.covariance(), places)
            if test.df < len(places) and not self.constraints:  # too few clusters
                test = replace(test, chi2=np.nan)
            f = test.chi2 / (test.df or np.nan)
            found |= {f"df_m{number}": test.df, f"cons_{number}": CONSTANT in own}
            if self.is_small:
                found |= {f"F_{number}": f, f"p_{number}": f_tail(test.df, residual_df, f)}
                rss = fit.statistics[f"rss_{number}"]
                found[f"rmse_{number}"] = np.sqrt(rss / (size - len(estimated(own))))
            else:
                found |= {f"chi2_{number}": test.chi2, f"p_{number}": chi2_tail(test.df, test.chi2)}
        regressors = [column for own in self.columns for column in own]
        known = {column.left_out("") for column in self.instruments}
        pairs = zip(self.outcomes, self.columns, strict=True)
        endogenous = [c for y, own in pairs for c in (y, *own) if c not in known]
        stripes = [Stripe(name) for name in names]
        return {
            **found,
            "df_r": residual_df if self.is_small else None,
            "small": "small" if self.is_small else None,
            "k": len(regressors),
            "k_eq": len(names),
            "eqnames": " ".join(names),
            "method": "i" * self.options.iterated + self.kind,
            "Sigma": Matrix.of(fit.matrices["Sigma"], stripes, stripes),
            "exog": names_of(self.instruments or list(dict.fromkeys(regressors))),
            "endog": names_of(list(dict.fromkeys(endogenous)) if known else self.outcomes),
        }

    def _read(self, typed: Items) -> None:
        """``[name:] depvar varlist`` or ``depvars = varlist``, perhaps with noconstant."""
        main, rest = typed.partition(",")
        label, body = main.partition(":")
        left, right = (label if body is None else body).partition("=")
        model = read_model(self.ws.data, left.text)
        lines = [left.text]
        if right is not None:
            lines = [f"{y} {right.text}" for y in (model.depvar, *model.regressors)]
        has_constant = not _OwnOptions.parse(rest or Items(), self.ws).noconstant
        for line in lines:
            model = read_model(self.ws.data, line)
            name = model.depvar.replace(".", "_") if body is None else label.text
            if any(part.name == name for part in self.parts):
                name = f"{len(self.parts) + 1}{name}"
            if not (model.regressors or has_constant):
                raise StataError(102, "independent variables required with the option noconstant")
            self.parts.append(Part(name, model.regressors, has_constant, depvar=model.depvar))


@command("sureg", syntax=model_syntax(_USAGE, SuregOptions, _WEIGHTS))
class Sureg(SystemModel[SuregOptions]):
    """Fit linear regressions whose errors are correlated.

    Stores:
        e(Sigma)  the errors' covariance
        e(rmse_#), e(r2_#), e(chi2_#)  each equation's fit and test

    Examples:
        sysuse households
        sureg (earnings schooling kids) (other_income schooling local_wage), corr
    """

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        if self.options.noconstant:
            raise StataError(198, "option noconstant goes within an equation's parentheses")
        sigma = fit.matrices["Sigma"]
        squares = (sigma**2 / np.outer(sigma.diagonal(), sigma.diagonal()))[np.tri(len(sigma)) == 0]
        test = {"chi2_bp": e.scalar("N") * squares.sum(), "df_bp": len(squares)}
        return {**super().results(fit, e), **(test if self.options.corr else {})}


@command("reg3", syntax=model_syntax(_USAGE, Reg3Options, _WEIGHTS))
class Reg3(SystemModel[Reg3Options]):
    """Fit simultaneous linear equations by three-stage least squares.

    Examples:
        sysuse households
        reg3 (earnings other_income kids) (other_income partner_schooling local_wage)
    """

    def prepare(self) -> None:
        options = self.options
        kinds = {"three": "3sls", "two": "2sls", "ols": "ols", "sure": "sure", "mvreg": "mvreg"}
        options.at_most_one(*kinds)
        options.at_most_one("inst", "exog", "allexog")
        options.at_most_one("inst", "endog", "allexog")
        self.kind = next((name for key, name in kinds.items() if options.given(key)), "3sls")
        usual = "independent" if self.kind in ("2sls", "ols") else "unstructured"
        self.is_diagonal = (options.corr or usual) == "independent"
        super().prepare()

    def more_terms(self) -> list[Term]:
        return [*(self.options.inst or ()), *(self.options.exog or ())]

    def exogenous(self, regressors: list[Term]) -> list[Term] | None:
        options = self.options
        if options.allexog or self.kind not in ("3sls", "2sls"):
            if typed := options.given("inst", "exog", "endog", "noconstant"):
                raise StataError(198, f"option {typed[0]} not allowed without instruments")
            return None
        endogenous = {*(part.depvar for part in self.parts), *map(str, options.endog or ())}
        own = [term for term in regressors if str(term) not in endogenous]
        return options.inst or [*own, *(options.exog or ())]
