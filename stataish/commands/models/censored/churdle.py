"""churdle."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.censored.hurdle_predictions import HurdlePredictor
from stataish.commands.models.censored.intreg import SpreadOptions
from stataish.commands.models.censored.truncreg import EndOptions, unbounded_sigma
from stataish.data.matrix import Stripe
from stataish.errors import StataError
from stataish.estimators.censored.hurdle import Hurdle
from stataish.estimators.censored.intervals import LOWER, UPPER
from stataish.estimators.censored.tobit import OUTCOME
from stataish.inference import jets
from stataish.inference.rows import Block
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.modelling import (
    Entry,
    Estimates,
    Fit,
    Report,
    ReportOptions,
    Rows,
    Search,
    model_syntax,
)
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.reports.rows import FREE, Estimate, Section, by_equation
from stataish.modelling.search.obstacles import joint_separation
from stataish.modelling.several_equations import Part, SeveralEquationModel
from stataish.runtime import Options, Workspace, command
from stataish.runtime.option_kinds import custom, flag, terms, unsupported


class _SelectOptions(Options):
    noconstant = flag("noCONstant", "leave out the constant")
    het = terms("het", "the variables of the hurdle's log standard deviation")


def _read_selection(items: Items, ws: Workspace) -> list[Part]:
    """Their names lack the limit's."""
    main, rest = items.partition(",")
    options = _SelectOptions.parse(rest or Items(), ws)
    parts = [replace(Part.read(ws, main, "selection"), has_constant=not options.noconstant)]
    if options.het:
        parts.append(Part("lnsigma", options.het, has_constant=False, implies_constant=True))
    return parts


class ChurdleOptions(SpreadOptions, EndOptions):
    select = custom(
        "SELect", "the hurdles' variables", "varlist[, noconstant het(varlist)]", _read_selection
    ).required()
    offset = unsupported("OFFset")


class ChurdleReport(Report[ReportOptions]):
    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        spread = [row for row in rows if row.stripe.equation == "lnsigma"]
        if [row.stripe.name for row in spread] != ["_cons"]:
            return by_equation(rows)
        sigma = spread[0].transformed("", jets.exp)
        return by_equation([*rows, replace(sigma, stripe=Stripe("sigma", FREE))])


@command("churdle", syntax=model_syntax("linear|exponential depvar [indepvars]", ChurdleOptions))
class Churdle(SeveralEquationModel[ChurdleOptions]):
    """Fit Cragg's hurdle model: a probit for leaving a limit, and a regression beyond it.

    Stores:
        e(b), e(V)  the outcome's equation, selection_ll, selection_ul and lnsigma, and the variance
        e(N), e(ll), e(ll_0), e(r2_p)  observations, log likelihoods and pseudo R-squared
        e(chi2), e(df_m), e(p)  the test of the outcome's slopes

    Examples:
        sysuse households
        churdle linear earnings schooling other_income, select(schooling kids) ll(0)
        margins, dydx(schooling)
    """

    has_leading_word = True
    title, predictor, report = "Cragg hurdle regression", HurdlePredictor, ChurdleReport

    def prepare(self) -> None:
        options, word = self.options, self.call.main[0].text
        kinds = [spelling(own) for own in ("LINear", "EXPonential")]
        self.kind = next((kind.full for kind in kinds if kind.accepts(word)), "")
        if not self.kind:
            raise StataError(198, "churdle must be followed by linear or exponential")
        ends = options.given("ll", "ul")
        if not ends or (self.kind == "exponential" and ends != ["ll"]):
            raise StataError(198, "specify ll(), or with churdle linear ul() or both")
        typed = read_model(self.ws.data, self.call.main.part(1).text)
        self.depvar = typed.depvar
        main = Part(self.depvar, typed.regressors, not options.noconstant, depvar=self.depvar)
        hurdles = [replace(own, name=f"{own.name}_{end}") for own in options.select for end in ends]
        parts = [main, *hurdles[: len(ends)], options.het, *hurdles[len(ends) :]]
        limits = [end for end in (options.ll, options.ul) if isinstance(end, str)]
        sample = self.complete_sample([*limits, *(own for part in parts for own in part.needed)])
        data = {OUTCOME: (y := sample.values(self.depvar)), **options.ends(sample, self.depvar)}
        at = {"ll": y <= data[LOWER], "ul": y >= data[UPPER]}
        for end in (end for end in ends if not at[end].any()):
            raise StataError(2000, f"no observations are at the limit {end}()")
        within = sample.keeping(~(at["ll"] | at["ul"])).not_empty()
        self.build_parts(sample, parts, [], data, first_rows=within)

    def fit(self, rows: Rows, search: Search) -> Fit:
        hurdle = Hurdle([part.name for part in self.parts], self.kind == "exponential")
        return hurdle.fit(rows, self.equations, search)

    def obstacle(self, fit: Fit) -> str:
        hurdles = [
            self.outcome(number, _sides(part.name.endswith("ll")))
            for number, part in enumerate(self.parts)
            if part.name.startswith("selection_") and number
        ]
        return joint_separation(fit, hurdles, self.parameters) or unbounded_sigma(fit)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        stored = {"estimator": self.kind, "model": self.kind.capitalize()}
        return {**super().results(fit, e), **self.options.stored_ends(), **stored}


def _sides(is_lower: bool) -> Callable[[Block], Array]:
    """A row at the other limit asks nothing of this hurdle."""

    def sides(block: Block) -> Array:
        y = block.data[OUTCOME]
        ends = [y <= block.data[LOWER], y >= block.data[UPPER]]
        return np.select(ends, [-1.0, np.nan] if is_lower else [np.nan, 1.0], 2.0 * is_lower - 1)

    return sides
