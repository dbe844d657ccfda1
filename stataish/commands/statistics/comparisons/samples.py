"""Reading the samples that a simple test compares, and the layout that such tests share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.commands.statistics.comparisons.ttest import numeric_name, typed_number
from stataish.data.categories import Categories
from stataish.data.formats import padded
from stataish.errors import StataError, invalid_syntax
from stataish.language.items import Items
from stataish.render.table import Column, Table
from stataish.runtime import Call, Workspace


def sides(call: Call[Any]) -> tuple[str, Items | None]:
    """Of ``varname [== what]``."""
    left, right = call.main.partition("==" if len(call.main.split("==")) > 1 else "=")
    if len(left) != 1 or (right is not None and not right):
        raise invalid_syntax("type a variable, then == and what to compare it with, or by()")
    return numeric_name(call.ws, left.text), right


def grouped(call: Call[Any], name: str, by: str | None, *, two: bool) -> list[tuple[str, Floats]]:
    if not by:
        raise StataError(100, "by() option required")
    data, sample = call.ws.data, call.sample.complete([name, by]).not_empty()
    groups = Categories.of(data[by], sample.rows, data.labels_of(data[by]))
    if len(groups) < 2:
        raise StataError(420, "1 group found, 2 required")
    if two and len(groups) > 2:
        raise StataError(420, "more than 2 groups found, only 2 allowed")
    values = sample.values(name)
    return [(text.strip(), values[groups.codes == k]) for k, text in enumerate(groups.texts(12))]


def compared(call: Call[Any]) -> tuple[list[tuple[str, Floats]], float]:
    """One sample and a number, or two independent samples and NaN."""
    (name, right), ws = sides(call), call.ws
    if right is None:
        return grouped(call, name, call.options.by, two=True), np.nan
    if call.options.given("by"):
        raise StataError(198, "option by() not allowed with this form of the test")
    is_variable = right.text.isidentifier() and right.text not in ws.scalars
    names = [name, numeric_name(ws, right.text)] if is_variable else [name]
    samples = [(own, call.sample.complete([own]).not_empty().values(own)) for own in names]
    return samples, np.nan if is_variable else typed_number(ws, right)


def immediate(call: Call[Any], *counts: int) -> list[float]:
    """A dot is NaN."""
    chunks = call.main.chunks()
    if len(chunks) not in counts:
        raise invalid_syntax(f"{call.command.name} takes {' or '.join(map(str, counts))} numbers")
    return [np.nan if own.text == "." else typed_number(call.ws, own) for own in chunks]


def check_size(size: float) -> float:
    if not (size >= 1 and size.is_integer()):
        raise invalid_syntax("a sample's size is a positive whole number")
    return size


def show_alternatives(ws: Workspace, what: str, null: str, tails: Mapping[str, float]) -> None:
    rows: Sequence[Sequence[str]] = [
        [f"Ha: {what} {sign} {null}" for sign in ("<", "!=", ">")],
        [f"{event} = {padded(chance, '%6.4f')}" for event, chance in tails.items()],
    ]
    ws.out.line()
    ws.out.emit(Table([Column(width, "^") for width in (22, 35, 24)], rows))
