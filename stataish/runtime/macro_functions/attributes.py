"""Macro functions that read the dataset's description."""

from itertools import count

from stataish import limits
from stataish.data.formats import macro_text
from stataish.data.names import check_name
from stataish.data.timeseries import TimeOperator
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.runtime.macro_functions.reader import Functions, Reader
from stataish.runtime.option_kinds import flag, integer
from stataish.runtime.options import Options


class _LabelOptions(Options):
    strict = flag("strict", "give nothing for a value without a label")


class _NameOptions(Options):
    length = integer("Length", "the longest name", 8, limits.NAME_LENGTH).otherwise(32)


class _OperatorOptions(Options):
    varname = flag("Varname", "a bare word is a variable")


def _variable(reader: Reader) -> Variable:
    if not (typed := reader.rest()):
        raise StataError(100, "varlist required")
    names = [name for pattern in typed.split() for name in reader.ws.data.matching(pattern)]
    if len(names) != 1:
        raise StataError(103, "too many variables specified")
    return reader.ws.data[names[0]]


def _label(reader: Reader) -> str | float:
    data = reader.ws.data
    if reader.accept_symbol("("):
        labels = data.labels_of(data[reader.name()])
        reader.expect(")")
    else:
        labels = data.value_labels.get(reader.name(), {})
    if reader.accept("maxlength"):
        return max(map(len, labels.values()), default=0)
    value = reader.ws.number(reader.word())
    width = reader.count() if reader.unread.lstrip()[:1].isdecimal() else None
    unlabelled = "" if reader.options(_LabelOptions).strict else macro_text(value)
    return labels.get(value, unlabelled)[:width]


def _characteristic(reader: Reader) -> str:
    data, owner = reader.ws.data, reader.name()
    holder = data if owner == "_dta" else data.find(owner)
    characteristics = holder.characteristics if holder is not None else {}
    reader.expect("[")
    if reader.accept_symbol("]"):
        return " ".join(characteristics)
    name = reader.name()
    reader.expect("]")
    return characteristics.get(name, "")


def _permanent_name(reader: Reader) -> str:
    wanted, length = check_name(reader.name()[:32]), reader.options(_NameOptions).length
    endings = (str(number or "") for number in count())
    names = (wanted[: length - len(ending)] + ending for ending in endings)
    return next(name for name in names if name not in reader.ws.data)


def _time_operator(reader: Reader) -> str:
    """``ll.x`` as ``L2.x``; without the option varname, a bare word is an operator."""
    is_variable = reader.options(_OperatorOptions).varname
    typed = reader.rest()
    operators, dot, name = typed.rpartition(".") if is_variable or "." in typed else (typed, "", "")
    if (operator := TimeOperator.parse(operators.replace(".", ""))) is None:
        raise StataError(198, f"{operators} invalid time-series operator")
    return f"{operator}{dot}{name}".lstrip(".")


FUNCTIONS: Functions = {
    "tsnorm": _time_operator,
    "TYpe": lambda reader: _variable(reader).storage,
    "Format": lambda reader: _variable(reader).format,
    "VALue Label": lambda reader: _variable(reader).value_label,
    "VARiable Label": lambda reader: _variable(reader).label,
    "data Label": lambda reader: reader.ws.data.label,
    "SORTedby": lambda reader: " ".join(reader.ws.data.sorted_by),
    "LABel": _label,
    "char": _characteristic,
    "permname": _permanent_name,
}
