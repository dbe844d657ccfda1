"""Reading the arguments of a macro function from left to right."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from stataish.errors import StataError, invalid_syntax
from stataish.language.macros import split_name
from stataish.language.spelling import spelling
from stataish.language.tokens import next_token
from stataish.records import dataclass
from stataish.runtime.macros import Declared, split_options
from stataish.runtime.workspace import Workspace


@dataclass
class Reader:
    ws: Workspace
    unread: str

    def accept(self, declared: str) -> bool:
        """Pass these keywords if they come next."""
        rest = self.unread
        for keyword in declared.split():
            word, rest = split_name(rest)
            if not spelling(keyword).accepts(word):
                return False
        self.unread = rest
        return True

    def accept_symbol(self, symbol: str) -> bool:
        rest = self.unread.lstrip()
        self.unread = rest.removeprefix(symbol)
        return rest.startswith(symbol)

    def expect(self, keyword: str) -> None:
        if not (self.accept(keyword) if keyword.isalpha() else self.accept_symbol(keyword)):
            raise invalid_syntax(f"expected {keyword}")

    def name(self) -> str:
        name, self.unread = split_name(self.unread)
        if not name:
            raise invalid_syntax("expected a name")
        return name

    def word(self) -> str:
        """A word or a quoted string."""
        token = next_token(self.unread, " ,")
        if token.typed in ("", ","):
            raise invalid_syntax("the macro function lacks an argument")
        self.unread = self.unread[token.stop :]
        return token.value

    def count(self) -> int:
        word = self.word()
        if not word.isdecimal() or not int(word):
            raise invalid_syntax(f"expected a positive whole number, not '{word}'")
        return int(word)

    def macro(self) -> str:
        """The contents of ``local name`` or ``global name``."""
        for kind, macros in (("LOCal", self.ws.frame.macros), ("GLobal", self.ws.globals)):
            if self.accept(kind):
                return macros.get(self.name(), "")
        raise invalid_syntax("expected local or global")

    def rest(self) -> str:
        rest, self.unread = self.unread.strip(), ""
        return rest

    def options(self, declared: type[Declared]) -> Declared:
        self.unread, options = split_options(self.ws, self.unread, declared)
        return options

    def end(self) -> None:
        if rest := self.rest():
            raise StataError(198, f"invalid '{rest}'")


Functions: TypeAlias = dict[str, Callable[[Reader], str | float]]
