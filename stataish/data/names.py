"""What makes a name, and how a long one is shortened for a table."""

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
    """``displacement`` in 8 columns is ``displa~t``."""
    width = max(width, 3)
    return name if len(name) <= width else f"{name[: width - 2]}~{name[-1]}"
