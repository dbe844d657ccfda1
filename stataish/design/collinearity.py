"""Omitting the columns that repeat what others already say."""

from collections.abc import Sequence

from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.design import Design
from stataish.inference.algebra import independent_columns, sandwich


def omit_collinear(
    design: Design, columns: Sequence[Column], given: Sequence[Column] = ()
) -> list[Column]:
    """Of a collinear set the later column goes, but never the constant or one of ``given``."""
    leading = [
        *([CONSTANT] if CONSTANT in (*given, *columns) else []),
        *(c for c in estimated(given) if c.parts),
    ]
    tested = [place for place, column in enumerate(columns) if not column.note and column.parts]
    loading = design.equation([*leading, *(columns[place] for place in tested)]).loading
    kept = independent_columns(sandwich(loading.T, design.rows.gram))[len(leading) :]
    omitted = {tested[place] for place in (~kept).nonzero()[0]}
    return [c.left_out("omitted") if place in omitted else c for place, c in enumerate(columns)]
