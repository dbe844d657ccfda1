"""input and insobs."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stataish.data import storage as types
from stataish.data.assignment import clipped
from stataish.data.dataset import Dataset
from stataish.data.formats import counted
from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.data.names import check_name, numbered_names
from stataish.data.variable import Variable
from stataish.errors import StataError, invalid_syntax
from stataish.language.items import Items, unquote
from stataish.language.statements import NO_END
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.macros import expand
from stataish.runtime.option_kinds import flag, integer

# The lines are data, not commands: their brackets need not balance.
_FIELD = re.compile(r"""`".*?"'(?![^\s,])|"[^"]*"?|[^\s,"]+""")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_Labels = dict[str, dict[float, str]]


class InputOptions(Options):
    automatic = flag("Automatic", "give new codes to words that a value label lacks")
    label = flag("Label", "accept the text of a value label in place of its number")


class _Declared(NamedTuple):
    name: str
    storage: str
    value_label: str


_USAGE = Anything("[[type] newvar[:label] ...]", required=False)


@command("INPut", syntax=Syntax(_USAGE, options=InputOptions, block="required"))
def input_(ws: Workspace, call: Call[InputOptions]) -> None:
    """Type data in, one observation a line, up to a line that says end.

    Without names the lines are added to the data as new observations.

    Examples:
        input str5 name age
        "Ann" 31
        "Bo" .
        end
    """
    data = ws.data
    if not call.main and not data.variables:
        raise StataError(100, "varlist required")
    existing = [_Declared(v.name, v.storage, v.value_label) for v in data]
    declared = _declarations(call.main, ws.settings.type) if call.main else existing
    lines = [fields for line in call.body if (fields := _FIELD.findall(expand(ws, line.text)))]
    for number, fields in enumerate(lines, 1):
        if len(fields) != len(declared):
            message = f"line {number} has {counted(len(fields), 'value')}, not {len(declared)}"
            raise StataError(198, message, hint="put text that has blanks in quotes")
    if NO_END in call.body[-1:] and len(lines) != data.size:
        raise StataError(198, f"line {len(lines) + 1} is neither numbers nor end")
    labels = {name: dict(texts) for name, texts in data.value_labels.items()}
    typed = [
        _variable(one, [unquote(fields[place]) for fields in lines], labels, call.options)
        for place, one in enumerate(declared)
    ]
    data = _beside(data, typed, len(lines)) if call.main else _below(data, typed, len(lines))
    ws.data = data.edited(value_labels=labels)


def _declarations(typed: Items, default: str) -> list[_Declared]:
    """A type holds for the next name, numbered range or names in parentheses."""
    declared: list[_Declared] = []
    storage, items = "", iter(typed)
    for item in items:
        if item.text == ":" and declared and (label := next(items, None)):
            declared[-1] = declared[-1]._replace(value_label=check_name(label.text))
        elif not storage and (item.text == "str" or types.is_storage_type(item.text)):
            storage = item.text
        elif item.kind == "(":
            declared += _declarations(item.inside, storage or default)
            storage = ""
        else:
            names = map(check_name, numbered_names(item.text))
            declared += [_Declared(name, storage or default, "") for name in names]
            storage = ""
    if storage:
        raise invalid_syntax(f"a name must follow {storage}")
    return declared


def _variable(one: _Declared, texts: list[str], labels: _Labels, options: InputOptions) -> Variable:
    if one.storage == "str":
        return Variable.from_strings(one.name, texts)
    if types.is_string_type(one.storage):
        strings = clipped(np.array(texts, dtype=object), one.storage)
        return Variable.from_strings(one.name, strings, one.storage)
    numbers = [_number(text, one.value_label, labels, options) for text in texts]
    variable = Variable.from_numbers(one.name, numbers, one.storage)
    return replace(variable, value_label=one.value_label)


def _number(text: str, label: str, labels: _Labels, options: InputOptions) -> float:
    if _NUMBER.fullmatch(text):
        return float(text) if abs(float(text)) < MISSING else MISSING
    if text in MISSING_BY_NAME or not text:
        return MISSING_BY_NAME[text or "."]
    if label and (options.label or options.automatic):
        texts = labels.setdefault(label, {})
        if options.automatic and text not in texts.values():
            texts[max((code for code in texts if code < MISSING), default=0.0) + 1] = text
        for code, known in texts.items():
            if known == text:
                return code
    raise StataError(198, f"'{text}' cannot be read as a number")


def _beside(data: Dataset, typed: list[Variable], size: int) -> Dataset:
    if size > data.size:
        if data.size and data.variables:
            message = f"{size} lines for {counted(data.size, 'observation')}"
            raise StataError(198, message, hint="make room with set obs, or clear first")
        data = data.padded(size)
    return data.add(*(variable.padded(data.size) for variable in typed))


def _below(data: Dataset, typed: list[Variable], size: int) -> Dataset:
    longer = (
        replace(old, values=np.concatenate([old.values, new.values]))
        for old, new in zip(data, typed, strict=True)
    )
    return data.padded(data.size + size).put(*longer)


class InsobsOptions(Options):
    before = integer("Before", "insert before this observation", low=1)
    after = integer("After", "insert after this observation", low=1)


@command("insobs", syntax=Syntax(Anything("#"), options=InsobsOptions))
def insobs(ws: Workspace, call: Call[InsobsOptions]) -> None:
    """Insert observations of missing values, at the end unless told where.

    Examples:
        sysuse households
        insobs 2, before(1)
    """
    options, size = call.options, ws.data.size
    options.at_most_one("before", "after")
    if not call.main.text.isdecimal():
        raise invalid_syntax("expected the number of observations to add")
    if (options.before or options.after or 0) > size:
        raise StataError(198, "observation numbers out of range")
    count = int(call.main.text)
    place = options.before - 1 if options.before else options.after or size
    ws.data = ws.data.padded(size + count).take(np.r_[0:place, size : size + count, place:size])
    ws.out.line(f"({counted(count, 'observation')} added)")
