"""destring and tostring."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.data.recoding.targets import new_names
from stataish.data import storage as types
from stataish.data.conversion import as_strings, mapped, numbers_in
from stataish.data.formats import counted
from stataish.data.groups import factorize
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import custom, display_format, flag, text, unsupported


class IgnoreOptions(Options):
    aschars = flag("aschars", "read the list as characters; the default")
    asbytes = unsupported("asbytes")
    illegal = unsupported("illegal")


def _ignored(items: Items, ws: Workspace) -> str:
    """Unquoted, a comma is a character to ignore; after a quoted list it may open suboptions."""
    listed, rest = items.partition(",")
    if listed and listed[-1].kind == "string" and rest and rest[0].text.isalpha():
        IgnoreOptions.parse(rest, ws)
        items = listed
    return "".join(item.value for item in items)


class ConversionOptions(Options):
    generate = text("Generate", "put the results in new variables", "newvarlist")
    replace = flag("replace", "convert the variables in place")
    force = flag("force", "convert even if information is lost")


class ReadingOptions(Options):
    ignore = custom("Ignore", "remove these characters first", '"chars"', _ignored).otherwise("")
    force = ConversionOptions.declared["force"]
    as_float = flag("float", "store fractions as float, not double")
    percent = flag("percent", "divide a variable that has percent signs by 100")
    dpcomma = flag("dpcomma", "read a comma as the decimal point")


class DestringOptions(ConversionOptions, ReadingOptions):
    pass


class TostringOptions(ConversionOptions):
    format = display_format("format", "write the numbers in this format").otherwise("%12.0g")
    usedisplayformat = flag("Usedisplayformat", "write each variable in its display format")


@command("destring", syntax=Syntax(Varlist(), options=DestringOptions))
def destring(ws: Workspace, call: Call[DestringOptions]) -> None:
    """Convert string variables that hold numbers to numeric variables.

    Examples:
        set obs 1
        generate price = "1,250"
        destring price, replace ignore(",")
    """
    for source, target in _pairs(ws, call):
        convert_to_numbers(ws, source, target, call.options)


def convert_to_numbers(
    ws: Workspace, source: Variable, target: str, options: ReadingOptions
) -> None:
    """Convert one variable if it can be, and say what happened."""
    if not source.is_string:
        ws.out.line(f"{source.name} already numeric; {_refusal(source, target)}")
        return
    unwanted = dict.fromkeys(options.ignore + "%" * options.percent)
    present = set("".join(factorize(source.values)[1])) if unwanted else ()
    removed = [character for character in unwanted if character in present]
    table = dict.fromkeys(map(ord, removed), "")
    if options.dpcomma:
        table = {ord(","): ".", **table}
    numbers = numbers_in(
        mapped(source.values, lambda text: text.translate(table)) if table else source.values
    )
    if np.isnan(numbers).any():
        finding = "contains nonnumeric characters"
        if options.ignore:
            finding = "contains characters not specified in ignore()"
        if not options.force:
            ws.out.line(f"{source.name}: {finding}; {_refusal(source, target)}")
            return
    elif removed:
        shown = " ".join(character.replace(" ", "space") for character in removed)
        finding = f"character{'s' * (len(removed) > 1)} {shown} removed"
    else:
        finding = "all characters numeric"
    if options.percent and "%" in removed:
        numbers = np.where(numbers < MISSING, numbers / 100, numbers)
    new = _compressed(target, numbers, "float" if options.as_float else "double")
    _store(ws, source, new)
    verb = "replaced" if target == source.name else f"{target} generated"
    ws.out.line(f"{source.name}: {finding}; {verb} as {new.storage}")
    if missing := int(new.is_missing().sum()):
        ws.out.line(f"({counted(missing, 'missing value')} generated)")


def _compressed(name: str, numbers: Floats, storage: str) -> Variable:
    wide = Variable.from_numbers(name, numbers, storage)
    narrowest = types.smallest_numeric_type(wide.read())
    saves_room = types.NUMERIC_TYPES[narrowest].dtype.itemsize < wide.values.itemsize
    is_whole = narrowest in types.INTEGER_TYPES
    return wide.holding(wide.read(), narrowest) if is_whole and saves_room else wide


@command("tostring", syntax=Syntax(Varlist("varlist", least=1), options=TostringOptions))
def tostring(ws: Workspace, call: Call[TostringOptions]) -> None:
    """Convert numeric variables to string variables.

    Examples:
        sysuse households
        tostring village, generate(code) format(%03.0f)
    """
    options = call.options
    options.at_most_one("format", "usedisplayformat")
    for source, target in _pairs(ws, call):
        refusal = _refusal(source, target)
        if source.is_string:
            ws.out.line(f"{source.name} already string; {refusal}")
            continue
        if source.value_label and options.replace and not options.force:
            ws.out.line(f"{source.name} has value label; {refusal}")
            continue
        shown = source.format if options.usedisplayformat else options.format
        if shown.endswith("s"):
            raise StataError(120, f"{shown} is not a numeric format")
        strings = as_strings(source, shown, {})
        loses = (numbers_in(strings) != source.read()).any()
        if loses and not options.force:
            ws.out.line(f"{source.name} cannot be converted reversibly; {refusal}")
            continue
        new = Variable.from_strings(target, strings)
        _store(ws, source, new)
        verb = f"was {source.storage} now" if options.replace else "generated as"
        ws.out.line(f"{target} {verb} {new.storage}")
        if loses:
            ws.out.line(f"{target} was forced to string; some loss of information")


def _pairs(ws: Workspace, call: Call[ConversionOptions]) -> list[tuple[Variable, str]]:
    """Each variable with the name of its result."""
    options, names = call.options, call.variables
    if options.generate and options.replace:
        raise StataError(198, "options generate and replace are mutually exclusive")
    if not options.generate and not options.replace:
        raise StataError(198, "must specify either generate or replace option")
    targets = new_names(ws, options.generate, len(names)) if options.generate else names
    return [(ws.data[name], target) for name, target in zip(names, targets, strict=True)]


def _refusal(source: Variable, target: str) -> str:
    return "no replace" if target == source.name else "no generate"


def _store(ws: Workspace, source: Variable, new: Variable) -> None:
    new = replace(new, label=source.label, characteristics=source.characteristics)
    ws.data = ws.data.put(new) if new.name == source.name else ws.data.add(new)
