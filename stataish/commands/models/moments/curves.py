"""The curves that nl knows by name, with starting values."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from stataish.arrays import Floats
from stataish.records import dataclass


@dataclass(frozen=True)
class Curve:
    """b1 times a shape, and perhaps b0. The shape's parameters are found on a grid."""

    template: str  # with X for the regressor
    shape: Callable[[Floats, float, float], Floats]  # of x, a rate and a centre
    is_sigmoid: bool = False
    has_level: bool = False

    def expression(self, x: str) -> str:
        return "{b0} + " * self.has_level + "{b1}*" + self.template.replace("X", x)

    def start(self, y: Floats, x: Floats) -> Floats:
        rates = np.geomspace(0.1, 50, 16) / (np.ptp(x) or 1)
        centres = np.linspace(x.min(), x.max(), 9) if self.is_sigmoid else [0.0]
        best, found = np.inf, np.ones(2 + self.is_sigmoid + self.has_level)
        for rate, centre in ((r, c) for r in (*rates, *-rates) for c in centres):
            with np.errstate(all="ignore"):
                shape = self.shape(x, rate, centre)
            if not 0 < (size := abs(shape).max()) < np.inf:
                continue
            columns = np.column_stack([*[np.ones(len(x))] * self.has_level, shape / size])
            slopes = np.linalg.lstsq(columns, y, rcond=None)[0]
            if (squares := np.sum((y - columns @ slopes) ** 2)) < best * (1 - 1e-9):
                rest = [rate, centre] if self.is_sigmoid else [np.exp(rate)]
                best, found = squares, np.array([*slopes[:-1], slopes[-1] / size, *rest])
        return found


_POWER = "{b2}^X", lambda x, rate, _: np.exp(rate * x)
_LOGISTIC = "invlogit({b2}*(X - {b3}))", lambda x, rate, centre: expit(rate * (x - centre))
_GOMPERTZ = "exp(-exp(-{b2}*(X - {b3})))", lambda x, rate, at: np.exp(-np.exp(-rate * (x - at)))
CURVES = {
    "exp2": Curve(*_POWER),
    "exp2a": Curve("(1 - {b2}^X)", lambda x, rate, _: -np.expm1(rate * x)),
    "exp3": Curve(*_POWER, has_level=True),
    "log3": Curve(*_LOGISTIC, is_sigmoid=True),
    "log4": Curve(*_LOGISTIC, is_sigmoid=True, has_level=True),
    "gom3": Curve(*_GOMPERTZ, is_sigmoid=True),
    "gom4": Curve(*_GOMPERTZ, is_sigmoid=True, has_level=True),
}
