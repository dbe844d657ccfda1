"""Reading Mata a line at a time, since macros are expanded as each line's turn comes."""

import re
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from lark import Lark, Token, UnexpectedInput
from lark.lexer import LexerThread

from stataish import limits
from stataish.errors import Position, StataError
from stataish.language.grammars import open_grammar
from stataish.mata.builder import Builder
from stataish.mata.nodes import Item, Parameters

_NEWLINE, _END = Token("_NEWLINE", "\n"), Token("$END", "")
_OPENERS, _CLOSERS = ("(", "[", "[|", "{"), (")", "]", "|]", "}")
_BRACES = re.compile(r"""`".*?"'|"[^"]*"|//.*|[{}]""")
_OPERANDS = ("NAME", "NUMBER", "LPAR")


@cache
def _grammar() -> Lark:
    return open_grammar("mata", ["start"], Builder(), lexer="basic")


@lru_cache(maxsize=4096)
def _tokens(line: str) -> tuple[Token, ...]:
    lexer: Any = LexerThread.from_text(_grammar().parser.lexer, line)  # Lark.lex makes one anew
    return tuple(lexer.lex(None))


class Passage(NamedTuple):
    text: str
    items: tuple[Item, ...]
    is_skimmed: bool


class Reader:
    """Holds the lines of one statement or definition until it is whole.

    Most of a package's functions are never called. So one that ``skims`` only counts the braces in
    a function's body, which it leaves empty.
    """

    def __init__(self, *, skims: bool = False) -> None:
        self._skims, self._skipped = skims, 0  # the open braces of a body
        self._state: Any = _grammar().parse_interactive().parser_state
        self._brackets: list[str] = []  # the open ones; "call" for that of a call
        self.lines: list[str] = []

    @property
    def is_whole(self) -> bool:
        return not self._brackets and self._accepts("$END")

    def feed(self, line: str) -> None:
        self.lines.append(line)
        if self._skipped:
            line = self._after_body(line)
        try:
            for token, following in pairwise((*_tokens(line), _NEWLINE)):
                self._take(token, following)
            self._end_statement()
            if (
                self._skims
                and self._brackets == ["{"]
                and line.endswith("{")
                and self._is_in_head()
            ):
                self._skipped = 1
        except UnexpectedInput as error:
            at = Position(line, error.pos_in_stream or 0)
            raise StataError(3000, "invalid expression", at=at) from None

    def finish(self) -> Passage:
        try:
            items: tuple[Item, ...] = self._state.feed_token(_END, True)
        except UnexpectedInput:
            raise StataError(3000, "unexpected end of line", hint=self.lines[0].strip()) from None
        return Passage("\n".join(self.lines), items, self._skims)

    def _is_in_head(self) -> bool:
        """Whether the brace just read follows a function's parameters."""
        before = self._state.value_stack[-3:-2]
        return bool(before) and isinstance(before[0], Parameters)

    def _after_body(self, line: str) -> str:
        for found in _BRACES.finditer(line) if "{" in line or "}" in line else ():
            self._skipped += {"{": 1, "}": -1}.get(found[0], 0)
            if not self._skipped:
                return line[found.start() :]
        return ""

    def _take(self, token: Token, following: Token) -> None:
        kind, text = token.type, token.value
        if text in (";", "}", "else") and self._end_statement() and text == ";":
            return
        if text == "(" and self._accepts("_CALL"):
            kind, text = "_CALL", "call"
        elif text == "," and self._brackets[-1:] in (["call"], ["["]):
            kind = "_NEXT"
        elif text == "'" and following.type in _OPERANDS:
            kind = "_TRANSPOSE_TIMES"
        elif text.isidentifier() and not self._accepts(kind):  # a keyword out of its place
            kind = "NAME"
        if kind == "_CALL" or text in _OPENERS:
            self._open(text)
        elif text in _CLOSERS and self._brackets:
            self._brackets.pop()
        self._state.feed_token(token if kind == token.type else token.update(kind))

    def _open(self, bracket: str) -> None:
        if len(self._brackets) >= limits.BRACKET_DEPTH:
            raise StataError(3000, f"brackets nested more than {limits.BRACKET_DEPTH} deep")
        self._brackets.append(bracket)

    def _end_statement(self) -> bool:
        may_end = self._brackets[-1:] in ([], ["{"]) and self._accepts("_NEWLINE")
        if may_end:
            self._state.feed_token(_NEWLINE)
        return may_end

    def _accepts(self, kind: str) -> bool:
        return kind in self._state.parse_conf.states[self._state.state_stack[-1]]


@lru_cache(maxsize=1024)
def read_mata(text: str, *, skims: bool = False) -> Passage:
    """Text that is whole, and whose macros are expanded."""
    reader = Reader(skims=skims)
    for line in text.split("\n"):
        reader.feed(line)
    return reader.finish()
