"""What makes a name, and how a long one is shortened for a table."""

from collections import Counter
from collections.abc import Collection

from stataish import limits
from stataish.data.storage import is_storage_type
from stataish.errors import StataError

RESERVED = frozenset(
    {"_all", "_b", "_coef", "_cons", "if", "in", "_n", "_N", "_pi", "_pred", "_rc", "_se"}
    | {"_skip", "using", "with"}
)


def is_name(text: str) -> bool:
    return text.isidentifier() and len(text) <= limits.NAME_LENGTH


def is_variable_name(text: str) -> bool:
    return is_name(text) and text not in RESERVED and not is_storage_type(text)


def check_name(text: str) -> str:
    """The name of a new variable, scalar, matrix or label, if it may be one."""
    if not is_variable_name(text):
        raise StataError(198, f"{text} invalid name")
    return text


def numbered_names(typed: str) -> list[str]:
    """Among new names, ``x1-x3`` stands for x1 x2 x3. Anything else stands for itself."""
    first, _, last = typed.partition("-")
    stub = first.rstrip("0123456789")
    low, high = first.removeprefix(stub), last.removeprefix(stub)
    is_range = low and last.startswith(stub) and high.isdecimal()
    if not (is_range and 0 <= int(high) - int(low) < limits.VARIABLES):
        return [typed]
    return [f"{stub}{number}" for number in range(int(low), int(high) + 1)]


def abbreviate(name: str, width: int) -> str:
    """``displacement`` in 8 columns is ``displa~t``, and ``repair_1978`` is ``rep~1978``.

    For a name that may be a variable's, use ``Dataset.shortened``.
    """
    return Abbreviator(())(name, width)


class Abbreviator:
    """Shortens names so that each of ``variables`` fits no other, where the width allows."""

    def __init__(self, variables: Collection[str]) -> None:
        self._variables = variables
        self._ends: dict[tuple[int, int], Counter[tuple[str, str]]] = {}

    def __call__(self, name: str, width: int) -> str:
        width = max(width, 3)
        if len(name) <= width:
            return name
        # The end is the last character with the digits before it, and grows from there.
        least = min(len(name) - len(name[:-1].rstrip("0123456789")), width - 2)
        tails = range(least, width - 1) if name in self._variables else ()
        tail = next((n for n in tails if self._fits_one(name, width - 1 - n, n)), least)
        return f"{name[: width - 1 - tail]}~{name[-tail:]}"

    def _fits_one(self, name: str, head: int, tail: int) -> bool:
        if (head, tail) not in self._ends:  # counted once, since a dataset may be very wide
            self._ends[head, tail] = Counter(
                (other[:head], other[-tail:])
                for other in self._variables
                if len(other) >= head + tail
            )
        return self._ends[head, tail][name[:head], name[-tail:]] == 1
