"""anova."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, ClassVar

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.linear.regress import Regress, RegressOptions
from stataish.data.formats import formatted, with_commas
from stataish.data.groups import distinct
from stataish.design.auxiliary import explain
from stataish.design.terms import Term, resolve_terms, variable_names
from stataish.errors import StataError, not_supported
from stataish.inference.distributions import f_tail
from stataish.modelling import Entry, Estimates, Fit, Model, Report, ReportOptions, model_syntax
from stataish.render.table import Column, Row, Rule, Table, stub
from stataish.runtime import Call, command
from stataish.runtime.option_kinds import flag, unsupported


class AnovaOptions(RegressOptions):
    partial = flag("Partial", "test each term given all the others, the default")
    sequential = flag("SEquential", "test each term given those before it")
    repeated = unsupported("REPeated")


class AnovaReport(Report[ReportOptions]):
    def show(self) -> None:
        e, out = self.e, self.ws.out
        noise, df_r = e.scalar("rss") / (e.scalar("df_r") or np.nan), e.scalar("df_r")

        def row(name: str, squares: float, df: float, is_tested: bool = True) -> Row:
            mean = squares / (df or np.nan)
            f = mean / (noise or np.nan)
            test = [formatted(f, "%9.2f"), formatted(f_tail(df, df_r, f), "%6.4f")] * is_tested
            return [
                name,
                formatted(squares, "%10.0g"),
                with_commas(df),
                formatted(mean, "%10.0g"),
                *test,
            ]

        size, error = with_commas(e.scalar("N")), formatted(e.scalar("rmse"), "%8.0g")
        r2, adjusted = (formatted(e.scalar(key), "%7.4f") for key in ("r2", "r2_a"))
        out.line(f"{'':25}Number of obs = {size:>10}    R-squared     = {r2:>7}")
        out.line(f"{'':25}Root MSE      = {error:>10}    Adj R-squared = {adjusted:>7}\n")
        names = [e.macro(f"term_{k + 1}") for k in range(int(e.hidden.scalar("terms")))]
        rows: list[Row] = [row("Model", e.scalar("mss"), e.scalar("df_m")), [""]]
        rows += [
            row(name, e.scalar(f"ss_{k}"), e.scalar(f"df_{k}")) for k, name in enumerate(names, 1)
        ]
        rows += [[""], row("Residual", e.scalar("rss"), df_r, False), Rule()]
        rows.append(row("Total", e.scalar("mss") + e.scalar("rss"), e.scalar("df_m") + df_r, False))
        kind = "Seq. SS" if e.macro("sstype") == "sequential" else "Partial SS"
        heading: list[Row] = [["Source", kind, "df", "MS", "F", "Prob>F"], Rule()]
        width = max([11, *map(len, names)])
        columns = [stub(width), *map(Column, (11, 11, 12, 10, 8))]
        out.emit(Table(columns, rows, heading=heading, indent=max(24 - width, 0)))


@command("ANOva", syntax=model_syntax("depvar [terms]", AnovaOptions, ("aweight", "fweight")))
class Anova(Regress):
    """Analyse variance and covariance. A variable is categorical unless it is marked c.

    Stores:
        e(ss_#), e(df_#), e(F_#)  each term's sum of squares and test; the rest is as after regress

    Examples:
        sysuse students
        anova gpa school_rank##female c.family_income
    """

    report, replay_options, vce_kinds = AnovaReport, ReportOptions, ("ols",)  # type: ignore[assignment]
    variants: ClassVar[Mapping[str, type[Model[Any]]]] = {}
    also_replays = ()
    call: Call[AnovaOptions]

    def varlist_text(self) -> str:
        self.call.options.at_most_one("partial", "sequential")
        others = (name for name in RegressOptions.declared if name != "level")
        if typed := self.options.given(*others):
            raise not_supported(f"option {typed[0]} of anova", 198)
        if self.method or set("|/") & set(self.call.main.text):
            raise not_supported("anova with nested terms, error terms or resampling", 198)
        depvar, *words = (chunk.text for chunk in self.call.main.chunks())
        marked = (
            word
            if set(word) & set("#.(")
            else " ".join(f"i.{v}" for v in variable_names(self.ws.data, word))
            for word in words
        )
        text = " ".join(marked)
        self.terms = resolve_terms(self.ws.data, text) if words else []
        return f"{depvar} {text}"

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {**super().hidden_results(fit), "terms": len(self.terms)}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        sample, is_sequential = self.design.sample, self.call.options.sequential
        weights = np.full_like(y := sample.values(self.depvar), 1.0)
        if sample.weights is not None:
            weights = sample.weights * sample.observations / sample.weights.sum()
        coded = [self._coded(term) for term in self.terms]

        def explained(blocks: Sequence[list[Floats]]) -> Floats:
            columns = [column for block in blocks for column in block]
            found = explain(y, columns, weights) if columns else None
            return np.array([found.model, found.df] if found else [0.0, 0.0])

        everything = explained(coded)
        is_crossed = any(len(term.factors) > 1 for term in self.terms)
        if everything[1] != self.equation.size - 1:
            raise not_supported("this choice of levels in anova", 198)
        if is_crossed and not is_sequential and everything[1] < sum(map(len, coded)):
            hint = "use option sequential, or regress and contrast"
            raise StataError(
                198, "partial sums of squares with empty cells are not supported", hint=hint
            )
        found = {**super().results(fit, e), "sstype": "sequential" if is_sequential else "partial"}
        for k, term in enumerate(self.terms, 1):
            later = [] if is_sequential else coded[k:]
            squares, df = explained([*coded[:k], *later]) - explained([*coded[: k - 1], *later])
            f = squares / (df or np.nan) / (fit.statistics["rmse"] ** 2 or np.nan)
            name = "#".join(factor.source for factor in term.factors)
            found |= {f"term_{k}": name, f"ss_{k}": squares, f"df_{k}": df, f"F_{k}": f}
        return found

    def _coded(self, term: Term) -> list[Floats]:
        """A factor's effects sum to zero where the model has the term without that factor."""
        present = [[], *(sorted(f.source for f in own.factors) for own in self.terms)]
        is_alone = all(f.categorical for f in term.factors) and len(self.terms) == 1
        parts = []
        for factor in term.factors:
            values = self.design.sample.values(factor.source)
            if not factor.categorical:
                parts.append([values])
                continue
            cells = [1.0 * (values == level) for level in distinct(values)]
            rest = sorted(f.source for f in term.factors if f is not factor)
            parts.append([own - cells[0] for own in cells[1:]] if rest in present else cells)
        columns = reduce(lambda left, right: [a * b for a in left for b in right], parts)
        return columns[is_alone and len(parts) > 1 :]
