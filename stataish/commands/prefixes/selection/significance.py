"""Tests of one block of a model."""

import numpy as np

from stataish.commands.prefixes.selection.family import Family
from stataish.commands.prefixes.selection.terms import Block, estimated_columns
from stataish.errors import StataError
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.inference.wald import zero_test
from stataish.modelling.estimates.comparable import is_fall
from stataish.records import dataclass
from stataish.runtime.results import Estimates


@dataclass(frozen=True)
class Significance:
    statistic: float
    df: float
    residual_df: float = np.nan  # of an F test

    @property
    def p(self) -> float:
        if np.isnan(self.residual_df):
            return chi2_tail(self.df, self.statistic)
        return f_tail(self.df, self.residual_df, self.statistic)


def wald(e: Estimates, block: Block) -> Significance:
    places = list(estimated_columns(e, block.terms))
    test = zero_test(e.b.numbers()[0], e.covariance(), places) if places else None
    if test is None or not test.df:
        raise StataError(498, f"{block} cannot be tested", hint="it has no standard error")
    residual_df = e.scalar("df_r")
    if np.isnan(residual_df):
        return Significance(test.chi2, test.df)
    # Survey designs adjust the test for the number of restrictions.
    adjusted = residual_df - test.df + 1 if e.macro("prefix") == "svy" else residual_df
    return Significance(test.chi2 / test.df * adjusted / residual_df, test.df, adjusted)


def likelihood_ratio(larger: Estimates, smaller: Estimates, block: Block) -> Significance:
    if is_fall(larger.scalar("ll"), smaller.scalar("ll")):
        hint = "the models are not nested, or one is not at its maximum"
        raise StataError(498, f"the likelihood is lower with {block} than without", hint=hint)
    gain = max(larger.scalar("ll") - smaller.scalar("ll"), 0)
    return Significance(2 * gain, len(estimated_columns(larger, block.terms)))


def check_likelihood(family: Family, option: str) -> None:
    e = family.full.e
    if family.is_survey or e.macro("vcetype") not in ("", "OIM", "OPG"):
        hint = "likelihood-ratio tests are not valid with a robust, resampled or survey variance"
        raise StataError(198, f"option {option} not allowed", hint=hint)
    if "modeltypes" in e:
        hint = "likelihood-ratio tests are not valid for two-step estimates"
        raise StataError(198, f"option {option} not allowed", hint=hint)
    if np.isnan(e.scalar("ll")):
        raise StataError(198, f"option {option} not allowed", hint=f"{e.command} stores no e(ll)")
