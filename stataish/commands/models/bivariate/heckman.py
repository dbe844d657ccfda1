"""heckman and heckprobit: an outcome that is seen only in selected rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.bivariate.predictions import HeckmanPredictor, HeckprobitPredictor
from stataish.data.formats import formatted
from stataish.data.matrix import Stripe
from stataish.errors import StataError
from stataish.estimators.bivariate.normal_errors import (
    OUTCOME,
    SECOND,
    fit_heckman_two_step,
    heckman_density,
    heckman_start,
    heckprobit_density,
)
from stataish.inference import jets
from stataish.inference.formula import FormulaKernel
from stataish.inference.likelihood import Kernel
from stataish.inference.rows import Block
from stataish.inference.separation import Outcome
from stataish.modelling import Entry, Estimates, Fit, Rows, Sample, Search, model_syntax
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.reports.header import Header
from stataish.modelling.reports.rows import Section
from stataish.modelling.search.obstacles import (
    boundary,
    doubtful_rows,
    joint_separation,
    named_separation,
    sides_in,
)
from stataish.modelling.search.options import MaximizeOptions
from stataish.modelling.several_equations import (
    ComparedReport,
    Part,
    PartOptions,
    SeveralEquationModel,
    SystemOptions,
    binary_sides,
    logged_probit,
)
from stataish.modelling.variances import VarianceMethod
from stataish.render.table import BORDER, Rule, Table
from stataish.runtime import Call, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import custom, flag, new_variable, unsupported


class SelectionOptions(SystemOptions, PartOptions):
    select = custom(
        "SELect",
        "the selection equation",
        "[depvar =] varlist[, noconstant offset()]",
        lambda items, ws: Part.read(ws, items, "select"),
    ).required()


Chosen = TypeVar("Chosen", bound=SelectionOptions)


class SelectionModel(SeveralEquationModel[Chosen]):
    """Without a selection variable, the rows whose outcome is not missing are the selected ones."""

    report = ComparedReport

    def prepare_with(self, free: Sequence[str], outcome: Callable[[Floats], Floats]) -> None:
        typed, options, select = (
            read_model(self.ws.data, self.call.main.text.replace("=", " ", 1)),
            self.options,
            self.options.select,
        )
        main = Part(
            typed.depvar, typed.regressors, not options.noconstant, options.offset, typed.depvar
        )
        sample = self.complete_sample(select.needed)
        is_seen = (
            sample.values(select.depvar) != 0
            if select.depvar
            else ~np.isnan(sample.values(main.depvar))
        )
        seen = sample.keeping(is_seen).complete(main.needed).not_empty()
        unseen = sample.keeping(~is_seen)
        if not unseen.size:
            raise StataError(498, "dependent variable never censored because of selection")
        sample = replace(sample, mask=seen.mask | unseen.mask)
        selected = seen.mask[sample.rows]
        values = np.where(selected, seen.spread(outcome(seen.values(main.depvar)))[sample.rows], 1)
        self.depvar = f"{main.depvar} {select.depvar}".strip()
        self.counts = (seen.observations, unseen.observations)
        data = {OUTCOME: values, SECOND: binary_sides(selected.astype(float))}
        self.build_parts(filled_in(sample, seen, main), [main, select], free, data, seen)

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {"compared": "indep. eqns. (rho = 0)"}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        results = {
            **super().results(fit, e),
            "N_selected": self.counts[0],
            "N_nonselected": self.counts[1],
        }
        if not fit.maximum:
            return results
        rho = np.tanh(e.coefficient("b", "/athrho"))
        return results | self.comparison(e, [Stripe("athrho", "/")]) | {"rho": rho}

    def binary_outcomes(self) -> list[Outcome]:
        return [self.outcome(1, sides_in(SECOND))]

    def obstacle(self, fit: Fit) -> str:
        outcomes = self.binary_outcomes()
        if not fit.maximum:
            rows = doubtful_rows(fit, replace(outcomes[0], first=0))
            return named_separation(rows, outcomes, self.parameters)
        athrho = fit.coefficients[self.equations[0].size + self.equations[1].size]
        return joint_separation(fit, outcomes, self.parameters) or boundary(athrho)


def filled_in(sample: Sample, seen: Sample, main: Part) -> Sample:
    """The outcome's regressors count for nothing where it is unseen, so any value may fill in."""
    data = sample.data
    names = {f.variable for term in main.terms for f in term.factors} | {main.offset or ""}
    for own in (data[name] for name in names - {""}):
        if (gaps := own.is_missing() & sample.mask).any():
            filler = own.values[seen.mask].min()
            data = data.put(replace(own, values=np.where(gaps, filler, own.values)))
    filled = replace(sample, data=data)
    if filled.complete(main.terms).size < sample.size:
        raise StataError(
            459, "lags in the outcome's equation must be known in the rows not selected too"
        )
    return filled


def _among_selected(rows: Rows) -> Rows:
    return rows.transformed(
        lambda block: replace(block, weights=block.weighted((block.data[SECOND] > 0).astype(float)))
    )


