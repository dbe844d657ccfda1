"""What putexcel and putdocx can put into several cells at once."""

from collections.abc import Sequence
from io import BytesIO
from typing import TypeAlias

import numpy as np

from stataish.commands.publishing.tables.models import reported_rows, table_rows
from stataish.data.matrix import Matrix, Stripe
from stataish.data.missing import missing_to_nan
from stataish.errors import StataError
from stataish.modelling.estimates.names import current_estimates
from stataish.modelling.reports.comparison.labels import Labels
from stataish.modelling.reports.comparison.layout import Layout
from stataish.modelling.reports.rows import by_equation
from stataish.runtime import Workspace

Entry: TypeAlias = float | str | None  # NaN is a missing number, and None an untouched cell
Entries: TypeAlias = list[list[Entry]]
_KINDS: dict[str, tuple[type, ...]] = {
    "scalars": (float,),
    "macros": (str,),
    "matrices": (Matrix,),
    "*": (float, str, Matrix),
}
_NAMES = {"scalarnames": "scalars", "macronames": "macros", "matrixnames": "matrices", "names": "*"}


def matrix_entries(matrix: Matrix, row_names: bool = False, column_names: bool = False) -> Entries:
    """Equations have a row or a column of their own."""
    down, across = _names(matrix.rows) * row_names, _names(matrix.columns) * column_names
    heading: Entries = [[*[None] * len(down), *own] for own in across]
    numbers = enumerate(matrix.numbers().tolist())
    return heading + [[*(own[place] for own in down), *row] for place, row in numbers]


def _names(stripes: Sequence[Stripe]) -> list[list[Entry]]:
    equations: list[Entry] = [own.equation for own in stripes]
    return [*[equations] * any(equations), [own.name for own in stripes]]


def stored_entries(ws: Workspace, typed: str, labelled: bool = False) -> Entries | None:
    """For ``escalars``, ``r*``, ``emacronames`` and their kin; None for any other text."""
    results, rest = {"e": ws.e, "r": ws.r}.get(typed[:1]), typed[1:]
    if results is None or not (kinds := _KINDS.get(_NAMES.get(rest, rest))):
        return None
    found: Entries = []
    for name, value in (
        own for kind in kinds for own in results.entries.items() if isinstance(own[1], kind)
    ):
        lead: list[Entry] = [name] * labelled
        if rest in _NAMES:
            found.append([name])
        elif isinstance(value, Matrix):
            found += [[*lead, *row] for row in matrix_entries(value)]
        else:
            found.append([*lead, value if isinstance(value, str) else float(missing_to_nan(value))])
    return found


def coefficient_entries(ws: Workspace) -> Entries:
    """The last coefficient table: that of r(table), or else that of e()."""
    table = ws.r.entries.get("table")
    rows = table_rows(table) if isinstance(table, Matrix) else []
    level = ws.r.scalar("level") if rows and "level" in ws.r else ws.settings.level
    rows = rows or reported_rows(ws, current_estimates(ws))
    letter = "z" if all(np.isnan(row.df) for row in rows) else "t"
    is_ratio = any(row.exponentiated for row in rows)
    title = "Margin" if ws.r.macro("cmd") == "margins" else "exp(b)" if is_ratio else "Coefficient"
    tests = ("Std. err.", letter, f"P>|{letter}|", f"[{level:g}% conf.", "interval]")
    found: Entries = [[ws.e.macro("depvar"), title, *tests]]
    labels = Labels(ws.data, Layout([]))
    for section in by_equation([row for row in rows if row.remark != "(base)"]):
        found += [[section.title, *[None] * 6]] * bool(section.title)
        for row in section.rows:
            test = (row.statistic, row.p) if row.tested else (np.nan, np.nan)
            rest = (
                [row.remark, *[None] * 4] if row.remark else [row.error, *test, row.low, row.high]
            )
            found.append([labels.coefficient(row.stripe), row.value, *rest])
    return found


def picture_bytes(ws: Workspace, name: str) -> bytes:
    from PIL import Image

    if not ws.path(name).is_file():
        raise StataError(601, f"file {name} not found")
    raw = ws.path(name).read_bytes()
    try:
        Image.open(BytesIO(raw), formats=("PNG", "JPEG", "GIF", "BMP", "TIFF")).verify()
    except Exception:  # the library raises many kinds for a damaged file
        hint = "export the graph as .png"
        raise StataError(
            198, f"file {name} is not a PNG, JPEG or TIFF picture", hint=hint
        ) from None
    return raw
