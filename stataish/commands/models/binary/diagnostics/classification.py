"""estat classification."""

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.binary.diagnostics.scoring import (
    SampleOptions,
    judging,
    model_title,
    scored_sample,
)
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.render.table import Cell, Column, Row, Rule, Table
from stataish.runtime import Call, Results, Workspace, command
from stataish.runtime.option_kinds import real

# Each rate is one cell of the table with its totals, over another: (row, column) of each.
_RATES = {
    "P_p1": ("Sensitivity", "Pr( +| D)", (0, 0), (2, 0)),
    "P_n0": ("Specificity", "Pr( -|~D)", (1, 1), (2, 1)),
    "P_1p": ("Positive predictive value", "Pr( D| +)", (0, 0), (0, 2)),
    "P_0n": ("Negative predictive value", "Pr(~D| -)", (1, 1), (1, 2)),
    "P_p0": ("False + rate for true ~D", "Pr( +|~D)", (0, 1), (2, 1)),
    "P_n1": ("False - rate for true D", "Pr( -| D)", (1, 0), (2, 0)),
    "P_0p": ("False + rate for classified +", "Pr(~D| +)", (0, 1), (0, 2)),
    "P_1n": ("False - rate for classified -", "Pr( D| -)", (1, 0), (1, 2)),
}


class ClassificationOptions(SampleOptions):
    cutoff = real("CUToff", "the least probability that counts as positive", 0, 1).otherwise(0.5)


@command("estat CLASsification", "lstat", syntax=judging(ClassificationOptions))
def estat_classification(ws: Workspace, call: Call[ClassificationOptions]) -> None:
    """Tabulate predicted against actual outcomes after a binary model.

    Stores:
        r(P_corr)  the percentage classified correctly
        r(P_p1), r(P_n0)  sensitivity and specificity, in percent
        r(P_1p), r(P_0n)  the positive and negative predictive values
        r(P_p0), r(P_n1), r(P_0p), r(P_1n)  the false rates, in the order shown
        r(ctable)  the counts with their totals

    Examples:
        sysuse households
        probit works schooling kids
        estat classification, cutoff(.6)
    """
    counts = scored_sample(call)[1].counts(call.options.cutoff)
    table = np.column_stack([counts, counts.sum(axis=1)])
    table = np.vstack([table, table.sum(axis=0)])
    with np.errstate(invalid="ignore"):
        rates = {key: 100 * table[top] / table[base] for key, (*_, top, base) in _RATES.items()}
    correct = 100 * np.trace(counts) / counts.sum()
    ws.out.line(model_title(ws.e))
    ws.out.emit(Table([Column(36)], [["-------- True --------"]]))
    ws.out.emit(_counts_table(table))
    ws.out.line(f"\nClassified + if predicted Pr(D) >= {formatted(call.options.cutoff)}")
    ws.out.line(f"True D defined as {ws.e.macro('depvar')} != 0")
    lines = [[*_RATES[key][:2], _percent(rate)] for key, rate in rates.items()]
    overall = ["Correctly classified", "", _percent(correct)]
    rows: list[Row] = [Rule(), *lines[:4], Rule(), *lines[4:], Rule(), overall, Rule()]
    ws.out.emit(Table([Column(32, "<"), Column(9), Column(9)], rows))
    ws.r = Results.of(rates, P_corr=correct, ctable=Matrix.of(table))


def _percent(rate: float) -> str:
    return formatted(rate, "%6.2f") + "%"


def _counts_table(table: Floats) -> Table:
    names = (Cell("+", "<", before=5), Cell("-", "<", before=5), Cell("Total", "<", before=3))
    rows: list[Row] = [
        [name, *(formatted(count, "%10.0f") for count in row)]
        for name, row in zip(names, table.tolist(), strict=True)
    ]
    columns = [Column(10, after=1, bar=True), Column(10), Column(14, after=2, bar=True), Column(11)]
    heading: list[Row] = [["Classified", "D", "~D", "Total"], Rule()]
    return Table(columns, [*rows[:2], Rule(), rows[2]], heading=heading)