@command("heckprobit", "heckprob", syntax=model_syntax("depvar [indepvars]", SelectionOptions))
class Heckprobit(SelectionModel[SelectionOptions]):
    """Fit a probit whose outcome is seen only in the rows that a second probit selects.

    Stores:
        e(b), e(V)  the coefficients of both equations, then athrho, and their variance
        e(rho), e(chi2_c), e(p_c)  the correlation and its test

    Examples:
        sysuse households
        generate high = earnings > 10 if works
        heckprobit high schooling age, select(works = schooling kids other_income)
    """

    title, predictor = "Probit model with sample selection", HeckprobitPredictor

    def prepare(self) -> None:
        self.prepare_with(["athrho"], binary_sides)

    def binary_outcomes(self) -> list[Outcome]:
        def side(block: Block) -> Floats:
            return np.where(block.data[SECOND] > 0, block.data[OUTCOME], np.nan)

        return [self.outcome(0, side), *super().binary_outcomes()]

    def kernel(self) -> Kernel:
        return FormulaKernel(heckprobit_density, (OUTCOME, SECOND))

    def start(self, rows: Rows, search: Search) -> tuple[Floats, Mapping[str, float]]:
        main = logged_probit(
            _among_selected(rows), self.equations[0], search, OUTCOME, "Fitting probit model:"
        )
        select = logged_probit(rows, self.equations[1], search, SECOND, "Fitting selection model:")
        search.observer.stage("Fitting full model:")
        return np.concatenate([main.parameters, select.parameters, [0]]), {
            "ll_c": main.value + select.value
        }


class HeckmanReport(ComparedReport):
    def header(self) -> Header:
        header = super().header()
        return replace(header, left=[*header.left, "(regression model with sample selection)"])

    def table(self, sections: Sequence[Section]) -> Table:
        """Two steps give rho and sigma no standard errors."""
        table, e = super().table(sections), self.e
        if e.macro("method") != "twostep":
            return table
        rho, sigma = formatted(e.scalar("rho"), "%9.5f"), formatted(e.scalar("sigma"), "%10.0g")
        rows = [*table.rows[:-1], Rule(), ["rho", rho], ["sigma", sigma], BORDER]
        return replace(table, rows=rows)


class HeckmanOptions(SelectionOptions):
    twostep = flag("TWOstep", "Heckman's two-step estimator")
    mle = flag("mle", "maximum likelihood, the default")
    mills = new_variable("Mills|NShazard", "store the inverse Mills ratio")
    rhosigma = unsupported("RHOSigma|RHOTrunc|RHOLimited|RHOForce")
    first = unsupported("FIRst", "fit the probit yourself")


@command("heckman", syntax=model_syntax("depvar [indepvars]", HeckmanOptions))
class Heckman(SelectionModel[HeckmanOptions]):
    """Fit a linear model whose outcome is seen only in the rows that a probit selects.

    Stores:
        e(b), e(V)  both equations, then athrho and lnsigma, or lambda after twostep
        e(rho), e(sigma), e(lambda), e(selambda)  the errors' correlation, spread, and their product

    Examples:
        sysuse households
        heckman earnings schooling age, select(works = schooling kids other_income)
        heckman earnings schooling age, select(works = schooling kids other_income) twostep
    """

    title, predictor, report = "Heckman selection model", HeckmanPredictor, HeckmanReport

    @classmethod
    def run(
        cls, ws: Workspace, call: Call[HeckmanOptions], method: VarianceMethod | None = None
    ) -> None:
        super().run(ws, call, method)
        if call.options.mills:
            with ws.out.volume(quiet=True):
                dispatch(ws, f"predict {call.options.mills} if e(sample), mills")

    def allowed_vces(self) -> tuple[str, ...]:
        return two_step_vces(self.call) if self.options.twostep else self.vce_kinds

    def prepare(self) -> None:
        self.prepare_with(
            [] if self.options.twostep else ["athrho", "lnsigma"], lambda values: values
        )
        self.parameters += [Stripe("lambda", "mills")] * self.options.twostep

    def kernel(self) -> Kernel:
        return FormulaKernel(heckman_density, (OUTCOME, SECOND))

    def fit(self, rows: Rows, search: Search) -> Fit:
        if self.options.twostep:
            return fit_heckman_two_step(rows, self.equations[0], self.equations[1])
        return super().fit(rows, search)

    def start(self, rows: Rows, search: Search) -> tuple[Floats, Mapping[str, float]]:
        start, apart = heckman_start(rows, self.equations)
        return start, {"ll_c": apart}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        results = {**super().results(fit, e), **lambda_results(fit, e)}
        return results | {"title": self.title + " -- two-step estimates" * self.options.twostep}


def two_step_vces(call: Call[Any]) -> tuple[str, ...]:
    """Its only variance, after refusing what belongs to maximum likelihood."""
    if call.sample.weighting:
        raise StataError(101, "weights not allowed with the two-step estimator")
    for name in set(call.options.given("mle", *MaximizeOptions.declared)) - {"nolog"}:
        raise StataError(198, f"option {name} not allowed with the two-step estimator")
    return ("conventional",)


def lambda_results(fit: Fit, e: Estimates) -> dict[str, Entry]:
    """The coefficients end with lambda after two steps, and otherwise with athrho and lnsigma."""
    variance = e.matrix("V").numbers()
    if not fit.maximum:
        return {"method": "twostep", "selambda": np.sqrt(variance[-1, -1])}
    athrho, lnsigma = jets.variables(fit.coefficients[-2:])
    product = jets.tanh(athrho) * jets.exp(lnsigma)
    error = np.sqrt(product.first @ variance[-2:, -2:] @ product.first)
    sigma = np.exp(lnsigma.value)
    return {"method": "ml", "sigma": sigma, "lambda": product.value, "selambda": error}
