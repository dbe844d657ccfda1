"""Contrast operators: the weights that each gives the levels of a factor."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.design.columns import Part
from stataish.errors import StataError, not_supported
from stataish.records import dataclass
from stataish.runtime.option_kinds import read_numlist

_TYPED = re.compile(r"(?:rb(?P<base>\d+)|(?P<name>ar|[ra]|[ghjpq]w?))(?P<only>\d+|\(.+\))?")
_DEGREES = ("linear", "quadratic", "cubic", "quartic", "quintic", "sextic", "septic")


@dataclass(frozen=True)
class Contrast:
    source: str
    name: str  # before the dot in r(b), such as r2vs1 or g3
    wording: str  # with {} for the label of each side
    sides: tuple[Part, ...] = ()
    is_implied: bool = False  # by a bare factor, which is tested only as a whole

    @staticmethod
    def between(first: Part, second: Part, operator: str = "") -> Contrast:
        name = f"{operator}{first.level}vs{second.level}"
        return Contrast(first.source, name, "{} vs {}", (first, second))


_Found = Iterator[tuple[int, Contrast, Floats]]  # each with the number that picks it out


@dataclass(frozen=True)
class Operator:
    name: str
    base: int | None = None  # as in rb3.
    only: tuple[float, ...] = ()  # the levels or degrees of g(1 3). and p2.
    usual_base: int | None = None  # the model's
    shares: Mapping[int, float] | None = None  # of the levels, if they are not equal
    weights: tuple[float, ...] = ()  # as typed in braces; ``base`` then numbers the contrast
    is_implied: bool = False

    @staticmethod
    def parse(typed: str) -> Operator:
        if not (found := _TYPED.fullmatch(typed)):
            raise not_supported(f"the contrast operator {typed}.")
        only = read_numlist(found["only"].strip("()")) if found["only"] else ()
        base = int(found["base"]) if found["base"] else None
        return Operator(found["name"] or "r", base, tuple(only))

    @staticmethod
    def weighted(source: str, typed: str) -> Operator:
        if "#" in source:
            raise not_supported("weights for the cells of an interaction")
        if not any(weights := read_numlist(typed)):
            raise StataError(198, f"the contrast of {source} needs a weight that is not zero")
        return Operator("u", weights=tuple(weights))

    def check_sum(self, *, is_free: bool) -> None:
        if not is_free and abs(sum(self.weights)) > 1e-6 * sum(map(abs, self.weights)):
            raise StataError(
                198, "the weights of a contrast must sum to zero", hint="or add lincom"
            )

    @property
    def is_weighted(self) -> bool:
        return self.name.endswith("w")

    def contrasts(self, levels: Sequence[Part]) -> list[tuple[Contrast, Floats]]:
        """Each with a weight for each of the levels, which are in order."""
        if len(self.weights) > len(levels):
            raise StataError(198, f"{levels[0].source} has only {len(levels)} levels to weigh")
        if self.weights:
            typed = np.pad(self.weights, (0, len(levels) - len(self.weights)))
            return [(Contrast(levels[0].source, f"u{self.base}", str(self.base)), typed)]
        if len(levels) < 2:
            return []
        kind = self._trends if self.name[0] in "pq" else self._against_means
        found = list((self._pairs if self.name[0] in "ra" else kind)(levels))
        for number in set(self.only) - {number for number, _, _ in found}:
            raise StataError(198, f"{self.name}.{levels[0].source} has no contrast {number:g}")
        return [
            (replace(own, is_implied=self.is_implied), weights)
            for n, own, weights in found
            if n in self.only or not self.only
        ]

    def _pairs(self, levels: Sequence[Part]) -> _Found:
        numbers, unit = [part.level or 0 for part in levels], np.eye(len(levels))
        if self.base is not None and self.base not in numbers:
            raise StataError(198, f"level {self.base} of {levels[0].source} not found")
        base = next((numbers.index(n) for n in (self.base, self.usual_base) if n in numbers), 0)
        for i, part in enumerate(levels):
            j = {"r": base, "a": i + 1, "ar": i - 1}[self.name]
            if j != i and 0 <= j < len(levels):
                yield numbers[i], Contrast.between(part, levels[j], self.name), unit[i] - unit[j]

    def _against_means(self, levels: Sequence[Part]) -> _Found:
        shares, places, kind = self._shares(levels), np.arange(len(levels)), self.name[0]
        for i, part in enumerate(levels):
            others = {"g": places >= 0, "h": places > i, "j": places < i}[kind]
            if not others.any():
                continue
            wording = {"g": "{} vs mean", "h": "{0} vs >{0}", "j": "{0} vs <{0}"}[kind]
            sides = [part]
            if others.sum() == 1:
                wording, sides = "{} vs  {}", [part, levels[int(others.argmax())]]
            contrast = Contrast(part.source, f"{self.name}{part.level}", wording, tuple(sides))
            yield part.level or 0, contrast, (places == i) - shares * others / shares[others].sum()

    def _trends(self, levels: Sequence[Part]) -> _Found:
        """The coefficients of polynomials with mean 0 and variance 1 over the levels."""
        shares = self._shares(levels)
        x = np.array([p.level if self.name[0] == "p" else n for n, p in enumerate(levels)], float)
        x -= shares @ x
        found = np.ones((1, len(levels)))
        for degree in range(1, len(levels)):
            polynomial = x * found[-1]
            for _ in range(2):  # the second pass removes what rounding left of the first
                polynomial -= found @ (shares * polynomial) @ found
            found = np.vstack([found, polynomial / np.sqrt(shares @ polynomial**2)])
            wording = _DEGREES[degree - 1] if degree <= len(_DEGREES) else f"degree {degree}"
            contrast = Contrast(levels[0].source, f"{self.name}{degree}", wording)
            yield degree, contrast, shares * found[-1]

    def _shares(self, levels: Sequence[Part]) -> Floats:
        sizes = np.array([self.shares.get(p.level or 0, 0) if self.shares else 1 for p in levels])
        if not (sizes > 0).all():
            raise StataError(459, f"{self.name}. needs rows at every level of {levels[0].source}")
        return np.asarray(sizes / sizes.sum())
