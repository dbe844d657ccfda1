"""What ivreg2 stores about its instruments."""

from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.instrumented.diagnostics.identification import Moments
from stataish.estimators.linear.regression import squares
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.modelling import Entry
from stataish.records import dataclass

FIRST_ROWS = ["rmse", "sheapr2", "pr2", "F", "df", "df_r", "pvalue"]
FIRST_ROWS += ["SWF", "SWFdf1", "SWFdf2", "SWFp", "SWchi2", "SWchi2p"]


@dataclass(frozen=True)
class Degrees:
    """What the small-sample factors count."""

    size: float
    panels: float  # effects that even a large-sample variance allows for
    partialled: float  # coefficients that were taken out beforehand
    clusters: float  # NaN without any

    def left(self, coefficients: int) -> float:
        return self.size - self.panels - self.partialled - coefficients

    def of_tests(self, coefficients: int) -> float:
        return self.left(coefficients) if np.isnan(self.clusters) else self.clusters - 1

    def factor(self, coefficients: int) -> float:
        """From a large-sample variance to the small-sample one."""
        if (left := self.left(coefficients)) <= 0 or self.clusters == 1:
            return np.nan
        if np.isnan(self.clusters):
            return (self.size - self.panels) / left
        return (self.size - 1) / (left + self.panels) * self.clusters / (self.clusters - 1)


def chi2_results(name: str, statistic: float, df: int, joint: str = "") -> dict[str, Entry]:
    """e(j), e(jdf) and e(jp), for one."""
    stem = joint or name
    return {name: statistic, f"{stem}df": df, f"{stem}p": chi2_tail(df, statistic) if df else None}


@dataclass(frozen=True, eq=False)
class InstrumentTests:
    """The variables are combinations of the stored columns."""

    moments: Moments
    degrees: Degrees
    outcome: Floats
    endogenous: Floats
    included: Floats
    excluded: Floats

    @property
    def instruments(self) -> Floats:
        return np.hstack([self.included, self.excluded])

    @property
    def regressors(self) -> Floats:
        return np.hstack([self.endogenous, self.included])

    @cached_property
    def axes(self) -> Floats:
        """The excluded instruments, net of the included and orthonormal."""
        return self.moments.orthonormal(self._net(self.excluded))

    def identification(self) -> dict[str, Entry]:
        if not (count := self.endogenous.shape[1]):
            return {}
        rank, excluded = (
            self.moments.rank(self._net(self.endogenous), self.axes),
            self.axes.shape[1],
        )
        odds = np.divide(rank.correlation, 1 - rank.correlation)
        weak = self._f(rank.wald, excluded)
        return {
            **chi2_results("idstat", rank.lm, excluded - count + 1, "id"),
            "cd": odds,
            "cdf": odds * self.degrees.left(self.instruments.shape[1]) / excluded,
            "widstat": weak,
            "rkf": weak if self.moments.robust else None,
        }

    def overidentification(self, residual: Floats) -> dict[str, Entry]:
        """``residual`` is that of the first step."""
        moments, df = self.moments, self.excluded.shape[1] - self.endogenous.shape[1]
        statistic = 0.0
        if df:
            axes = moments.orthonormal(self.instruments)
            if moments.robust:
                variance = moments.variance(residual, axes)
                statistic = moments.hansen(residual, self.regressors, axes, variance)
            else:
                statistic = moments.score(residual, axes)
        named = {} if moments.robust else chi2_results("sargan", statistic, df)
        return chi2_results("j", statistic, df) | named

    def weak_robust(self) -> dict[str, Entry]:
        """That the endogenous regressors have no effect, however weak the instruments."""
        outcome, df = self._net(self.outcome), self.axes.shape[1]
        wald, below = self.moments.wald(outcome, self.axes), self._residual_df
        f, whole = self._f(wald, df), self.moments.orthonormal(self.instruments)
        return {
            **chi2_results("sstat", self.moments.score(outcome, whole), df),
            **{"archi2": wald, "archi2p": chi2_tail(df, wald), "ardf": df, "ardf_r": below},
            **{"arf": f, "arfp": f_tail(df, below, f)},
        }

    def first_stages(self) -> Floats:
        """A column of FIRST_ROWS for each endogenous regressor."""
        moments, axes, net = self.moments, self.axes, self._net(self.endogenous)
        df, below, rows = axes.shape[1], self._residual_df, moments.rows
        spare, found = df - net.shape[1] + 1, []
        explained = moments.products(axes, net)
        shea = np.diag(np.linalg.inv(moments.products(net, net))) / np.diag(
            np.linalg.inv(explained.T @ explained)
        )
        for j, own in enumerate(net.T):
            rss = squares(rows, moments.net(own, axes))
            mean_square = rss * self.degrees.size / rows.total_weight
            mean_square /= self.degrees.left(self.instruments.shape[1])
            f = self._f(moments.wald(own, axes), df)
            chi2 = moments.wald(moments.two_stage_residual(own, np.delete(net, j, 1), axes), axes)
            sw = self._f(chi2, spare)
            plain = [mean_square**0.5, shea[j], 1 - rss / squares(rows, own), f, df, below]
            conditional = [sw, spare, below, f_tail(spare, below, sw), chi2, chi2_tail(spare, chi2)]
            found.append([*plain, f_tail(df, below, f), *conditional])
        return np.array(found).T

    @property
    def _residual_df(self) -> float:
        return self.degrees.of_tests(self.instruments.shape[1])

    def _net(self, variables: Floats) -> Floats:
        return self.moments.net(variables, self.included)

    def _f(self, chi2: float, df: int) -> float:
        return chi2 / df / self.degrees.factor(self.instruments.shape[1])
