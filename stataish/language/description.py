"""The description that the syntax command is given, by grammar/syntax.lark."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from lark import Token, Transformer, Tree

from stataish.errors import StataError
from stataish.language.grammars import Grammar
from stataish.language.items import unquote
from stataish.language.spelling import spelling
from stataish.records import dataclass

_GRAMMAR = Grammar("syntax", ["description"], Transformer[Token, Any]())


@dataclass(frozen=True)
class Element:
    """Such as ``varlist(min=2)``, ``if/`` or ``Level(cilevel)``."""

    word: str
    required: bool
    bare: bool = False  # with a slash: stored without its keyword
    modifiers: tuple[str, ...] = ()

    def has(self, declared: str) -> bool:
        return _has(self.modifiers, declared)

    def setting(self, name: str, default: str = "") -> str:
        """The value of ``name=value``."""
        pairs = (modifier.partition("=") for modifier in self.modifiers)
        values = (unquote(value.strip()) for key, _, value in pairs if key.strip() == name)
        return next(values, default)

    def count(self, name: str, default: float) -> float:
        if not (typed := self.setting(name)):
            return default
        if not typed.isdecimal():
            raise bad_description(f"{name}= takes a whole number")
        return int(typed)

    def allow(self, *declared: str) -> None:
        """Refuse other modifiers. One that takes a value is declared as ``min=``."""
        for modifier in self.modifiers:
            key, equals, _ = modifier.partition("=")
            if not any(spelling(known).accepts(key.strip() + equals) for known in declared):
                raise bad_description(f"{self.word}() does not take {modifier}")


@dataclass(frozen=True)
class Description:
    parts: tuple[Element, ...]  # before the comma
    options: tuple[Element, ...]


@lru_cache(maxsize=4096)
def _has(modifiers: tuple[str, ...], declared: str) -> bool:
    return any(map(spelling(declared).accepts, modifiers))


def bad_description(hint: str) -> StataError:
    """The programmer's mistake, not that of the program's user."""
    return StataError(197, "invalid syntax", hint=hint)


@lru_cache(maxsize=256)
def parse_description(text: str) -> Description:
    try:
        tree = _GRAMMAR.parse(text)
    except StataError as error:
        raise StataError(197, "invalid syntax", at=error.at) from None
    sides: list[list[Element]] = [[]]
    for element in _elements(tree, required=True):
        if element is None:
            sides.append([])
        else:
            sides[-1].append(element)
    return Description(tuple(sides[0]), tuple(element for side in sides[1:] for element in side))


def _elements(tree: Tree[Token], required: bool) -> Iterator[Element | None]:
    """None stands for the comma."""
    for piece in tree.children:
        if isinstance(piece, Token):
            yield None
        elif piece.data == "optional":
            yield from _elements(piece, required=False)
        else:
            word, *rest = map(str, piece.children)
            bare = "/" in word or "/" in rest[:1]
            modifiers = tuple(modifier for modifier in rest if modifier != "/")
            yield Element("=exp" if word.startswith("=") else word, required, bare, modifiers)
