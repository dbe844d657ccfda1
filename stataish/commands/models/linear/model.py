"""What regress and ivregress share: the meaning of weights, hascons and the model test."""

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import formatted
from stataish.design.collinearity import omit_collinear
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.design import build_design
from stataish.errors import StataError
from stataish.inference.algebra import COLLINEAR
from stataish.inference.distributions import f_tail
from stataish.inference.least_squares import project
from stataish.inference.wald import linear_test
from stataish.modelling import Entry, Estimates, Rows, Sample
from stataish.modelling.model import WEIGHTS
from stataish.modelling.variances import Vce
from stataish.render.output import Output

LINEAR_WEIGHTS = ("aweight", *WEIGHTS)


def sample_size(rows: Rows, weight_kind: str, vce: Vce) -> float:
    """Importance weights count as observations, unless the variance is robust."""
    if weight_kind == "iweight" and not vce.is_robust:
        return float(np.floor(rows.total_weight * (1 + 1e-12)))
    return rows.observations


def announce_weights(out: Output, sample: Sample) -> None:
    if sample.weights is None:
        return
    if (sample.weights < 0).any():
        raise StataError(402, "negative weights encountered")
    if sample.weight_kind in ("aweight", "pweight"):
        out.line(f"(sum of wgt is {formatted(float(sample.weights.sum()), '%18.0gc')})")


def with_own_constant(out: Output, sample: Sample, columns: list[Column]) -> list[Column]:
    """For hascons: the constant is added only if the regressors do not amount to one."""
    columns = [column for column in columns if column != CONSTANT]
    design = build_design(sample, columns)
    if estimated(own := omit_collinear(design, columns)):
        rest = project(design.rows, design.variables([CONSTANT]), design.equation(own))
        if rest.residual_products[0, 0] < COLLINEAR * design.rows.total_weight:
            return columns
    out.line("note: option hascons false.")
    return [*columns, CONSTANT]


def wald_statistic(e: Estimates, restrictions: Floats) -> tuple[float, int]:
    """With its degrees of freedom; missing if the variance cannot test all the slopes."""
    test = linear_test(e.b.numbers()[0], e.covariance(), restrictions)
    df = int(np.fmin(test.df, e.scalar("N_clust") - 1))
    return (test.chi2 if df == len(restrictions) and e.scalar("psd") != 1 else np.nan), df


def f_test(statistic: float, df: float, residual_df: float) -> dict[str, Entry]:
    """In place of the chi-squared model test."""
    absent = dict.fromkeys(("chi2", "chi2type", "p", "r2_p"))
    return {**absent, "F": statistic, "df_m": df, "df_r": residual_df}


def with_f_probability(e: Estimates) -> Estimates:
    return e.with_hidden(p=f_tail(e.scalar("df_m"), e.scalar("df_r"), e.scalar("F")))
