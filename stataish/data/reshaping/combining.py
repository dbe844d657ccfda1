"""Making two datasets agree in types and labels, and putting one under the other."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.data import storage as types
from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.records import dataclass


@dataclass(frozen=True)
class Adoption:
    """What the master data take from the using data, and where remarks on it go."""

    remark: Callable[[str], None]
    force: bool = False
    labels: bool = True
    notes: bool = True


def widened(variable: Variable, storage: str) -> Variable:
    """In a type that holds all its values. A default format follows the type."""
    if storage == variable.storage:
        return variable
    wide = variable.holding(variable.read(), storage)
    if variable.format == types.default_format(variable.storage):
        return replace(wide, format=types.default_format(storage))
    return wide


def blank_like(variable: Variable, size: int) -> Variable:
    return variable.take(slice(0)).padded(size)


def stacked(name: str, parts: Sequence[Variable]) -> Variable:
    """End to end in a type that holds them all, described as the first is."""
    storage = parts[0].storage
    for part in parts:
        if part.is_string != parts[0].is_string:
            raise StataError(109, f"{part.name} type mismatch with other {name} variables")
        storage = types.common_type(storage, part.storage)
    wide = [widened(part, storage) for part in parts]
    return replace(wide[0], name=name, values=np.concatenate([part.values for part in wide]))


def reconciled(
    master: Dataset, using: Dataset, adoption: Adoption, keys: Collection[str] = ()
) -> tuple[Dataset, Dataset]:
    """Both with one type for each shared variable; the master with the other's labels and notes."""
    ours, theirs = dict(master.variables), dict(using.variables)
    for name, other in using.variables.items():
        if name not in ours:
            kept = _characteristics({}, other.characteristics, adoption.notes)
            theirs[name] = replace(other, characteristics=kept)
            continue
        own, theirs[name] = _in_one_type(ours[name], other, adoption, is_key=name in keys)
        kept = _characteristics(own.characteristics, other.characteristics, adoption.notes)
        ours[name] = replace(own, characteristics=kept)
    offered = using.value_labels if adoption.labels else {}
    for name in offered:
        if name in master.value_labels:
            adoption.remark(f"(label {name} already defined)")
    master = master.edited(
        variables=ours,
        value_labels={**offered, **master.value_labels},
        characteristics=_characteristics(
            master.characteristics, using.characteristics, adoption.notes
        ),
    )
    return master, replace(using, variables=theirs)


def appended(master: Dataset, using: Dataset, adoption: Adoption) -> Dataset:
    master, using = reconciled(master, using, adoption)
    longer = master.padded(master.size + using.size) if using.size else master
    shared = [stacked(v.name, [master[v.name], v]) for v in using if v.name in master]
    new = [stacked(v.name, [blank_like(v, master.size), v]) for v in using if v.name not in master]
    return longer.put(*shared).add(*new)


def _in_one_type(
    own: Variable, other: Variable, adoption: Adoption, *, is_key: bool
) -> tuple[Variable, Variable]:
    if own.is_string == other.is_string:
        storage = types.common_type(own.storage, other.storage)
        if storage != own.storage:
            adoption.remark(
                f"(variable {own.name} was {own.storage}, now {storage} "
                "to accommodate using data's values)"
            )
        return widened(own, storage), widened(other, storage)
    clash = f"variable {own.name} is {own.storage} in master but {other.storage} in using data"
    if is_key:
        raise StataError(106, f"key {clash}", hint="convert one with destring or tostring")
    if not adoption.force:
        raise StataError(106, clash, hint="the option force treats the using values as missing")
    adoption.remark(
        f"(variable {own.name} was {other.storage} in the using data, "
        f"but will be {own.storage} now)"
    )
    return own, blank_like(own, len(other.values))


def _characteristics(
    own: Mapping[str, str], other: Mapping[str, str], with_notes: bool
) -> dict[str, str]:
    """Our own win, except that notes are numbered on after ours."""
    merged = {name: text for name, text in other.items() if not _is_note(name)} | dict(own)
    known = set(_notes(own))
    last = max((int(name[4:]) for name in own if _is_note(name)), default=0)
    new = [text for text in _notes(other) if with_notes and text not in known]
    for number, text in enumerate(new, last + 1):
        merged |= {f"note{number}": text, "note0": str(number)}
    return merged


def _is_note(name: str) -> bool:
    return name.startswith("note") and name[4:].isdecimal()


def _notes(characteristics: Mapping[str, str]) -> list[str]:
    numbered = {int(name[4:]): text for name, text in characteristics.items() if _is_note(name)}
    return [numbered[number] for number in sorted(numbered) if number]
