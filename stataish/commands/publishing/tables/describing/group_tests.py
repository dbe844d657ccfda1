"""The tests of dtable: whether a variable differs across groups."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.data.categories import Categories
from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.runtime import Workspace
from stataish.runtime.dispatcher import dispatch

# Each test's commands, on the variable y and the groups g, and then its p-value.
_WALD = "testparm i.g"
CONTINUOUS_TESTS = {
    "regress": (["regress y i.g {w}", _WALD], "p"),
    "poisson": (["poisson y i.g {w}", _WALD], "p"),
    "lnormal": (["generate double z = ln(y)", "regress z i.g {w}", _WALD], "p"),
    "kwallis": ([], ""),
}
FACTOR_TESTS = {
    "pearson": (["tabulate y g {w}, chi2"], "p"),
    "lrchi2": (["tabulate y g {w}, lrchi2"], "p_lr"),
    "fisher": (["tabulate y g {w}, exact"], "p_exact"),
}


def p_value(
    ws: Workspace, test: str, sample: Sample, groups: Categories, columns: Sequence[Floats]
) -> float:
    """``columns`` are a continuous variable, or the indicators of a factor's levels."""
    is_counted = test in (*FACTOR_TESTS, "kwallis")
    if is_counted and sample.weight_kind not in ("", "fweight"):
        hint = "add factor(, test(none))" * (test in FACTOR_TESTS)
        raise StataError(101, f"test {test} does not allow {sample.weight_kind}s", hint=hint)
    y = np.arange(1.0, len(columns) + 1) @ np.array(columns) if columns else np.array([])
    known = ~np.isnan(y)
    if len(np.unique(groups.codes[known])) < 2 or len(np.unique(y[known])) < 2:
        return np.nan
    weights = np.ones(len(y)) if sample.weights is None else sample.weights
    if test == "kwallis":
        return _kruskal_wallis(y[known], groups.codes[known].astype(float), weights[known])
    named = {"y": y, "g": groups.codes, "w": weights}
    lines, result = (CONTINUOUS_TESTS | FACTOR_TESTS)[test]
    before = ws.data, ws.e, ws.r
    ws.data = Dataset.of(Variable.from_numbers(n, own[known], "double") for n, own in named.items())
    try:
        with ws.out.volume(quiet=True):
            for line in lines:
                dispatch(ws, line.format(w=f"[{sample.weight_kind}=w]" * bool(sample.weighting)))
        return ws.r.scalar(result)
    finally:
        ws.data, ws.e, ws.r = before


def _kruskal_wallis(y: Floats, groups: Floats, weights: Floats) -> float:
    """With the correction for ties."""
    from scipy.stats import kruskal

    y, groups = (np.repeat(own, weights.astype(int)) for own in (y, groups))
    return float(kruskal(*(y[groups == own] for own in np.unique(groups))).pvalue)
