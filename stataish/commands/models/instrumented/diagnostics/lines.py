"""Tests printed one to a line."""

import numpy as np

from stataish.data.formats import formatted
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.records import dataclass
from stataish.render.table import Column, Table


@dataclass(frozen=True)
class Line:
    """A chi-squared test, or with ``residual_df`` an F test."""

    title: str
    statistic: float
    df: int
    residual_df: float = np.nan

    @property
    def p(self) -> float:
        if np.isnan(self.residual_df):
            return chi2_tail(self.df, self.statistic)
        return f_tail(self.df, self.residual_df, self.statistic)

    @property
    def name(self) -> str:
        if np.isnan(self.residual_df):
            return f"{self.title} chi2({self.df})"
        return f"{self.title} F({self.df},{formatted(self.residual_df)})"


def lines_table(*lines: Line, width: int = 0) -> Table:
    width = max(width, *(len(line.name) for line in lines))
    columns = [Column(width, "<", after=1), Column(1), Column(9), Column(12, before=2)]
    rows = [
        [line.name, "=", formatted(line.statistic, "%8.0g"), f"(p = {formatted(line.p, '%6.4f')})"]
        for line in lines
    ]
    return Table(columns, rows, indent=2)
