"""Tests, in a linear model, that the instruments are valid and that they are needed."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.instrumented.diagnostics.regressions import (
    explained,
    least_distance,
    moment_variance,
    regression_block,
    squares,
    two_stage_residual,
)
from stataish.estimators.instrumented.reduced_form import Robust
from stataish.estimators.instrumented.system import System
from stataish.inference.least_squares import project
from stataish.inference.rows import Rows
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class LinearModel:
    rows: Rows
    system: System
    outcome: Floats  # a combination of the stored columns
    robust: Robust

    def overidentification(self) -> float:
        """Sargan's statistic, or with a robust variance Wooldridge's score test."""
        residual, z = self._residual(self.system), self.system.reduced
        variance = moment_variance(self.rows, residual, z, self.robust)
        return least_distance(
            self.rows, residual, self.system.structural.loading, z.loading, variance
        )

    def durbin(self, tested: list[int]) -> float:
        """That these endogenous variables are exogenous."""
        rows, wider = self.rows, self._as_exogenous(tested)
        efficient = self._residual(wider)
        gain = explained(rows, efficient, wider.reduced) - explained(
            rows, self._residual(self.system), self.system.reduced
        )
        return gain / squares(rows, efficient) * rows.observations

    def difference_in_j(self, tested: list[int]) -> float:
        """The C statistic. Both weights come from the model that takes them as exogenous."""
        wider, x = self._as_exogenous(tested), self.system.structural.loading
        residual, size = self._residual(wider), self.system.reduced.size
        variance = moment_variance(self.rows, residual, wider.reduced, self.robust)
        z = wider.reduced.loading
        return least_distance(self.rows, residual, x, z, variance) - least_distance(
            self.rows, residual, x, z[:, :size], variance[:size, :size]
        )

    def score_test(self) -> float:
        """Of the first-stage residuals, in the least-squares fit."""
        rows, x = self.rows, self.system.structural
        residual = project(rows, self.outcome[:, None], x).residuals[:, 0]
        added = replace(
            x, loading=project(rows, self.system.first_stage(rows).residuals, x).residuals
        )
        variance = moment_variance(rows, residual, added, self.robust)
        return least_distance(rows, residual, x.loading[:, :0], added.loading, variance)

    def regression_test(self) -> float:
        """The F of the first-stage residuals, added to the least-squares fit."""
        x = self.system.structural
        augmented = x.extended(self.system.first_stage(self.rows).residuals)
        block = regression_block(
            self.rows, self.outcome, augmented, slice(x.size, None), self.robust
        )
        return block.chi2 / self.system.count

    def _residual(self, system: System) -> Floats:
        return two_stage_residual(
            self.rows, self.outcome, system.structural.loading, system.reduced
        )

    def _as_exogenous(self, tested: list[int]) -> System:
        added = np.take(self.system.structural.loading, tested, axis=1)
        return replace(self.system, reduced=self.system.reduced.extended(added))
