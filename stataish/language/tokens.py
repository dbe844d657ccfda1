"""Cutting the text of a macro into tokens. It need not be balanced, so no grammar reads it."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from stataish.language.items import unquote
from stataish.records import dataclass

_BLANKS = " \t"


@dataclass(frozen=True)
class Token:
    typed: str
    stop: int  # where the rest of the text begins

    @property
    def is_quoted(self) -> bool:
        return self.typed.startswith(('"', '`"'))

    @property
    def value(self) -> str:
        return unquote(self.typed)


def next_token(
    text: str, separators: str = " ", start: int = 0, *, bind: bool = False, match: bool = False
) -> Token:
    """A separator other than a blank is a token itself.

    With ``bind`` brackets hide separators; with ``match`` a leading (...) is one token.
    """
    while start < len(text) and text[start] in _BLANKS:
        start += 1
    if text.startswith(('"', '`"'), start):
        stop = _after_string(text, start)
    elif match and text.startswith("(", start):
        stop = _after_group(text, start)
    elif text[start : start + 1] in separators and not (
        bind and text.startswith(("(", "["), start)
    ):
        is_pair = text[start : start + 2] in ("==", ">=", "<=", "!=", "~=") and "=" in separators
        stop = start + (2 if is_pair else 1)
    else:
        stop = _after_word(text, start, separators + "\t" * (" " in separators), bind)
    return Token(text[start:stop], stop)


def tokens(text: str, separators: str = " ") -> Iterator[Token]:
    start = 0
    while (token := next_token(text, separators, start)).typed:
        yield token
        start = token.stop


def words(text: str) -> list[str]:
    """Split at blanks. Quotes bind, and are removed."""
    return [token.value for token in tokens(text)] if '"' in text else text.split()


def typed_words(text: str) -> list[str]:
    """Split at blanks. Quotes bind, and stay."""
    return [token.typed for token in tokens(text)] if '"' in text else text.split()


def split_at_comma(text: str) -> tuple[str, str]:
    """What precedes the first comma outside quotes, and the rest from that comma on."""
    comma = _after_word(text, 0, ",", bind=False) if "," in text else len(text)
    return text[:comma].strip(), text[comma:]


def without_outer_quotes(text: str) -> str:
    """As ``local`` reads its text: quotes at both ends go, whether or not they are a pair."""
    is_plain = len(text) > 1 and text[0] == text[-1] == '"'
    return unquote(text) if is_plain or text.startswith('`"') else text


def quoted(text: str) -> str:
    return f'`"{text}"\''


@lru_cache(maxsize=256)
def _ordinary(separators: str) -> Callable[[str, int], Any]:
    """Finds a run of characters that neither end a word nor open anything."""
    return re.compile(f'[^"`(\\[{re.escape(separators)}]*').match


def _after_word(text: str, at: int, separators: str, bind: bool) -> int:
    ordinary = _ordinary(separators)
    while (at := ordinary(text, at).end()) < len(text):
        if bind and text[at] in "([":
            at = _after_group(text, at)
        elif text[at] in separators:
            break
        else:
            at = _after_string(text, at)
    return at


def _after_group(text: str, at: int) -> int:
    depth = 0
    while at < len(text):
        depth += (text[at] in "([") - (text[at] in ")]")
        at = _after_string(text, at)
        if not depth:
            break
    return at


def _after_string(text: str, at: int) -> int:
    """Past the string that opens here, or else past one character."""
    if text[at] == '"':
        return text.find('"', at + 1) + 1 or len(text)
    if not text.startswith('`"', at):
        return at + 1
    depth = 0
    while at < len(text):
        change = {'`"': 1, "\"'": -1}.get(text[at : at + 2], 0)
        depth, at = depth + change, at + 1 + abs(change)
        if not depth:
            break
    return at
