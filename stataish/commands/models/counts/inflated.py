"""zip and zinb."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from stataish.commands.models.counts.dispersed_predictions import InflatedPredictor
from stataish.commands.models.counts.nbreg import DispersedReport
from stataish.commands.models.counts.poisson import RateOptions, count_data
from stataish.data.formats import with_commas
from stataish.errors import StataError
from stataish.estimators.counts.inflated import Inflated
from stataish.estimators.counts.poisson import COUNT
from stataish.inference.separation import is_moving, looks_flat
from stataish.language.items import Items
from stataish.modelling import USAGE, Entry, Estimates, Fit, Rows, Search, model_syntax
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.reports.header import Header
from stataish.modelling.search.obstacles import drift, joint_separation, sides_in
from stataish.modelling.several_equations import (
    Part,
    PartOptions,
    SeveralEquationModel,
    SystemOptions,
)
from stataish.runtime import Workspace, command
from stataish.runtime.option_kinds import custom, flag, unsupported, variable


def _read_inflation(items: Items, ws: Workspace) -> Part:
    return Part.read(ws, items.part(items[0].text == "_cons"), "inflate")


class ZipOptions(SystemOptions, PartOptions, RateOptions):
    inflate = custom(
        "INFlate", "what makes a sure zero", "varlist|_cons[, offset()]", _read_inflation
    ).required()
    exposure = variable("Exposure", "add this variable's logarithm to the index")
    probit = flag("probit", "a probit for the sure zero, not a logit")
    vuong = unsupported("vuong|forcevuong", "the test is not valid here; compare by estat ic")


class ZinbOptions(ZipOptions):
    against_zip = flag("zip", "test against zip by likelihood ratio")


class InflatedReport(DispersedReport):
    def header(self) -> Header:
        header, e = super().header(), self.e
        kinds = {"Nonzero obs": e.scalar("N") - e.scalar("N_zero"), "Zero obs": e.scalar("N_zero")}
        counts = [(kind, with_commas(count)) for kind, count in kinds.items()]
        left = [*header.left, f"Inflation model: {e.macro('inflate')}"]
        return replace(header, left=left, right=[header.right[0], *counts, *header.right[1:]])


Chosen = TypeVar("Chosen", bound=ZipOptions)


class InflatedModel(SeveralEquationModel[Chosen]):
    predictor, report, replay_options = InflatedPredictor, InflatedReport, RateOptions
    free: tuple[str, ...] = ()

    def prepare(self) -> None:
        typed, options = read_model(self.ws.data, self.call.main.text), self.options
        options.at_most_one("offset", "exposure")
        offset, self.depvar = options.offset or options.exposure, typed.depvar
        counts = Part(self.depvar, typed.regressors, not options.noconstant, offset, self.depvar)
        parts = [replace(counts, is_exposure=bool(options.exposure)), options.inflate]
        sample = self.complete_sample(counts.needed + options.inflate.needed)
        data = count_data(self.ws.out, sample, self.depvar)
        if not (data[COUNT] == 0).any():
            raise StataError(2000, f"{self.depvar} is never zero, so no zeros can be inflated")
        self.build_parts(sample, parts, self.free, data)

    def fit(self, rows: Rows, search: Search) -> Fit:
        model = Inflated(self.options.probit, bool(self.free))
        fit = model.fit(rows, self.equations[0], self.equations[1], search)
        return fit.with_statistics(N_zero=rows.count(lambda block: block.data[COUNT] == 0))

    def obstacle(self, fit: Fit) -> str:
        assert fit.maximum and fit.linearization
        sure = self.outcome(1, lambda block: 1.0 - 2 * (block.data[COUNT] > 0))
        if found := joint_separation(fit, [self.outcome(0, sides_in()), sure], self.parameters):
            return found
        rows = fit.linearization.scores.rows
        if looks_flat(rows, fit.maximum, sure) and is_moving(rows, fit.maximum, sure):
            return (
                "the chance of a sure zero runs to 0 in some or all rows, so some coefficients of "
                "inflate are infinite. The counts alone explain those rows' zeros."
            )
        return ""

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        link = "probit" if self.options.probit else "logit"
        return {**super().results(fit, e), "inflate": link, "r2_p": None}


@command("zip", syntax=model_syntax(USAGE, ZipOptions))
class Zip(InflatedModel[ZipOptions]):
    """Fit a zero-inflated Poisson model: some rows are sure zeros, and the others counts.

    Stores:
        e(b), e(V)  the coefficients of the count, then those of inflate, and their variance
        e(N), e(N_zero), e(ll), e(ll_0)  observations, zeros and log likelihoods
        e(chi2), e(df_m), e(p)  the test of the count's slopes

    Examples:
        sysuse students
        generate missed = (absences + mod(id, 9)) * (mod(id, 5) > female)
        zip missed distance lottery, inflate(female)
    """

    title = "Zero-inflated Poisson regression"


@command("zinb", syntax=model_syntax(USAGE, ZinbOptions))
class Zinb(InflatedModel[ZinbOptions]):
    """Fit a zero-inflated negative binomial model. It stores what zip does, and /lnalpha.

    Examples:
        sysuse students
        generate missed = (absences + mod(id, 9)) * (mod(id, 5) > female)
        zinb missed distance lottery, inflate(female)
    """

    title, free = "Zero-inflated negative binomial regression", ("lnalpha",)

    def fit(self, rows: Rows, search: Search) -> Fit:
        if not self.options.against_zip:
            return super().fit(rows, search)
        if not self.has_likelihood_ratios:
            raise StataError(198, "option zip needs a conventional variance, and no constraints")
        counts, inflation, _ = self.equations
        plain = Inflated(self.options.probit, False).fit(rows, counts, inflation, Search())
        fit = super().fit(rows, search)
        gain = fit.statistics["ll"] - plain.statistics["ll"]
        return fit.with_statistics(ll_c=plain.statistics["ll"], chi2_c=max(2 * gain, 0), df_c=1)

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {"undispersed": "zip" * (drift(fit) < 0)}
