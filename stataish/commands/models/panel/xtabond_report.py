"""After xtabond: its report, its predictions, estat abond and estat sargan."""

import numpy as np

from stataish.commands.models.panel.report import GAP, PanelReport, group_counts, group_sizes
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.data.timeseries import rows_back
from stataish.errors import StataError
from stataish.inference.distributions import chi2_tail, two_sided_p
from stataish.modelling import Prediction, PredictOptions, Predictor, ReportOptions, Sample
from stataish.modelling.estimates.current import check_model
from stataish.modelling.predictor import Predicted, evaluated
from stataish.modelling.reports.header import WIDTH, Header, model_test
from stataish.render.table import BORDER, Column, Row, Table
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, integer

_MODELS = ("xtabond", "xtdpdsys", "xtdpd")


class DynamicPredictOptions(PredictOptions):
    diagnostics = ("stdp", "e")

    e = flag("e|Residuals", "the outcome less the prediction")
    difference = flag("DIfference", "the first difference of xb or e")


class DynamicPredictor(Predictor[DynamicPredictOptions]):
    option_class = DynamicPredictOptions

    def predictions(self) -> list[Prediction]:
        if self.options.difference:
            raise StataError(322, "predict option difference not appropriate here")
        return super().predictions()

    def diagnostic(self, sample: Sample) -> Predicted:
        return self.residuals(sample) if self.statistic == "e" else super().diagnostic(sample)

    def columns(self, sample: Sample) -> list[Predicted]:
        if not self.options.difference:
            return super().columns(sample)
        self.options.at_most_one("stdp", "difference")
        everything, before = (
            Sample(sample.data, sample.data.filled(True)),
            rows_back(sample.data, 1),
        )
        is_error = self.statistic == "e"
        levels = (
            self.residuals(everything).values if is_error else evaluated(self.linear(), everything)
        )
        changes = np.where(sample.mask & (before >= 0), levels - levels[before], np.nan)
        return [Predicted(f"First difference of {self.statistic}", changes)]


class DynamicReport(PanelReport[ReportOptions]):
    def header(self) -> Header:
        e = self.e
        left = [
            e.macro("title"),
            f"Group variable: {e.macro('ivar')}",
            f"Time variable: {e.macro('tvar')}",
        ]
        left += [*[""] * 5, f"Number of instruments = {e.scalar('zrank'):6.0f}"]
        right = [*group_counts(e), GAP, *group_sizes(e, 17), GAP, *model_test(e)]
        return Header(left, right, label_width=17, value_width=10)

    def show_header(self, table_width: int) -> None:
        self.ws.out.emit(self.shown_header().table())
        self.ws.out.line(f"{'Two' if 'twostep' in self.e else 'One'}-step results")

    def show_above_table(self, table_width: int) -> None:
        if self.e.macro("vce") == "robust":
            note = f"(Std. err. adjusted for clustering on {self.e.macro('ivar')})"
            self.ws.out.line(note.rjust(table_width))
        super().show_above_table(table_width)

    def show_footer(self) -> None:
        e, out = self.e, self.ws.out
        if "twostep" in e and e.macro("vce") == "gmm":
            out.hanging(
                "Warning: ",
                "two-step errors are too small unless vce(robust) corrects them.",
                WIDTH,
            )
        has_levels = "lgmmiv" in e or e.macro("liv") not in ("", "_cons")
        if has_levels and "twostep" not in e and e.macro("vce") == "gmm":
            text = "these errors and estat sargan leave out the panels' effects in the levels. "
            out.hanging("Warning: ", f"{text}Use vce(robust), and twostep for the test.", WIDTH)
        if "twostep" in e and e.scalar("zrank") > e.scalar("wrank"):
            text = "there are too few panels for so many instruments, so the two-step estimates "
            out.hanging("Warning: ", f"{text}depend on the choice of a generalized inverse.", WIDTH)
        out.line("Instruments for differenced equation")
        out.hanging("        GMM-type: ", e.macro("dgmmiv"), WIDTH)
        if "div" in e:
            out.hanging("        Standard: ", e.macro("div"), WIDTH)
        if "liv" in e or "lgmmiv" in e:
            out.line("Instruments for level equation")
        for key, kind in (("lgmmiv", "GMM-type"), ("liv", "Standard")):
            if key in e:
                out.hanging(f"        {kind}: ", e.macro(key), WIDTH)


class OrderOptions(Options):
    artests = integer("ARtests", "the highest order", low=1)


@command("estat ABond", syntax=Syntax(options=OrderOptions))
def estat_abond(ws: Workspace, call: Call[OrderOptions]) -> None:
    """Test the differenced errors of xtabond for autocorrelation. Only order 1 should have any.

    Stores:
        r(arm)  the order, z and p-value of each test

    Examples:
        sysuse firms
        xtset firm year
        xtabond sales workers, vce(robust)
        estat abond
    """
    check_model(e := ws.e, "estat abond", _MODELS)
    if (highest := call.options.artests or int(e.scalar("artests"))) > e.scalar("artests"):
        hint = f"fit the model with artests({highest})"
        raise StataError(198, "option artests() is higher than at estimation", hint=hint)
    tests = [(n, z := e.scalar(f"arm{n}"), two_sided_p(z, np.nan)) for n in range(1, highest + 1)]
    ws.out.line("\nArellano-Bond test for zero autocorrelation in first-differenced errors")
    ws.out.line("H0: No autocorrelation\n")
    rows: list[Row] = [[str(n), formatted(z, "%7.0g"), formatted(p, "%6.4f")] for n, z, p in tests]
    columns = [Column(5), Column(10), Column(11)]
    ws.out.emit(Table(columns, [BORDER, *rows, BORDER], heading=[["Order", "z", "Prob > z"]]))
    ws.r = Results.of(arm=Matrix.of(np.array(tests), columns=["order", "z", "p"]))


@command("estat SARgan", syntax=Syntax())
def estat_sargan(ws: Workspace, call: Call[Options]) -> None:
    """Test the overidentifying restrictions of xtabond.

    Stores:
        r(chi2), r(df), r(p)  the statistic, its degrees of freedom and its p-value

    Examples:
        sysuse firms
        xtset firm year
        xtabond sales workers, twostep
        estat sargan
    """
    check_model(e := ws.e, "estat sargan", _MODELS)
    chi2, df = e.scalar("sargan"), e.scalar("zrank") - sum(not own.note for own in e.b.columns)
    ws.out.line("Sargan test of overidentifying restrictions")
    ws.out.line("H0: Overidentifying restrictions are valid\n")
    if e.macro("vce") == "robust":
        ws.out.line("        cannot calculate Sargan test with vce(robust)\n")
    ws.out.line(f"        {f'chi2({df:.0f})':12} = {formatted(chi2):>9}")
    ws.out.line(f"        {'Prob > chi2':12} = {formatted(chi2_tail(df, chi2), '%6.4f'):>9}")
    ws.r = Results.of(chi2=chi2, df=df, p=chi2_tail(df, chi2))
