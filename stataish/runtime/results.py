"""Stored results: r(), s() and e()."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import field
from functools import cached_property
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.data.matrix import Matrix, Stripe, find_stripe
from stataish.data.missing import MISSING, missing_to_nan, number_or_missing
from stataish.errors import StataError, did_you_mean
from stataish.inference.covariance import Covariance
from stataish.records import dataclass, replace

Result: TypeAlias = float | str | Matrix
Entry: TypeAlias = Result | np.number | np.bool_ | None
Kind = TypeVar("Kind", float, str, Matrix)


@dataclass(frozen=True, eq=False)
class Results:
    """Scalars, macros and matrices by name, in the order stored."""

    entries: Mapping[str, Result] = field(default_factory=dict)

    @classmethod
    def of(cls, entries: Mapping[str, Entry] | None = None, /, **more: Entry) -> Self:
        return cls(_stored({}, {**entries, **more} if entries else more))

    def updated(self, entries: Mapping[str, Entry] | None = None, /, **more: Entry) -> Self:
        """NaN is stored as missing. None and "" store nothing, and remove what was there."""
        if not (changes := {**entries, **more} if entries else more):
            return self
        return replace(self, entries=_stored(dict(self.entries), changes))

    def __contains__(self, name: str) -> bool:
        return name in self.entries

    def of_kind(self, kind: type[Kind]) -> Iterator[tuple[str, Kind]]:
        return ((name, value) for name, value in self.entries.items() if isinstance(value, kind))

    def scalar(self, name: str) -> float:
        """NaN if it is missing or absent."""
        value = self.entries.get(name)
        return value if isinstance(value, float) and value < MISSING else np.nan

    def macro(self, name: str) -> str:
        value = self.entries.get(name)
        return value if isinstance(value, str) else ""

    def matrix(self, name: str) -> Matrix:
        value = self.entries.get(name)
        if not isinstance(value, Matrix):
            raise StataError(111, f"matrix {name} not found in the stored results")
        return value


NO_RESULTS = Results()


def _stored(stored: dict[str, Result], changes: Mapping[str, Entry]) -> dict[str, Result]:
    for name, value in changes.items():
        if value is not None and not isinstance(value, (str, Matrix)):
            number = float(value)
            stored[name] = number if -MISSING < number < MISSING else number_or_missing(number)
        elif value is None or value == "":
            stored.pop(name, None)
        else:
            stored[name] = value
    return stored


class Deferred(Mapping[str, Result]):
    """Entries that are worked out when they are first read. Most never are."""

    def __init__(self, make: Callable[[], Results]) -> None:
        self._make = make

    @cached_property
    def _entries(self) -> Mapping[str, Result]:
        return self._make().entries

    def __getitem__(self, name: str) -> Result:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._entries,)


@dataclass(frozen=True, eq=False)
class Estimates(Results):
    """e(). It is plain data: replay, tests and predictions need nothing else of a fit.

    The names of e(b) describe the design. What else a model must remember goes in ``hidden``,
    which ``ereturn list`` leaves out. ``sample`` is the key of e(sample) in ``Dataset.marks``.
    """

    hidden: Results = field(default_factory=Results)
    sample: object = field(default_factory=object)

    def with_hidden(self, entries: Mapping[str, Entry] | None = None, /, **more: Entry) -> Self:
        return replace(self, hidden=self.hidden.updated(entries, **more))

    @property
    def command(self) -> str:
        return self.macro("cmd")

    @property
    def b(self) -> Matrix:
        if "b" not in self.entries:
            raise StataError(301, "last estimates not found")
        return self.matrix("b")

    def with_covariance(
        self, covariance: Covariance, stripes: Sequence[Stripe | str], name: str = "V"
    ) -> Self:
        """The matrix for users to read, and its axes, under their weights, to compute with."""
        axes = Matrix.of(np.concatenate([covariance.weights[None], covariance.axes]))
        shown = self.updated({name: Matrix.of(covariance.matrix, stripes, stripes)})
        return shown.with_hidden({f"{name}_axes": axes})

    def covariance(self, name: str = "V") -> Covariance:
        """That of a margin which is not estimable is unknown, although e(V) holds zeros."""
        found = self._factored(name)
        if name == "V" and "b" in self and (lacking := self.not_estimable).any():
            return replace(found, axes=np.where(lacking[:, None], np.nan, found.axes))
        return found

    @property
    def not_estimable(self) -> Mask:
        """The entries of e(b) whose zero only holds the place of a margin."""
        marks, size = self.entries.get("error"), len(self.b.columns)
        if "est_cmd" in self and isinstance(marks, Matrix) and len(marks.columns) == size:
            return np.asarray(marks.values[0] != 0)
        return np.zeros(size, dtype=bool)

    def check_estimable(self, weights: Floats | Mask) -> None:
        """Of combinations of e(b): one, or one in each row."""
        for place in np.flatnonzero(self.not_estimable & np.atleast_2d(weights).any(axis=0)):
            hint = "it depends on an empty cell, so the data say nothing about it"
            raise StataError(322, f"margin {self.b.columns[place]} is not estimable", hint=hint)

    def _factored(self, name: str) -> Covariance:
        """By its axes, unless they are absent or the matrix has been replaced since."""
        matrix = (self.hidden if name in self.hidden else self).matrix(name).numbers()
        axes = self.hidden.entries.get(f"{name}_axes")
        if isinstance(axes, Matrix) and len(axes.rows) == len(matrix) + 1:
            found = Covariance(axes.numbers()[1:], axes.numbers()[0])
            if found.amounts_to(matrix):
                return found
        return Covariance.of_reported(matrix)

    def place(self, name: str) -> int:
        """Where a coefficient stands in e(b)."""
        place = find_stripe(self.b.columns, name)
        if place is None:
            hint = did_you_mean(name, (stripe.name for stripe in self.b.columns))
            raise StataError(111, f"[{name}] not found", hint=hint)
        return place

    def coefficient(self, statistic: str, name: str) -> float:
        place = self.place(name)
        if self.not_estimable[place]:
            return MISSING
        if statistic == "b":
            return float(self.b.values[0, place])
        variance = missing_to_nan(self.matrix("V").values[place, place])
        return number_or_missing(float(np.sqrt(variance)))

    def inference(self, name: str, level: float) -> dict[str, float]:
        """What _r_z[], _r_p[] and their kin give."""
        from stataish.inference.distributions import critical_value, two_sided_p

        b, error = missing_to_nan([self.coefficient(own, name) for own in ("b", "se")])
        df, error = self.scalar("df_r"), error or np.nan
        z, reach = b / error, critical_value(level, df) * error
        found = {"z": z, "z_abs": abs(z), "p": two_sided_p(z, df), "df": df}
        found |= {"lb": b - reach, "ub": b + reach}
        return {key: number_or_missing(float(value)) for key, value in found.items()}


class DefinedConstraints:
    """Kept as typed, since their names mean nothing until there is a model."""

    travels = True

    def __init__(self) -> None:
        self.texts: dict[int, str] = {}

    def clear_all(self) -> None:
        self.texts.clear()
