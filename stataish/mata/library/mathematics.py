"""Mathematics that expressions lack, or do in another way."""

import numpy as np

from stataish.arrays import Array
from stataish.data.missing import MISSING
from stataish.mata.declaring import (
    Name,
    Numbers,
    Numeric,
    Real,
    as_vector,
    builtin,
    column,
    in_place,
    row,
)
from stataish.mata.errors import MataError
from stataish.mata.library.shapes import side
from stataish.mata.operators import check_conformable
from stataish.mata.values import Value, with_nan


@builtin("pi")
def pi() -> float:
    """3.14159..."""
    return np.pi


@builtin("epsilon")
def epsilon(x: Numbers) -> Value:
    """The rounding error in numbers of this size."""
    return abs(x) * np.finfo(float).eps


@builtin("floatround")
def as_float_type(x: Real) -> Value:
    """Rounded as a float variable would store it."""
    return np.where(x < MISSING, x.astype(np.float32), x)


@builtin("gamma", "factorial")
def gamma(name: Name, x: Numbers) -> Value:
    """The gamma function; the factorial of a whole number."""
    from scipy import special

    if name == "gamma":
        return special.gamma(x)
    return np.where((x.real >= 0) & (x.real == np.floor(x.real)), special.gamma(x.real + 1), np.nan)


@builtin("atan2")
def angle_of_point(x: Real, y: Real) -> Value:
    """The angle of the point (x, y). The arguments are in the other order than in expressions."""
    check_conformable(x.shape, y.shape)
    return np.arctan2(with_nan(y), with_nan(x))


@builtin("Re", "Im", "arg")
def complex_part(name: Name, z: Numeric) -> Value:
    """The real part, the imaginary part, or the angle."""
    if name == "Re":
        return z.real.copy()
    return np.where(z.real < MISSING, z.imag if name == "Im" else np.angle(z), MISSING)


@builtin("C")
def as_complex(real: Numeric, imaginary: Real | None = None) -> Value:
    """Complex numbers, from real ones or from both parts."""
    if imaginary is None:
        return real.astype(complex)
    check_conformable(real.shape, imaginary.shape)
    return with_nan(real) + 1j * with_nan(imaginary)


@builtin("conj")
@in_place("_conj")
def conjugate(z: Numeric) -> Value:
    """The complex conjugate."""
    return np.conjugate(z)


@builtin("reldif")
def relative_differences(x: Numeric, y: Numeric) -> Array:
    """|x - y| / (|y| + 1); 0 where both are the same missing value."""
    check_conformable(x.shape, y.shape)
    return np.where(x == y, 0, abs(with_nan(x) - with_nan(y)) / (abs(with_nan(y)) + 1))


@builtin("mreldif")
def largest_difference(x: Numeric, y: Numeric) -> float:
    """The largest reldif() between two matrices of one shape."""
    if x.shape != y.shape:
        raise MataError(3200)
    return float(relative_differences(x, y).max(initial=0))


@builtin("mreldifsym", "mreldifre")
def departure(name: Name, x: Numeric) -> float:
    """How far x is from being symmetric, or from being real."""
    if name == "mreldifre":
        return largest_difference(x.real, x)
    side(x)
    return largest_difference(x.T.conj(), x)


@builtin("fft", "invfft")
@in_place("_fft", "_invfft")
def fourier(name: Name, v: Numbers) -> Value:
    """The Fourier transform of a vector padded to a power of two, with exp(+2 pi i jk/n)."""
    values = as_vector(v)
    if not len(values):
        return v.astype(complex)
    size = 1 << (len(values) - 1).bit_length()
    found = (np.fft.fft if "inv" in name else np.fft.ifft)(values, size, norm="forward")
    is_real = name == "invfft" and abs(found.imag).max() <= 1e-13 * abs(found).max()
    return (row if len(v) == 1 else column)(found.real if is_real else found, None)


@builtin("convolve")
def convolve(response: Numbers, signal: Numbers) -> Value:
    """The signal convolved with a response of odd length."""
    if len(as_vector(response)) % 2 == 0 or not len(as_vector(signal)):
        raise MataError(3200)
    return (row if len(signal) == 1 else column)(
        np.convolve(response.ravel(), signal.ravel()), None
    )


@builtin("polyeval")
def polynomial_at(coefficients: Numbers, x: Numbers) -> Value:
    """A polynomial's values. Here and below, the coefficients start with the constant."""
    return np.polynomial.polynomial.polyval(x, _coefficients(coefficients))


@builtin("polyadd", "polymult")
def polynomial_of_two(name: Name, first: Numbers, second: Numbers) -> Value:
    """The sum or the product of two polynomials."""
    combine = getattr(np.polynomial.polynomial, name.removesuffix("t"))
    return row(combine(_coefficients(first), _coefficients(second)), None)


@builtin("polyderiv", "polyinteg")
def polynomial_calculus(name: Name, coefficients: Numbers, times: int) -> Value:
    """A polynomial's derivative or integral of this order."""
    if not 0 <= times <= 1000:
        raise MataError(3300)
    change = getattr(np.polynomial.polynomial, name[:7])
    return row(change(_coefficients(coefficients), times), None)


@builtin("polyroots")
def polynomial_roots(coefficients: Numbers) -> Value:
    """A polynomial's complex roots."""
    return row(np.polynomial.polynomial.polyroots(_coefficients(coefficients)), complex)


@builtin("polytrim")
def polynomial_trimmed(coefficients: Numbers) -> Value:
    """Without its highest coefficients that are 0."""
    return row(np.polynomial.polynomial.polytrim(_coefficients(coefficients)), None)


def _coefficients(v: Array) -> Array:
    return as_vector(v) if v.size else np.zeros(1)
