"""The lists that syntax reads, before the comma or in an option: variables and names."""

import math
import re

from stataish.data.dataset import Dataset
from stataish.data.names import is_name
from stataish.design.terms import Factor, Term, resolve_terms
from stataish.errors import StataError
from stataish.language.arguments import parse_items
from stataish.language.description import Element
from stataish.runtime import Workspace

VARLIST_MODIFIERS = ("min=", "max=", "NUMeric", "STRing", "str#", "strl", "fv", "ts")


def read_varlist(ws: Workspace, text: str, element: Element) -> str:
    """With the names written out in full."""
    names, variables = text.split(), ws.data.variables
    if names and all(name in variables and is_of_kind(ws.data, name, element) for name in names):
        check_count(len(names), element, "variables")
        if element.has("fv"):
            ws.s = ws.s.updated(fvops="", tsops="")
        return " ".join(names)
    terms = resolve_terms(ws.data, text)
    factors = [factor for term in terms for factor in term.factors]
    has_factors = any(factor.categorical is not None or factor.omitted for factor in factors)
    has_time = any(factor.source != factor.variable for factor in factors)
    if (has_factors and not element.has("fv")) or (has_time and not element.has("ts")):
        banned = [
            kind
            for kind, m in (("factor-variable", "fv"), ("time-series", "ts"))
            if not element.has(m)
        ]
        raise StataError(101, f"{' and '.join(banned)} operators not allowed")
    check_count(len(terms), element, "variables")
    for factor in factors:
        if not is_of_kind(ws.data, factor.variable, element):
            kind = "string" if ws.data[factor.variable].is_string else "numeric"
            message = (
                f"{kind} variables not allowed in varlist;\n{factor.variable} is a {kind} variable"
            )
            raise StataError(109, message)
    if element.has("fv"):
        ws.s = ws.s.updated(fvops="true" * has_factors, tsops="true" * has_time)
    if not has_factors:
        return " ".join(map(str, terms))
    return " ".join(_written_out(ws.data, chunk.text) for chunk in parse_items(text).chunks())


def is_of_kind(data: Dataset, name: str, element: Element) -> bool:
    if element.has("STRing") or element.has("str#") or element.has("strl"):
        return data[name].is_string
    return not (element.has("NUMeric") and data[name].is_string)


def _written_out(data: Dataset, typed: str) -> str:
    """Interactions, bases and chosen levels stay as typed: a term's name would lose them."""
    try:
        terms = resolve_terms(data, typed)
    except StataError:  # part of something that has blanks in it, as "a - c" has
        return typed
    if "#" in typed:  # as in Stata, a bare name in an interaction gets its i.
        return re.sub(r"(^|#)(?=[^\W\d]\w*(#|$))", r"\1i.", typed) if "(" not in typed else typed
    return typed if not all(map(_is_simple, terms)) else " ".join(map(str, terms))


def _is_simple(term: Term) -> bool:
    factor = term.factors[0]
    return factor == Factor(factor.variable, factor.time, factor.categorical or None)


def read_namelist(text: str, element: Element) -> str:
    names = text.split()
    for name in names:
        if not is_name(f"_{name}" if element.has("local") else name):
            raise StataError(198, f"{name} invalid name")
    check_count(len(names), element, "names")
    return " ".join(names)


def check_count(count: int, element: Element, what: str) -> None:
    single = element.word.endswith("name")
    if count < element.count("min", 1):
        raise StataError(102, f"too few {what} specified")
    if count > element.count("max", 1 if single else math.inf):
        raise StataError(103, f"too many {what} specified")
