"""The tests of dtable: whether a variable differs across groups."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.data.categories import Categories
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.modelling.survey.request import Request
from stataish.runtime import Workspace
from stataish.runtime.call import Context
from stataish.runtime.dispatcher import dispatch

# Each test's commands, on the variable and the groups, and then the name of its p-value.
_WALD = "testparm i.{g}"
CONTINUOUS_TESTS = {
    "regress": (["regress {y} i.{g} {w}", _WALD], "p"),
    "poisson": (["poisson {y} i.{g} {w}", _WALD], "p"),
    "lnormal": (["regress {y} i.{g} {w}", _WALD], "p"),
    "kwallis": ([], ""),
}
FACTOR_TESTS = {
    "pearson": (["tabulate {y} {g} {w}, chi2"], "p"),
    "lrchi2": (["tabulate {y} {g} {w}, lrchi2"], "p_lr"),
    "fisher": (["tabulate {y} {g} {w}, exact"], "p_exact"),
}


def p_value(
    ws: Workspace,
    test: str,
    sample: Sample,
    groups: Categories,
    columns: Sequence[Floats],
    survey: Request | None,
) -> float:
    """``columns`` are a continuous variable, or the indicators of a factor's levels."""
    is_counted = test in (*FACTOR_TESTS, "kwallis") and not (survey and test == "pearson")
    if is_counted and sample.weight_kind not in ("", "fweight"):
        hint = "add factor(, test(none))" * (test in FACTOR_TESTS)
        raise StataError(101, f"test {test} does not allow {sample.weight_kind}s", hint=hint)
    y = np.arange(1.0, len(columns) + 1) @ np.array(columns) if columns else np.array([])
    known = ~np.isnan(y)
    if not columns or len(np.unique(groups.codes[known])) < 2 or len(np.unique(y[known])) < 2:
        return np.nan
    weights = np.ones(len(y)) if sample.weights is None else sample.weights
    if test == "kwallis":
        return _kruskal_wallis(y[known], groups.codes[known].astype(float), weights[known])
    if test == "lnormal" and np.nanmin(y) <= 0:
        raise StataError(411, "test lnormal needs positive values")
    named = {
        "y": np.log(y) if test == "lnormal" else y,
        "g": groups.codes.astype(float),
        "w": weights,
    }
    lines, result = (CONTINUOUS_TESTS | FACTOR_TESTS)[test]
    weight, context = f"[{sample.weight_kind}=_dtable_w]" * bool(sample.weighting), Context()
    if survey:
        lines, result = (["tabulate {y} {g}"], "p_Pear") if test == "pearson" else (lines, result)
        lines = [f"svy, subpop({survey.call.options.subpop or ''}): {lines[0]}", *lines[1:]]
        weight, context = "", Context(within=survey.members | survey.outside)
    before = ws.data, ws.e, ws.r
    added = (
        Variable.from_numbers(f"_dtable_{n}", sample.spread(own), "double")
        for n, own in named.items()
    )
    try:
        ws.data = ws.data.add(*added)
        with ws.out.volume(quiet=True):
            for line in lines:
                typed = line.replace("{y}", "_dtable_y").replace("{g}", "_dtable_g")
                dispatch(ws, typed.replace("{w}", weight), context)
        return (ws.e if result == "p_Pear" else ws.r).scalar(result)
    finally:
        ws.data, ws.e, ws.r = before


def _kruskal_wallis(y: Floats, groups: Floats, weights: Floats) -> float:
    """With the correction for ties."""
    from scipy.stats import kruskal

    y, groups = (np.repeat(own, weights.astype(int)) for own in (y, groups))
    return float(kruskal(*(y[groups == own] for own in np.unique(groups))).pvalue)
