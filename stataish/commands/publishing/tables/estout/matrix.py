"""``matrix(A)``, ``e(A)`` or ``r(A)`` in place of the models of esttab and estout."""

from stataish.commands.publishing.tables.reading import texts
from stataish.data.matrix import Matrix
from stataish.errors import invalid_syntax
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.modelling.reports.alignment import unmarked
from stataish.modelling.reports.comparison.layout import Statistic, checked_style
from stataish.records import dataclass
from stataish.runtime import Options, Workspace
from stataish.runtime.matrices import evaluate_matrix
from stataish.runtime.option_kinds import flag


class _MatrixOptions(Options):
    fmt = texts("Fmt", "a format for each column, or in quotes one for each of its rows")
    transpose = flag("Transpose", "swap the rows and the columns")


@dataclass(frozen=True)
class NamedMatrix:
    name: str
    matrix: Matrix
    columns: list[Statistic]


def named_matrix(ws: Workspace, typed: Items) -> NamedMatrix | None:
    """None if what was typed names models."""
    if not typed or typed[-1].kind != "(":
        return None
    kind, (name, rest) = typed[0].text, typed[-1].inside.partition(",")
    if len(typed) != 2 or not name or not (kind in ("e", "r") or spelling("Matrix").accepts(kind)):
        raise invalid_syntax("expected names of estimates, matrix(name), e(name) or r(name)")
    options = _MatrixOptions.parse(rest or Items(), ws)
    results = {"e": ws.e, "r": ws.r}.get(kind)
    matrix = results.matrix(name.text) if results else evaluate_matrix(ws, name.text)
    matrix = matrix.transposed() if options.transpose else matrix
    formats = [list(map(checked_style, own.split())) for own in options.fmt or [""]]
    columns = [
        Statistic(
            str(place),
            formats[min(place, len(formats) - 1)],
            f"{stripe.equation}:" * bool(stripe.equation) + unmarked(stripe.name),
        )
        for place, stripe in enumerate(matrix.columns)
    ]
    return NamedMatrix(name.text, matrix, columns)
