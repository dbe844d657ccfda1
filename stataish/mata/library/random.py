"""Random numbers, from the same stream as Stata's functions, and evenly spread points."""

from itertools import count, islice
from math import isqrt

import numpy as np

from stataish.arrays import Floats
from stataish.data.missing import MISSING
from stataish.inference.random.stream import LARGEST_SEED, RandomStream
from stataish.mata.declaring import Name, Real, as_int, as_vector, builtin, column, in_place
from stataish.mata.elementwise import each_element
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.values import Value, check_size, has_missing, settled


@builtin(
    "runiform", "uniform", "runiformint", "rnormal", "rexponential", "rlogistic", "rweibull",
    "rcauchy", "rlaplace", "rchi2", "rt", "rbeta", "rgamma", "rbinomial", "rpoisson", "rnbinomial",
    "rhypergeometric",
)  # fmt: skip
def draws(mata: Mata, name: Name, rows: float, columns: float, *parameters: Real) -> Value:
    """Draws as in expressions, row by row. Matrices of parameters are repeated down and across."""
    try:
        block = np.broadcast_shapes((1, 1), *(own.shape for own in parameters))
    except ValueError:
        raise MataError(3200) from None
    times, shape = (
        check_size(rows, columns),
        check_size(int(rows) * block[0], int(columns) * block[1]),
    )
    given = [
        settled(own) if own.size == 1 else np.tile(np.broadcast_to(own, block), times)
        for own in parameters
    ]
    return each_element(mata, name, given, shape)


@builtin("rdiscrete")
def discrete_draws(mata: Mata, rows: float, columns: float, probabilities: Real) -> Value:
    """Draws of 1, 2 and so on, with these probabilities."""
    shares, shape = as_vector(probabilities), check_size(rows, columns)
    if has_missing(shares) or (shares < 0).any() or abs(shares.sum() - 1) > 1e-8:
        raise MataError(3300)
    drawn = mata.ws.state(RandomStream).uniforms(shape[0] * shape[1])
    return np.searchsorted(shares.cumsum()[:-1], drawn, "right").reshape(shape) + 1


@builtin("rseed", "uniformseed", "rngstate")
def seed(mata: Mata, start: Value = None) -> Value:
    """The generator's state as text. With a number or such a text, set it."""
    stream = mata.ws.state(RandomStream)
    if start is None:
        return stream.state
    if type(start) is str:
        stream.state = start
    elif 0 <= as_int(start) <= LARGEST_SEED:
        stream.seed(as_int(start))
    else:
        raise MataError(3300)
    return None


@builtin("halton")
def halton(n: int, dimensions: int, start: int = 1, hammersley: bool = False) -> Value:
    """n points of the Halton sequence; a Hammersley set has an even grid in its first column."""
    points = np.empty(check_size(n, dimensions))
    if not (1 <= dimensions <= 1000 and 1 <= start < 2**53):
        raise MataError(3300)
    points[:, 0] = (2 * np.arange(n) + 1) / (2 * n)
    primes = (k for k in count(2) if all(k % d for d in range(2, isqrt(k) + 1)))
    for place, base in enumerate(islice(primes, dimensions - hammersley), hammersley):
        points[:, place] = _mirrored(start + np.arange(n), base)
    return points


@in_place("_halton")
def halton_like(x: Real, start: int = 1, hammersley: bool = False) -> Value:
    """As halton(), in the shape of x."""
    return halton(len(x), x.shape[1], start, hammersley)


@builtin("ghalton")
def halton_from(n: int, base: int, start: float) -> Value:
    """The next n points of the sequence of one base, after a point in [0, 1) or from a number."""
    if base < 2 or not 0 <= start < MISSING:
        raise MataError(3300)
    points = np.empty(check_size(n, 1)[0])
    if start >= 1:
        return column(_mirrored(int(min(start, 2**53)) + np.arange(n), base))
    for place in range(n):
        step = 1 / base
        while start + step >= 1 - 1e-13:  # add one to the mirrored digits, carrying to the right
            start, step = start - (base - 1) * step, step / base
        points[place] = start = start + step
    return column(points)


def _mirrored(numbers: np.ndarray, base: int) -> Floats:
    """Each number's digits, reflected about the point."""
    result, unit = np.zeros(len(numbers)), 1.0
    while numbers.any():
        numbers, digits = np.divmod(numbers, base)
        result += digits * (unit := unit / base)
    return result
