"""Matching and replacing by regular expression."""

import re
import weakref
from collections.abc import Callable

import numpy as np

from stataish.arrays import Array
from stataish.data.dataset import Dataset
from stataish.expressions.distinct import map_distinct
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import special, textual
from stataish.expressions.patterns import Pattern, compiled, expanded
from stataish.expressions.values import Value, as_numbers, as_strings, settled
from stataish.language.expression import Constant, Expression

_NO = Constant(0.0)


class Matches:
    """Stata matches and reads row by row. Whole columns need each row's match kept."""

    def __init__(self) -> None:
        self.last: re.Match[str] | None = None
        self.by_row: Array | None = None
        self.data: Callable[[], Dataset | None] = lambda: None

    def record(self, on: Evaluator, found: Array) -> Array:
        """Keep the matches and tell where there is one. A failure leaves the earlier match."""
        matched = found.astype(bool)
        if matched.any():
            self.last = found[matched][-1]
        if found.size <= 1:
            self.by_row = None
            return matched
        if self.by_row is None or self.data() is not on.data:
            self.by_row = np.full(max(on.data.size, on.size), None)
            self.data = weakref.ref(on.data)
        self.by_row[on.positions[matched]] = found[matched]
        return matched

    def read(self, on: Evaluator, key: float | str | Array) -> Value:
        found = np.array(self.last)
        if self.by_row is not None and len(self.by_row) == on.data.size:
            found = self.by_row[on.positions]
        return settled(map_distinct(_group, [found, key], object))


@special("regexm", "regexmatch")
def regexm(on: Evaluator, s: Expression, pattern: Expression, no_case: Expression = _NO) -> Value:
    """1 if s matches the regular expression, otherwise 0; regexs() then gives the parts.

    Examples:
        display regexm("room 12", "[0-9]+")
    """
    return _match(on, s, pattern, no_case, re.ASCII)


@special("ustrregexm")
def ustrregexm(
    on: Evaluator, s: Expression, pattern: Expression, no_case: Expression = _NO
) -> Value:
    """Like regexm(), with letters and digits of any script; ignores case if no_case is not 0.

    Examples:
        display ustrregexm("room 12", "[0-9]+")
    """
    return _match(on, s, pattern, no_case, re.UNICODE)


@special("regexs", "regexcapture", "ustrregexs")
def regexs(on: Evaluator, n: Expression) -> Value:
    """Parenthesised part n of the latest match in this observation; 0 is the whole match.

    Examples:
        display regexm("room 12", "([0-9]+)")
        display regexs(1)
    """
    return on.scope.state(Matches).read(on, as_numbers(on.value(n)))


@special("regexcapturenamed")
def regexcapturenamed(on: Evaluator, name: Expression) -> Value:
    """The part of the latest match that the pattern marked with (?<name>...).

    Examples:
        display regexmatch("room 12", "(?<number>[0-9]+)")
        display regexcapturenamed("number")
    """
    return on.scope.state(Matches).read(on, as_strings(on.value(name)))


@textual("regexr")
def regexr(s: str, pattern: str, new: str) -> str:
    """s with the first match of the regular expression changed to new, taken literally."""
    return compiled(pattern, re.ASCII).sub(lambda _: new, s, count=1)


@textual("regexreplace")
def regexreplace(s: str, pattern: str, new: str, no_case: float = 0) -> str:
    """s with the first match changed to new, in which $1 stands for part 1."""
    return _pattern(pattern, no_case, re.ASCII).sub(lambda m: expanded(new, m), s, count=1)


@textual("regexreplaceall")
def regexreplaceall(s: str, pattern: str, new: str, no_case: float = 0) -> str:
    """s with every match changed to new, in which $1 stands for part 1."""
    return _pattern(pattern, no_case, re.ASCII).sub(lambda m: expanded(new, m), s)


@textual("ustrregexrf")
def ustrregexrf(s: str, pattern: str, new: str, no_case: float = 0) -> str:
    """Like regexreplace(), with letters and digits of any script."""
    return _pattern(pattern, no_case, re.UNICODE).sub(lambda m: expanded(new, m), s, count=1)


@textual("ustrregexra")
def ustrregexra(s: str, pattern: str, new: str, no_case: float = 0) -> str:
    """Like regexreplaceall(), with letters and digits of any script."""
    return _pattern(pattern, no_case, re.UNICODE).sub(lambda m: expanded(new, m), s)


def _pattern(pattern: str, no_case: float, flags: int) -> Pattern:
    return compiled(pattern, flags | re.IGNORECASE if no_case else flags)


def _match(
    on: Evaluator, s: Expression, pattern: Expression, no_case: Expression, flags: int
) -> Value:
    def search(text: str, wanted: str, ignore_case: float) -> re.Match[str] | None:
        return _pattern(wanted, ignore_case, flags).search(text)

    texts = as_strings(on.value(s)), as_strings(on.value(pattern))
    found = map_distinct(search, [*texts, as_numbers(on.value(no_case))], object)
    return settled(on.scope.state(Matches).record(on, found))


def _group(match: re.Match[str] | None, key: float | str) -> str:
    try:
        return (match[key if isinstance(key, str) else int(key)] or "") if match else ""
    except (IndexError, OverflowError):
        return ""
