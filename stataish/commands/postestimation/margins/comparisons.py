"""Storing margins and their comparisons, with the words that show them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from stataish.commands.postestimation.margins.at import Covariates
from stataish.commands.postestimation.margins.contrasts import Asked, Comparison
from stataish.commands.postestimation.margins.options import EffectOptions, TestedOptions
from stataish.data.dataset import Dataset
from stataish.data.matrix import Matrix
from stataish.design.columns import Part
from stataish.design.margins.grid import Margins
from stataish.errors import StataError
from stataish.runtime.results import Entry

_NOT_ESTIMABLE = 8  # its code in r(error)


def margin_results(found: Margins, model: Matrix, *, marks_firsts: bool) -> dict[str, Entry]:
    """``model`` is the b in which they are differentiated."""
    stripes, estimable = found.stripes(marks_firsts), np.array(found.estimable)
    jacobian = np.where(estimable[:, None], found.jacobian, 0.0)
    return {
        "b": Matrix.of(np.where(estimable, found.values, 0.0), ["y1"], stripes),
        "Jacobian": Matrix.of(jacobian, stripes, model.columns),
        "error": Matrix.of(~estimable * _NOT_ESTIMABLE, ["r1"], stripes),
    }


def settled(
    terms: Sequence[Asked],
    covariates: Covariates,
    shares: Callable[[str], Mapping[int, float] | None],
) -> list[Asked]:
    """Each operator learns the model's base, any weights of the levels, and its number if typed."""
    numbers, found = count(1), []
    for term in terms:
        operators = {}
        for source, operator in term.operators.items():
            levels = covariates.levels.get(source, ())
            operators[source] = replace(
                operator,
                usual_base=next((own.parts[0].level for own in levels if own.note), None),
                shares=shares(source) if operator.is_weighted else None,
                base=next(numbers) if operator.weights else operator.base,
            )
        found.append(replace(term, operators=operators))
    return found


def comparison_wording(
    data: Dataset,
    rows: Sequence[Comparison],
    shown: EffectOptions,
    method: str,
    has_errors: bool = True,
) -> dict[str, Entry]:
    """``method`` is that of mcompare()."""
    shown.at_most_one("effects", "tests", "intervals")
    is_asked, is_pairwise = bool(shown.given("effects", "tests", "intervals")), bool(rows[0].pair)
    if method == "tukey" and not is_pairwise:
        raise StataError(198, "mcompare(tukey) is only for pairwise comparisons")
    if isinstance(shown, TestedOptions):
        is_typed = any(not any(own.is_implied for own in row.contrasts) for row in rows)
        has_table = (is_asked or is_typed or shown.nowald or not has_errors) and not shown.noeffects
        more = ["wald"] * (not shown.nowald) + ["overall"] * shown.overall
    else:
        more = shown.given("groups", "cimargins")
        has_table = is_asked or not more
    columns = ["tests"] * (shown.effects or shown.tests) + ["intervals"] * (not shown.tests)
    columns = ["estimates"] * has_table + shown.given("sort") + (columns + more) * has_errors
    return {
        "heading": "Contrast",
        "columns": " ".join(columns),
        "adjustment": method.replace("noadjust", "unadjusted" * is_pairwise).capitalize(),
        "labels": "\n".join(_label(data, row) for row in rows),
        "tested": "\n".join(_label(data, row, as_tested=True) for row in rows),
        "pairs": Matrix.of(np.array([row.pair for row in rows])) if is_pairwise else None,
    }


def _label(data: Dataset, row: Comparison, *, as_tested: bool = False) -> str:
    """The term's heading, a tab, and the levels compared. Rows that read alike are one test."""

    def level(part: Part) -> str:
        labels = data.labels_of(data[part.variable]) if part.variable in data else {}
        return labels.get(part.level or 0, str(part.level))

    cells = [part for part in row.within if part.level is not None]
    slopes = [f"c.{part.source}" for part in row.within if part.level is None]
    heading = "#".join([*(own.source for own in row.contrasts), *slopes])
    heading += "@" * bool(cells) + "#".join(part.source for part in cells)
    if row.pair:
        pairs = (own.sides for own in row.contrasts)
        sides = [" ".join(map(level, parts)) for parts in zip(*pairs, strict=True)]
        return f"{heading}\t" + " vs ".join(
            f"({side})" if len(row.contrasts) > 1 else side for side in sides
        )
    compared = [
        "(joint)"
        if as_tested and own.is_implied
        else f"({own.wording.format(*map(level, own.sides))})"
        for own in row.contrasts
    ]
    if as_tested and all(own.is_implied for own in row.contrasts):
        compared = []
    return f"{heading}\t{' '.join([*compared, *map(level, cells)])}"
