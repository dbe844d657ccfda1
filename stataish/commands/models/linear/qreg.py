"""qreg."""

from collections.abc import Iterable, Mapping

from stataish.arrays import Array
from stataish.commands.models.linear.predictions import PlainPredictor
from stataish.data.formats import formatted, padded
from stataish.design.columns import Column
from stataish.design.design import Design
from stataish.errors import StataError, not_supported
from stataish.estimators.linear.quantile import fit_quantile
from stataish.language.items import Items
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Report,
    ReportOptions,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.options import read_vce
from stataish.modelling.reports.header import Header, observations
from stataish.modelling.single_equation import EquationOptions
from stataish.modelling.variances import Variance, Vce
from stataish.runtime import Workspace, command
from stataish.runtime.option_kinds import custom, flag, integer, real


def _read_vce(items: Items, ws: Workspace) -> Vce:
    if items.partition(",")[1] and items[0].text in ("iid", "r", "robust"):
        raise not_supported("a choice of density or bandwidth in vce()")
    return Vce("iid") if items.text == "iid" else read_vce(items, ws)


def as_share(quantile: float) -> float:
    if not 0 < (share := quantile / (100 if quantile >= 1 else 1)) < 1:
        raise StataError(198, "quantile() must be between 0 and 1")
    return share


class QregOptions(EquationOptions):
    quantile = real("Quantile", "as a share or a percentage", 0, 100).otherwise(0.5)
    vce = custom("vce", "iid, robust or bootstrap", "vcetype", _read_vce)
    nolog = flag("noLOg", "accepted; there is no iteration log")
    wlsiter = integer("WLSiter", "accepted; the solver needs no starting values", low=1)


class QregReport(Report[ReportOptions]):
    def header(self) -> Header:
        e = self.e
        raw, least = (padded(e.scalar(key), "%9.0g") for key in ("sum_rdev", "sum_adev"))
        about = formatted(e.scalar("q_v"), "%10.0g")
        left = [e.macro("title"), f"  Raw sum of deviations{raw} (about {about})"]
        r2 = 1 - e.scalar("sum_adev") / (e.scalar("sum_rdev") or float("nan"))
        right = [observations(e), ("", ""), ("Pseudo R2", formatted(r2, "%6.4f"))]
        return Header(left, right, f"  Min sum of deviations{least}", value_width=10)

    def show_footer(self) -> None:
        if self.e.scalar("unique") == 0:
            self.ws.out.line("Note: Alternate solutions exist. This one has the lowest mean fit.")


@command("qreg", syntax=model_syntax(USAGE, QregOptions))
class Qreg(SingleEquationModel[QregOptions]):
    """Fit a linear model of the median, or of another quantile.

    Stores:
        e(q), e(q_v)  the quantile, and the outcome's own
        e(sum_adev), e(sum_rdev)  the weighted absolute deviations about the fit and about e(q_v)
        e(unique)  0 if other coefficients fit just as well

    Examples:
        sysuse households
        qreg other_income schooling local_wage, quantile(.75)
    """

    predictor, report, names_equation = PlainPredictor, QregReport, False
    vce_kinds = ("iid", "robust")

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        self.ws.data.check_whole("qreg")
        if self.method and self.method.is_survey:
            raise StataError(322, "qreg is not supported by svy")
        if sample.weights is not None and (sample.weights < 0).any():
            raise StataError(402, "negative weights encountered")
        return {}

    def build(self, sample: Sample, columns: Iterable[Column], data: Mapping[str, Array]) -> Design:
        return super().build(sample, [*columns, Column.named(self.depvar)], data)

    def fit(self, rows: Rows, search: Search) -> Fit:
        return self.fit_at(rows, as_share(self.options.quantile))

    def fit_at(self, rows: Rows, quantile: float) -> Fit:
        outcome = self.design.variables([Column.named(self.depvar)])[:, 0]
        return fit_quantile(
            rows, self.equation, outcome, quantile, "" if self.method else self.vce.kind
        )

    def variance(self, fit: Fit) -> Variance:
        if self.method:
            return super().variance(fit)
        name = "Robust" if self.vce.is_robust else None
        return Variance(fit.variance, {"vce": self.vce.kind, "vcetype": name}, True)

    def slopes(self) -> None:
        return None

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        quantile = fit.statistics["q"]
        name = "Median" if quantile == 0.5 else f"{formatted(quantile)} Quantile"
        return {
            "title": f"{name} regression",
            "df_m": self.equation.size - (self.equation.constant is not None),
            "df_r": e.scalar("N") - self.equation.size,
        }
