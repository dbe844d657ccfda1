"""proportion and total, which are means in another form."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from stataish.commands.models.means.mean import Mean, MeanOptions, MeanReport, mean_syntax
from stataish.design.terms import Term
from stataish.estimators.means.groups import as_totals
from stataish.inference.covariance import Covariance
from stataish.modelling import Entry, Estimates, Fit, Rows, Search
from stataish.modelling.reports.coefficients import Headings
from stataish.modelling.reports.rows import Estimate
from stataish.modelling.variances import Variance
from stataish.runtime import command
from stataish.runtime.option_kinds import choice, flag


class ProportionOptions(MeanOptions):
    citype = choice("CItype", "the kind of interval", "logit", "normal", "wald").otherwise("logit")
    percent = flag("PERCent", "show percents")


class ProportionReport(MeanReport):
    @property
    def asked(self) -> ProportionOptions:
        return ProportionOptions(self.options.values)

    def headings(self) -> Headings:
        title = "Percent" if self.asked.percent else "Proportion"
        kind = self.asked.citype.capitalize()
        return replace(super().headings(), estimate=title, above_interval=kind)

    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        """Intervals are made on the logit scale, so that they stay between 0 and 1."""
        shown = []
        for row in rows:
            half = row.critical * row.error / (row.value * (1 - row.value) or np.nan)
            low, high = expit(logit(row.value) + np.array([-half, half]))
            own = replace(row, low=low, high=high) if self.asked.citype == "logit" else row
            scaled = {name: 100 * getattr(own, name) for name in ("value", "error", "low", "high")}
            shown.append(replace(own, **scaled) if self.asked.percent else own)
        return shown


@command("PROPortion", syntax=mean_syntax(options=ProportionOptions))
class Proportion(Mean):
    """Estimate the share of each value of categorical variables.

    Stores:
        e(b), e(V)  the proportions and their variance

    Examples:
        sysuse households
        proportion works, over(region)
    """

    report = ProportionReport

    def outcome_terms(self) -> list[Term]:
        return [
            Term(tuple(replace(factor, categorical=True) for factor in term.factors))
            for term in super().outcome_terms()
        ]

    def fit(self, rows: Rows, search: Search) -> Fit:
        fit = super().fit(rows, search)
        # The binomial variance has the divisor n.
        shrunk = np.sqrt(1 - 1 / fit.matrices["_N"])
        return replace(fit, variance=fit.variance.mapped(np.diag(shrunk)))

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {**super().results(fit, e), "title": "Proportion estimation", "sd": None}


@command("total", syntax=mean_syntax(("fweight", "iweight", "pweight")))
class Total(Mean):
    """Estimate totals with their standard errors.

    Stores:
        e(b), e(V)  the totals and their variance

    Examples:
        sysuse households
        total earnings [pweight = popweight], over(region)
    """

    def fit(self, rows: Rows, search: Search) -> Fit:
        return as_totals(super().fit(rows, search), list(self.outcomes))

    def variance(self, fit: Fit) -> Variance:
        """The scores of a total do not add up to zero, so their mean is taken out."""
        variance = super().variance(fit)
        if self.method or variance.is_conventional:
            return variance
        units = variance.units if self.vce.cluster else self.design.rows.observations
        mean_part = np.outer(fit.coefficients, fit.coefficients) / (units - 1)
        return replace(variance, covariance=Covariance.of(variance.covariance.matrix - mean_part))

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {**super().results(fit, e), "title": "Total estimation", "sd": None}
