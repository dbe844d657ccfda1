"""A coefficient's name as it is typed, with its variables abbreviated."""

import re
from collections.abc import Sequence

from stataish.data.dataset import Dataset
from stataish.data.matrix import Stripe, find_stripe

# A word that is neither an operator, before a period, nor a function, as in cf(x).
_VARIABLE = re.compile(r"(?<!\w)[^\W\d]\w*(?![\w.(])")


def unabbreviated(stripes: Sequence[Stripe], typed: str, data: Dataset) -> str:
    """``1.sou#edu`` as ``1.south#educ``, if only that is among the stripes."""
    if find_stripe(stripes, typed) is not None:
        return typed

    def in_full(word: re.Match[str]) -> str:
        variable = None if word[0] == "_cons" else data.find(word[0])
        return variable.name if variable else word[0]

    equation, colon, name = typed.rpartition(":")
    if not colon and name.startswith("/") and "(" not in name:
        return typed  # a free parameter is no variable
    full = equation + colon + _VARIABLE.sub(in_full, name)
    return typed if find_stripe(stripes, full) is None else full
