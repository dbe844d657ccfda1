"""nl."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from stataish.arrays import Floats
from stataish.cluster.spread import each
from stataish.commands.models.linear import model as linear
from stataish.commands.models.moments.curves import CURVES
from stataish.commands.models.moments.evaluators import Evaluator, program_parameters
from stataish.commands.models.moments.model import NOT_A_LIKELIHOOD, search_faults
from stataish.commands.models.moments.nl_report import NlReport
from stataish.commands.models.moments.options import DescentOptions, ProgramOptions, merged_starts
from stataish.commands.models.moments.predictions import NlPredictor
from stataish.data.distributed.order import positions
from stataish.data.matrix import Stripe, find_stripe
from stataish.design.terms import resolve_terms, variable_names
from stataish.errors import StataError, not_supported
from stataish.estimators.moments.least_squares import OUTCOME, fit_least_squares
from stataish.estimators.moments.residuals import Formulas, Programmed, Residuals
from stataish.estimators.programmed.indexes import ROW
from stataish.inference.equations import LONE
from stataish.inference.search import Observer
from stataish.modelling import Entry, Estimates, Fit, Model, Rows, Sample, Search, model_syntax
from stataish.modelling.parameters import Parameters
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.reports.rows import FREE
from stataish.modelling.variances import Variance, Vce, estimate_variance
from stataish.runtime import command
from stataish.runtime.interpreter import run_line
from stataish.runtime.option_kinds import flag, real, text, unsupported

_USAGE = "(depvar = expression) | curve: depvar x | program @ depvar [varlist]"


class NlOptions(DescentOptions, ProgramOptions):
    noconstant = flag("NOConstant", "take no parameter for a constant term")
    hasconstant = text("Hasconstant", "take this parameter for one", "name")
    tolerance = real("eps", "tolerance for the parameters", low=0).otherwise(1e-6)
    delta = real("DELta", "accepted; an expression's derivatives are exact")
    lnlsq = unsupported("LNlsq", "take logarithms on both sides of the equation")
    leave = unsupported("LEave")
    trace = unsupported("TRace")
    constraints = unsupported("CONSTraints", "write them into the expression")


@command("nl", syntax=model_syntax(_USAGE, NlOptions, linear.LINEAR_WEIGHTS))
class Nl(Model[NlOptions]):
    """Fit a nonlinear function by least squares. Its parameters are written in braces.

    Stores:
        e(b), e(V)  the parameters, in order of first appearance, and their variance
        e(rss), e(mss), e(tss), e(r2), e(rmse), e(dev)  the fit, and -2 times its log likelihood
        e(df_m), e(df_r), e(cj)  degrees of freedom, and the place of a constant term

    Examples:
        sysuse households
        nl (other_income = exp({xb: partner_schooling _cons}) + {slope}*age)
    """

    predictor, report = NlPredictor, NlReport
    vce_kinds = ("gnr", "robust", "cluster", "hac", "hc2", "hc3")
    fitted: Residuals
    criterion = "Residual SS"

    def slopes(self) -> None:
        return None

    def prepare(self) -> None:
        ws, main = self.ws, self.call.main
        self.braces, self.hidden, self.curve = Parameters(ws), dict[str, Entry](), ""
        name, colon, rest = main.text.partition(":")
        if len(main) == 1 and main[0].kind == "(":
            self.options.check_unprogrammed()
            self._prepare_expression(main[0].inside.text)
        elif "@" in main.text:
            self._prepare_program(*(own.strip() for own in main.text.split("@", 1)))
        elif colon and name.strip() in CURVES:
            self.options.check_unprogrammed()
            self.curve, names = name.strip(), variable_names(ws.data, rest)
            if len(names) != 2:
                raise StataError(102 + (len(names) > 2), f"nl {self.curve} takes two variables")
            self.regressor = names[1]
            self._prepare_expression(f"{names[0]} = {CURVES[self.curve].expression(names[1])}")
            self.hidden["heading"] = f"{names[0]} = {self.expression}".translate({123: "", 125: ""})
        elif colon:
            self._prepare_expression(self._programmed_expression(name.strip(), rest))
        else:
            raise StataError(198, "invalid syntax", hint=f"expected {_USAGE}")
        if not self.method:
            linear.announce_weights(ws.out, self.design.sample)

    def _sample(self, depvar: str) -> Sample:
        typed, listed = read_model(self.ws.data, depvar), self.options.variables
        self.depvar, more = typed.depvar, resolve_terms(self.ws.data, listed) if listed else []
        return self.complete_sample([*typed.needed, *more, *self.braces.needed])

    def _prepare_expression(self, typed: str) -> None:
        depvar, equals, self.expression = (own.strip() for own in typed.partition("="))
        if not equals or len(depvar.split()) != 1:
            raise StataError(198, "invalid syntax", hint="expected (depvar = expression)")
        braces = self.braces
        formula = braces.read(self.expression)
        if not braces.declared:
            raise StataError(198, "no parameters", hint="put their names in braces, as in {b}")
        sample, data = braces.sample(self.call, self._sample(depvar))
        columns, data[OUTCOME] = braces.columns(sample), sample.values(self.depvar)
        self.design = self.build(sample, [column for own in columns for column in own], data)
        equations, stripes = braces.equations(self.design, columns)
        self.fitted, self.hidden["expressions"] = Formulas(equations, [formula]), self.expression
        # A combination of plain variables has always given parameters named as xb_age.
        plain = [
            name
            for name, own in zip(braces.declared, columns, strict=True)
            if own
            and all(
                column.name.removeprefix("o.").isidentifier() and column.parts for column in own
            )
        ]
        self.parameters = [
            Stripe(f"{s.equation}_{s.name.removeprefix('o.')}", FREE, s.note)
            if s.equation in plain
            else s
            for s in stripes
        ]

    def _programmed_expression(self, name: str, varlist: str) -> str:
        """The program returns it in r(eq)."""
        ws, arguments = self.ws, self.call.arguments
        rows = f"if {arguments.condition.text}" if arguments.condition else "if 1"
        weighting = self.call.sample.weighting
        weight = f"[{weighting.kind} = {weighting.expression}]" if weighting else ""
        run_line(ws, f"nl{name} {varlist} {rows} {weight}, {' '.join(self.options.passed_on)}")
        if not ws.r.macro("eq"):
            raise StataError(198, f"nl{name} must return the equation in r(eq)")
        self.hidden["heading"] = ws.r.macro("title")
        return ws.r.macro("eq")

    def _prepare_program(self, name: str, varlist: str) -> None:
        ws, options = self.ws, self.options
        ws.data.check_whole("an evaluator program")
        if self.method:
            raise not_supported("resampling or svy with an evaluator program")
        sample, others = self._sample(varlist), " ".join(variable_names(ws.data, varlist)[1:])
        self.parameters = program_parameters(ws, options, sample)
        run = Evaluator(ws, f"nl{name}", 1, others, self.parameters, options.passed_on)
        places = np.arange(sample.size)
        self.design = self.build(sample, [], {OUTCOME: sample.values(self.depvar), ROW: places})
        count = sum(not stripe.note for stripe in self.parameters)
        self.fitted = Programmed([LONE] * count, partial(run, sample), places)
        self.hidden |= {"program": run.program, "outputs": 1, "varlist": others}
        self.hidden["passed_on"] = " ".join(run.options)

    def search(self, log: Observer) -> Search:
        search = self.options.search(self.ws, log, self.parameters)
        own: Floats = self.braces.starts(self.parameters)
        if self.curve:
            own = CURVES[self.curve].start(*map(self._thinned, (self.depvar, self.regressor)))
        return replace(search, start=merged_starts(search.start, own))

    def _thinned(self, name: str) -> Floats:
        """Evenly spaced rows, which are enough to start from."""
        values, step = self.design.sample.values(name), self.design.sample.size // 2000 + 1
        return np.concatenate(each(np.asarray, values[positions(values) % step == 0]))

    def fit(self, rows: Rows, search: Search) -> Fit:
        size = linear.sample_size(rows, self.design.sample.weight_kind, self.vce)
        start = np.zeros(sum(own.size for own in self.fitted.equations))
        power = {"hc2": 0.5, "hc3": 1.0}.get(self.vce.kind, 0.0)
        fit = fit_least_squares(rows, self.fitted, start, search, size, power)
        return fit.with_statistics(size=size)

    def variance(self, fit: Fit) -> Variance:
        if self.method or self.vce.kind not in ("hc2", "hc3"):
            return super().variance(fit)
        named = {"vce": self.vce.kind, "vcetype": f"Robust {self.vce.kind.upper()}"}
        return replace(estimate_variance(fit, Vce("robust")), results={**named})

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        place = self._constant(fit)
        name = "" if place is None else str(self.parameters[place]).removeprefix("/:")
        return {**self.hidden, **search_faults(fit, self.parameters), "constant": name}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        constant, (size, rss, df_r) = self._constant(fit), map(e.scalar, ("size", "rss", "df_r"))
        tss = float(fit.matrices["uncentred"]) if constant is None else e.scalar("tss")
        df_t = size - (constant is not None)
        with np.errstate(all="ignore"):
            unexplained, deviance = np.divide(rss, tss), size * (1 + np.log(2 * np.pi * rss / size))
        return {
            **NOT_A_LIKELIHOOD,
            "size": None,
            "N": size,
            "title": self.options.title or "Nonlinear regression",
            "title2": self.options.title2,
            "technique": "gn",
            "sexp": e.hidden.macro("expressions"),
            "params": " ".join(stripe.name for stripe in self.parameters),
            "cj": 0 if constant is None else constant + 1,
            "tss": tss,
            "mss": tss - rss,
            "df_t": df_t,
            "df_m": df_t - df_r,
            "df_r": e.scalar("N_clust") - 1 if self.vce.cluster else df_r,
            "r2": 1 - unexplained,
            "r2_a": 1 - unexplained * df_t / df_r,
            "rmse": np.sqrt(rss / df_r),
            "dev": deviance,
            "ll": -deviance / 2,
        }

    def _constant(self, fit: Fit) -> int | None:
        """The place in e(b) of the first parameter that moves every fitted value alike."""
        self.options.at_most_one("noconstant", "hasconstant")
        if named := self.options.hasconstant:
            if (place := find_stripe(self.parameters, named)) is None:
                raise StataError(111, f"parameter {named} not found")
            return place
        equations, levels = (
            self.fitted.equations,
            fit.matrices["level"] * (not self.options.noconstant),
        )
        marks = np.concatenate(
            [own.at_constant(x) for own, x in zip(equations, levels, strict=True)]
        )
        places = [place for place, stripe in enumerate(self.parameters) if not stripe.note]
        return places[int(marks.argmax())] if marks.any() else None
