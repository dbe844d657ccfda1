"""The options and the report of ivregress."""

from stataish.commands.models.instrumented.report import with_variable
from stataish.commands.models.linear.report import LinearReport, LinearReportOptions, fit_lines
from stataish.design.columns import Column
from stataish.modelling import EstimationOptions, Sample
from stataish.modelling.estimates.first_stages import FirstStageOptions, show_first_stage
from stataish.modelling.options import read_vce
from stataish.modelling.reports.header import Header, model_test, observations
from stataish.modelling.variances import variance_notes
from stataish.runtime.option_kinds import custom, flag, integer, real, unsupported


class IvregressReportOptions(LinearReportOptions, FirstStageOptions):
    """What a replay takes."""


class IvregressReport(LinearReport[IvregressReportOptions]):
    def show(self) -> None:
        if self.options.first:
            self.ws.out.line("First-stage regressions\n-----------------------")
            for name in self.e.macro("endog").split():
                self._show_stage(name)
        super().show()

    def header(self) -> Header:
        e = self.e
        right = [observations(e), *model_test(e), *fit_lines(e, adjusted="small" in e)]
        kind = e.macro("wmatrix").partition(" ")[0]
        weights = {"cluster": f"Cluster ({e.hidden.macro('wmatrix_cluster')})", "hac": "HAC"}
        bottom = f"GMM weight matrix: {weights.get(kind, kind.capitalize())}" if kind else ""
        return Header([e.macro("title")], right, bottom, label_width=15, value_width=10)

    def show_footer(self) -> None:
        if self.options.nocoef:
            return
        out, width = self.ws.out, self.ws.settings.linesize
        out.hanging("Endogenous: ", self.e.macro("endog"), width)
        out.hanging("Exogenous:  ", self.e.macro("exog"), width)
        for line in variance_notes(self.e, "HAC VCE:    "):
            out.line(line)

    def _show_stage(self, name: str) -> None:
        ws, e, data = self.ws, self.e, self.ws.data
        options = [f"level({self.options.confidence(ws)})", e.macro("constant")]
        if e.macro("vce") == "hac":
            ws.out.line("note: the first stage's standard errors are robust, not HAC.")
        if "vcetype" in e:
            cluster = e.macro("clustvar")
            options.append(f"vce(cluster {cluster})" if cluster else "vce(robust)")
        sample = Sample(data, ws.estimation_sample()).not_empty()
        named, depvar = with_variable(sample, Column.named(name))
        ws.data = named.data
        try:
            varlist = f"{depvar} {e.hidden.macro('first_stage')}"
            show_first_stage(ws, "regress", varlist, " ".join(options))
        finally:
            ws.data = data
        ws.out.gap()


class IvregressOptions(EstimationOptions, IvregressReportOptions):
    noconstant = flag("noCONstant", "leave out the constant")
    hascons = flag("Hascons", "the regressors amount to a constant")
    small = flag("small", "divide by N - k, and report t and F statistics")
    perfect = flag("PERfect", "allow endogenous variables that the instruments fit exactly")
    wmatrix = custom("WMATrix", "GMM's weight matrix; robust by default", "wmtype", read_vce)
    igmm = flag("Igmm", "iterate GMM until it converges")
    eps = real("eps", "igmm's tolerance for the coefficients", low=0).otherwise(1e-6)
    weps = real("weps", "igmm's tolerance for the weight matrix", low=0).otherwise(1e-6)
    most = integer("ITERate", "igmm's most iterations", low=1).otherwise(300)
    nolog = flag("noLOg", "leave out igmm's iteration log")
    center = flag("Center", "centre the moments in GMM's weight matrix")
    absorb = unsupported("ABSorb", "list the variable as i.varname")
