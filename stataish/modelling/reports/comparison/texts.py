"""The text of one cell in a table of several models."""

from dataclasses import replace

import numpy as np

from stataish.inference.distributions import chi2_tail, f_tail
from stataish.modelling.reports.comparison.layout import Layout, Statistic, number_text
from stataish.modelling.reports.comparison.lines import Entry
from stataish.modelling.reports.rows import Estimate
from stataish.render.documents.document import Styled
from stataish.render.table import Cell
from stataish.runtime.results import Estimates


def coefficient_cell(
    layout: Layout, row: Estimate | None, statistic: Statistic, place: int
) -> Cell:
    """``place`` counts the coefficients above it, each of which may have its own format."""
    if not isinstance(row, Entry):
        return Cell(statistic.vacant)
    if statistic.joined:
        parts = [replace(statistic, joined=()), *statistic.joined]
        *first, last = (coefficient_cell(layout, row, own, place) for own in parts)
        texts = [*(own.text + own.raised for own in first), last.text]
        return Cell(layout.joint.join(filter(None, texts)), raised=last.raised)
    if layout.dropped is not None and row.remark:
        return Cell(layout.dropped * (statistic.name == "b"))
    marks = _marks(layout, row.number(statistic.p_name))
    sign = "+" if row.value > 0 else "-" if row.value < 0 else "0"
    ranks = [mark for mark, _ in sorted(layout.stars, key=lambda own: -own[1])]
    signs = {
        "_star": marks,
        "_sign": sign,
        "_sigsign": sign * (ranks.index(marks) + 1 if marks else 0),
    }
    if statistic.name in signs:
        return Cell(signs[statistic.name])
    numbers = [row.low, row.high] if statistic.key == "ci" else [row.number(statistic.key)]
    style = statistic.formats[min(place, len(statistic.formats) - 1)]
    texts = [
        layout.respelled(number_text(abs(number) if statistic.absolute else number, style))
        for number in numbers
        if number is not None
    ]
    if not texts:
        return Cell(statistic.vacant)
    left, *middle, right = statistic.brackets
    return Cell(left + (middle or [","])[0].join(texts) + right, raised=marks * statistic.starred)


def scalar_cells(layout: Layout, e: Estimates, row: Statistic) -> list[Cell]:
    """A cell none of whose statistics the model has is empty."""
    statistics, cells = iter([row, *row.joined]), list[Cell]()
    for template in row.cells:
        first, *rest = template.split("@")
        own = [next(statistics, Statistic("")) for _ in rest]
        texts = [_scalar_text(layout, e, statistic) for statistic in own]
        text = first + "".join(a + b for a, b in zip(texts, rest, strict=True))
        is_starred = any(statistic.starred for statistic in own)
        marks = _marks(layout, model_scalar(e, "p")) * is_starred
        cell = Styled(text, raised=marks)
        if rest and first.startswith(("\\", "<")):  # markup, round a text that may not be
            inner = text[len(first) : len(text) - len(rest[-1])]
            cell = replace(cell, text=inner, prefix=first, suffix=rest[-1])
        cells.append(cell if any(texts) or not rest else Cell(""))
    return cells


def uncounted_effects(e: Estimates) -> float:
    """Those that absorb() adds to a likelihood's e(rank). Linear models leave theirs out."""
    return e.scalar("df_a") if e.macro("model") == "absorb" and "N_group_drop" in e else 0


def model_scalar(e: Estimates, name: str) -> float:
    """A scalar of e(); or aic, bic or the model test's p, if they can be computed."""
    if name in e or name not in ("aic", "bic", "p"):
        return e.scalar(name)
    if name != "p":
        penalty = 2 if name == "aic" else float(np.log(e.scalar("N")))
        return penalty * (e.scalar("rank") + uncounted_effects(e)) - 2 * e.scalar("ll")
    if "F" in e:
        # With absorbed effects, e(df_m) counts more than the test does.
        df = e.scalar("df_b" if e.command == "xtreg" and "df_b" in e and "F_f" in e else "df_m")
        return float(f_tail(df, e.scalar("df_r"), e.scalar("F")))
    return float(chi2_tail(e.scalar("df_m"), e.scalar("chi2")))


def _scalar_text(layout: Layout, e: Estimates, statistic: Statistic) -> str:
    if text := e.macro(statistic.name):
        return text
    value = model_scalar(e, statistic.name)
    if np.isnan(value) and statistic.name not in e:
        return ""
    return layout.respelled(number_text(value, statistic.formats[0]))


def _marks(layout: Layout, p: float | None) -> str:
    passed = [(level, mark) for mark, level in layout.stars if p is not None and p < level]
    return min(passed)[1] if passed else ""
