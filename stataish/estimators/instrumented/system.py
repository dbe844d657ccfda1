"""The equations of an instrumented model, and its first stage."""

from collections.abc import Callable
from typing import TypeAlias

from stataish.arrays import Floats
from stataish.inference.equations import Equation
from stataish.inference.least_squares import Projection, project
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.maximizer import Maximum
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.records import dataclass

# Fits the outcome on an equation as if all its regressors were exogenous.
Maximizer: TypeAlias = Callable[[Rows, Equation, Search], tuple[IndexLikelihood, Maximum]]


@dataclass(frozen=True, eq=False)
class System:
    """y1* = z d + u and y2 = x Pi + v, with p endogenous variables y2."""

    structural: Equation  # z: the endogenous variables, the exogenous ones, the constant
    reduced: Equation  # x: the exogenous variables, the instruments, the constant
    endogenous: Floats  # y2, as p combinations of the stored columns

    @property
    def count(self) -> int:
        return int(self.endogenous.shape[1])

    @property
    def excluded(self) -> slice:
        """Where the instruments stand in x."""
        constant = self.reduced.constant is not None
        return slice(self.structural.size - self.count - constant, self.reduced.size - constant)

    def first_stage(self, rows: Rows) -> Projection:
        return project(rows, self.endogenous, self.reduced)

    def residual_covariance(self, rows: Rows, first: Projection) -> Floats:
        """With the divisor N - k."""
        size = rows.observations
        return first.residual_products / rows.total_weight * size / (size - self.reduced.size)
