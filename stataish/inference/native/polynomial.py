"""Derives the polynomial in kernel.c: ``python -m stataish.inference.native.polynomial``.

The normal hazard h(a) = phi(a) / Phi(-a) exceeds a by about 1/a. That excess times (a + CENTRE)
is smooth in t = (a - CENTRE) / (a + CENTRE), which maps all a >= 0 to [-1, 1). The polynomial
meets it at Chebyshev's nodes, in arithmetic so long that only the last rounding matters.
"""

from decimal import Decimal, localcontext
from math import cos, pi

CENTRE, TERMS = 3, 28
_DIGITS = 80


def excess_hazard(a: Decimal) -> Decimal:
    """h(a) - a, to 40 digits."""
    with localcontext(prec=_DIGITS):
        if a > 3:  # Laplace's continued fraction
            rest = Decimal(0)
            for depth in range(400, 0, -1):
                rest = depth / (a + rest)
            return rest
        term, series = a, Decimal(0)  # Phi(a) = 1/2 + phi(a) (a + a^3/3 + a^5/15 + ...)
        for odd in range(3, 300, 2):
            term, series = term * a * a / odd, series + term
        return 1 / (1 / (2 * density(a)) - series) - a


def density(a: Decimal) -> Decimal:
    with localcontext(prec=_DIGITS):
        term, half_pi = Decimal(1), Decimal(0)  # pi/2 = 1 + 1/3 + 1*2/(3*5) + ...
        for count in range(1, 300):
            term, half_pi = term * count / (2 * count + 1), half_pi + term
        return (-a * a / 2).exp() / (4 * half_pi).sqrt()


def coefficients() -> list[float]:
    """Of t^0, t^1, ..., by Newton's divided differences."""
    with localcontext(prec=_DIGITS):
        nodes = [Decimal(f"{cos(pi * (place + 0.5) / TERMS):.6f}") for place in range(TERMS)]
        points = (CENTRE * (1 + t) / (1 - t) for t in nodes)
        table = [excess_hazard(a) * (a + CENTRE) for a in points]
        for order in range(1, TERMS):
            for i in range(TERMS - 1, order - 1, -1):
                table[i] = (table[i] - table[i - 1]) / (nodes[i] - nodes[i - order])
        powers: list[Decimal] = []
        for node, difference in zip(nodes[::-1], table[::-1], strict=True):
            pairs = zip([difference, *powers], [*powers, Decimal(0)], strict=True)
            powers = [lower - node * own for lower, own in pairs]
        return [float(own) for own in powers]


if __name__ == "__main__":
    print(*coefficients(), sep=", ")
