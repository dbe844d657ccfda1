"""mleval, mlsum, mlvecsum and mlmatsum, which an evaluator calls."""

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.programmed.evaluator import Running, Session
from stataish.data.matrix import Matrix, conformability_error
from stataish.data.missing import MISSING, missing_to_nan, number_or_missing
from stataish.errors import StataError, invalid_syntax
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.matrices import store_matrix
from stataish.runtime.option_kinds import flag, text


class EquationOptions(Options):
    equation = text("EQuation", "the equation's number, or two for mlmatsum", "#").otherwise("1")


class IndexOptions(EquationOptions):
    scalar = flag("SCAlar", "make a scalar, from an equation that is only a constant")


@command("mleval", syntax=Syntax(Anything("new = b"), options=IndexOptions))
def mleval(ws: Workspace, call: Call[IndexOptions]) -> None:
    """In an evaluator, make a variable of one equation's linear index.

    Examples:
        sysuse households
        program mylogit
            args todo b lnf g H
            tempvar xb
            mleval `xb' = `b', eq(1)
            mlsum `lnf' = $ML_y1 * `xb' - ln(1 + exp(`xb'))
            if `todo' == 0 exit
            mlvecsum `lnf' `g' = $ML_y1 - invlogit(`xb')
            if `todo' == 1 exit
            mlmatsum `lnf' `H' = -invlogit(`xb') * invlogit(-`xb')
        end
        ml model d2 mylogit (works = kids), maximize
        ml display
    """
    own, ((new,), source) = _session(call), _sides(call, 1)
    (number,), kept = _equations(own, call.options, 1), own.layout.is_estimated
    if source not in ws.matrices:
        raise StataError(111, f"matrix {source} not found")
    if (b := ws.matrices[source].numbers()).shape != (1, len(kept)):
        raise conformability_error()
    index = own.trial.index(number, b[0, kept])
    if not call.options.scalar:
        ws.data = ws.data.add(own.as_variable(new, index))
    elif len(index) == 1:
        ws.scalars[new] = number_or_missing(float(index[0]))
    else:
        raise StataError(198, f"option scalar not allowed: equation {number + 1} has variables")


class SumOptions(Options):
    noweight = flag("noWEIght", "ignore the weights")


@command("mlsum", syntax=Syntax(Anything("lnf = exp"), if_in=True, options=SumOptions))
def mlsum(ws: Workspace, call: Call[SumOptions]) -> None:
    """In an evaluator, put the weighted sum over the sample in a scalar; missing if a term is."""
    own, ((name,), expression) = _session(call), _sides(call, 1)
    values = _values(own, call, expression)
    total = values.sum() if call.options.noweight else own.layout.indexes.total(values)
    ws.scalars[name] = number_or_missing(float(total))


@command("mlvecsum", syntax=Syntax(Anything("lnf g = exp"), if_in=True, options=EquationOptions))
def mlvecsum(ws: Workspace, call: Call[EquationOptions]) -> None:
    """In an evaluator, sum a derivative in one index, times that equation's regressors."""
    own, ((value, name), expression) = _session(call), _sides(call, 2)
    (number,) = _equations(own, call.options, 1)
    totals = own.layout.indexes.totals(number, _values(own, call, expression))
    _store(ws, value, name, totals @ _placing(own, number))


@command("mlmatsum", syntax=Syntax(Anything("lnf H = exp"), if_in=True, options=EquationOptions))
def mlmatsum(ws: Workspace, call: Call[EquationOptions]) -> None:
    """In an evaluator, sum a second derivative, times the regressors of equations eq(i,j)."""
    own, ((value, name), expression) = _session(call), _sides(call, 2)
    left, right = (_equations(own, call.options, 2) * 2)[:2]
    products = own.layout.indexes.products(left, right, _values(own, call, expression))
    _store(ws, value, name, _placing(own, left).T @ products @ _placing(own, right))


def _session(call: Call[Options]) -> Session:
    if not (sessions := call.ws.state(Running).sessions):
        raise StataError(198, f"{call.command.name} may be used only in an evaluator that ml calls")
    return sessions[-1]


def _sides(call: Call[Options], count: int) -> tuple[list[str], str]:
    names, right = call.main.partition("=")
    if len(names) != count or not right:
        raise invalid_syntax(
            f"type {call.command.name} {getattr(call.command.syntax.main, 'usage', '')}"
        )
    return names.words(), right.text


def _equations(own: Session, options: EquationOptions, most: int) -> list[int]:
    names = [equation.name for equation in own.layout.equations]
    numbers = {key: n for n, name in enumerate(names) for key in (name, f"{n + 1}", f"#{n + 1}")}
    typed = options.equation.replace(",", " ").split()
    if not 1 <= len(typed) <= most or any(word not in numbers for word in typed):
        raise StataError(303, f"equation {options.equation} not found")
    return [numbers[word] for word in typed]


def _values(own: Session, call: Call[Options], expression: str) -> Floats:
    """In the sample's order, with zeros where ``if`` is false."""
    values = missing_to_nan(call.evaluator().numbers(expression))
    return (np.where(call.selected, values, 0.0) if call.is_restricted else values)[own.places]


def _placing(own: Session, number: int) -> Floats:
    """From an equation's estimated coefficients to all of its columns."""
    kept = own.layout.is_estimated_by_equation[number]
    return np.eye(len(kept))[kept]


def _store(ws: Workspace, value: str, name: str, sums: Floats) -> None:
    store_matrix(ws, name, Matrix.of(sums))
    if np.isnan(sums).any():
        ws.scalars[value] = MISSING
