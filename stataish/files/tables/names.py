"""Variable names from the headings of other programs' columns."""

import unicodedata
from collections.abc import Callable, Sequence

from stataish import limits
from stataish.data.dataset import Dataset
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
    check_width(len(headings))
    composed = [unicodedata.normalize("NFC", CASES[case](heading)) for heading in headings]
    # A heading that is a name already keeps it, whatever an earlier one would turn into.
    owners = {
        own: place for place, own in reversed(list(enumerate(composed))) if is_variable_name(own)
    }
    names: dict[str, None] = {}
    renamed = []
    for place, (heading, fallback) in enumerate(zip(headings, spare, strict=True)):
        name = "".join(c for c in composed[place] if f"_{c}".isidentifier())[: limits.NAME_LENGTH]
        is_taken = name in names or owners.get(name, place) != place
        if is_spare := is_taken or not is_variable_name(name):
            name = fallback
            while name in names or name in owners:
                name += "_"
        if heading and (is_spare or (says_all and name != composed[place])):
            renamed.append(f'"{heading[:80]}" is {name}')
        names[name] = None
    if renamed:
        shown = ", ".join(renamed[:5] + ["..."] * (len(renamed) > 5))
        note(f"note: some headings repeat or cannot be names: {shown}.")
    return list(names)


def check_width(count: int) -> None:
    if count > limits.VARIABLES:
        raise StataError(900, f"no room for more than {limits.VARIABLES:,} variables")


def numbered(count: int, first: int = 1) -> list[str]:
    return [f"v{number}" for number in range(first, first + count)]


def with_short_names(data: Dataset, most: int, note: Note) -> Dataset:
    """For formats whose names are short, in ASCII, and the same in either case."""
    fitting = {name.upper(): name for name in data.names if name.isascii() and len(name) <= most}
    taken, new_names = set(fitting), {}
    for name in (name for name in data.names if fitting.get(name.upper()) != name):
        stem = name.encode("ascii", "ignore").decode().lstrip("0123456789") or "v"
        new, number = stem[:most], 1
        while new.upper() in taken or not is_variable_name(new):
            number += 1
            new = f"{stem[: most - len(str(number))]}{number}"
        taken.add(new.upper())
        new_names[name] = new
    if new_names:
        shown = ", ".join(f"{old} as {new}" for old, new in new_names.items())
        note(f"note: some names were changed to fit the format: {shown}.")
    return data.renamed(new_names)
