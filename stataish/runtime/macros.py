"""What macro references stand for in a workspace, and how macros are set."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from itertools import count, takewhile
from typing import TypeVar

from stataish import limits
from stataish.data.formats import macro_text
from stataish.data.matrix import Matrix
from stataish.data.missing import MISSING
from stataish.data.names import is_name
from stataish.errors import StataError, invalid_syntax
from stataish.language.arguments import parse_arguments
from stataish.language.macros import expand_macros, protected
from stataish.language.tokens import split_at_comma
from stataish.records import dataclass
from stataish.runtime.object_arrays import array_text
from stataish.runtime.options import Options
from stataish.runtime.workspace import Workspace

Declared = TypeVar("Declared", bound=Options)
_BEFORE_OPERATOR = re.compile(r"(\w+)[-+*/=<>.]")
_STORED = re.compile(r"([cers]|return)\(\s*(\w+)\s*\)")
_CHARACTERISTIC = re.compile(r"(\w+)\[(\w*)\]")
_SYSTEM_GLOBALS = {
    "S_DATE": "c(current_date)",
    "S_TIME": "c(current_time)",
    "S_OS": "c(os)",
    "S_OSDTL": "c(osdtl)",
    "S_MACH": "c(machine_type)",
    "S_FN": "c(filename)",
    "S_FNDATE": "c(filedate)",
    "S_ADO": "c(adopath)",
    "S_level": "c(level)",
    "S_E_cmd": "e(cmd)",
    "S_E_depv": "e(depvar)",
    "S_E_nobs": "e(N)",
    "S_E_mdf": "e(df_m)",
    "S_E_tdf": "e(df_r)",
    "S_E_ll": "e(ll)",
}
_STEPS = {"++": 1, "--": -1}


def expand(ws: Workspace, text: str) -> str:
    return expand_macros(text, _Macros(ws))


def is_plain_global(name: str) -> bool:
    """Whether $name stands for nothing but the global of that name."""
    return name not in _SYSTEM_GLOBALS and not name.startswith("_")


def set_local(ws: Workspace, name: str, text: str) -> None:
    _store(ws.frame.macros, name, text, is_name(f"_{name}"))


def set_global(ws: Workspace, name: str, text: str) -> None:
    _store(ws.globals, name, text, is_name(name) and not name.startswith("_"))


def step_local(ws: Workspace, name: str, operator: str) -> str:
    """``++`` or ``--``. Returns the new contents."""
    text = macro_text(ws.number(f"{ws.frame.macros.get(name, '')} + {_STEPS[operator]}"))
    set_local(ws, name, text)
    return text


def positionals(ws: Workspace) -> list[str]:
    """`1', `2' and so on."""
    macros = ws.frame.macros
    return [macros[name] for name in takewhile(macros.__contains__, map(str, count(1)))]


def set_positionals(ws: Workspace, texts: Iterable[str]) -> None:
    macros = ws.frame.macros
    new = {str(number): text for number, text in enumerate(texts, 1)}
    # A numbered macro beyond a gap is an ordinary one.
    for name in [*takewhile(macros.__contains__, map(str, count(len(new) + 1)))]:
        del macros[name]
    macros.update(new)


def macro_function(ws: Workspace, text: str) -> str:
    """The value of what follows the colon in ``local name : ...``."""
    return _macro_functions()(ws, text)


@cache
def _macro_functions() -> Callable[[Workspace, str], str]:
    from stataish.runtime.macro_functions import evaluate  # loaded when first needed

    return evaluate


def split_options(ws: Workspace, text: str, declared: type[Declared]) -> tuple[str, Declared]:
    """For text that may hold anything before its comma, even the words if, in and using."""
    main, comma_on = split_at_comma(text)
    if not comma_on:
        return main, declared()
    return main, declared.parse(parse_arguments(comma_on).options, ws)


def _store(macros: dict[str, str], name: str, text: str, is_valid: bool) -> None:
    if not name:
        raise invalid_syntax("expected the name of a macro")
    if not is_valid:
        raise StataError(198, f"{name} invalid name")
    if len(text) > limits.LINE_LENGTH:
        raise StataError(920, "macro length exceeded")
    if text:
        macros[name] = text
    else:
        macros.pop(name, None)


@dataclass
class _Macros:
    ws: Workspace

    def local_text(self, reference: str) -> str:
        ws, macros = self.ws, self.ws.frames[-1].macros
        reference = reference.strip()
        if reference in macros or reference.isidentifier():
            return macros.get(reference, "")
        if reference.startswith("="):
            return macro_text(ws.evaluate(reference[1:]))
        if reference.startswith(":"):
            return macro_function(ws, reference[1:])
        if reference[:2] in _STEPS:
            return step_local(ws, reference[2:], reference[:2])
        if reference[-2:] in _STEPS:
            before = macros.get(reference[:-2], "")
            step_local(ws, reference[:-2], reference[-2:])
            return before
        if reference == "*":
            return " ".join(positionals(ws))
        if reference.startswith("macval(") and reference.endswith(")"):
            return protected(self.local_text(reference[7:-1]))
        if stored := _STORED.fullmatch(reference):
            return self._stored_text(stored[1], stored[2])
        if _CHARACTERISTIC.fullmatch(reference):
            return macro_function(ws, f"char {reference}")
        if reference.startswith(".") and reference[1:2].isidentifier():
            return array_text(ws, reference)
        # Stata reads no further than the name, so `i+1' is `i' and `f.dta' is `f'.
        # Published packages rely on it.
        named = _BEFORE_OPERATOR.match(reference)
        return macros.get(named[1], "") if named else ""

    def global_text(self, reference: str) -> str:
        if reference.startswith(("=", ":")):
            return self.local_text(reference)
        if reference in _SYSTEM_GLOBALS and reference not in self.ws.globals:
            return self.local_text(_SYSTEM_GLOBALS[reference])
        if reference.startswith("_"):  # a local is a global with an underscore
            return self.ws.frame.macros.get(reference[1:], "")
        return self.ws.globals.get(reference, "")

    def _stored_text(self, kind: str, name: str) -> str:
        """Empty where the same name in an expression would be missing for want of a result."""
        ws = self.ws
        try:
            value = ws.stored(kind, name)
        except StataError:  # so that a program can ask whether this release has some c(name)
            return ""
        if isinstance(value, str):
            return value
        if isinstance(value, Matrix):
            return "matrix"
        if not isinstance(value, float):
            return ""
        is_stored = name in {"r": ws.r, "e": ws.e}.get(kind, ())
        return macro_text(value) if is_stored or value != MISSING else ""
