"""The names of a matrix's rows and columns."""

import re
from dataclasses import replace
from itertools import cycle

from stataish.commands.programming.matrices.list import find_matrix
from stataish.data.matrix import Stripe, conformability_error
from stataish.design.terms import variable_names
from stataish.errors import invalid_syntax
from stataish.language.arguments import parse_items
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.option_kinds import flag, text

_SYNTAX = Syntax(Verbatim("matname = names"))


@command("MATrix ROWNames", syntax=_SYNTAX)
def matrix_rownames(ws: Workspace, call: Call[Options]) -> None:
    """Name the rows, as name, equation:name or equation:. A lone name goes to every row.

    Examples:
        matrix A = I(2)
        matrix rownames A = first:age second:1.kids
    """
    _rename(ws, call.text, rows=True, equations=False)


@command("MATrix COLNames", syntax=_SYNTAX)
def matrix_colnames(ws: Workspace, call: Call[Options]) -> None:
    """Name the columns, as matrix rownames names the rows.

    Examples:
        matrix A = I(2)
        matrix colnames A = mean "standard error"
    """
    _rename(ws, call.text, rows=False, equations=False)


@command("MATrix ROWEq", syntax=_SYNTAX)
def matrix_roweq(ws: Workspace, call: Call[Options]) -> None:
    """Name the equations of the rows; _ means none.

    Examples:
        matrix A = I(2)
        matrix roweq A = first second
    """
    _rename(ws, call.text, rows=True, equations=True)


@command("MATrix COLEq", syntax=_SYNTAX)
def matrix_coleq(ws: Workspace, call: Call[Options]) -> None:
    """Name the equations of the columns; _ means none.

    Examples:
        matrix A = I(2)
        matrix coleq A = wage
    """
    _rename(ws, call.text, rows=False, equations=True)


def _rename(ws: Workspace, text: str, *, rows: bool, equations: bool) -> None:
    items = parse_items(text)
    target, typed = items.part(0, 1), items.part(2 if items[1].text == "=" else 1)
    if not typed:
        raise invalid_syntax("expected the name of a matrix, = and the names")
    matrix = find_matrix(ws, target)
    old = matrix.rows if rows else matrix.columns
    words = []
    for chunk in typed.chunks():
        is_all_quoted = all(item.kind == "string" for item in chunk)
        pieces = [item.value for item in chunk]
        words += pieces if is_all_quoted else ["".join(pieces)]
    if len(words) > len(old):
        raise conformability_error()
    # As in Stata, the last name stands for the rest.
    words += words[-1:] * (len(old) - len(words))
    new = tuple(
        _renamed(stripe, f"{word}:" if equations and ":" not in word else word)
        for stripe, word in zip(old, words, strict=True)
    )
    ws.matrices[target.text] = replace(matrix, rows=new) if rows else replace(matrix, columns=new)


def _renamed(old: Stripe, word: str) -> Stripe:
    """The part that is not typed stays as it was."""
    typed = Stripe.parse(word)
    equation = typed.equation if typed.equation or ":" in word else old.equation
    return replace(typed if typed.name else old, equation="" if equation == "_" else equation)


class MatnameOptions(Options):
    rows = text("Rows", "name these rows: ., #, #..# or #...", "range")
    columns = text("Columns", "name these columns", "range")
    explicit = flag("Explicit", "take the names as typed, not as a varlist")


@command("matname", syntax=Syntax(Anything("matname names"), options=MatnameOptions))
def matname(ws: Workspace, call: Call[MatnameOptions]) -> None:
    """Name some rows or columns of a matrix; by default all of both.

    Examples:
        matrix A = I(3)
        matname A second third, rows(2...) explicit
    """
    options, typed = call.options, call.main.part(1)
    matrix = find_matrix(ws, call.main.part(0, 1))
    names = typed.words()
    if not options.explicit:
        names = [
            n
            for own in names
            for n in ([own] if own == "_cons" or ":" in own else variable_names(ws.data, own))
        ]
    spans = {"rows": options.rows, "columns": options.columns}
    for side, span in (spans if any(spans.values()) else dict.fromkeys(spans, ".")).items():
        stripes = list(getattr(matrix, side))
        ends = re.fullmatch(r"\.|(\d+)(?:\.\.(\d+)|(\.\.\.))?", span or ".")
        if not ends:
            raise invalid_syntax("a range is ., #, #..# or #...")
        last = len(stripes) if ends[3] or not ends[1] else int(ends[2] or ends[1])
        places = range(int(ends[1] or 1) - 1, last) if span else range(0)
        if span and (
            len(names) not in (1, len(places)) or not 0 <= places.start < last <= len(stripes)
        ):
            raise conformability_error()
        for place, name in zip(places, cycle(names)):
            stripes[place] = _renamed(stripes[place], name)
        matrix = replace(matrix, **{side: tuple(stripes)})  # type: ignore[arg-type]
    ws.matrices[call.main[0].text] = matrix
