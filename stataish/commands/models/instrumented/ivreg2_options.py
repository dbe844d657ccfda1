"""The options of ivreg2."""

from dataclasses import replace

from stataish.commands.models.instrumented.ivreg2_report import Ivreg2ReportOptions
from stataish.commands.models.linear.absorbed_options import ManyClusterOptions
from stataish.errors import StataError, not_supported
from stataish.language.items import Items
from stataish.modelling.hac import read_hac
from stataish.modelling.variances import Vce
from stataish.runtime import Workspace
from stataish.runtime.option_kinds import (
    custom,
    flag,
    name,
    read_integer,
    real,
    terms,
    text,
    unsupported,
)

_KERNELS = {"bar": "bartlett", "par": "parzen", "qs": "quadraticspectral"}


def _read_lags(items: Items, ws: Workspace) -> str:
    """As vce(hac) would take them."""
    return "opt" if items.text == "auto" else str(read_integer(items, ws, 1) - 1)


class Ivreg2Options(ManyClusterOptions, Ivreg2ReportOptions):
    noconstant = flag("noConstant", "leave out the constant")
    small = flag("SMall", "apply small-sample factors, and report t statistics")
    gmm2s = flag("gmm2s|gmm", "two-step efficient GMM")
    liml = flag("liml", "limited-information maximum likelihood")
    fuller = real("FULLer", "Fuller's modified LIML, with this constant", low=0)
    kclass = real("Kclass", "the k-class estimator with this k", low=0)
    bw = custom("bw", "with robust, a HAC variance of this bandwidth", "#|auto", _read_lags)
    kernel = text("kernel", "bartlett, parzen or qs")
    partial = text("PARTial|fwl", "take out these regressors, and the constant", "varlist")
    endog = terms("ENDOGtest", "test whether these regressors are exogenous")
    orthog = terms("ORthog", "test whether these instruments are exogenous")
    noid = flag("noid", "leave out the tests of identification")
    savefirst = flag("SAVEFIRST", "store each first stage's estimates")
    savefprefix = name("SAVEFPrefix", "start their names so")
    saverf = flag("SAVERF", "store the reduced form's estimates")
    saverfprefix = name("SAVERFPrefix", "start its name so")
    nocollin = flag("NOCOLLIN", "accepted; collinear variables are left out all the same")
    version = flag("VERsion", "alone, it stores in e(version) the release that this follows")
    cue = unsupported("cue", "gmm2s and liml are near it")
    center = unsupported("center", "ivregress gmm has it")
    others = unsupported("REDundant|dkraay|kiefer|coviv|sw|b0|smatrix|wmatrix|sfirst|savesfirst")
    counts = unsupported("DOFminus|SDOFminus")

    def chosen_vce(self, allowed: tuple[str, ...], weight_kind: str) -> Vce:
        vce = super().chosen_vce(allowed, weight_kind)
        if self.bw is None:
            if self.kernel:
                raise StataError(198, "option kernel() requires bw()")
            return vce
        if vce.kind != "robust":
            raise not_supported("bw() with clusters or without robust")
        kernel = (self.kernel or "bartlett").lower()
        hac = read_hac([_KERNELS.get(kernel, kernel), self.bw])
        return Vce("hac", hac=replace(hac, within_panels=True))

    @property
    def estimator(self) -> str:
        self.at_most_one("gmm2s", "liml", "kclass")
        self.at_most_one("gmm2s", "fuller", "kclass")
        return "liml" if self.given("fuller") else [*self.given("gmm2s", "liml", "kclass"), ""][0]

    @property
    def keeps_stages(self) -> bool:
        saving = ("savefirst", "savefprefix", "saverf", "saverfprefix")
        return bool(self.given("first", "ffirst", "rf", *saving))
