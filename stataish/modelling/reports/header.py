"""The lines above a coefficient table."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from stataish.data.formats import formatted, with_commas
from stataish.records import dataclass
from stataish.render.table import Column, Row, Table
from stataish.runtime.results import Estimates

WIDTH = 78
Statistic = tuple[str, str]  # a label and its value


@dataclass(frozen=True)
class Header:
    """Text on the left, statistics on the right. ``bottom`` stands beside the last statistic."""

    left: Sequence[str]
    right: Sequence[Statistic]
    bottom: str = ""
    label_width: int = 13
    value_width: int = 6
    width: int = WIDTH  # 0 follows the table below

    def table(self) -> Table:
        labels = max([self.label_width, *(len(label) for label, value in self.right if value)])
        values = max([self.value_width, *(len(value) for _, value in self.right)])
        room = self.width - labels - values - 3
        left = [*self.left, *[""] * (len(self.right) - len(self.left) - 1), self.bottom]
        # A title that would run into the statistics takes a line of its own.
        above = [left[0]] if len(left[0]) >= room else []
        left[0] = "" if above else left[0]
        rows: list[Row] = [[text] for text in above]
        for text, statistic in zip_longest(left, self.right):
            label, value = statistic or ("", "")
            if text or statistic:
                rows.append([text or "", label, *signed(value)])
        columns = [
            Column(room, "<"),
            Column(labels, "<"),
            Column(1, before=1, after=1),
            Column(values),
        ]
        return Table(columns, rows)


def signed(value: str) -> tuple[str, str]:
    """The sign that goes before a value, which is "=" unless the value is a bound, such as >9."""
    return (">", value[1:]) if value.startswith(">") else ("=" * bool(value), value)


def observations(e: Estimates) -> Statistic:
    return "Number of obs", with_commas(e.scalar("N"))


def model_test(e: Estimates) -> list[Statistic]:
    """An F test if there is an e(F), otherwise the chi-squared test."""
    df = formatted(e.scalar("df_m"))
    if "F" in e:
        residual = e.hidden.scalar("df_test")
        name = f"F({df}, {formatted(e.scalar('df_r') if np.isnan(residual) else residual)})"
        p = e.scalar("p") if "p" in e else e.hidden.scalar("p")
        return [(name, formatted(e.scalar("F"), "%10.2f")), ("Prob > F", formatted(p, "%6.4f"))]
    return [
        (f"{e.macro('chi2type')} chi2({df})", formatted(e.scalar("chi2"), "%10.2f")),
        ("Prob > chi2", formatted(e.scalar("p"), "%6.4f")),
    ]


def pseudo_r2(e: Estimates) -> list[Statistic]:
    return [("Pseudo R2", formatted(e.scalar("r2_p"), "%7.4f"))] if "r2_p" in e else []


def likelihood_line(e: Estimates) -> str:
    if (name := "ll_penalized" if "ll_penalized" in e else "ll") not in e:
        return ""
    criterion = e.hidden.macro("criterion") or "Log likelihood"
    return f"{criterion} = {formatted(e.scalar(name), '%10.0g')}"
