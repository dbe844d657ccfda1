"""Macro functions that read the names of a matrix's rows and columns."""

import re
from collections.abc import Callable
from functools import partial

from stataish.data.matrix import Matrix, Stripe, find_stripe
from stataish.data.missing import MISSING
from stataish.errors import StataError
from stataish.language.tokens import next_token
from stataish.runtime.macro_functions.reader import Functions, Reader
from stataish.runtime.option_kinds import flag
from stataish.runtime.options import Options

_Stripes = tuple[Stripe, ...]


class _NameOptions(Options):
    quoted = flag("Quoted", "put each name in quotes")


def _listed(name_of: Callable[[Stripe], str], stripes: _Stripes, reader: Reader) -> str:
    quote = '"' * reader.options(_NameOptions).quoted
    return " ".join(quote + name_of(stripe) + quote for stripe in stripes)


def _full_name(stripe: Stripe) -> str:
    return f"/{stripe.name}" if stripe.equation == "/" else str(stripe)


def _number(stripes: _Stripes, reader: Reader) -> float:
    place = find_stripe(stripes, next_token(reader.rest(), "").value)
    return MISSING if place is None else place + 1


def _equations(stripes: _Stripes) -> list[str]:
    return list(dict.fromkeys(stripe.equation or "_" for stripe in stripes))


def _equation_number(stripes: _Stripes, reader: Reader) -> float:
    equations, wanted = _equations(stripes), reader.word()
    return equations.index(wanted) + 1 if wanted in equations else MISSING


_BY_ENDING: dict[str, Callable[[_Stripes, Reader], str | float]] = {
    "Names": partial(_listed, lambda stripe: stripe.name),
    "Fullnames": partial(_listed, _full_name),
    "Eq": partial(_listed, lambda stripe: stripe.equation or "_"),
    "SOF": lambda stripes, _: len(stripes),
    "NUMB": _number,
    "EQNUMB": _equation_number,
    "NFREEPARMS": lambda stripes, _: sum(stripe.equation == "/" for stripe in stripes),
}


def _apply(side: str, ending: str, reader: Reader) -> str | float:
    reader.unread = re.sub(r"^\s*\(\s*(\S+?)\s*\)(?=\s|,|$)", r"\1", reader.unread)
    typed = reader.word()
    kind, bracket, name = typed.removesuffix(")").partition("(")
    matrix = reader.ws.stored(kind, name) if bracket else reader.ws.matrices.get(typed)
    if not isinstance(matrix, Matrix):
        raise StataError(111, f"matrix {typed} not found")
    return _BY_ENDING[ending](matrix.rows if side == "ROW" else matrix.columns, reader)


FUNCTIONS: Functions = {
    side + ending: partial(_apply, side, ending) for side in ("ROW", "COL") for ending in _BY_ENDING
}
