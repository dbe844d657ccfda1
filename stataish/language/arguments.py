"""The parts of a command line, by grammar/command.lark."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import field
from functools import lru_cache
from typing import Any

from lark import Token, Transformer, Tree

from stataish.errors import Position, StataError
from stataish.language.grammars import Grammar
from stataish.language.items import Item, Items, Kind, Span
from stataish.records import dataclass

_ZEROS = str.maketrans("123456789", "0" * 9)
_TEMPORARY = re.compile("__0[0A-F]{5}")
_WEIGHT_KINDS = {"a": "aweight", "f": "fweight", "i": "iweight", "p": "pweight", "w": "weight"}


@dataclass(frozen=True)
class WeightClause:
    kind: str  # "weight" leaves the choice to the command
    expression: str


@dataclass(frozen=True)
class OptionClause:
    name: str
    argument: Items | None  # what its parentheses hold
    at: Position


@dataclass(frozen=True)
class Arguments:
    main: Items
    condition: Items | None = None
    range: Items | None = None
    using: Items | None = None
    weight: WeightClause | None = None
    options: Items = field(default_factory=Items)


@lru_cache(maxsize=2048)
def parse_arguments(text: str) -> Arguments:
    """``main [if] [in] [using] [weight] [, options]``, the qualifiers in any order."""
    like = _arguments_of_shape(outline(text))
    if like is None:
        return _arguments(text)
    return Arguments(
        Items(text, like.main.spans),
        like.condition and Items(text, like.condition.spans),
        like.range and Items(text, like.range.spans),
        like.using and Items(text, like.using.spans),
        options=Items(text, like.options.spans) if like.options.line else like.options,
    )


@lru_cache(maxsize=2048)
def _arguments_of_shape(shape: str) -> Arguments | None:
    """None where more than the places of the parts may depend on the text."""
    try:
        found = _arguments(shape)
    except StataError:
        return None
    return None if found.weight else found


def _arguments(text: str) -> Arguments:
    parts: dict[str, Any] = {}
    for part in _parsed(text, "arguments"):
        if not isinstance(part, Tree):
            continue
        spans = [child for child in part.children if isinstance(child, Span)]
        items = Items(text, [span for span in spans if not _is_no_weight(text, span, spans)])
        if part.data == "options":
            items = _without_weight(
                Items(text, [*parts.get("options", Items()).spans, *items.spans]), parts
            )
        elif part.data != "main":
            opening: Any = part.children[0]
            if part.data in parts or not (items or part.data == "weight"):
                raise StataError(198, "invalid syntax", at=Position(text, opening.start_pos))
            if part.data == "weight":
                kind = _WEIGHT_KINDS[opening[1:].lstrip()[0]]
                parts["weight"] = WeightClause(kind, items.text) if items else None
                continue
        parts[str(part.data)] = items
    return Arguments(**parts)


def outline(text: str) -> str:
    """A text of the same length and the same parts, with zeros for what a loop tends to vary."""
    text = text.translate(_ZEROS)
    return _TEMPORARY.sub("__000000", text) if "__0" in text else text


def _parsed(text: str, start: str) -> list[Any]:
    """The parts are places in the text, so lines that differ only in digits are parsed once."""
    try:
        return _parts_of_shape(outline(text), start)
    except StataError:
        return list(_GRAMMAR.parse(text, start).children)  # for a message about the text itself


@lru_cache(maxsize=2048)
def _parts_of_shape(shape: str, start: str) -> list[Any]:
    return list(_GRAMMAR.parse(shape, start).children)


def _is_no_weight(text: str, span: Span, part: list[Span]) -> bool:
    """What is left of [`weight'`exp'] in a program that was given none."""
    return (
        span is part[-1] and span.kind == "[" and not text[span.start : span.stop].strip("[ \t=]")
    )


def _without_weight(options: Items, parts: dict[str, Any]) -> Items:
    """A weight may also follow the options."""
    if not options or options[-1].kind != "[" or "weight" in parts:
        return options
    if weight := parse_arguments(options[-1].text).weight:
        parts["weight"] = weight
    return options.part(0, -1) if weight else options


@lru_cache(maxsize=2048)
def parse_items(text: str) -> Items:
    """Any balanced text; ``if``, commas and the like are ordinary items here."""
    return Items(text, _parsed(text, "items"))


def one_option_list(text: str) -> str:
    """With the options after any comma gathered behind the qualifiers, as graphs read them."""
    first, *rest = parse_items(text).split(",")
    if len(rest) < 2:
        return text
    qualifiers = [
        own for own in rest if own and (own[0].text in ("if", "in") or own[0].kind == "[")
    ]
    options = " ".join(own.text for own in rest if own not in qualifiers)
    return f"{' '.join(own.text for own in [first, *qualifiers])}, {options}"


def split_prefix(text: str) -> tuple[str, str]:
    """What stands before and after the first colon outside quotes and brackets."""
    colon = _parsed(text, "prefixed")[1]
    return text[: colon.start_pos].strip(), text[colon.end_pos :].strip()


def option_clauses(items: Items) -> list[OptionClause]:
    """Each option's name with the parentheses that follow it."""
    clauses: list[OptionClause] = []
    line = items.line
    for span in items.spans:
        if span.kind == "word":
            name = line[span.start : span.stop]
            clauses.append(OptionClause(name, None, Position(line, span.start)))
        elif span.kind == "(" and clauses and clauses[-1].argument is None:
            clauses[-1] = OptionClause(clauses[-1].name, Items(line, span.inside), clauses[-1].at)
        else:
            item = Item(line, span)
            raise item.invalid(f"option {item.text} not allowed")
    return clauses


def _leaf(kind: Kind) -> Callable[[Any, list[Any]], Span]:
    return lambda _, tokens: Span(kind, tokens[0].start_pos, tokens[0].end_pos)


class _Builder(Transformer[Token, Any]):
    word = keyword = _leaf("word")
    string = _leaf("string")
    symbol = comma = colon = _leaf("symbol")

    def group(self, children: list[Any]) -> Span:
        opening, *inside, closing = children
        return Span(opening[0], opening.start_pos, closing.end_pos, inside)

    def weight_group(self, children: list[Any]) -> Span:
        """``[fweight = n]`` where no weight is expected: the opening token is two items."""
        opening = children[0]
        name = opening.start_pos + opening.index(word := opening[1:-1].strip())
        kind = Span("word", name, name + len(word))
        equals = Span("symbol", opening.end_pos - 1, opening.end_pos)
        return self.group([opening, kind, equals, *children[1:]])


_GRAMMAR = Grammar("command", ["arguments", "items", "prefixed"], _Builder())
