"""Pieces of layout that the estat commands share."""

from collections.abc import Sequence

from stataish.data.formats import formatted
from stataish.design import columns as design
from stataish.language.arguments import parse_items
from stataish.modelling.reports.labels import Labeller
from stataish.modelling.reports.options import DisplayOptions
from stataish.modelling.reports.rows import Estimate, Section
from stataish.render.table import Column, Row, Table
from stataish.runtime import Workspace


def aligned(*lines: tuple[str, str]) -> Table:
    """Names and values, both to the right."""
    names, values = (max(map(len, texts)) for texts in zip(*lines, strict=True))
    columns = [Column(names), Column(1, before=1, after=1), Column(max(values, 6))]
    return Table(columns, [[name, "=", value] for name, value in lines])


def significance(
    name: str, statistic: float, p: float, kind: str = "chi2"
) -> list[tuple[str, str]]:
    return [(name, formatted(statistic, "%12.2f")), (f"Prob > {kind}", formatted(p, "%6.4f"))]


def stub_rows(
    ws: Workspace,
    columns: Sequence[design.Column],
    cells: Sequence[Sequence[str]],
    options: str = "",
) -> list[Row]:
    """Each column's cells, labelled as in a coefficient table with these display options."""
    stripes = [column.left_out("").stripe() for column in columns]
    rows = [Estimate.of(stripe, 1, 1, 95) for stripe in stripes]
    by_stripe = dict(zip(stripes, cells, strict=True))
    lines = Labeller(ws.data, DisplayOptions.parse(parse_items(options), ws), 12).lines(
        Section(rows)
    )
    return [[label, *(by_stripe[row.stripe] if row else ())] for label, row in lines]
