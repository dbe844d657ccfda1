"""A system of equations with jointly normal errors, each seen exactly, in part or not at all.

A row's likelihood is the density of what it shows exactly, times the probability, given that,
of the box in which it shows the rest to lie.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.estimators.extended.latents import Latents
from stataish.inference import jets
from stataish.inference.formula import FormulaKernel
from stataish.inference.jets import Quantity
from stataish.inference.multivariate_normal import Bounds
from stataish.records import dataclass

Kind: TypeAlias = Literal["linear", "binary", "ordered"]
# Gets the log density of the exact values, the other latents given those, and their bounds.
Measure: TypeAlias = Callable[[Quantity, Latents, Mapping[int, Bounds]], Quantity]
_UNSEEN, _EXACT, _BOUNDED = range(3)


class Seen(NamedTuple):
    """What the rows show of one equation: an interval, or twice the category's number from 0.

    NaN leaves an end open, so that a row with two shows nothing.
    """

    low: Floats
    high: Floats


class Ancillary(NamedTuple):
    """A parameter that is no regressor's coefficient.

    athrho is the inverse tanh of a correlation given all later errors, if there are any.
    """

    form: str  # cut, var or lnsigma, corr or athrho
    equation: int
    other: int  # the later equation of a correlation, or the number of a cut from 1


def keys_of(equation: int) -> tuple[str, str]:
    """Those of its ``Seen`` in Block.data."""
    return f"low{equation}", f"high{equation}"


@dataclass(frozen=True)
class System:
    """Its indexes are one for each equation, then one for each ancillary parameter.

    An error without a variance among those has variance 1.
    """

    kinds: Mapping[int, Kind]  # by the equation's number
    ancillaries: Sequence[Ancillary]

    def kernel(self) -> FormulaKernel:
        return FormulaKernel(self._density, [key for n in self.kinds for key in keys_of(n)])

    def among(self, equations: Sequence[int]) -> System:
        """The distribution of these alone."""
        kept = [
            own
            for own in self.ancillaries
            if own.equation in equations and (own.form == "cut" or own.other in equations)
        ]
        return System({n: kind for n, kind in self.kinds.items() if n in equations}, kept)

    def log_likelihood(self, indexes: Sequence[Quantity], seen: Mapping[int, Seen]) -> Quantity:
        return self.measured(_log_likelihood, indexes, seen)

    def measured(
        self, measure: Measure, indexes: Sequence[Quantity], seen: Mapping[int, Seen]
    ) -> Quantity:
        """Rows that show the same equations in the same way are computed together."""
        pieces = []
        for rows, states in self._patterns(seen):
            if rows is None:
                return self._measured_alike(measure, indexes, seen, states)
            own = {n: Seen(low[rows], high[rows]) for n, (low, high) in seen.items()}
            there = [jets.taken(index, rows) for index in indexes]
            pieces.append((rows, self._measured_alike(measure, there, own, states)))
        return jets.assembled(pieces, sum(len(rows) for rows, _ in pieces))

    def unbounded(self) -> System:
        """The same, in parameters of which every value gives a covariance matrix."""
        forms = {"var": "lnsigma", "corr": "athrho"}
        changed = [own._replace(form=forms.get(own.form, own.form)) for own in self.ancillaries]
        return System(self.kinds, changed)

    def latents(self, indexes: Sequence[Quantity]) -> Latents:
        covariances: dict[tuple[int, int], Quantity] = {(n, n): 1.0 for n in self.kinds}
        values = list(zip(self.ancillaries, indexes[len(self.kinds) :], strict=True))
        for (form, n, _), value in values:
            if form in ("var", "lnsigma"):
                covariances[n, n] = value if form == "var" else jets.exp(2 * value)
        correlations = {(i, j): value for (form, i, j), value in values if form == "corr"}
        partial = {(i, j): jets.tanh(value) for (form, i, j), value in values if form == "athrho"}
        for (i, j), value in (correlations or _from_partial(partial)).items():
            covariances[i, j] = (covariances[i, i] * covariances[j, j]) ** 0.5 * value
        return Latents(dict(zip(self.kinds, indexes, strict=False)), covariances)

    def covariance(self, ancillaries: Sequence[float]) -> Floats:
        latents = self.latents([*[0.0] * len(self.kinds), *ancillaries])
        return np.array([[latents.covariance(i, j) for i in self.kinds] for j in self.kinds])

    def _density(self, *arguments: Quantity) -> Quantity:
        count = len(self.kinds) + len(self.ancillaries)
        pairs = map(Seen, arguments[count::2], arguments[count + 1 :: 2])
        return self.log_likelihood(arguments[:count], dict(zip(self.kinds, pairs, strict=True)))

    def _patterns(self, seen: Mapping[int, Seen]) -> Iterator[tuple[Integers | None, list[int]]]:
        """Each equation's state, with the rows that it holds for: None for all."""
        states = []
        for n, (low, high) in seen.items():
            is_shown = ~(np.isnan(low) & np.isnan(high))
            is_exact = (low == high) & (self.kinds[n] == "linear")
            states.append(is_shown.view(np.int8) * np.int8(_BOUNDED) - is_exact.view(np.int8))
        table = np.array(states)
        if not states or (table.size and (table == table[:, :1]).all()):
            yield None, [int(own[0]) for own in states]
            return
        left = np.arange(table.shape[1])
        while len(left):
            same = (table[:, left] == table[:, left[:1]]).all(axis=0)
            yield left[same], table[:, left[0]].tolist()
            left = left[~same]

    def _measured_alike(
        self,
        measure: Measure,
        indexes: Sequence[Quantity],
        seen: Mapping[int, Seen],
        states: Sequence[int],
    ) -> Quantity:
        latents, densities, bounds = self.latents(indexes), [], {}
        for (n, own), state in zip(seen.items(), states, strict=True):
            if state == _EXACT:
                density, latents = latents.given(n, own.low)
                densities.append(density)
            elif state == _BOUNDED:
                bounds[n] = self._bounds(n, own, indexes)
        return measure(sum(densities[1:], densities[0]) if densities else 0.0, latents, bounds)

    def _bounds(self, equation: int, seen: Seen, indexes: Sequence[Quantity]) -> Bounds:
        low, high = seen
        if self.kinds[equation] == "binary":
            return Bounds(0.0, 1 - 2 * low)
        if self.kinds[equation] == "linear":
            is_top = np.isnan(high)
            limit, closed = np.where(is_top, low, high), ~is_top & ~np.isnan(low)
            return Bounds(limit, 1.0 - 2 * is_top, np.where(closed, low, limit), closed)
        values = zip(self.ancillaries, indexes[len(self.kinds) :], strict=True)
        cuts = [value for own, value in values if own[:2] == ("cut", equation)]
        is_top = low == len(cuts)
        upper = sum(cut * (low - is_top == place) for place, cut in enumerate(cuts))
        lower = sum(cut * (low == place) for place, cut in enumerate(cuts[:-1], 1))
        return Bounds(upper, 1.0 - 2 * is_top, lower, (low > 0) & ~is_top)


def _log_likelihood(density: Quantity, latents: Latents, bounds: Mapping[int, Bounds]) -> Quantity:
    return density + latents.log_probability(bounds)


def _from_partial(partial: Mapping[tuple[int, int], Quantity]) -> dict[tuple[int, int], Quantity]:
    """Each is of i and j, given all the errors after j. Those are put back one by one."""
    correlations = {}
    for (i, j), value in partial.items():
        for k in sorted(later for first, later in partial if first == j):
            one, two = partial[i, k], partial[j, k]
            value = value * ((1 - one**2) * (1 - two**2)) ** 0.5 + one * two
        correlations[i, j] = value
    return correlations
