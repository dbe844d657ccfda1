"""Estimates with their tests and intervals, before any layout."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Matrix, Stripe
from stataish.design.columns import Column
from stataish.inference import jets
from stataish.inference.distributions import critical_value, two_sided_p
from stataish.records import dataclass
from stataish.runtime.results import Estimates

FREE = "/"  # the equation of parameters that have no regressors
DERIVED = "_diparm"  # the equation of rows computed from other parameters


@dataclass(frozen=True)
class Estimate:
    """One row of a coefficient table. NaN stands for what cannot be computed."""

    stripe: Stripe
    value: float
    error: float
    statistic: float
    p: float
    low: float
    high: float
    df: float  # NaN for a z statistic
    critical: float
    tested: bool = True  # whether the statistic and p are shown
    remark: str = ""  # stands in place of the statistics, as "(omitted)" does
    exponentiated: bool = False
    label: tuple[str, str] | None = None  # a heading and a row's text, in place of its name
    last: str = ""  # for the column that ``Headings.last`` adds

    @staticmethod
    def of(
        stripe: Stripe, value: float, variance: float, level: float, df: float = np.nan
    ) -> Estimate:
        error = float(np.sqrt(variance)) if variance > 0 else np.nan
        statistic, critical = value / error, critical_value(level, df)
        low, high = value - critical * error, value + critical * error
        note = stripe.note or (Column.named(stripe).note if value == 0 == variance else "")
        remark = f"({note})" if note else ""
        p = two_sided_p(statistic, df)
        return Estimate(stripe, value, error, statistic, p, low, high, df, critical, remark=remark)

    def transformed(
        self, name: str, increasing: Callable[[jets.Quantity], jets.Quantity]
    ) -> Estimate:
        """A function of this parameter: the delta method's error, and the interval's own ends."""
        with np.errstate(all="ignore"):
            jet = increasing(jets.variables([self.value])[0])
            low, high = increasing(self.low), increasing(self.high)
        return replace(
            self,
            stripe=Stripe(name, DERIVED),
            value=float(jet.value),
            error=float(jet.first[0] * self.error),
            low=float(low),
            high=float(high),
            tested=False,
        )

    def exponential(self) -> Estimate:
        """An odds or rate ratio. Its test is still that of the coefficient."""
        ratio = self.transformed("", jets.exp)
        return replace(ratio, stripe=self.stripe, tested=self.tested, exponentiated=True)


@dataclass(frozen=True)
class Section:
    """Rows between two rules, under an equation's name if there is one."""

    rows: Sequence[Estimate]
    title: str = ""
    remark: str = ""  # beside the title, as "(base outcome)" is


def estimates_of(
    stripes: Sequence[Stripe], values: Floats, variance: Floats, level: float, df: float = np.nan
) -> list[Estimate]:
    triples = zip(stripes, values.tolist(), np.diag(variance).tolist(), strict=True)
    return [Estimate.of(stripe, value, own, level, df) for stripe, value, own in triples]


def coefficient_rows(e: Estimates, level: float) -> list[Estimate]:
    """With t statistics if there is an e(df_r), or after mi estimate each coefficient's own df."""
    b = e.b.numbers()[0]
    variance = e.matrix("V").numbers() if "V" in e else np.full((len(b), len(b)), np.nan)
    rows = estimates_of(e.b.columns, b, variance, level, e.scalar("df_r"))
    if "df_mi" in e and len(dfs := e.matrix("df_mi").numbers()[0].tolist()) == len(b):
        figures = zip(e.b.columns, b.tolist(), variance.diagonal().tolist(), dfs, strict=True)
        rows = [Estimate.of(stripe, value, own, level, df) for stripe, value, own, df in figures]
    return [
        replace(row, value=np.nan, remark="(not estimable)") if is_lacking else row
        for row, is_lacking in zip(rows, e.not_estimable, strict=True)
    ]


def by_equation(rows: Sequence[Estimate]) -> list[Section]:
    """Equations are titled only when there are several, not counting the free parameters."""
    equations: dict[str, list[Estimate]] = {}
    for row in rows:
        equations.setdefault(row.stripe.equation, []).append(row)
    titled = len(equations.keys() - {FREE, DERIVED}) > 1
    return [
        Section(own, name if titled and name not in (FREE, DERIVED) else "")
        for name, own in equations.items()
    ]


def results_table(rows: Sequence[Estimate]) -> Matrix:
    """r(table)"""
    statistic = "z" if all(np.isnan(row.df) for row in rows) else "t"
    columns = [
        (r.value, r.error, r.statistic, r.p, r.low, r.high, r.df, r.critical, r.exponentiated)
        for r in rows
    ]
    names = ["b", "se", statistic, "pvalue", "ll", "ul", "df", "crit", "eform"]
    return Matrix.of(np.array(columns, dtype=float).T, names, [row.stripe for row in rows])
