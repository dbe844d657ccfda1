"""Marginal effects at one point, as mfx and dprobit show them."""

from collections.abc import Callable

from stataish.arrays import Floats
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix, Stripe
from stataish.data.names import abbreviate
from stataish.modelling.reports.rows import Estimate, estimates_of
from stataish.records import dataclass
from stataish.render.table import BORDER, Column, Row, Rule, Table


@dataclass(frozen=True)
class PointEffects:
    """The effects at one point. Those of ``dummies`` are changes from 0 to 1."""

    label: str
    prediction: float
    point: dict[str, float]
    dummies: list[str]
    values: Floats
    variance: Floats

    def rows(self, level: float) -> list[Estimate]:
        return estimates_of(
            [Stripe(name) for name in self.point], self.values, self.variance, level
        )

    def matrix(self, values: Floats) -> Matrix:
        return Matrix.of(values, ["r1"], list(self.point))


def effects_table(
    found: PointEffects,
    rows: list[Estimate],
    titles: list[str],
    point_last: bool,
    shorten: Callable[[str, int], str] = abbreviate,
) -> Table:
    body: list[Row] = []
    for row in rows:
        name = row.stripe.name
        tests = [formatted(row.statistic, "%8.2f"), formatted(row.p, "%5.3f")]
        interval = [formatted(end, "%8.0g") for end in (row.low, row.high)]
        point = formatted(found.point[name], "%8.0g")
        rest = [*interval, point] if point_last else [point, *interval]
        label = shorten(name, 8) + ("*" if name in found.dummies else " ")
        body.append([label, formatted(row.value), formatted(row.error), *tests, *rest])
    columns = [Column(9, bar=True), *map(Column, (11, 11, 8, 8, 10, 10, 10))]
    return Table(columns, [*body, BORDER], heading=[BORDER, titles, Rule()])
