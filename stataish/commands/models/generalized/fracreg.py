"""fracreg."""

from collections.abc import Mapping

from stataish.arrays import Array
from stataish.commands.models.generalized.predictions import FracregPredictor
from stataish.errors import StataError
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.generalized.fractional import fit_fractional
from stataish.language.spelling import spelling
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    LikelihoodOptions,
    ReportOptions,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.reports.ratios import Ratio, RatioReport
from stataish.modelling.search.obstacles import separation
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, unsupported

_SHARE = "share"
_LINKS = (spelling("PRobit"), spelling("LOGit"))


class ShareReportOptions(ReportOptions):
    odds = flag("or", "show odds ratios, after fracreg logit")

    def check_link(self, link: str) -> None:
        if self.odds and link != "logit":
            raise StataError(
                198, "option or not allowed", hint="only fracreg logit has odds ratios"
            )


class FracregOptions(LikelihoodOptions, ShareReportOptions):
    het = unsupported("het")


class FracregReport(RatioReport[ShareReportOptions]):
    def ratio(self) -> Ratio | None:
        self.options.check_link(self.e.macro("estimator"))
        return Ratio("Odds ratio", "odds") if self.options.odds else None


@command("fracreg", syntax=model_syntax(f"probit|logit {USAGE}", FracregOptions))
class Fracreg(SingleEquationModel[FracregOptions]):
    """Fit a probit or logit mean to an outcome between 0 and 1, with robust standard errors.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(N), e(ll), e(ll_0), e(r2_p)  observations, log pseudolikelihoods and pseudo R-squared
        e(chi2), e(df_m), e(p)  the Wald test of the model
        e(estimator)  probit or logit

    Examples:
        sysuse students
        fracreg probit attendance distance lottery
        fracreg logit attendance distance lottery, or vce(cluster school)
    """

    has_leading_word = True
    predictor = FracregPredictor
    report = FracregReport
    replay_options = ShareReportOptions
    vce_kinds = ("robust", "cluster")

    def prepare(self) -> None:
        first = self.call.main[0]
        self.link = next((link.full for link in _LINKS if link.accepts(first.text)), "")
        if not self.link:
            raise first.invalid("fracreg must be followed by probit or logit")
        if not self.varlist_text():
            raise StataError(100, "varlist required")
        self.options.check_link(self.link)
        super().prepare()

    def varlist_text(self) -> str:
        return self.call.main.part(1).text

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        share = sample.values(self.depvar)
        if share.min() < 0 or share.max() > 1:
            raise StataError(459, f"{self.depvar} must be between 0 and 1")
        if share.min() == share.max():
            raise StataError(2000, "outcome does not vary")
        return {_SHARE: share, SIDE: 1.0 * (share == 1) - (share == 0)}

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_fractional(rows, self.equation, search, _SHARE, self.link)

    def obstacle(self, fit: Fit) -> str:
        return separation(fit, self.equation, self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        title = f"Fractional {'logistic' if self.link == 'logit' else 'probit'} regression"
        return {
            **super().results(fit, e),
            "title": title,
            "estimator": self.link,
            "marginsok": "default CM XB",
        }
