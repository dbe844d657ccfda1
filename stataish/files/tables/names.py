"""Variable names from the headings of other programs' columns."""

import unicodedata
from collections.abc import Callable, Sequence

from stataish import limits
from stataish.data.names import is_variable_name
from stataish.errors import StataError
from stataish.files.text import Note

CASES: dict[str, Callable[[str], str]] = {"lower": str.lower, "upper": str.upper, "preserve": str}


def legal_names(
    headings: Sequence[str], spare: Sequence[str], case: str, note: Note, says_all: bool = False
) -> list[str]:
    """Less the characters that a name cannot have. ``spare`` stands in for one that will not do.

    The note names those, and with ``says_all`` also the names that only lost characters.
    """
    if len(headings) > limits.VARIABLES:
        raise StataError(900, f"no room for more than {limits.VARIABLES:,} variables")
    names: dict[str, None] = {}
    renamed = []
    for heading, fallback in zip(headings, spare, strict=True):
        composed = unicodedata.normalize("NFC", CASES[case](heading))
        name = "".join(c for c in composed if f"_{c}".isidentifier())[: limits.NAME_LENGTH]
        if is_spare := not is_variable_name(name) or name in names:
            name = fallback
            while name in names:
                name += "_"
        if heading and (is_spare or (says_all and name != composed)):
            renamed.append(f'"{heading}" is {name}')
        names[name] = None
    if renamed:
        shown = ", ".join(renamed[:5] + ["..."] * (len(renamed) > 5))
        note(f"note: some headings repeat or cannot be names: {shown}.")
    return list(names)


def numbered(count: int, first: int = 1) -> list[str]:
    return [f"v{number}" for number in range(first, first + count)]
