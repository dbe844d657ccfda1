"""The variables that xi makes for its terms, under Stata's names."""

from collections.abc import Iterable
from dataclasses import field
from string import ascii_lowercase

import numpy as np

from stataish import limits
from stataish.arrays import Floats, Integers
from stataish.data.conversion import number_in
from stataish.data.dataset import Dataset
from stataish.data.formats import formatted
from stataish.data.groups import factorize
from stataish.data.variable import Variable
from stataish.errors import StataError, no_observations
from stataish.records import dataclass

_STUB_LENGTH = 11


@dataclass(frozen=True, eq=False)
class Coding:
    """A categorical variable: each level's number in the new names, and the level left out."""

    name: str
    places: Floats  # each row's level, NaN if missing
    numbers: list[int]
    texts: list[str]
    omitted: int | None
    is_natural: bool  # whether the numbers are the values

    @property
    def kept(self) -> list[int]:
        return [place for place in range(len(self.numbers)) if place != self.omitted]

    def indicator(self, place: int) -> Floats:
        return np.where(np.isnan(self.places), np.nan, self.places == place)

    def condition(self, place: int) -> str:
        return f"{self.name}=={self.texts[place]}"


@dataclass
class Expander:
    """Adds variables to ``data``; a term that comes twice is made once."""

    data: Dataset
    prefix: str
    omits: bool
    notes: list[tuple[str, str, str]] = field(default_factory=list)
    _made: dict[tuple[str, ...], list[str]] = field(default_factory=dict)
    _stubs: set[str] = field(default_factory=set)

    def main_effects(self, name: str) -> list[str]:
        coding = self._coding(name)
        if (key := (coding.name,)) not in self._made:
            stub = self._stub(coding.name)
            self._made[key] = self._add(
                Variable.from_numbers(
                    f"{stub}_{coding.numbers[place]}",
                    coding.indicator(place),
                    "byte",
                    coding.condition(place),
                )
                for place in coding.kept
            )
            span = f"{stub}_{coding.numbers[0]}-{coding.numbers[-1]}"
            self.notes.append((f"i.{coding.name}", span, _omission(coding, stub)))
        return self._made[key]

    def crossed(self, first: str, second: str) -> list[str]:
        """The products of two categorical variables' indicators."""
        a, b = self._coding(first), self._coding(second)
        if len(a.kept) * len(b.kept) > limits.FACTOR_CELLS:
            raise StataError(134, "too many values")
        if (key := (a.name, "i", b.name)) not in self._made:
            stub = self._stub(f"{a.name[:3]}X{b.name[:3]}")
            self._made[key] = self._add(
                Variable.from_numbers(
                    f"{stub}_{a.numbers[i]}_{b.numbers[j]}",
                    a.indicator(i) * b.indicator(j),
                    "byte",
                    f"{a.condition(i)} & {b.condition(j)}",
                )
                for i in a.kept
                for j in b.kept
            )
            self.notes.append((f"i.{a.name}*i.{b.name}", f"{stub}_#_#", "(coded as above)"))
        return self._made[key]

    def slopes(self, name: str, operator: str, continuous: str) -> list[str]:
        """A continuous variable, and its products with a categorical variable's indicators."""
        coding, slope = self._coding(name), self.data[continuous]
        if (key := (coding.name, "c", slope.name)) not in self._made:
            stub = self._stub(f"{coding.name[:3]}X{slope.name}")
            self._made[key] = self._add(
                Variable.from_numbers(
                    f"{stub}_{coding.numbers[place]}",
                    coding.indicator(place) * slope.numbers(),
                    slope.storage,
                    f"({coding.condition(place)})*{slope.name}",
                )
                for place in coding.kept
            )
            is_known = (coding.name,) in self._made
            remark = "(coded as above)" if is_known else _omission(coding, stub)
            self.notes.append((f"i.{coding.name}{operator}{slope.name}", f"{stub}_#", remark))
        return [slope.name, *self._made[key]]

    def _add(self, variables: Iterable[Variable]) -> list[str]:
        new = list(variables)
        self.data = self.data.add(*new)
        return [variable.name for variable in new]

    def _stub(self, words: str) -> str:
        """Names that start alike are told apart by a last letter."""
        whole = self.prefix + words
        letters = (whole[: _STUB_LENGTH - 1] + letter for letter in ascii_lowercase)
        for stub in (whole[:_STUB_LENGTH], *letters):
            if stub not in self._stubs:
                self._stubs.add(stub)
                return stub
        raise StataError(110, f"too many terms would be named {whole[:_STUB_LENGTH]}")

    def _coding(self, name: str) -> Coding:
        variable = self.data[name]
        known = ~variable.is_missing()
        codes, distinct = factorize(variable.read(known))
        levels = distinct.tolist()
        if not levels:
            raise no_observations()
        if len(levels) > limits.FACTOR_CELLS:
            raise StataError(134, "too many values")
        places = np.full(self.data.size, np.nan)
        places[known] = codes
        is_natural = not variable.is_string and all(v >= 0 and v.is_integer() for v in levels)
        numbers = [int(level) if is_natural else place for place, level in enumerate(levels, 1)]
        texts = levels if variable.is_string else [formatted(level, "%12.0g") for level in levels]
        omitted = self._omitted(variable, levels, codes) if self.omits else None
        return Coding(variable.name, places, numbers, texts, omitted, is_natural)

    def _omitted(self, variable: Variable, levels: list[float | str], codes: Integers) -> int:
        if chosen := variable.characteristics.get("omit"):
            level = chosen if variable.is_string else number_in(chosen)
            if variable.storage == "float":
                level = float(np.float32(level))
            if level in levels:
                return levels.index(level)
        is_prevalent = self.data.characteristics.get("omit") == "prevalent"
        return int(np.bincount(codes).argmax()) if is_prevalent else 0


def _omission(coding: Coding, stub: str) -> str:
    if coding.omitted is None:
        return ""
    name = f"{stub}_{coding.numbers[coding.omitted]}"
    if coding.is_natural:
        return f"(naturally coded; {name} omitted)"
    return f"({name} for {coding.condition(coding.omitted)} omitted)"
