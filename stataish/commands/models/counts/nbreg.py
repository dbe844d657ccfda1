"""nbreg."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.counts.dispersed_predictions import DispersedPredictor
from stataish.commands.models.counts.poisson import (
    PoissonOptions,
    PoissonReport,
    RateOptions,
    count_data,
)
from stataish.estimators.counts.negative_binomial import (
    constant_dispersed,
    fit_negative_binomial,
    mean_dispersed,
)
from stataish.inference import jets
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.reports.header import WIDTH, Header
from stataish.modelling.reports.hypotheses import boundary_test_line
from stataish.modelling.reports.rows import FREE, Estimate, Section
from stataish.modelling.search.obstacles import drift, separation
from stataish.runtime import command
from stataish.runtime.option_kinds import choice, flag


class NbregOptions(PoissonOptions):
    dispersion = choice(
        "Dispersion", "whether variance/mean grows with the mean", "Mean", "Constant"
    ).otherwise("mean")
    nolrtest = flag("noLRtest", "leave out the test against poisson")


class DispersedReport(PoissonReport):
    """With alpha below its logarithm, and the test that it is zero."""

    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        is_tested = self.e.command == "zinb"
        return [
            replace(r, tested=is_tested or r.stripe.equation != FREE) for r in super().rows(rows)
        ]

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        free = (row for row in rows if row.stripe.equation == FREE)
        derived = [row.transformed(row.stripe.name.removeprefix("ln"), jets.exp) for row in free]
        return super().sections([*rows, *derived])

    def show_footer(self) -> None:
        super().show_footer()
        name = self.e.b.columns[-1].name.removeprefix("ln")
        if "chi2_c" in self.e:
            self.ws.out.line(boundary_test_line(f"LR test of {name}=0", self.e.scalar("chi2_c")))
        if simpler := self.e.hidden.macro("undispersed"):
            note = f"{name} is at its boundary of zero: {simpler} fits these counts as well."
            self.ws.out.hanging("Note: ", note, WIDTH)


class NbregReport(DispersedReport):
    def header(self) -> Header:
        header = super().header()
        blanks = [""] * (len(header.right) + ("N_reps" in self.e) - 3)
        return replace(
            header, left=[*header.left, *blanks, f"Dispersion: {self.e.macro('dispers')}"]
        )


@command("nbreg", syntax=model_syntax(USAGE, NbregOptions))
class Nbreg(SingleEquationModel[NbregOptions]):
    """Fit a negative binomial model, for counts that vary more than Poisson's.

    Stores:
        e(b), e(V)  the coefficients, then /lnalpha or /lndelta, and their variance
        e(N), e(ll), e(ll_0), e(r2_p)  observations, log likelihoods and pseudo R-squared
        e(chi2), e(df_m), e(p)  the model test
        e(alpha), e(delta)  the dispersion
        e(ll_c), e(chi2_c)  Poisson's log likelihood, and the test against it

    Examples:
        sysuse households
        generate visits = kids * (1 + mod(id, 5))
        nbreg visits schooling age
        nbreg, irr
    """

    predictor, report, replay_options = DispersedPredictor, NbregReport, RateOptions

    @property
    def dispersion(self) -> str:
        return "alpha" if self.options.dispersion == "mean" else "delta"

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        return count_data(self.ws.out, sample, self.depvar)

    def free_parameters(self) -> list[str]:
        return [f"ln{self.dispersion}"]

    def fit(self, rows: Rows, search: Search) -> Fit:
        density = mean_dispersed if self.dispersion == "alpha" else constant_dispersed
        return fit_negative_binomial(rows, self.equation, search, density)

    def obstacle(self, fit: Fit) -> str:
        return separation(fit, self.equation, self.parameters, 1 + np.exp(fit.coefficients[-1]))

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {"undispersed": "poisson" * (drift(fit) < 0)}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        is_tested = "ll_c" in e and self.has_likelihood_ratios and not self.options.nolrtest
        return {
            **super().results(fit, e),
            "title": "Negative binomial regression",
            "dispers": self.options.dispersion,
            self.dispersion: np.exp(fit.coefficients[-1]),
            "k_aux": 1,
            "chi2_c": max(2 * (e.scalar("ll") - e.scalar("ll_c")), 0) if is_tested else None,
            "chi2_ct": "LR" * is_tested,
        }
