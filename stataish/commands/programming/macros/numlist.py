"""numlist."""

import operator
from itertools import pairwise

from stataish import limits
from stataish.data.formats import macro_text
from stataish.data.missing import MISSING
from stataish.errors import StataError
from stataish.language.tokens import tokens
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, integer, read_numlist, text


class NumlistOptions(Options):
    ascending = flag("ASCending", "require rising order")
    descending = flag("DESCending", "require falling order")
    integers = flag("INTeger", "require whole numbers")
    missing = flag("MISsingokay", "allow missing values")
    least = integer("min", "the fewest numbers", low=0).otherwise(1)
    most = integer("max", "the most numbers", low=0).otherwise(limits.NUMLIST_LENGTH)
    range = text("Range", "bounds such as >0 <=1", "bounds").otherwise("")
    sort = flag("sort", "sort the result")


@command("numlist", syntax=Syntax(Anything('"numlist"'), options=NumlistOptions))
def numlist(ws: Workspace, call: Call[NumlistOptions]) -> None:
    """Write a list of numbers out in full, and check it.

    Stores:
        r(numlist)  the numbers

    Examples:
        numlist "1/3 10(5)20"
        display "`r(numlist)'"
    """
    ws.r = Results.of(numlist=checked_numlist(ws, call.main.value, call.options))


def checked_numlist(ws: Workspace, typed: str, options: NumlistOptions) -> str:
    numbers = read_numlist(typed) if typed.strip() else []
    known = [number for number in numbers if number < MISSING]
    for code, is_wrong, fault in (
        (122, len(numbers) < options.least, "too few elements"),
        (123, len(numbers) > options.most, "too many elements"),
        (127, len(known) < len(numbers) and not options.missing, "missing values"),
        (126, options.integers and any(number % 1 for number in known), "noninteger elements"),
        (125, not _within(ws, known, options.range), "elements outside of allowed range"),
        (124, _is_out_of_order(numbers, options), "elements out of order"),
    ):
        if is_wrong:
            raise StataError(code, f"invalid numlist has {fault}")
    return " ".join(map(macro_text, sorted(numbers) if options.sort else numbers))


def _is_out_of_order(numbers: list[float], options: NumlistOptions) -> bool:
    return any(
        (options.ascending and first >= second) or (options.descending and first <= second)
        for first, second in pairwise(numbers)
    )


def _within(ws: Workspace, numbers: list[float], bounds: str) -> bool:
    parts = [token.typed for token in tokens(bounds.replace(" ", ""), "<>")]
    if len(parts) % 2 or not set(parts[::2]) <= {"<", ">"}:
        raise StataError(198, "option range() incorrectly specified")
    tests = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
    for symbol, typed in zip(parts[::2], parts[1::2], strict=True):
        test, bound = tests[symbol + "=" * typed.startswith("=")], ws.number(typed.lstrip("="))
        if not all(test(number, bound) for number in numbers):
            return False
    return True
