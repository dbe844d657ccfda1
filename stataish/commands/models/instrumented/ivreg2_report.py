"""Showing ivreg2, ivreghdfe and xtivreg2."""

from dataclasses import replace

import numpy as np

from stataish.commands.models.instrumented.ivreg2_tests import FIRST_ROWS
from stataish.commands.models.linear.reghdfe import cluster_lines, show_absorbed
from stataish.commands.models.linear.report import LinearReport, LinearReportOptions
from stataish.data.formats import formatted
from stataish.errors import StataError
from stataish.estimators.instrumented.diagnostics.strength import CRITICAL_VALUES
from stataish.modelling import Estimates, Report
from stataish.modelling.reports.header import WIDTH, Header
from stataish.runtime.option_kinds import flag

_RULE = "-" * WIDTH
_SINGULAR = (
    "The variance of the moments is singular, so a test is missing. There may be too few "
    "clusters, or an indicator of one observation; partial() can take such regressors out."
)


class Ivreg2ReportOptions(LinearReportOptions):
    first = flag("first", "show the first stages and their tests")
    ffirst = flag("ffirst", "show only the tests of the first stages")
    rf = flag("rf", "show the reduced form")
    nofooter = flag("noFOoter|noFOOTnote", "leave out the tests below the table")


def stage_estimates(e: Estimates, number: int) -> Estimates:
    """The reduced form is number 0, and the first stages follow."""
    lead = f"stage{number}_"
    own = {k.removeprefix(lead): v for k, v in e.hidden.entries.items() if k.startswith(lead)}
    if not own:
        hint = "fit the model again with that option"
        raise StataError(301, "the first stages and the reduced form were not kept", hint=hint)
    return replace(Estimates.of(own), sample=e.sample)


def _heading(text: str) -> str:
    return f"{text}\n{'-' * len(text)}\n"


def _number(value: float, digits: int, width: int = 0) -> str:
    return formatted(value, f"%20.{digits}f").strip().rjust(width)


def _ending(label: str, value: float, digits: int = 3, width: int = WIDTH) -> str:
    return label + _number(value, digits, width - len(label))


class _StageReport(LinearReport[Ivreg2ReportOptions]):
    def show_header(self, table_width: int) -> None:
        """The report that holds it has written one."""

    def show_above_table(self, table_width: int) -> None:
        """The clusters are counted above."""

    def show_warnings(self) -> None:
        """They follow the main table."""


