"""What a byable program can ask about the group that it is running for."""

from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import special
from stataish.expressions.values import Value


@special("_by")
def by(on: Evaluator) -> Value:
    """1 if the program was called with the by prefix, otherwise 0."""
    return on.scope.stored("by", "by")


@special("_byindex")
def by_index(on: Evaluator) -> Value:
    """The number of the by-group that the program is running for."""
    return on.scope.stored("by", "index")


@special("_bylastcall")
def by_last_call(on: Evaluator) -> Value:
    """1 if the program is running for the last by-group, otherwise 0."""
    return on.scope.stored("by", "lastcall")


@special("_byn1")
def by_first_row(on: Evaluator) -> Value:
    """The first observation of the by-group that the program is running for."""
    return on.scope.stored("by", "n1")


@special("_byn2")
def by_last_row(on: Evaluator) -> Value:
    """The last observation of the by-group that the program is running for."""
    return on.scope.stored("by", "n2")
