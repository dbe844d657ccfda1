"""A link from one frame to another: a variable of row numbers that remembers its keys."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data.dataset import Dataset
from stataish.data.groups import group_codes
from stataish.data.reshaping.rows import ABSENT, Groups
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.records import dataclass


@dataclass(frozen=True)
class Link:
    kind: str  # 1:1 or m:1
    frame: str
    own_keys: tuple[str, ...]
    other_keys: tuple[str, ...]

    @staticmethod
    def of(variable: Variable) -> Link:
        if not is_link(variable):
            raise StataError(459, f"variable {variable.name} was not made by frlink")
        kind, frame, own, other = (variable.characteristics.get(key, "") for key in _KEYS)
        return Link(kind, frame, tuple(own.split()), tuple(other.split()))

    def variable(self, name: str, own: Dataset, other: Dataset) -> Variable:
        rows = self.matched(own, other)
        made = Variable.from_numbers(name, np.where(rows == ABSENT, np.nan, rows + 1))
        texts = self.kind, self.frame, " ".join(self.own_keys), " ".join(self.other_keys)
        return replace(made, characteristics=dict(zip(_KEYS, texts, strict=True)))

    def matched(self, own: Dataset, other: Dataset) -> Integers:
        """For each row of ``own``, the row of ``other`` with the same keys, or ABSENT."""
        codes, count = group_codes([np.concatenate(pair) for pair in self._keys(own, other)])
        mine, theirs = Groups(codes[: own.size], count), Groups(codes[own.size :], count)
        if not theirs.is_unique:
            raise _repeated(self.other_keys, f"frame {self.frame}")
        if self.kind == "1:1" and not mine.is_unique:
            raise _repeated(self.own_keys, "the current frame")
        partners = np.full(count, ABSENT)
        partners[theirs.codes] = np.arange(other.size)
        return partners[mine.codes]

    def rows(self, link: Variable, own: Dataset, other: Dataset) -> Integers:
        """The rows that it names. If they have moved since, the keys find them again."""
        linked = ~link.is_missing()
        rows = np.where(linked, link.values, ABSENT + 1).astype(np.intp) - 1
        named, keys = rows[linked], self._keys(own, other)
        in_range = ((named >= 0) & (named < other.size)).all()
        if in_range and all((mine[linked] == theirs[named]).all() for mine, theirs in keys):
            return rows
        return np.where(linked, self.matched(own, other), ABSENT)

    def _keys(self, own: Dataset, other: Dataset) -> list[tuple[Array, Array]]:
        own.check_whole("a link between frames")
        other.check_whole("a link between frames")
        pairs = []
        for mine, theirs in zip(self.own_keys, self.other_keys, strict=True):
            if mine not in own or theirs not in other:
                lost = theirs if mine in own else mine
                raise StataError(111, f"variable {lost}, a key of the link, not found")
            if own[mine].is_string != other[theirs].is_string:
                raise StataError(109, f"{mine} is a string in only one of the frames")
            pairs.append((own[mine].read(slice(None)), other[theirs].read(slice(None))))
        return pairs


_KEYS = ("frlink_mtype", "frlink_fname", "frlink_vl0", "frlink_vl1")


def is_link(variable: Variable) -> bool:
    return "frlink_fname" in variable.characteristics


def _repeated(keys: tuple[str, ...], where: str) -> StataError:
    message = f"{' '.join(keys)} do{'es' * (len(keys) == 1)} not uniquely identify observations"
    return StataError(459, f"{message} in {where}")
