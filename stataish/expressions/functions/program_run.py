"""What a program can ask about how it was called, and the by-group it is running for."""

from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import special
from stataish.expressions.values import Value


@special("_by")
def by(on: Evaluator) -> Value:
    """1 if the program was called with the by prefix, otherwise 0."""
    return on.scope.stored("frame", "by")


@special("_byindex")
def by_index(on: Evaluator) -> Value:
    """The number of the by-group that the program is running for."""
    return on.scope.stored("frame", "index")


@special("_bylastcall")
def by_last_call(on: Evaluator) -> Value:
    """1 if the program is running for the last by-group, otherwise 0."""
    return on.scope.stored("frame", "lastcall")


@special("_byn1")
def by_first_row(on: Evaluator) -> Value:
    """The first observation of the by-group that the program is running for."""
    return on.scope.stored("frame", "n1")


@special("_byn2")
def by_last_row(on: Evaluator) -> Value:
    """The last observation of the by-group that the program is running for."""
    return on.scope.stored("frame", "n2")


@special("_caller")
def caller_version(on: Evaluator) -> Value:
    """The version in force where the program was called."""
    return on.scope.stored("frame", "caller")


@special("replay")
def replay(on: Evaluator) -> Value:
    """1 if the program was given nothing but options, otherwise 0."""
    return on.scope.stored("frame", "replay")
