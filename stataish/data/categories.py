"""The distinct values of a variable, as the rows or columns of a table."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from stataish.arrays import Array, Integers
from stataish.cluster.spread import rowwise
from stataish.data.distributed.lookup import numbered_groups
from stataish.data.formats import formatted
from stataish.data.groups import factorize
from stataish.data.storage import string_width
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Categories:
    variable: Variable
    codes: Integers  # each row's place in ``levels``
    levels: Array  # strings, or doubles with missing codes
    labels: Mapping[float, str]

    @staticmethod
    def of(
        variable: Variable,
        rows: Integers | slice,
        labels: Mapping[float, str],
        most: int | None = None,
    ) -> Categories:
        """On a cluster the codes stay with the workers, and too many levels never leave them."""

        def check(count: int) -> None:
            if most and count > most:
                hint = f"{variable.name} has more than {most:,}"
                raise StataError(134, "too many values", hint=hint)

        if variable.partitions:
            codes, (stored,) = numbered_groups([variable.values[rows]], check)
        else:
            codes, stored = factorize(variable.values[rows])
            check(len(stored))
        levels = Variable(variable.name, stored, variable.storage, variable.format).read()
        return Categories(variable, codes, levels, labels)

    def __len__(self) -> int:
        return len(self.levels)

    @property
    def title(self) -> str:
        return self.variable.label or self.variable.name

    def texts(self, width: int) -> list[str]:
        """Labels and strings are cut to the width; numbers never are."""
        if self.variable.is_string:
            return [level[:width] for level in self.levels]
        return [
            self.labels.get(level, "")[:width] or formatted(level, self.variable.format)
            for level in self.levels.tolist()
        ]

    def width(self, least: int, most: int) -> int:
        """Room for any value that the variable could show, so that its tables line up."""
        if self.variable.is_string:
            longest = string_width(self.variable.storage)
        else:
            longest = max(map(len, [*self.labels.values(), *self.texts(most)]), default=0)
        return int(min(max(longest, least), most))

    def reordered(self, order: Integers) -> Categories:
        codes = rowwise(np.take, np.argsort(order), self.codes)
        return Categories(self.variable, codes, self.levels[order], self.labels)
