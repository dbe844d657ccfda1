"""encode and decode."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Mask
from stataish.cluster.spread import kept, rowwise, shared
from stataish.data.categories import Categories
from stataish.data.conversion import mapped
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, integer, name, new_variable

_MOST_LABELS = 65_536
_ONE = Varlist("varname", least=1, most=1)


class NewVariableOptions(Options):
    generate = new_variable("Generate", "the new variable").required()


class EncodeOptions(NewVariableOptions):
    label = name("Label", "the value label to use or make; by default the new variable's name")
    noextend = flag("NOExtend", "stop at a string that the value label lacks")


class DecodeOptions(NewVariableOptions):
    maxlength = integer("MAXLength", "characters to take from each label", low=1)


@command("ENcode", syntax=Syntax(_ONE, if_in=True, options=EncodeOptions))
def encode(ws: Workspace, call: Call[EncodeOptions]) -> None:
    """Number the values of a string variable in sorted order, and label the numbers with them.

    Examples:
        sysuse households
        decode region, generate(place)
        encode place, generate(place_code)
    """
    source, options = ws.data[call.variables[0]], call.options
    if not source.is_string:
        raise StataError(107, "not possible with numeric variable")
    found = Categories.of(source, call.sample.rows, {}, _MOST_LABELS + 1)  # one may be empty
    strings = found.levels
    label_name = options.label or options.generate
    labels = dict(ws.data.value_labels.get(label_name, {}))
    unseen = sorted(set(strings.tolist()) - {"", *labels.values()})
    if unseen and options.noextend:
        raise StataError(459, f"{source.name} contains values not in label {label_name}")
    highest = max((code for code in labels if code < MISSING), default=0)
    labels |= {float(code): text for code, text in enumerate(unseen, int(max(highest, 0)) + 1)}
    if len(labels) > _MOST_LABELS:
        raise StataError(134, "too many values")
    codes = {text: code for code, text in sorted(labels.items(), reverse=True)} | {"": MISSING}
    table = shared(np.array([codes[text] for text in strings], dtype=np.float64), source)
    numbers = call.sample.spread(rowwise(np.take, table, found.codes))
    made = rowwise(Variable.from_numbers, options.generate, numbers, "long", source.label)
    new = Variable.joined(kept(made))
    width = min(max([8, *map(len, labels.values())]), 244)
    ws.data = ws.data.add(replace(new, value_label=label_name, format=f"%{width}.0g"))
    if labels or options.label:
        ws.data = ws.data.edited(value_labels={**ws.data.value_labels, label_name: labels})


@command("DECode", syntax=Syntax(_ONE, if_in=True, options=DecodeOptions))
def decode(ws: Workspace, call: Call[DecodeOptions]) -> None:
    """Make a string variable from the value labels of a numeric one.

    Examples:
        sysuse households
        decode region, generate(place)
    """
    source, options = ws.data[call.variables[0]], call.options
    if source.is_string:
        raise StataError(108, "not possible with string variable")
    if not source.value_label:
        raise StataError(182, f"{source.name} not labeled")
    labels = {code: text[: options.maxlength] for code, text in ws.data.labels_of(source).items()}
    made = rowwise(_decoded, options.generate, source, shared(labels, source), call.selected)
    ws.data = ws.data.add(Variable.joined(kept(made)))


def _decoded(name: str, source: Variable, labels: dict[float, str], selected: Mask) -> Variable:
    texts = mapped(source.read(), lambda value: labels.get(value, ""))
    return Variable.from_strings(name, np.where(selected, texts, ""), label=source.label)
