"""The moments of an exponential mean whose regressors are endogenous."""

from collections.abc import Callable, Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.counts.poisson import COUNT
from stataish.estimators.moments.gmm import Moments
from stataish.estimators.moments.residuals import Formulas
from stataish.inference import jets
from stataish.inference.equations import LONE, Equation
from stataish.inference.jets import Quantity
from stataish.inference.least_squares import project
from stataish.inference.rows import Block, Rows


def exponential_error(y: Floats, index: Quantity, is_multiplicative: bool) -> Quantity:
    return y * jets.exp(-index) - 1 if is_multiplicative else y - jets.exp(index)


def exponential_moments(
    rows: Rows, equation: Equation, instruments: Equation, is_multiplicative: bool
) -> Moments:
    def error(block: Block, indexes: Sequence[Quantity]) -> Quantity:
        return exponential_error(block.data[COUNT], indexes[0], is_multiplicative)

    return Moments(rows, Formulas([equation], [error]), [instruments])


def control_moments(
    rows: Rows, equation: Equation, endogenous: Floats, instruments: Equation
) -> tuple[Moments, Floats]:
    """With starts for what follows the main equation: the first stages, then the controls' slopes.

    As instruments, the first stages' residuals are held at their least-squares values.
    """
    count = endogenous.shape[1]
    stages = project(rows, endogenous, instruments).coefficients
    controls = endogenous - instruments.loading @ stages

    def stage(number: int) -> Callable[[Block, Sequence[Quantity]], Quantity]:
        return lambda block, indexes: block.x.times(endogenous[:, number]) - indexes[1 + number]

    def error(block: Block, indexes: Sequence[Quantity]) -> Quantity:
        controlled = sum(indexes[1 + count + n] * stage(n)(block, indexes) for n in range(count))
        return exponential_error(block.data[COUNT], indexes[0] + controlled, True)

    equations = [equation, *[instruments] * count, *[LONE] * count]
    residuals = Formulas(equations, [error, *map(stage, range(count))])
    moments = Moments(rows, residuals, [equation.extended(controls), *[instruments] * count])
    return moments, np.append(stages.T, np.zeros(count))
