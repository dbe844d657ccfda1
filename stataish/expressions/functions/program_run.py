"""What a program can ask about how it was called, and the by-group it is running for."""

from stataish.data.missing import MISSING
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import special
from stataish.expressions.matrices import as_number
from stataish.expressions.values import Value
from stataish.language.expression import Expression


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


# For each kind of command: where its results are, one that only it stores, and their old numbers.
_NUMBERED_RESULTS = (
    (
        "r",
        "sum_w",
        "N sum_w mean Var min max p5 p10 p25 p50 p75 p90 p95 skewness kurtosis p1 p99 sum",
    ),
    ("r", "rho", "N - - rho"),
    ("r", "F", "- - df - df_r F"),
    ("r", "r", "N r c chi2 p chi2_lr p_lr"),
    ("r", "chi2", "- - df - - chi2"),
    ("r", "N", "N k"),
    ("e", "rss", "N mss df_m rss df_r F r2 r2_a rmse"),
    ("e", "ll", "N ll df_m - - chi2 r2_p"),
)


@special("_result")
def numbered_result(on: Evaluator, n: Expression) -> Value:
    """A result of the last command, by the number that it had in Stata 5.

    Examples:
        sysuse households
        summarize age
        display _result(3)
    """
    place = int(min(as_number(on.value(n)), 99))
    for kind, mark, names in _NUMBERED_RESULTS:
        found = on.scope.stored(kind, mark)
        if isinstance(found, float) and found < MISSING:
            return on.scope.stored(kind, dict(enumerate(names.split(), 1)).get(place, "-"))
    return MISSING
