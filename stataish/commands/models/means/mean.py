"""mean."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.data.matrix import Matrix, Stripe
from stataish.design.columns import CONSTANT, Column, cell_of_rows, estimated
from stataish.design.expansion import expand_terms, mark_empty_cells
from stataish.design.terms import Factor, Term
from stataish.estimators.means.groups import GROUP, fit_means
from stataish.modelling import (
    Entry,
    Estimates,
    EstimationOptions,
    Fit,
    Model,
    Report,
    ReportOptions,
    Rows,
    Sample,
    Search,
)
from stataish.modelling.predictor import NoPredictor
from stataish.modelling.preparing.varlists import check_numeric
from stataish.modelling.reports.coefficients import Headings
from stataish.modelling.reports.header import Header, observations
from stataish.runtime import Syntax, Varlist, command
from stataish.runtime.option_kinds import flag, unsupported, variables


class MeanOptions(EstimationOptions):
    over = variables("over", "estimate within the groups that these variables form").otherwise([])
    noheader = flag("noHeader", "show only the table")
    nolegend = flag("noLegend|NOLABel", "accepted; the table names the groups itself")
    stdize = unsupported("STDize")
    stdweight = unsupported("STDWeight")


class MeanReport(Report[ReportOptions]):
    def header(self) -> Header:
        return Header([self.e.macro("title")], [observations(self.e)], value_width=0, width=0)

    def headings(self) -> Headings:
        return Headings("", self.e.command.capitalize(), self.e.macro("vcetype"), tests=False)


def mean_syntax(
    weights: tuple[str, ...] = ("aweight", "fweight", "iweight", "pweight"),
    options: type[MeanOptions] = MeanOptions,
) -> Syntax:
    return Syntax(Varlist("varlist"), if_in=True, weights=weights, options=options, by="each")


@command("mean", syntax=mean_syntax())
class Mean(Model[MeanOptions]):
    """Estimate means with their standard errors, using the rows where all variables are known.

    Stores:
        e(b), e(V)  the means and their variance
        e(sd), e(_N)  the standard deviation and the observations behind each mean

    Examples:
        sysuse households
        mean age kids
        mean other_income [pweight = popweight], over(region)
    """

    predictor = NoPredictor
    report = MeanReport
    vce_kinds = ("analytic", "robust", "cluster")

    def prepare(self) -> None:
        over = Term(
            tuple(Factor(name, categorical=True, base="none") for name in self.options.over)
        )
        terms = self.outcome_terms()
        check_numeric(self.ws.data, terms)
        self.depvar, sample = "", self.complete_sample([*terms, over])
        self.columns = [replace(column, note="") for column in expand_terms(sample, terms)]
        self.groups = self._groups(sample, over)
        self.outcomes = {
            str(place): c.values(sample.values) for place, c in enumerate(self.columns)
        }
        only = np.zeros_like(sample.mask[sample.rows], int)
        group = cell_of_rows(self.groups, sample.values) if over.factors else only
        self.design = self.build(sample, self.groups, {**self.outcomes, GROUP: group})
        self.parameters = [
            _stripe(column, group) for column in self.columns for group in self.groups
        ]

    def outcome_terms(self) -> list[Term]:
        """Every level of a factor has a mean, the base too."""
        return [
            Term(tuple(replace(f, base="none") for f in term.factors)) for term in self.call.terms
        ]

    def fit(self, rows: Rows, search: Search) -> Fit:
        counts_weights = self.design.sample.weight_kind in ("fweight", "iweight")
        return fit_means(
            rows, list(self.outcomes), self.design.equation(self.groups), counts_weights
        )

    def slopes(self) -> None:
        return None

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        units = e.scalar("N_clust") if "N_clust" in e else e.scalar("N")
        is_weighted_only = self.vce.kind == "robust" and not self.options.given("vce", "robust")
        return {
            "df_r": units - 1,
            "N_over": len(self.groups),
            "k_eq": 1,
            "title": "Mean estimation",
            "varlist": " ".join(map(str, self.columns)),
            "over": " ".join(self.options.over),
            **({"vce": "analytic", "vcetype": None} if is_weighted_only else {}),
            **{
                name: Matrix.of(values, ["r1"], self.parameters)
                for name, values in fit.matrices.items()
            },
        }

    @staticmethod
    def _groups(sample: Sample, over: Term) -> list[Column]:
        if not over.factors:
            return [CONSTANT]
        return estimated(mark_empty_cells(sample, expand_terms(sample, [over])))


def _stripe(column: Column, group: Column) -> Stripe:
    if group == CONSTANT:
        return Stripe(column.name)
    return Stripe("#".join(part.name(in_interaction=True) for part in column.parts) + f"@{group}")
