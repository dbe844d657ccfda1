"""glm's header and headings."""

from dataclasses import replace

from stataish.commands.models.generalized.predictions import stored_glm
from stataish.data.formats import formatted, padded, with_commas
from stataish.estimators.generalized.families import Glm
from stataish.modelling import ReportOptions
from stataish.modelling.reports.coefficients import Headings
from stataish.modelling.reports.header import Statistic, observations
from stataish.modelling.reports.ratios import Ratio, RatioReport
from stataish.runtime.option_kinds import flag

_RATIOS = {
    ("binomial", "logit"): Ratio("Odds ratio", "odds"),
    ("binomial", "log"): Ratio("Risk ratio", "risk"),
    ("poisson", "log"): Ratio("IRR", "incidence rate"),
    ("nbinomial", "log"): Ratio("IRR", "incidence rate"),
}
_SCALES = {
    "x2": "square root of Pearson X2-based dispersion",
    "dev": "square root of deviance-based dispersion",
}


class EformOptions(ReportOptions):
    eform = flag("EForm", "show exponentiated coefficients")


def variance_function(glm: Glm, trials: str, *, is_binary: bool) -> tuple[str, str]:
    """Its name and its formula."""
    if is_binary:
        return "Bernoulli", "u*(1-u)"
    return {
        "gaussian": ("Gaussian", "1"),
        "binomial": ("Binomial", f"u*(1-u/{trials})"),
        "poisson": ("Poisson", "u"),
        "nbinomial": ("Neg. Binomial", f"u+({formatted(glm.dispersion)})u^2"),
        "gamma": ("Gamma", "u^2"),
        "igaussian": ("Inverse Gaussian", "u^3"),
    }[glm.family]


def link_function(glm: Glm, trials: str) -> tuple[str, str]:
    """Its name and its formula."""
    share, power = "u" if trials == "1" else f"u/{trials}", formatted(glm.power)
    base = share if trials == "1" else f"({share})"
    if glm.link in ("identity", "power"):
        named = {1.0: ("Identity", share), -1.0: ("Reciprocal", f"{trials}/u")}
        return named.get(glm.power, (f"Power({power})", f"{base}^({power})"))
    return {
        "log": ("Log", f"ln({share})"),
        "logit": ("Logit", f"ln(u/({trials}-u))"),
        "probit": ("Probit", f"invnorm({share})"),
        "cloglog": ("Complementary log-log", f"ln(-ln(1-{share}))"),
        "loglog": ("Log-log", f"-ln(-ln({share}))"),
        "logc": ("Log complement", f"ln(1-{share})"),
        "nbinomial": ("Neg. Binomial", f"ln(u/(u+(1/{formatted(glm.dispersion)})))"),
        "opower": (f"Odds power({power})", f"((u/({trials}-u))^({power})-1)/({power})"),
    }[glm.link]


class GlmReport(RatioReport[EformOptions]):
    def ratio(self) -> Ratio | None:
        glm = stored_glm(self.e)
        ratio = _RATIOS.get((glm.family, glm.link), Ratio("exp(b)", "exp(xb)"))
        return ratio if self.options.eform else None

    def headings(self) -> Headings:
        headings, vce = super().headings(), self.e.macro("vce")
        return replace(headings, vcetype=vce.upper()) if vce in ("oim", "eim") else headings

    def show_header(self, table_width: int) -> None:
        """Its columns are fixed, and the bracketed names run across them."""
        if self.e.macro("prefix") == "svy":
            super().show_header(table_width)
            return
        for text, (label, value) in self._lines():
            statistic = f"{label:16}= {value:>10}" if label else ""
            self.ws.out.line(f"{text:49} {statistic}".rstrip())
        self.ws.out.line()

    def _lines(self) -> list[tuple[str, Statistic]]:
        e, glm, blank = self.e, stored_glm(self.e), ("", "")
        trials, is_irls = e.macro("m"), e.macro("opt") == "irls"
        family, variance = variance_function(glm, trials, is_binary=e.hidden.scalar("binary") == 1)
        link, formula = link_function(glm, trials)

        def total(label: str, key: str) -> str:
            return f"{label:16} = {padded(e.scalar(key), '%12.0g')}"

        def figure(label: str, key: str) -> tuple[str, str]:
            return label, formatted(e.scalar(key))

        method = ("MQL Fisher scoring", f"{'':19}(IRLS EIM)") if is_irls else ("ML", "")
        criterion = e.hidden.macro("criterion") or "Log likelihood"
        replications = [("", ("Replications", with_commas(e.scalar("N_reps"))))] * ("N_reps" in e)
        return [
            (e.macro("title"), observations(e)),
            *replications,
            (f"Optimization     : {method[0]}", ("Residual df", with_commas(e.scalar("df")))),
            (method[1], figure("Scale parameter", "phi")),
            (total("Deviance", "deviance"), figure("(1/df) Deviance", "dispers")),
            (total("Pearson", "deviance_p"), figure("(1/df) Pearson", "dispers_p")),
            ("", blank),
            (f"Variance function: V(u) = {variance:23} [{family}]", blank),
            (f"Link function    : g(u) = {formula:23} [{link}]", blank),
            ("", blank),
            *([] if is_irls else [("", figure("AIC", "aic"))]),
            ("" if is_irls else total(criterion, "ll"), figure("BIC", "bic")),
        ]

    def show_footer(self) -> None:
        super().show_footer()
        if (scale := self.e.hidden.macro("scale")) and not self.options.nocoef:
            by = _SCALES.get(scale) or f"dispersion equal to square root of {float(scale):g}"
            self.ws.out.line(f"(Standard errors scaled using {by}.)")
