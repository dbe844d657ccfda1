"""What esttab and estout leave in r()."""

from collections.abc import Mapping

from stataish.data.matrix import Matrix, Stripe
from stataish.modelling.reports.comparison.lines import BLANK, BLANK_CELL, Entry
from stataish.modelling.reports.comparison.table import Comparison
from stataish.modelling.reports.comparison.texts import model_scalar
from stataish.runtime import Results
from stataish.runtime.results import Estimates


def returned(comparison: Comparison, models: Mapping[str, Estimates], line: str) -> Results:
    """In both matrices, .z marks what a model lacks."""
    layout, names, (lines, _) = comparison.layout, list(models), comparison.chosen
    titles = ["active" if own == "." else own for own in names]
    cells = [own for each in layout.cells for cell in each for own in (cell, *cell.joined)]
    keys = [key for own in cells for key in (["ci_l", "ci_u"] if own.key == "ci" else [own.key])]
    keys += [own.p_name for own in cells if own.starred]
    keys = [key for key in dict.fromkeys(keys) if key != BLANK_CELL and key[0] != "_"]
    found = Results.of(nmodels=len(names), ccols=len(keys), cmdline=line, names=" ".join(names))
    for number, e in enumerate(models.values(), 1):
        own = {"depname": e.macro("depvar"), "estimates_title": e.macro("estimates_title")}
        found = found.updated({f"m{number}_{name}": text for name, text in own.items()})
    if lines and keys:
        columns = [Stripe(key, titles[panel.model]) for panel in comparison.panels for key in keys]
        numbers = [[_number(row, key) for row in x.estimates for key in keys] for x in lines]
        found = found.updated(coefs=Matrix.of(numbers, [x.stripe for x in lines], columns))
    if scalars := [own.name for row in layout.scalars for own in (row, *row.joined) if own.name]:
        numbers = [[_scalar(e, name) for e in models.values()] for name in scalars]
        found = found.updated(
            stats=Matrix.of(numbers, list(map(Stripe, scalars)), list(map(Stripe, titles)))
        )
    return found


def _number(row: object, key: str) -> float:
    number = row.number(key) if isinstance(row, Entry) else None
    return BLANK if number is None else number


def _scalar(e: Estimates, name: str) -> float:
    value = model_scalar(e, name)
    return BLANK if value != value and name not in e else value
