"""Imputed data as a list of complete datasets, and how Stata's styles lay that list out."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from stataish.data.dataset import Dataset
from stataish.data.groups import group_codes
from stataish.data.missing import MISSING
from stataish.data.storage import common_type
from stataish.data.variable import Variable
from stataish.errors import StataError, not_supported
from stataish.records import dataclass

STYLES = ("Wide", "MLong", "FLong")
_SYSTEM = ("_mi_m", "_mi_id", "_mi_miss")
ROLES = {"imputed": "_mi_ivars", "passive": "_mi_pvars", "regular": "_mi_rvars"}


@dataclass(frozen=True, eq=False)
class Imputations:
    """All have the original's rows in its order. Its characteristics say what is registered."""

    style: str
    original: Dataset
    filled: Sequence[Dataset] = ()

    @staticmethod
    def of(data: Dataset) -> "Imputations":
        style, count = data.characteristics.get("_mi_style"), data.characteristics.get("_mi_M", "0")
        if not style:
            raise StataError(119, "data must be mi set", hint="type mi set wide, or mi import")
        if style == "wide":
            return _from_wide(data, int(count))
        if style not in ("mlong", "flong"):
            raise not_supported(f"the style {style}")
        return from_long(data, style, "_mi_m", ["_mi_id"])

    def registered(self, *roles: str) -> list[str]:
        return _registered(self.original, *roles)

    def with_role(self, role: str, names: Sequence[str]) -> "Imputations":
        """An unknown role takes the names out of all."""
        lists = {
            own: [n for n in self.registered(own) if n not in names] + [*names] * (own == role)
            for own in ROLES
        }
        keys = {
            **self.original.characteristics,
            **{ROLES[own]: " ".join(each) for own, each in lists.items()},
        }
        return replace(self, original=self.original.edited(characteristics=keys))

    def laid_out(self) -> Dataset:
        original, varying = self.original, self.registered("imputed", "passive")
        incomplete = np.zeros(original.size, dtype=bool)
        for name in self.registered("imputed"):
            incomplete |= original[name].read() == MISSING
        about = {
            "marker": "_mi_ds_1",
            "style": self.style,
            "M": len(self.filled),
            "N": original.size,
            "n": incomplete.sum(),
        }
        keys = {
            **original.characteristics,
            **{f"_mi_{key}": str(value) for key, value in about.items()},
        }
        data = original.edited(characteristics={key: own for key, own in keys.items() if own})
        if self.style == "wide":
            copies = (
                replace(own[name], name=f"_{m}_{name}")
                for m, own in enumerate(self.filled, 1)
                for name in varying
            )
            return data.add(Variable.from_numbers("_mi_miss", incomplete), *copies)
        rows = np.flatnonzero(incomplete | (self.style == "flong"))
        parts = [original, *(own.take(rows) for own in self.filled)]
        ids = np.concatenate([np.arange(original.size), *[rows] * len(self.filled)]) + 1
        numbers = np.repeat(np.arange(len(parts)), [own.size for own in parts])
        system = zip(
            _SYSTEM, (numbers, ids, np.where(numbers, np.nan, incomplete[ids - 1])), strict=True
        )
        columns = [_stacked([own[name] for own in parts]) for name in original.names]
        columns += [Variable.from_numbers(name, values, "long") for name, values in system]
        return replace(
            data,
            variables={own.name: own for own in columns},
            size=len(ids),
            sorted_by=(),
            marks={},
        )


def from_long(data: Dataset, style: str, number: str, ids: Sequence[str]) -> Imputations:
    """Rows that were dropped from the original are dropped from the imputations too."""
    numbers, keys = data[number].numbers(), group_codes([data[name].values for name in ids])[0]
    rows = [np.flatnonzero(numbers == m) for m in range(int(np.nanmax(numbers, initial=0)) + 1)]
    if not len(rows[0]) or any(len(np.unique(keys[own])) < len(own) for own in rows):
        raise StataError(
            459, f"{' '.join(ids)} must identify the rows of the original and of each imputation"
        )
    plain, filled = data.drop(_SYSTEM), []
    original, varying = plain.take(rows[0]), _registered(data, "imputed", "passive")
    for own in rows[1:]:
        source = np.full(keys.max() + 1, -1)
        source[keys[own]] = own
        found = source[keys[rows[0]]]
        if style == "flong" and (found < 0).any():
            raise StataError(459, "an imputation lacks some of the original's rows")
        whole = plain.take(np.where(found < 0, rows[0], found))
        filled.append(
            _updated(
                original, whole if style == "flong" else original.put(*(whole[n] for n in varying))
            )
        )
    return Imputations(style, original, filled)


def _from_wide(data: Dataset, count: int) -> Imputations:
    varying, numbers = _registered(data, "imputed", "passive"), range(1, count + 1)
    original = data.drop([*_SYSTEM, *(f"_{m}_{name}" for m in numbers for name in varying)])
    copies = ([replace(data[f"_{m}_{name}"], name=name) for name in varying] for m in numbers)
    return Imputations("wide", original, [_updated(original, original.put(*own)) for own in copies])


def _updated(original: Dataset, filled: Dataset) -> Dataset:
    """What is known in the original holds in every imputation, as after Stata's mi update."""
    for name in _registered(original, "imputed"):
        known, own = original[name].read(), filled[name]
        storage = common_type(own.storage, original[name].storage)
        filled = filled.put(own.holding(np.where(known == MISSING, own.read(), known), storage))
    return filled.put(*(original[name] for name in _registered(original, "regular")))


def _registered(data: Dataset, *roles: str) -> list[str]:
    names = (name for role in roles for name in data.characteristics.get(ROLES[role], "").split())
    return [name for name in names if name in data]


def _stacked(parts: Sequence[Variable]) -> Variable:
    storage = reduce(common_type, (own.storage for own in parts))
    return parts[0].holding(np.concatenate([own.read() for own in parts]), storage)
