"""biprobit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.bivariate.predictions import BiprobitPredictor
from stataish.errors import StataError
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.bivariate.normal_errors import SECOND, biprobit_density
from stataish.inference.formula import FormulaKernel
from stataish.inference.likelihood import Kernel
from stataish.language.arguments import parse_items
from stataish.modelling import Entry, Estimates, Fit, Rows, Search, model_syntax
from stataish.modelling.search.obstacles import boundary, joint_separation, sides_in
from stataish.modelling.several_equations import (
    ComparedReport,
    Part,
    SeveralEquationModel,
    SystemOptions,
    binary_sides,
    logged_probit,
)
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, unsupported, variable

_USAGE = "depvar1 depvar2 [indepvars] | (depvar1 = varlist) (depvar2 = varlist)"


class BiprobitOptions(SystemOptions):
    noconstant = flag("noCONstant", "leave out both constants")
    offset1 = variable("offset1", "the offset of the first equation")
    offset2 = variable("offset2", "the offset of the second equation")
    partial = unsupported("PARtial")


@command("biprobit", syntax=model_syntax(_USAGE, BiprobitOptions))
class Biprobit(SeveralEquationModel[BiprobitOptions]):
    """Fit two probits with correlated errors. One outcome may be a regressor of the other.

    Stores:
        e(b), e(V)  the coefficients of both equations, then athrho, and their variance
        e(rho), e(chi2_c), e(p_c)  the correlation and its test

    Examples:
        sysuse households
        generate rich = other_income > 45
        biprobit (works = i.rich kids) (rich = partner_schooling local_wage kids)
        margins, dydx(rich) predict(pmarg1)
    """

    predictor, report, tested_parts = BiprobitPredictor, ComparedReport, 2

    def prepare(self) -> None:
        options, parts = self.options, self._read_parts()
        parts = [
            replace(
                part,
                has_constant=part.has_constant and not options.noconstant,
                offset=offset or part.offset,
            )
            for part, offset in zip(parts, (options.offset1, options.offset2), strict=True)
        ]
        uses = [{f.source for term in part.terms for f in term.factors} for part in parts]
        one, two = (part.depvar for part in parts)
        if one == two or one in uses[0] or two in uses[1] or (two in uses[0] and one in uses[1]):
            raise StataError(498, "the outcomes must differ, and only one may depend on the other")
        self.depvar, sample = (
            f"{one} {two}",
            self.complete_sample(parts[0].needed + parts[1].needed),
        )
        data = {SIDE: binary_sides(sample.values(one)), SECOND: binary_sides(sample.values(two))}
        self.build_parts(sample, parts, ["athrho"], data)

    def kernel(self) -> Kernel:
        return FormulaKernel(biprobit_density, (SIDE, SECOND))

    def start(self, rows: Rows, search: Search) -> tuple[Floats, Mapping[str, float]]:
        one, two = (
            logged_probit(
                rows, self.equations[n], search, side, f"Fitting comparison equation {n + 1}:"
            )
            for n, side in enumerate((SIDE, SECOND))
        )
        search.observer.stage("Fitting full model:")
        return np.concatenate([one.parameters, two.parameters, [0]]), {
            "ll_c": one.value + two.value
        }

    def obstacle(self, fit: Fit) -> str:
        outcomes = [self.outcome(n, sides_in(key)) for n, key in enumerate((SIDE, SECOND))]
        return joint_separation(fit, outcomes, self.parameters) or boundary(fit.coefficients[-1])

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {"compared": "rho=0"}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        rho = np.tanh(fit.coefficients[-1])
        return {
            **super().results(fit, e),
            **self.comparison(e, self.parameters[-1:]),
            "rho": rho,
            "k_dv": 2,
        }

    def _read_parts(self) -> list[Part]:
        main, chunks = self.call.main, self.call.main.chunks()
        if main[0].kind == "(":
            self.title = "Seemingly unrelated bivariate probit"
            typed = [item.inside for item in main]
        else:
            rest = " ".join(chunk.text for chunk in chunks[2:])
            self.title = "Bivariate probit regression"
            typed = [parse_items(f"{y.text} = {rest}") for y in chunks[:2]]
        if len(typed) != 2 or not all(typed):
            raise StataError(198, "two equations are required")
        return [
            Part.read(
                self.ws,
                own
                if len(own.split("=")) > 1
                else parse_items(f"{own[0].text} = {own.part(1).text}"),
            )
            for own in typed
        ]
