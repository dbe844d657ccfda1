"""Defining value labels, attaching them, and changing them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from stataish.data.dataset import Dataset
from stataish.data.formats import macro_text
from stataish.data.missing import MISSING_BY_NAME
from stataish.data.names import is_name
from stataish.data.patching import GrowingLabels
from stataish.data.storage import NUMERIC_TYPES
from stataish.design.terms import variable_names
from stataish.errors import StataError, did_you_mean, invalid_syntax
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, text

_LONGEST_TEXT = 32_000
_MANY = 100  # labels, beyond which copying them for each addition shows


def label_names(data: Dataset, typed: Items) -> list[str]:
    """Existing value labels; all of them for ``_all`` or nothing."""
    names = typed.words()
    if names in ([], ["_all"]):
        return list(data.value_labels)
    for name in names:
        if name not in data.value_labels:
            hint = did_you_mean(name, data.value_labels)
            raise StataError(111, f"value label {name} not found", hint=hint)
    return names


class FixOptions(Options):
    nofix = flag("nofix", "leave the display formats as they are")


class DefineOptions(FixOptions):
    add = flag("Add", "add values to an existing label")
    modify = flag("modify", "add, change or, with empty text, remove values")
    replace = flag("replace", "redefine an existing label")


@command("LAbel DEfine", syntax=Syntax(Anything('name # "text" ...'), options=DefineOptions))
def label_define(ws: Workspace, call: Call[DefineOptions]) -> None:
    """Define a value label: text for whole numbers and for .a to .z.

    A text that no quotes can hold may be an expression, as in =("a" + char(10) + "b").

    Examples:
        label define yesno 0 "no" 1 "yes"
        label define yesno .a "refused", add
    """
    options = call.options
    options.at_most_one("replace", "add")
    options.at_most_one("replace", "modify")
    name, *words = _words(ws, call.main)
    if len(words) % 2 or not (words or options.given()):
        raise invalid_syntax("each value needs its text")
    if not (options.add or options.modify or options.replace):
        _check_free(ws.data, name)
    old, new = {} if options.replace else ws.data.value_labels.get(name, {}), dict[float, str]()
    for typed, label in zip(words[::2], words[1::2], strict=True):
        code = _code(typed)
        if options.add and not options.modify and new.get(code, old.get(code, label)) != label:
            raise StataError(180, "invalid attempt to modify label")
        new[code] = label[:_LONGEST_TEXT]
    if len(old) > _MANY and all(label and code not in old for code, label in new.items()):
        _define(ws, name, GrowingLabels.of(old, new))
    else:
        _define(ws, name, {code: label for code, label in sorted({**old, **new}.items()) if label})
    if not options.nofix:
        names = [variable.name for variable in ws.data if variable.value_label == name]
        _widen_formats(ws, names, max(map(len, words[1::2]), default=0))


@command("LAbel VALues", syntax=Syntax(Anything("varlist [name|.]"), options=FixOptions))
def label_values(ws: Workspace, call: Call[FixOptions]) -> None:
    """Attach a value label to variables; a period in place of its name detaches it.

    Examples:
        sysuse households
        label define none 0 "none"
        label values kids none
    """
    *varlist, name = call.main.words()
    if not varlist:
        varlist, name = [name], "."
    name = "" if name in (".", "") else _checked(name)
    names = variable_names(ws.data, " ".join(varlist))
    if name and any(ws.data[each].is_string for each in names):
        raise StataError(181, "may not label strings")
    ws.data = ws.data.put(*(replace(ws.data[each], value_label=name) for each in names))
    if not call.options.nofix:
        _widen_formats(
            ws, names, max(map(len, ws.data.value_labels.get(name, {}).values()), default=0)
        )


class CopyOptions(Options):
    replace = flag("replace", "overwrite an existing label")


@command("LAbel copy", syntax=Syntax(Anything("name newname"), options=CopyOptions))
def label_copy(ws: Workspace, call: Call[CopyOptions]) -> None:
    """Copy a value label under another name.

    Examples:
        label define yesno 0 "No" 1 "Yes"
        label copy yesno answer
    """
    if len(call.main) != 2:
        raise invalid_syntax("expected an existing name and a new one")
    source, target = label_names(ws.data, call.main.part(0, 1))[0], call.main[1].text
    if not call.options.replace:
        _check_free(ws.data, target)
    _define(ws, target, ws.data.value_labels[source])


@command("LAbel drop", syntax=Syntax(Anything("names|_all")))
def label_drop(ws: Workspace, call: Call[Options]) -> None:
    """Remove value labels. Variables keep the name, so a new definition applies to them.

    Examples:
        label define yesno 0 "No" 1 "Yes"
        label drop yesno
    """
    dropped = set(label_names(ws.data, call.main))
    kept = {name: texts for name, texts in ws.data.value_labels.items() if name not in dropped}
    if dropped:
        ws.data = ws.data.edited(value_labels=kept)


class NumlabelOptions(Options):
    add = flag("Add", "put each value before its text")
    remove = flag("Remove", "take the values off again")
    mask = text("Mask", "how the value is shown, with # standing for it").otherwise("#. ")
    force = flag("force", "add the values even where they are already shown")


@command("numlabel", syntax=Syntax(Anything("[names]", required=False), options=NumlabelOptions))
def numlabel(ws: Workspace, call: Call[NumlabelOptions]) -> None:
    """Show the numbers in the text of value labels, or take them out.

    Examples:
        label define yesno 0 "no" 1 "yes"
        numlabel yesno, add
    """
    options = call.options
    if options.add == options.remove:
        raise StataError(198, "must specify either add or remove")
    if "#" not in options.mask:
        raise StataError(198, "mask() must contain #")
    for name in label_names(ws.data, call.main):
        texts = {}
        for code, label in ws.data.value_labels[name].items():
            prefix = options.mask.replace("#", macro_text(code))
            bare = label if options.add and options.force else label.removeprefix(prefix)
            texts[code] = prefix + bare if options.add else bare
        _define(ws, name, texts)


def _words(ws: Workspace, typed: Items) -> Iterator[str]:
    """Quotes separate words as blanks do: ``1"yes"`` is two."""
    for chunk in typed.chunks():
        if len(chunk) == 2 and chunk.text.startswith('=("'):
            yield str(ws.evaluate(chunk[1].text))
        elif any(item.kind == "string" for item in chunk):
            yield from (item.value for item in chunk)
        else:
            yield chunk.text


def _code(typed: str) -> float:
    if typed in MISSING_BY_NAME and typed != ".":
        return MISSING_BY_NAME[typed]
    try:
        code = float(typed)
    except ValueError:
        message = "may not label ." if typed == "." else "invalid syntax"
        raise StataError(198, message, hint=f"expected a whole number, not {typed}") from None
    long = NUMERIC_TYPES["long"]
    if not (code.is_integer() and long.lowest <= code < long.missing):
        raise StataError(198, f"may not label {typed}")
    return code


def _checked(name: str) -> str:
    if not is_name(name):
        raise StataError(198, f"{name} invalid name")
    return name


def _check_free(data: Dataset, name: str) -> None:
    if name in data.value_labels:
        raise StataError(110, f"label {name} already defined")


def _define(ws: Workspace, name: str, texts: Mapping[float, str]) -> None:
    labels = {**ws.data.value_labels, _checked(name): texts}
    ws.data = ws.data.edited(value_labels=labels)


def _widen_formats(ws: Workspace, names: list[str], longest: int) -> None:
    """So that a %#.0g format has room for the longest text."""
    widths = {name: ws.data[name].format.removeprefix("%").removesuffix(".0g") for name in names}
    if narrow := [name for name, own in widths.items() if own.isdecimal() and int(own) < longest]:
        shown = f"%{min(longest, 244)}.0g"
        ws.data = ws.data.put(*(replace(ws.data[name], format=shown) for name in narrow))
