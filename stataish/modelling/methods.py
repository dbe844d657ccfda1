"""What resampling and survey designs add to the life of a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from stataish.arrays import Array, Mask
from stataish.design.sample import Sample
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.inference.fit import Fit
from stataish.inference.wald import survey_adjusted
from stataish.runtime.results import Estimates

if TYPE_CHECKING:
    from stataish.modelling.model import Model
    from stataish.modelling.variances import Variance


class VarianceMethod(ABC):
    """It takes the place of the model's own vce(), for one call."""

    def needed(self) -> list[str]:
        """Variables that a row must have."""
        return []

    def block_data(self, sample: Sample) -> dict[str, Array]:
        """What the blocks of rows must carry."""
        return {}

    @abstractmethod
    def variance(self, model: Model[Any], fit: Fit) -> Variance:
        """Asked first for the model's fit, then perhaps for that fit's companions."""

    @abstractmethod
    def finished(self, model: Model[Any], e: Estimates) -> tuple[Estimates, Mask]:
        """What to store, with its e(sample)."""


def with_model_test(
    e: Estimates, chi2: float, df: float, residual_df: float, adjusted: bool
) -> Estimates:
    """Wald's test in place of the model's own: as F if there are residual degrees of freedom."""
    cleared = e.updated(dict.fromkeys(("F", "chi2", "chi2type", "p", "df_r"))).with_hidden(p=None)
    if np.isnan(residual_df):
        tested = cleared.updated(chi2type="Wald", df_m=df, chi2=chi2, p=chi2_tail(df, chi2))
        return cleared if np.isnan(df) else tested
    cleared = cleared.updated(df_r=residual_df)
    if np.isnan(df):
        return cleared
    f, below = (
        survey_adjusted(chi2, df, residual_df) if adjusted else (chi2 / (df or np.nan), residual_df)
    )
    return cleared.updated(F=f, df_m=df, p=f_tail(df, below, f)).with_hidden(df_test=below)
