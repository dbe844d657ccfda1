"""The heads of loops and branches."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache

from stataish.errors import StataError, invalid_syntax
from stataish.language.expression import Expression, parse_expression

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"
_SPAN = re.compile(f"{_NUMBER}/{_NUMBER}")
_STEPPED = re.compile(rf"{_NUMBER}[(\[]{_NUMBER}[)\]]{_NUMBER}")
_BY_EXAMPLE = re.compile(rf"{_NUMBER}[\s,]{_NUMBER}(?:to|:){_NUMBER}")
_ARITHMETIC_THEN_WORD = re.compile(r"[-+*/^()<>=!&| .0-9]*[0-9)] +(?=[a-z])")


@lru_cache(maxsize=1024)
def split_condition(text: str) -> tuple[Expression, str]:
    """The expression that opens the text, and the command after it."""
    if arithmetic := _ARITHMETIC_THEN_WORD.match(text):  # quicker than letting the parser fail
        return parse_expression(arithmetic[0]), text[arithmetic.end() :]
    try:
        return parse_expression(text), ""
    except StataError as error:
        end = error.at.column if error.at else 0
        if text[end:].startswith("{"):
            message = "program error: code follows on the same line as open brace"
            raise StataError(198, message, at=error.at) from None
        if not (end and text[end : end + 1].isidentifier()):
            raise
    return parse_expression(text[:end]), text[end:]


def range_values(text: str) -> Iterator[float]:
    """The values of ``1/5``, ``0(.5)2`` or ``10 20 to 50``. Unlike a numlist it may be empty."""
    # Decimals keep 0(.1)1 from drifting off its end.
    step = Decimal(0)
    if match := _SPAN.fullmatch(text):
        (first, last), step = map(Decimal, match.groups()), Decimal(1)
    elif match := _STEPPED.fullmatch(text):
        first, step, last = map(Decimal, match.groups())
    elif match := _BY_EXAMPLE.fullmatch(text):
        first, second, last = map(Decimal, match.groups())
        step = second - first
    if not step:
        raise invalid_syntax(f"expected a range such as 1/10 or 0(5)100, not '{text.strip()}'")
    steps = (last - first) / step + Decimal("1e-9")
    if all(abs(own) < 2**53 and own == int(own) for own in (first, step, last)):
        return map(float, range(int(first), int(last) + (1 if step > 0 else -1), int(step)))
    return (float(first + index * step) for index in range(int(steps) + 1 if steps > 0 else 0))
