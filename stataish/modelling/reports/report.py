"""Printing estimates. It reads only e(), so a replay is the same code as the first showing."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Generic, TypeVar

from stataish.data.formats import formatted
from stataish.data.matrix import Stripe
from stataish.errors import StataError
from stataish.inference.constraints import Constraints
from stataish.inference.distributions import two_sided_p
from stataish.modelling.reports.coefficients import Headings, coefficient_table
from stataish.modelling.reports.header import (
    WIDTH,
    Header,
    likelihood_line,
    model_test,
    observations,
    pseudo_r2,
)
from stataish.modelling.reports.hypotheses import restriction_text, show_numbered
from stataish.modelling.reports.options import ReportOptions
from stataish.modelling.reports.replication import (
    cluster_note,
    replication_headings,
    replication_notes,
    with_replication,
)
from stataish.modelling.reports.rows import (
    DERIVED,
    Estimate,
    Section,
    by_equation,
    coefficient_rows,
    results_table,
)
from stataish.records import dataclass
from stataish.render.table import Table
from stataish.runtime import Results, Workspace
from stataish.runtime.results import Deferred, Estimates

Shown = TypeVar("Shown", bound=ReportOptions, covariant=True)
_LONG = 30  # rows for each absorbed effect, below which a probit's slopes are clearly biased


@dataclass(frozen=True)
class Report(Generic[Shown]):
    """The usual layout. A model's own report overrides the parts that differ."""

    ws: Workspace
    e: Estimates
    options: Shown

    def show(self) -> None:
        out, level = self.ws.out, self.options.confidence(self.ws)
        layout = None if out.quiet and self._may_defer() else self._rows_and_sections(level)
        if layout and not out.quiet:
            table = self.table(layout[1])
            if not self.options.noheader:
                self.show_header(table.width)
            if not self.options.nocoef:
                self.show_constraints()
                self.show_above_table(table.width)
                out.emit(table)
        self.show_footer()
        self._show_means_test()
        self._show_absorbed()
        self.show_warnings()
        self.ws.r = Results(
            Deferred(lambda: _results(level, *layout or self._rows_and_sections(level)))
        )

    def _rows_and_sections(self, level: float) -> tuple[list[Estimate], list[Section]]:
        rows = self.rows(
            self._marked_constrained(self._profiled(coefficient_rows(self.e, level), level))
        )
        return rows, self.sections(self._with_offsets(rows))

    def _may_defer(self) -> bool:
        """Whether the rows depend on e() alone and cannot be refused, so that r(table) may wait."""
        is_usual = type(self).sections is Report.sections
        return is_usual and "profile_level" not in self.e and "b" in self.e

    def table(self, sections: Sequence[Section]) -> Table:
        return coefficient_table(
            self.ws, sections, replication_headings(self.headings(), self.e), self.options
        )

    def show_header(self, table_width: int) -> None:
        header = with_replication(self.header(), self.e)
        if self.e.macro("prefix") == "svy":
            self.ws.out.line(self.e.macro("title") + "\n")
        self.ws.out.emit(replace(header, width=header.width or table_width).table())
        self.ws.out.line()

    def header(self) -> Header:
        e = self.e
        tested = model_test(e) if "df_m" in e else []
        right = [observations(e), *tested, *pseudo_r2(e)]
        return Header([e.macro("title")], right, likelihood_line(e))

    def headings(self) -> Headings:
        depvar = self.e.macro("depvar")
        return Headings(depvar * (" " not in depvar), vcetype=self.e.macro("vcetype"))

    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        """One for each column of e(b), as r(table) will hold them. It may not read ``ws``."""
        return rows

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        return by_equation(rows)

    def show_constraints(self) -> None:
        if "Cns" in self.e and not self.options.nocnsreport:
            stripes, rows = self.e.b.columns, self.e.matrix("Cns").values
            show_numbered(self.ws.out, [restriction_text(stripes, r[:-1], r[-1]) for r in rows])

    def show_above_table(self, table_width: int) -> None:
        if note := cluster_note(self.e):
            self.ws.out.line(note.rjust(table_width))

    def show_footer(self) -> None:
        failures, successes = self.e.scalar("N_cdf"), self.e.scalar("N_cds")
        if failures + successes > 0:
            counts = f"{failures:.0f} failure{'s' * (failures != 1)} and "
            counts += f"{successes:.0f} success{'es' * (successes != 1)}"
            self.ws.out.line(f"Note: {counts} completely determined.")

    def show_warnings(self) -> None:
        out = self.ws.out
        for note in replication_notes(self.e):
            out.hanging("Note: ", note, WIDTH)
        if obstacle := self.e.hidden.macro("obstacle"):
            out.hanging("Warning: ", f"The likelihood has no maximum: {obstacle}", WIDTH)
        if self.e.scalar("converged") == 0:
            out.line("Warning: Convergence not achieved.", "result")

    def _show_absorbed(self) -> None:
        e, out = self.e, self.ws.out
        if e.macro("model") == "absorb" and "N_drop" in e:
            out.hanging(
                "Absorbed: ", f"{e.macro('absvars')} ({e.scalar('df_a'):,.0f} effects)", WIDTH
            )
            if "biascorrect" in e:
                out.line("Corrected for the bias that estimating those effects causes.")
            elif e.command != "poisson" and e.scalar("N") < _LONG * e.scalar("df_a"):
                remedy = "mundlak()" if "endog" in e else "biascorrect or mundlak()"
                note = f"With under {_LONG} observations an effect, the slopes are biased away"
                out.hanging("Note: ", f"{note} from zero; see the option {remedy}.", WIDTH)

    def _show_means_test(self) -> None:
        e = self.e
        if "chi2_mundlak" in e:
            chi2, p = (
                formatted(e.scalar("chi2_mundlak"), "%10.2f"),
                formatted(e.scalar("p_mundlak"), "%6.4f"),
            )
            test = f"Wald test of the panel means: chi2({e.scalar('df_mundlak'):.0f}) = {chi2}"
            self.ws.out.line(f"{test:<57} Prob > chi2 = {p}")

    def _profiled(self, rows: list[Estimate], level: float) -> list[Estimate]:
        """With the tests and intervals of a profile likelihood, if the fit has them."""
        if "profile_level" not in self.e:
            return rows
        if level != (stored := self.e.scalar("profile_level")):
            hint = f"type level({formatted(stored)}), or fit the model again"
            raise StataError(198, "the profile intervals have another level", hint=hint)
        pairs = zip(rows, self.e.matrix("profile").numbers().T.tolist(), strict=True)
        return [
            replace(r, low=low, high=high, statistic=z, p=two_sided_p(z))
            for r, (low, high, z) in pairs
        ]

    def _marked_constrained(self, rows: list[Estimate]) -> list[Estimate]:
        if "Cns" not in self.e:
            return rows
        matrix = self.e.matrix("Cns").values
        fixed = Constraints(matrix[:, :-1], matrix[:, -1]).fixed
        return [
            replace(row, remark="(constrained)" if row.value else "(omitted)") if is_fixed else row
            for row, is_fixed in zip(rows, fixed, strict=True)
        ]

    def _with_offsets(self, rows: Sequence[Estimate]) -> list[Estimate]:
        """e(offset), or e(offset2) for the second equation, ends that equation's rows."""
        shown: list[Estimate] = []
        for number, (equation, own) in enumerate(groupby(rows, lambda row: row.stripe.equation), 1):
            shown += own
            if name := self.e.macro(f"offset{number}") or self.e.macro("offset") * (number == 1):
                fixed = Estimate.of(Stripe(name, equation), 1.0, 0.0, 95, shown[-1].df)
                shown.append(replace(fixed, remark="(exposure)" if "(" in name else "(offset)"))
        return shown


def _results(level: float, rows: Sequence[Estimate], sections: Sequence[Section]) -> Results:
    derived = [row for own in sections for row in own.rows if row.stripe.equation == DERIVED]
    return Results.of(level=level, table=results_table([*rows, *derived]))