class Ivreg2Report(LinearReport[Ivreg2ReportOptions]):
    def show(self) -> None:
        options, e = self.options, self.e
        if options.rf and "instd" in e:
            self.ws.out.line(_heading(f"Reduced-form regression: {e.macro('depvar')}"))
            self._show_stage(0)
            self.ws.out.line()
        if options.first and "instd" in e:
            self._show_first_stages()
        if (options.first or options.ffirst) and "instd" in e:
            stage_estimates(e, 1)
            self.ws.out.line("\n".join([*self._summary(), *self._weak_robust(), ""]))
        super().show()

    def show_header(self, table_width: int) -> None:
        e, out = self.e, self.ws.out
        efficient = "homoskedasticity only"
        if e.macro("model") == "gmm2s" and self._robustness:
            efficient = f"arbitrary {self._robustness}"
        out.line(_heading(e.macro("title")))
        out.line(f"Estimates efficient for {efficient}\n{self._statistics}")
        for name, label in {
            "kclass": "k",
            "lambda": "lambda",
            "fuller": "Fuller parameter",
        }.items():
            if name in e:
                out.line(f"{label:<16}={_number(e.scalar(name), 5, 8)}")
        out.line()
        out.emit(self.header().table())
        out.line()

    def header(self) -> Header:
        e = self.e
        right = [
            ("Number of obs", _number(e.scalar("N"), 0)),
            (f"F({e.scalar('Fdf1'):3.0f},{e.scalar('Fdf2'):6.0f})", _number(e.scalar("F"), 2)),
            ("Prob > F", _number(e.scalar("Fp"), 4)),
            ("Centered R2", _number(e.scalar("r2c"), 4)),
            ("Uncentered R2", _number(e.scalar("r2u"), 4)),
            ("Root MSE", formatted(e.scalar("rmse"), "%8.4g")),
        ]
        sums = {"Total (centered) SS": "yyc", "Total (uncentered) SS": "yy", "Residual SS": "rss"}
        left = cluster_lines(e, 0)
        left += [""] * (3 - len(left))
        left += [
            f"{label:<24}= {formatted(e.scalar(n), '%12.0g'):>12}" for label, n in sums.items()
        ]
        return Header(left[:-1], right, left[-1], value_width=8)

    def show_above_table(self, table_width: int) -> None:
        """The header has counted the clusters."""
        if "N_reps" in self.e:
            Report.show_above_table(self, table_width)

    def show_footer(self) -> None:
        e, out = self.e, self.ws.out
        if self.options.nofooter or "stage" in e:
            return
        for section in filter(None, [self._under(), self._weak(), self._over()]):
            out.line("\n".join([*section, _RULE]))
        lists = {"Instrumented": "instd", "Included instruments": "inexog"}
        lists |= {"Excluded instruments": "exexog", "Partialled-out": "partial1"}
        for label, name in lists.items():
            if name in e:
                out.hanging(f"{label}:".ljust(22), e.macro(name), WIDTH)
        if "partial1" in e:
            out.line(" " * 22 + "nb: total SS, model F and R2s are after partialling-out;")
            out.line(" " * 26 + "any small-sample adjustments include partialled-out")
            out.line(" " * 26 + "variables in regressor count K")
        out.line(_RULE)
        tests = ["j", "idstat", "estat", "cstat", *["F"] * (e.scalar("Fdf1") > 0)]
        if any(name in e and np.isnan(e.scalar(name)) for name in tests):
            out.hanging("Warning: ", _SINGULAR, WIDTH)
        if e.command == "ivreghdfe" and "dof_table" in e:
            show_absorbed(out, e)

    @property
    def _robustness(self) -> str:
        e = self.e
        ways = " and ".join(e.macro("clustvar").split())
        more = {
            "robust": "",
            "cluster": f" and clustering on {ways}",
            "hac": " and autocorrelation",
        }
        kind = e.hidden.macro("errors")
        return f"heteroskedasticity{more[kind]}" if kind in more else ""

    @property
    def _statistics(self) -> str:
        if "N_reps" in self.e:
            return "Standard errors from replicates; the other statistics are not"
        if self._robustness:
            e, lines = self.e, [f"Statistics robust to {self._robustness}"]
            if "bw" in e:
                lines.append(f"  kernel={e.macro('kernel')}; bandwidth={formatted(e.scalar('bw'))}")
            if "bwchoice" in e:
                lines.append("  Automatic bw selection according to Newey-West (1994)")
            return "\n".join(lines)
        return "Statistics consistent for homoskedasticity only"

    def _test(self, label: str, name: str, stem: str = "") -> list[str]:
        e, stem = self.e, stem or name
        below = f"Chi-sq({e.scalar(f'{stem}df'):.0f}) P-val = {_number(e.scalar(f'{stem}p'), 4, 9)}"
        if not e.scalar(f"{stem}df"):
            below = "(equation exactly identified)"
        return [_ending(label, e.scalar(name)), below.rjust(WIDTH)]

    @property
    def _rank_test(self) -> str:
        return (
            f"{'Kleibergen-Paap rk' if self._robustness else 'Anderson canon. corr.'} LM statistic"
        )

    def _under(self) -> list[str]:
        if "idstat" not in self.e:
            return []
        return self._test(f"Underidentification test ({self._rank_test}):", "idstat", "id")

    def _weak(self) -> list[str]:
        e = self.e
        if "cdf" not in e:
            return []
        lines = [
            _ending("Weak identification test (Cragg-Donald Wald F statistic):", e.scalar("cdf"))
        ]
        if self._robustness:
            lines.append(
                _ending(" " * 25 + "(Kleibergen-Paap rk Wald F statistic):", e.scalar("rkf"))
            )
        lead, critical = "Stock-Yogo weak ID test critical values:", self._critical_values()
        if not critical:
            return [*lines, lead + "<not available>".rjust(WIDTH - len(lead))]
        for number, (label, value) in enumerate(critical):
            lines.append(_ending(f"{lead * (not number):<40} {label}", value, 2))
        note = "NB: Critical values are for Cragg-Donald F statistic and i.i.d. errors."
        return [*lines, "Source: Stock-Yogo (2005).", *[note] * bool(self._robustness)]

    def _critical_values(self, endogenous: int = 0) -> list[tuple[str, float]]:
        e = self.e
        counts = endogenous or int(e.scalar("endog_ct")), int(e.scalar("exexog_ct"))
        if counts not in CRITICAL_VALUES or "fuller" in e or e.macro("model") == "kclass":
            return []
        bias, size, liml = CRITICAL_VALUES[counts]
        tables = [((5, 10, 20, 30), "IV relative bias", bias), ((10, 15, 20, 25), "IV size", size)]
        if e.macro("model") == "liml":
            tables = [((10, 15, 20, 25), "LIML size", liml)]
        return [
            (f"{percent:2}% maximal {name}", value)
            for percents, name, values in tables
            for percent, value in zip(percents, values, strict=False)
        ]

    def _over(self) -> list[str]:
        e, lines = self.e, []
        if "exexog" in e:
            name = "Hansen J" if self._robustness else "Sargan"
            what = (
                "overidentification test of all"
                if "instd" in e
                else "Lagrange multiplier test of excluded"
            )
            lines = self._test(f"{name} statistic ({what} instruments):", "j")
        if "arubin" in e:
            lines += self._test("Anderson-Rubin statistic (LR test of all instruments):", "arubin")
        if "cstat" in e:
            label = "C statistic (exogeneity/orthogonality of suspect instruments):"
            lines += ["-orthog- option:", *self._test(label, "cstat")]
            lines.append(f"Instruments tested:   {e.macro('clist')}")
        if "estat" in e:
            label = "Endogeneity test of endogenous regressors:"
            lines += ["-endog- option:", *self._test(label, "estat")]
            lines.append(f"Regressors tested:    {e.macro('elist')}")
        return lines

    def _show_stage(self, number: int) -> None:
        stage = stage_estimates(self.e, number)
        self.ws.out.line(f"{self._statistics}\nNumber of obs = {_number(stage.scalar('N'), 0, 22)}")
        for line in cluster_lines(self.e, 0):
            self.ws.out.line(line)
        shown = {k: v for k, v in self.options.values.items() if k.name not in ("eform", "depname")}
        _StageReport(self.ws, stage, type(self.options)(shown)).show()

    def _first(self) -> dict[str, dict[str, float]]:
        columns = self.e.matrix("first").numbers().T.tolist()
        names = self.e.macro("instd").split()
        return {
            n: dict(zip(FIRST_ROWS, c, strict=True)) for n, c in zip(names, columns, strict=True)
        }

    def _show_first_stages(self) -> None:
        out = self.ws.out
        stage_estimates(self.e, 1)
        out.line(_heading("First-stage regressions"))
        for number, (name, own) in enumerate(self._first().items(), 1):
            out.line(f"\nFirst-stage regression of {name}:\n")
            self._show_stage(number)
            tests = {"F": ("F", "df", "pvalue")}
            tests["Sanderson-Windmeijer multivariate F"] = "SWF", "SWFdf1", "SWFp"
            for title, (f, df, p) in tests.items():
                out.line(f"{title} test of excluded instruments:")
                out.line(f"  F({own[df]:3.0f},{own['df_r']:6.0f}) = {_number(own[f], 2, 8)}")
                out.line(f"  Prob > F      = {_number(own[p], 4, 8)}")
        out.line("\n\n")

    def _summary(self) -> list[str]:
        e, stages = self.e, self._first()
        one = next(iter(stages.values()))
        df, spare, below = one["df"], one["SWFdf1"], one["df_r"]
        lines = [_heading("Summary results for first-stage regressions")]
        lines.append(f"{'(Underid)':>52}{'(Weak id)':>21}")
        lines.append(
            f"Variable     | F({df:3.0f},{below:6.0f})  P-val | SW Chi-sq({spare:3.0f}) P-val"
            f" | SW F({spare:3.0f},{below:6.0f})"
        )
        for name, own in stages.items():
            lines.append(
                f"{name:<12} |{_number(own['F'], 2, 11)}{_number(own['pvalue'], 4, 10)}"
                f" |{_number(own['SWchi2'], 2, 12)}{_number(own['SWchi2p'], 4, 9)}"
                f" |{_number(own['SWF'], 2, 12)}"
            )
        if self._robustness:
            lines += ["", "NB: first-stage test statistics heteroskedasticity-robust"]
        lines += self._critical_lines("single endogenous regressor", 1, "F test")
        if "idstat" not in e:
            return lines
        chi2 = f"Chi-sq({e.scalar('iddf'):.0f})={_number(e.scalar('idstat'), 2)}"
        lines += [
            "\nUnderidentification test",
            "Ho: matrix of reduced form coefficients has rank=K1-1 (underidentified)",
            "Ha: matrix has rank=K1 (identified)",
            f"{self._rank_test:<41}{chi2:<18} P-val={_number(e.scalar('idp'), 4)}",
            "\nWeak identification test\nHo: equation is weakly identified",
            _ending("Cragg-Donald Wald F statistic", e.scalar("cdf"), 2, 72),
        ]
        if self._robustness:
            lines.append(_ending("Kleibergen-Paap Wald rk F statistic", e.scalar("rkf"), 2, 72))
        counts = f"K1={len(stages)} and L1={e.scalar('exexog_ct'):.0f}"
        return lines + self._critical_lines(counts, len(stages), "test")

    def _critical_lines(self, case: str, endogenous: int, test: str) -> list[str]:
        if not (critical := self._critical_values(endogenous)):
            return []
        return [
            f"\nStock-Yogo weak ID {test} critical values for {case}:",
            *(_ending(" " * 35 + label, value, 2, 72) for label, value in critical),
            "Source: Stock-Yogo (2005).",
            *["NB: Critical values are for i.i.d. errors only."] * bool(self._robustness),
        ]

    def _weak_robust(self) -> list[str]:
        e = self.e
        df, wald = f"{e.scalar('ardf'):.0f}", "Anderson-Rubin Wald test"
        tests = [
            (wald, f"F({df},{e.scalar('ardf_r'):.0f})=", "arf"),
            (wald, f"Chi-sq({df})=", "archi2"),
            ("Stock-Wright LM S statistic", f"Chi-sq({df})=", "sstat"),
        ]
        included, excluded, count = (e.scalar(f"{n}_ct") for n in ("inexog", "exexog", "endog"))
        sizes = {
            "observations               N ": e.scalar("N"),
            "regressors                 K ": included + count + e.scalar("cons"),
            "endogenous regressors      K1": count,
            "instruments                L ": included + excluded + e.scalar("cons"),
            "excluded instruments       L1": excluded,
        }
        return [
            "\nWeak-instrument-robust inference",
            "Tests of joint significance of endogenous regressors B1 in main equation",
            "Ho: B1=0 and orthogonality conditions are valid",
            *(
                _ending(f"{title:<35}{kind}", e.scalar(name), 2, 55)
                + f"     P-val={_number(e.scalar(f'{name}p'), 4)}"
                for title, kind, name in tests
            ),
            "",
            *(f"Number of {label} = {size:10.0f}" for label, size in sizes.items()),
        ]
