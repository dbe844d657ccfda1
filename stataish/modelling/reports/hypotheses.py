"""How linear hypotheses and their Wald test are printed and stored."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import formatted, padded
from stataish.data.matrix import Stripe
from stataish.inference.covariance import Covariance
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.inference.wald import Wald, survey_adjusted
from stataish.render.output import Output
from stataish.runtime import Results


def restriction_text(stripes: Sequence[Stripe], weights: Floats, value: float) -> str:
    """Such as ``[y]a - 2*[y]b = 0``."""
    return f"{combination_text(stripes, weights)} = {formatted(value)}"


def combination_text(stripes: Sequence[Stripe], weights: Floats) -> str:
    terms = []
    for place in np.flatnonzero(weights).tolist():
        stripe, size = stripes[place], abs(weights[place])
        name = f"[{stripe.equation}]{stripe.name}" if stripe.equation else stripe.name
        terms += [
            "-" if weights[place] < 0 else "+",
            name if size == 1 else f"{formatted(size)}*{name}",
        ]
    return " ".join(terms).removeprefix("+ ") or "0"


def show_numbered(out: Output, restrictions: Sequence[str]) -> None:
    for number, text in enumerate(restrictions, 1):
        out.line(f" ({number:2})  {text}")


def wald_results(wald: Wald, residual_df: float = np.nan, adjusted: bool = False) -> Results:
    """r() of a chi-squared test, or of an F test if there are residual degrees of freedom."""
    if np.isnan(residual_df):
        results = Results.of(chi2=wald.chi2, df=wald.df, p=wald.p)
    else:
        f = wald.chi2 / wald.df if wald.df else np.nan
        if adjusted:
            f, residual_df = survey_adjusted(wald.chi2, wald.df, residual_df)
        results = Results.of(df_r=residual_df, F=f, df=wald.df, p=f_tail(wald.df, residual_df, f))
    dropped = {f"dropped_{n}": place + 1 for n, place in enumerate(np.flatnonzero(~wald.used), 1)}
    return results.updated(dropped, drop=bool(dropped))


def show_wald(
    out: Output, wald: Wald, residual_df: float = np.nan, adjusted: bool = False, wide: bool = False
) -> Results:
    """Gives r(). ``wide`` is testnl's layout."""
    for number in np.flatnonzero(~wald.used) + 1:
        out.line(f"       Constraint {number} dropped")
    results = wald_results(wald, residual_df, adjusted)
    name = "F" if "F" in results else "chi2"
    df = f"{wald.df:3},{formatted(results.scalar('df_r')):>6}" if name == "F" else f"{wald.df:3}"
    df = ", ".join(map(str.strip, df.split(","))) if wide else df
    names, values = (22, 12) if wide else (20, 8)
    out.line()
    out.line(f"{f'{name}({df})':>{names}} ={padded(results.scalar(name), f'%{values}.2f')}")
    out.line(f"{f'Prob > {name}':>{names}} ={padded(results.scalar('p'), f'%{values + 2}.4f')}")
    return results


def boundary_test_line(lead: str, chi2: float) -> str:
    """That a variance is zero. If so, half of all samples put its estimate on that boundary."""
    p = chi2_tail(1, chi2) / 2 if chi2 > 0 else 1.0
    test = f"{lead}: chibar2(01) = {formatted(chi2, '%10.2f')}"
    return f"{test:<54} Prob >= chibar2 = {p:.3f}"


def warn_of_rounding(out: Output, variance: Covariance, jacobian: Floats) -> None:
    """Where the standard errors of ``jacobian @ b`` are about to be shown or stored."""
    if variance.loses_digits(jacobian):
        warning = (
            "a standard error here is lost in rounding error. If a regressor lies far from zero, "
            "subtract a constant from it and fit the model again."
        )
        out.hanging("warning: ", warning, 78)
