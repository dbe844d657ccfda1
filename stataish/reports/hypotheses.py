"""How linear hypotheses and their Wald test are printed and stored."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import formatted, padded
from stataish.data.matrix import Stripe
from stataish.inference.distributions import f_tail
from stataish.inference.wald import Wald
from stataish.render.output import Output
from stataish.runtime.results import Results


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


def show_wald(out: Output, wald: Wald, residual_df: float = np.nan) -> Results:
    """A chi-squared test, or an F test if there are residual degrees of freedom. Gives r()."""
    dropped = np.flatnonzero(~wald.used) + 1
    for number in dropped:
        out.line(f"       Constraint {number} dropped")
    if np.isnan(residual_df):
        results = Results.of(drop=bool(len(dropped)), chi2=wald.chi2, df=wald.df, p=wald.p)
        lines = [(f"chi2({wald.df:3})", wald.chi2), ("Prob > chi2", wald.p)]
    else:
        f = wald.chi2 / wald.df if wald.df else np.nan
        p = f_tail(wald.df, residual_df, f)
        results = Results.of(drop=bool(len(dropped)), df_r=residual_df, F=f, df=wald.df, p=p)
        lines = [(f"F({wald.df:3},{formatted(residual_df):>6})", f), ("Prob > F", p)]
    out.line()
    for (label, value), display_format in zip(lines, ("%8.2f", "%10.4f"), strict=True):
        out.line(f"{label:>20} ={padded(value, display_format)}")
    return results.updated({f"dropped_{n}": float(number) for n, number in enumerate(dropped, 1)})
