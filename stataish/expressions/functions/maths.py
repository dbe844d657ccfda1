"""Mathematical functions."""

import numpy as np

from stataish.arrays import Floats
from stataish.expressions.library import numeric


@numeric("ln", "log")
def natural_logarithm(x: Floats) -> Floats:
    """The natural logarithm of x."""
    return np.log(x)
