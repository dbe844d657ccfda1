"""Cutting text into tokens."""

import re
from dataclasses import replace

from stataish.language.tokens import tokens, words
from stataish.mata.declaring import Name, Strings, as_strings, builtin, row
from stataish.mata.values import Instance, Value
from stataish.records import dataclass

_QUOTES = ('""', '`""\'')
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?|\.[a-z]?(?!\w)")


@builtin("tokens")
def split(text: str, separators: str = " ") -> Value:
    """The words as a row. Quotes bind, and any other separator than a blank is a token itself."""
    found = words(text) if separators == " " else [own.value for own in tokens(text, separators)]
    return row(found, object)


@dataclass(eq=False)
class Tokenizer(Instance):
    wchars: str
    pchars: tuple[str, ...]
    qchars: tuple[str, ...]
    allownum: bool = False
    allowhex: bool = False
    text: str = ""
    offset: int = 0

    def copy(self) -> Instance:
        return replace(self)

    def look(self) -> tuple[str, int]:
        """The next token, and where it ends."""
        text, start = self.text, self.offset
        while start < len(text) and text[start] in self.wchars:
            start += 1
        number = _NUMBER.match(text, start) if self.allownum else None
        stop = self._after_special(start) or (number.end() if number else start)
        if stop == start:
            while stop < len(text) and text[stop] not in self.wchars:
                if self._after_special(stop):
                    break
                stop += 1
        return text[start:stop], stop

    def _after_special(self, start: int) -> int:
        """Past the quoted part or the parsing characters that start here; otherwise 0."""
        for pair in sorted(self.qchars, key=len, reverse=True):
            opener, closer = pair[: len(pair) // 2], pair[len(pair) // 2 :]
            if opener and self.text.startswith(opener, start):
                return self._after_closer(start + len(opener), opener, closer)
        found = [len(own) for own in self.pchars if own and self.text.startswith(own, start)]
        return start + max(found) if found else 0

    def _after_closer(self, at: int, opener: str, closer: str) -> int:
        depth = 1
        while at < len(self.text) and depth:
            if self.text.startswith(closer, at):
                depth, at = depth - 1, at + len(closer)
            elif self.text.startswith(opener, at):
                depth, at = depth + 1, at + len(opener)
            else:
                at += 1
        return at


@builtin("tokeninit")
def new_tokenizer(
    blanks: str = " ",
    separators: Strings | None = None,
    quotes: Strings | None = None,
    numbers: bool = False,
    hexadecimal: bool = False,
) -> Value:
    """A tokenizer. Separators are tokens themselves; each of the quotes is a pair, such as "()"."""
    parsing = () if separators is None else tuple(separators.flat)
    pairs = _QUOTES if quotes is None else tuple(quotes.flat)
    return Tokenizer(blanks, parsing, pairs, numbers, hexadecimal)


@builtin("tokeninitstata")
def stata_tokenizer() -> Value:
    """A tokenizer for Stata's expressions."""
    signs = r"\ ~ ! = : ; , ? @ # == != >= <= < > & | && || + - ++ -- * / ^ ( ) [ ] { }"
    return Tokenizer(" ", tuple(signs.split()), (*_QUOTES, "`'"), True, True)


@builtin("tokenset")
def set_text(tokenizer: Tokenizer, text: str) -> None:
    """Give it the text to cut."""
    tokenizer.text, tokenizer.offset = text, 0


@builtin("tokenget", "tokenpeek")
def next_token(name: Name, tokenizer: Tokenizer) -> str:
    """The next token, with its quotes; "" at the end. tokenpeek() leaves it to be read again."""
    token, stop = tokenizer.look()
    if name == "tokenget":
        tokenizer.offset = stop
    return token


@builtin("tokengetall")
def all_tokens(tokenizer: Tokenizer) -> Value:
    """The remaining tokens, as a row."""
    return row(list(iter(lambda: next_token(Name("tokenget"), tokenizer), "")), object)


@builtin("tokenrest")
def rest(tokenizer: Tokenizer) -> str:
    """The text that has not been read."""
    return tokenizer.text[tokenizer.offset :]


@builtin("tokenoffset")
def offset(tokenizer: Tokenizer, place: int | None = None) -> Value:
    """Where it will go on reading, from 1. A second argument sets that."""
    if place is None:
        return tokenizer.offset + 1
    tokenizer.offset = max(place - 1, 0)
    return None


@builtin("tokenpchars", "tokenqchars")
def special_characters(name: Name, tokenizer: Tokenizer, new: Value = None) -> Value:
    """Its separators, or its quotes. A second argument sets them."""
    if new is None:
        return row(getattr(tokenizer, name[5:]), object)
    setattr(tokenizer, name[5:], tuple(as_strings(new).flat))
    return None


@builtin("tokenwchars")
def blanks(tokenizer: Tokenizer, new: str | None = None) -> Value:
    """Its blanks. A second argument sets them."""
    if new is None:
        return tokenizer.wchars
    tokenizer.wchars = new
    return None


@builtin("tokenallownum", "tokenallowhex")
def reads_numbers(name: Name, tokenizer: Tokenizer, new: bool | None = None) -> Value:
    """Whether a number is one token. A second argument sets that."""
    if new is None:
        return getattr(tokenizer, name[5:])
    setattr(tokenizer, name[5:], new)
    return None
