"""Loading the Lark grammars, and turning their errors into Stata's."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property
from hashlib import sha256
from itertools import accumulate
from typing import Any

from lark import Lark, Transformer, UnexpectedInput
from lark import __version__ as lark_version

from stataish import limits
from stataish.errors import Position, StataError
from stataish.folders import cache_folder, shipped_folder

_STRINGS = re.compile(r'"[^"]*"')
_DEPTH_CHANGE = {"(": 1, "[": 1, ")": -1, "]": -1}
_CURLY_QUOTES = "“”„‘’"


class Grammar:
    """One file of grammar/, loaded when first used. Its transformer builds the typed nodes."""

    def __init__(self, name: str, starts: Sequence[str], builder: Transformer[Any, Any]) -> None:
        self.name = name
        self.starts = list(starts)
        self.builder = builder

    def parse(self, text: str, start: str | None = None) -> Any:
        if len(text) > limits.BRACKET_DEPTH and max(_depths(text)) > limits.BRACKET_DEPTH:
            raise StataError(130, f"brackets nested more than {limits.BRACKET_DEPTH} deep")
        try:
            return self._parser.parse(text, start or self.starts[0])
        except UnexpectedInput as error:
            at_end = getattr(getattr(error, "token", None), "type", "") == "$END"
            column = len(text.rstrip()) if at_end else error.pos_in_stream or 0
            raise syntax_error(text, column) from None

    @cached_property
    def _parser(self) -> Lark:
        return open_grammar(self.name, self.starts, self.builder)


def open_grammar(name: str, starts: list[str], builder: Transformer[Any, Any], **more: str) -> Lark:
    path = shipped_folder("grammar") / f"{name}.lark"
    cache = _cache_file(name, f"{path}{lark_version}")
    return Lark.open(
        str(path), parser="lalr", start=starts, transformer=builder, cache=cache, **more
    )


def syntax_error(text: str, column: int) -> StataError:
    """Say what is wrong at this column, as exactly as the text allows."""
    at = Position(text, column)
    character = text[column : column + 1]
    if not character.isascii() and not character.isidentifier():
        name = unicodedata.name(character, "character").lower()
        hint = f"U+{ord(character):04X} ({name}) cannot stand here"
        if character in _CURLY_QUOTES:
            hint += "; type a straight quote in place of the curly quote"
        return StataError(198, "invalid syntax", hint=hint, at=at)
    if text.count('"') % 2:
        return StataError(132, "too few quotes", at=at)
    depths = _depths(text)
    if min(depths) < 0:
        return StataError(132, "too many ')' or ']'", at=at)
    if depths[-1] > 0:
        return StataError(132, "too few ')' or ']'", at=at)
    return StataError(198, "invalid syntax", at=at)


def _depths(text: str) -> list[int]:
    changes = (_DEPTH_CHANGE.get(character, 0) for character in _STRINGS.sub("", text))
    return list(accumulate(changes, initial=0))


def _cache_file(name: str, installation: str) -> str | bool:
    """In the user's own folder: Lark's default is a pickle in the shared temporary one."""
    folder = cache_folder() / "grammar"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"{name}-{sha256(installation.encode()).hexdigest()[:12]}"
        path.open("ab").close()
    except OSError:
        return False
    return str(path)
