"""Between wide data (pay80 pay81) and long data (year pay)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stataish import limits
from stataish.data.dataset import Dataset
from stataish.data.formats import macro_text
from stataish.data.names import check_name
from stataish.data.reshaping.combining import blank_like, stacked
from stataish.data.reshaping.rows import ABSENT, Groups, check_room, picked, variables_do, with_only
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.records import dataclass

# Characteristics that hold what the wide form has no place for.
_LABEL, _J_VALUE_LABEL, _J_FORMAT = "ReS_label", "ReS_j_values", "ReS_j_format"


@dataclass(frozen=True)
class Shape:
    """How the two forms correspond. It is kept in the characteristics that Stata uses."""

    stubs: Sequence[str]  # @ marks where j goes, if not at the end
    i: Sequence[str]
    j: str
    is_string: bool = False
    values: Sequence[str] = ()  # of j, if the user chose them

    @staticmethod
    def remembered(data: Dataset) -> Shape | None:
        stubs, i, j, string, values = (
            data.characteristics.get(f"ReS_{part}", "") for part in ("Xij", "i", "j", "str", "jv")
        )
        if not (stubs and i and j):
            return None
        return Shape(stubs.split(), i.split(), j, string == "1", values.split())

    def noted_in(self, data: Dataset) -> Dataset:
        noted = {
            **data.characteristics,
            "ReS_ver": "v.2",
            "ReS_Xij": " ".join(self.stubs),
            "ReS_i": " ".join(self.i),
            "ReS_j": self.j,
            "ReS_str": str(int(self.is_string)),
            "ReS_jv": " ".join(self.values),
        }
        return replace(data, characteristics={name: text for name, text in noted.items() if text})


def member_name(stub: str, value: str = "") -> str:
    """The wide variable for a value of j; without one, the long variable."""
    before, _, after = stub.partition("@")
    return before + value + after


def values_in_names(data: Dataset, shape: Shape) -> list[str]:
    """The values of j that the names of wide data carry."""
    found = {
        name[len(before) : len(name) - len(after)]
        for before, _, after in (stub.partition("@") for stub in shape.stubs)
        for name in data.names
        if name.startswith(before) and name.endswith(after) and name not in shape.i
    } - {""}
    if shape.is_string:
        return sorted(found)
    return [str(number) for number in sorted({int(text) for text in found if text.isdecimal()})]


def values_in_rows(data: Dataset, shape: Shape) -> list[str]:
    """The values of j in long data, in their sort order."""
    j = data[shape.j]
    if j.is_string and not shape.is_string:
        raise StataError(109, f"variable {j.name} is string; specify option string")
    if shape.is_string and not j.is_string:
        raise StataError(109, f"variable {j.name} is numeric", hint="remove the option string")
    if j.is_missing().any():
        raise StataError(498, f"variable {j.name} contains missing values")
    groups = Groups.of(data, [j.name])
    if groups.count > limits.VARIABLES:
        raise StataError(134, f"variable {j.name} takes on too many values")
    return [v if isinstance(v, str) else macro_text(v) for v in j.read(groups.firsts).tolist()]


def lengthened(
    data: Dataset, shape: Shape, values: Sequence[str], remark: Callable[[str], None]
) -> Dataset:
    units = Groups.of(data, shape.i)
    if not units.is_unique:
        message = f"{variables_do(shape.i)} not uniquely identify the observations"
        raise StataError(9, message, hint=f"duplicates list {' '.join(shape.i)} shows the rows")
    check_room(data.size * len(values))
    j = _j_variable(data, shape, values)
    levels = np.tile(np.argsort(j.values), data.size)
    rows = np.repeat(units.order, len(values))
    cells = levels * data.size + rows
    replaced: dict[str, list[Variable]] = {}  # a long variable stands where its first member did
    for stub in shape.stubs:
        names = [member_name(stub, value) for value in values]
        long = _long_variable(data, member_name(stub), names, remark).take(cells)
        present = [name for name in names if name in data]
        replaced |= {name: replaced.get(name, []) for name in present}
        replaced.setdefault(present[0] if present else "", []).append(long)
    others = [
        variable
        for name in data.names
        if name not in shape.i
        for variable in (replaced[name] if name in replaced else [data[name].take(rows)])
    ]
    keys = [*(data[name].take(rows) for name in shape.i), j.take(levels)]
    columns = [*keys, *others, *replaced.get("", [])]
    return shape.noted_in(with_only(data, columns, [*shape.i, shape.j]))


def broadened(data: Dataset, shape: Shape, values: Sequence[str]) -> Dataset:
    units, levels = Groups.of(data, shape.i), Groups.of(data, [shape.j])
    within = " ".join(shape.i)
    check_room(units.count * levels.count)
    cells = np.full((levels.count, units.count), ABSENT)
    cells[levels.codes, units.codes] = np.arange(data.size)
    if np.count_nonzero(cells != ABSENT) < data.size:
        message = f"values of variable {shape.j} not unique within {within}"
        raise StataError(9, message, hint=f"duplicates list {within} {shape.j} shows the rows")
    sources = [data[member_name(stub)] for stub in shape.stubs]
    used = {*shape.i, shape.j, *(source.name for source in sources)}
    constants = [variable for variable in data if variable.name not in used]
    leaders = units.firsts[units.codes]
    if varying := [v.name for v in constants if (v.values != v.values[leaders]).any()]:
        message = "\n".join(f"variable {name} not constant within {within}" for name in varying)
        raise StataError(9, message, hint="list what varies among the stubs, or drop it")
    rows_of = dict(zip(values_in_rows(data, shape), cells, strict=True))
    no_rows = np.full(units.count, ABSENT)
    padded = [source.padded(data.size + 1) for source in sources]
    members = [
        replace(
            source.take(rows_of.get(value, no_rows)),
            name=member_name(stub, value),
            label=f"{value} {source.name}",
        )
        for value in values
        for stub, source in zip(shape.stubs, padded, strict=True)
    ]
    keys = [data[name].take(units.firsts) for name in shape.i]
    columns = [*keys, *members, *(picked(variable, units.firsts) for variable in constants)]
    data = _with_descriptions(data, data[shape.j], sources)
    return shape.noted_in(with_only(data, columns, shape.i))


def _with_descriptions(data: Dataset, j: Variable, sources: Sequence[Variable]) -> Dataset:
    kept = {k: text for k, text in data.characteristics.items() if not k.startswith(_LABEL)}
    labels = {f"{_LABEL}{n}": f"{v.name} {v.label}" for n, v in enumerate([j, *sources]) if v.label}
    described = {_J_VALUE_LABEL: j.value_label, _J_FORMAT: "" if j.is_string else j.format}
    return replace(data, characteristics=kept | labels | described)


def _remembered_label(data: Dataset, name: str) -> str:
    noted = (text for key, text in data.characteristics.items() if key.startswith(_LABEL))
    return dict(text.partition(" ")[::2] for text in noted).get(name, "")


def _j_variable(data: Dataset, shape: Shape, values: Sequence[str]) -> Variable:
    name, label = check_name(shape.j), _remembered_label(data, shape.j)
    if shape.is_string:
        return Variable.from_strings(name, values, label=label)
    j = Variable.from_numbers(name, [float(value) for value in values], label=label)
    noted = data.characteristics
    if noted.get("ReS_j") != name:
        return j
    return replace(
        j, value_label=noted.get(_J_VALUE_LABEL, ""), format=noted.get(_J_FORMAT, j.format)
    )


def _long_variable(
    data: Dataset, name: str, members: Sequence[str], remark: Callable[[str], None]
) -> Variable:
    """The members end to end, with missing values for those that the data lack."""
    present = [data[member] for member in members if member in data]
    for member in members:
        if member not in data:
            remark(f"(variable {member} not found)")
    blank = blank_like(present[0] if present else Variable.from_numbers(name, []), data.size)
    long = stacked(name, [data.variables.get(member, blank) for member in members])
    labels = {variable.label for variable in present}
    label = _remembered_label(data, name) or (labels.pop() if len(labels) == 1 else "")
    value_label = next((v.value_label for v in present if v.value_label), "")
    return replace(long, label=label, value_label=value_label)
