"""Stata's regular expressions (POSIX, Boost and ICU) in the terms of Python's ``re``."""

import re
import sys
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import groupby
from typing import TypeAlias, cast

from stataish import limits
from stataish.errors import StataError, not_supported

# Each named class as the prefixes of its Unicode categories, or else as a list of characters.
_CATEGORIES = {
    **{"alpha": "L", "letter": "L", "alphabetic": "L", "alnum": "L Nd", "digit": "Nd"},
    **{"upper": "Lu", "uppercase": "Lu", "lower": "Ll", "lowercase": "Ll", "punct": "P"},
    **{"mark": "M", "number": "N", "punctuation": "P", "symbol": "S", "cntrl": "Cc"},
    **{"graph": "L M N P S", "print": "L M N P S Zs"},
}
_LISTS = {"space": r"\s", "blank": r" \t", "word": r"\w", "xdigit": "0-9A-Fa-f"}
_LISTS |= {"ascii": r"\x00-\x7f"}
_ASCII_LISTS = {"punct": r"!-/:-@\[-`{-~"}
# A brace that is no count is itself, where the library would read {e} as "with errors".
_SPELLINGS = {"{": r"\{", r"\z": r"\Z", r"\h": r"[ \t]", "(?<": "(?P<", "^": "(?:^)"}
_CLASS = r"\\[pP](?:\{\w+\}|\w)|\[:\w+:\]"
_MEMBER = re.compile(rf"{_CLASS}|\\x\{{\w+\}}|\\.|.", re.DOTALL)
_PIECE = re.compile(
    rf"{_CLASS}|\[\^?\]?(?>{_CLASS}|\\.|[^\]\\])*\\?\]"
    r"|\\Q.*?(?:\\E|$)|\\x\{\w+\}|\\.|\(\?<(?![=!])"
    r"|\{(?!\d*,?\d*\})|\^(?=[*+?])",
    re.DOTALL,
)
_COUNTED = re.compile(r"(\\.|\[(?:\\.|[^\]])*\]|\{(\d+)[\d,]*\}|.)", re.DOTALL)
_REFERENCE = re.compile(r"\\(.)|\$(\d)|\$\{(\w+)\}", re.DOTALL)


Match: TypeAlias = re.Match[str]  # the library's matches answer the same questions


class Pattern:
    """A match that backtracks without end is stopped, which Python's own ``re`` cannot do."""

    def __init__(self, typed: str, translated: str, flags: int) -> None:
        import regex

        options = sum(regex.RegexFlag[own.name or ""] for own in re.RegexFlag(flags))
        self._typed, self._engine = typed, regex.compile(translated, options)

    def search(self, text: str) -> Match | None:
        return cast(Match | None, self._timed(self._engine.search, text))

    def fullmatch(self, text: str) -> Match | None:
        return cast(Match | None, self._timed(self._engine.fullmatch, text))

    def sub(self, change: Callable[[Match], str], text: str, count: int = 0) -> str:
        return cast(str, self._timed(self._engine.sub, change, text, count))

    def _timed(self, method: Callable[..., object], *given: object) -> object:
        try:
            return method(*given, timeout=limits.MATCH_SECONDS)
        except TimeoutError:
            message = (
                f"regular expression {self._typed} needs over {limits.MATCH_SECONDS:g} seconds"
            )
            hint = "a repeat within a repeat, as in (a|aa)+, can be tried in very many ways"
            raise StataError(198, message, hint=hint) from None


@lru_cache(maxsize=256)
def compiled(pattern: str, flags: int = 0) -> Pattern:
    try:
        translated = _PIECE.sub(lambda piece: _piece(piece[0], bool(flags & re.ASCII)), pattern)
        re.compile(translated, flags)  # it defines the syntax, of which the library has more
        _check_repeats(translated)
        return Pattern(pattern, translated, flags)
    except (re.error, ValueError, OverflowError) as error:
        reason = getattr(error, "msg", str(error))
        raise StataError(198, f"invalid regular expression {pattern}", hint=reason) from None


def _check_repeats(pattern: str) -> None:
    """The library writes out each counted repeat."""
    sizes, last = [0], 0
    for token, count in _COUNTED.findall(pattern):
        if token == "(":
            sizes.append(0)
        elif token == ")" and len(sizes) > 1:
            last = sizes.pop() + 1  # even an empty group is written out
            sizes[-1] += last
        else:
            sizes[-1] += last * max(int(count) - 1, 0) if count else (last := 1)
    if sum(sizes) > limits.MATCH_REPEATS + len(pattern):
        raise ValueError(f"its counted repeats come to more than {limits.MATCH_REPEATS:,}")


def expanded(replacement: str, match: re.Match[str]) -> str:
    """The replacement with $1 and ${name} filled in; a backslash protects the next character."""

    def fill(reference: re.Match[str]) -> str:
        escaped, digit, name = reference.groups()
        key = digit or name
        try:
            return escaped or match[int(key) if key.isdecimal() else key] or ""
        except IndexError:
            raise StataError(198, f"regular expression has no subexpression {key}") from None

    return _REFERENCE.sub(fill, replacement)


def _piece(text: str, is_ascii: bool) -> str:
    if re.fullmatch(_CLASS, text):
        return f"[{_member(text, is_ascii)}]"
    if text.startswith("["):
        opening = "[^" if text.startswith("[^") else "["
        # A hyphen after a class is itself, not a range.
        inside = re.sub(rf"(\\[wdsWDS]|{_CLASS})-", r"\1\\-", text[len(opening) : -1])
        members = _MEMBER.findall(inside)
        if "&&" in text and not is_ascii:
            raise not_supported("&& in a regular expression")
        return opening + "".join(_member(member, is_ascii) for member in members) + "]"
    if text.startswith(r"\Q"):
        return re.escape(text[2:].removesuffix(r"\E"))
    return _SPELLINGS.get(text) or _member(text, is_ascii)


def _member(text: str, is_ascii: bool) -> str:
    if text.startswith(r"\x{"):
        return re.escape(chr(int(text[3:-1], 16)))
    if re.fullmatch(_CLASS, text):
        name = text[2:].strip("{}:]")
        if text == r"\P{ASCII}":
            return r"\x80-\U0010ffff"
        listed = (_LISTS | _ASCII_LISTS if is_ascii else _LISTS).get(name.lower())
        if listed and text[1] != "P":
            return listed
        return _ranges(_CATEGORIES.get(name.lower(), name), text[1] != "P", is_ascii)
    return re.escape(text) if text in ("[", "&", "|", "~", "\\") else text


@cache
def _ranges(categories: str, wanted: bool, is_ascii: bool) -> str:
    prefixes = tuple(categories.split())
    points = range(128 if is_ascii else sys.maxunicode + 1)
    runs = groupby(points, lambda point: unicodedata.category(chr(point)).startswith(prefixes))
    spans = [(inside, run[0], run[-1]) for inside, group in runs for run in [list(group)]]
    if len(spans) == 1:
        raise not_supported(f"character class {categories}")
    return "".join(rf"\U{low:08x}-\U{high:08x}" for inside, low, high in spans if inside == wanted)
