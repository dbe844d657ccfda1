"""mat_capp and mat_rapp: joining matrices by the names of their rows or columns."""

import numpy as np

from stataish.commands.programming.matrices.list import find_matrix
from stataish.data.matrix import Matrix, Stripe
from stataish.data.names import check_name
from stataish.errors import StataError, invalid_syntax
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.matrices import store_matrix
from stataish.runtime.option_kinds import flag, text


class AppendOptions(Options):
    missing = text("MISS", "the value where a name is in only one matrix", "#")
    constants = flag("CONS", "put _cons last in each equation")
    series = flag("TS", "put a variable's lags next to it")


_SYNTAX = Syntax(Anything("new : first second"), options=AppendOptions)


@command("mat_capp", syntax=_SYNTAX)
def append_columns(ws: Workspace, call: Call[AppendOptions]) -> None:
    r"""Put two matrices side by side, matching their rows by name.

    Examples:
        matrix A = (1 \ 2)
        matrix B = (3)
        mat_capp C : A B, miss(.)
    """
    name, first, second = _operands(ws, call)
    store_matrix(ws, name, _side_by_side(ws, first, second, call.options))


@command("mat_rapp", syntax=_SYNTAX)
def append_rows(ws: Workspace, call: Call[AppendOptions]) -> None:
    """Put one matrix above another, matching their columns by name.

    Examples:
        matrix A = (1, 2)
        matrix B = (3)
        mat_rapp C : A B, miss(.)
    """
    name, first, second = _operands(ws, call)
    joined = _side_by_side(ws, first.transposed(), second.transposed(), call.options)
    store_matrix(ws, name, joined.transposed())


def _operands(ws: Workspace, call: Call[AppendOptions]) -> tuple[str, Matrix, Matrix]:
    name, sources = call.main.partition(":")
    if sources is None or len(sources.chunks()) != 2:
        raise invalid_syntax("type new : first second")
    first, second = (find_matrix(ws, source) for source in sources.chunks())
    return check_name(name.text), first, second


def _side_by_side(ws: Workspace, first: Matrix, second: Matrix, options: AppendOptions) -> Matrix:
    if any(len(set(own.rows)) < len(own.rows) for own in (first, second)):
        raise StataError(507, "name conflict", hint="a name stands twice in one matrix")
    names = list(dict.fromkeys([*first.rows, *second.rows]))
    if options.missing is None and len(names) > min(len(first.rows), len(second.rows)):
        raise StataError(503, "the matrices have different names", hint="add the option miss()")
    seen: dict[object, int] = {}

    def rank(stripe: Stripe) -> tuple[int, bool, int]:
        operators, _, variable = stripe.name.rpartition(".")
        is_lag = options.series and operators[:1].upper() in ("L", "F", "D", "S")
        term = stripe.equation, variable if is_lag else stripe.name
        is_last = options.constants and stripe.name == "_cons"
        return (
            seen.setdefault(stripe.equation, len(seen)),
            is_last,
            seen.setdefault(term, len(seen)),
        )

    places = {stripe: place for place, stripe in enumerate(sorted(names, key=rank))}
    parts = []
    for own in (first, second):
        parts.append(np.full((len(names), len(own.columns)), ws.number(options.missing or ".")))
        parts[-1][[places[stripe] for stripe in own.rows]] = own.values
    return Matrix.of(np.hstack(parts), list(places), [*first.columns, *second.columns])
