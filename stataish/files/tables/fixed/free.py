"""Free-format text: values between blanks or commas, regardless of the lines."""

import re
from collections.abc import Sequence

from stataish.data.dataset import Dataset
from stataish.files.tables.fixed.fields import Assembly, Field, coded

WORD = r"""`"[^\n]*?"'(?![^\s,])|"[^"\n]*"|'[^'\n]*'(?![^\s,])|[^\s,]+"""
# Nothing before a comma is a missing value, and so is nothing between a comma and the line's end.
_VALUE = re.compile(rf"({WORD}|(?=,))[^\S\n]*,?")
_OPEN_END = re.compile(r",[^\S\n]*$", re.MULTILINE)


def read_free(
    text: str, fields: Sequence[Field | None], into: Assembly, by_variable: int | None = None
) -> Dataset:
    """None stands for a value to skip. ``by_variable`` is the length of a variable's run."""
    text, count = re.sub("\r\n?", "\n", text), len(fields)
    values = _values(text)
    if not by_variable and _OPEN_END.search(text):
        ended = _values(_OPEN_END.sub(',""', text))
        # Some programs end every line with a comma; the count tells which is meant.
        values = ended if len(ended) % count == 0 and _fills_lines(text, count) else values
    size = by_variable or -(-len(values) // count)
    if len(values) != size * count:
        into.note("(eof not at end of obs)" if len(values) < size * count else "(values left over)")
    elif not by_variable and (line := _uneven_line(text, count)):
        into.note(
            f"note: most lines hold {count} values, but line {line} does not, so the values after "
            "it may have slipped. Text with blanks needs quotes."
        )
    size = min(size, len(values))
    for place, own in enumerate(fields):
        if own:
            cells = values[place * size :][:size] if by_variable else values[place::count]
            texts, codes = coded(cells + [""] * (size - len(cells)))
            into.add(own, list(map(unquoted, texts)), codes)
    return into.dataset()


def unquoted(word: str) -> str:
    if word.startswith('`"') and word.endswith("\"'"):
        return word[2:-2]
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] and word[0] in "\"'" else word


def _values(text: str) -> list[str]:
    return _VALUE.findall(text) if re.search("[,\"']", text) else text.split()


def _fills_lines(text: str, count: int) -> bool:
    """Whether the lines that end in a comma are a value short without it."""
    lines = (line for line in text.split("\n") if line.rstrip().endswith(","))
    return all(len(_values(line)) % count for line in lines)


def _uneven_line(text: str, count: int) -> int:
    lengths = [len(_values(line)) + line.rstrip().endswith(",") for line in text.split("\n")]
    odd = [number for number, own in enumerate(lengths, 1) if own not in (0, count)]
    return odd[0] if odd and lengths.count(count) > len(odd) else 0
