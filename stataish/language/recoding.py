"""The rules of recode, by grammar/recode.lark."""

from typing import Any

from lark import Token, Transformer

from stataish.errors import StataError
from stataish.language.grammars import Grammar
from stataish.language.items import unquote
from stataish.language.spelling import spelling
from stataish.records import dataclass

_GRAMMAR = Grammar("recode", ["rules"], Transformer[Token, Any]())
_ENDS = ("min", "max")
_CLASSES = ("MISsing", "NONMissing", "else")

Value = float | str  # a number, a missing value's name, "min" or "max"


@dataclass(frozen=True)
class Rule:
    spans: tuple[tuple[Value, Value], ...]  # a single value is both ends
    classes: tuple[str, ...]  # "missing", "nonmissing" or "else"
    target: Value
    label: str | None = None


def starts_rule(word: str) -> bool:
    """Whether a word can only be the start of a rule, and so ends the varlist."""
    head = word.partition("/")[0]
    if word == "-":  # as in the varlist a - c
        return False
    return word[0] in "(.+-0123456789" or head in _ENDS or bool(_class_named(head))


def parse_rules(text: str) -> list[Rule]:
    return [_rule(*tree.children) for tree in _GRAMMAR.parse(text).children]


def _rule(sources: Any, target: Token, label: Any = None) -> Rule:
    spans, classes = [], []
    for source in sources.children:
        first, last = source.children[0], source.children[-1]
        if source.data == "single" and (named := _class_named(first)):
            classes.append(named)
        else:
            spans.append((_value(first), _value(last)))
    text = None if label is None else unquote(str(label.children[0]))
    return Rule(tuple(spans), tuple(classes), _value(target), text)


def _class_named(word: str) -> str:
    named = (spelling(name).full for name in _CLASSES if spelling(name).accepts(word))
    return "else" if word == "*" else next(named, "")


def _value(token: Token) -> Value:
    if token.type == "NUMBER":
        return float(token)
    if token.type == "MISSING" or token in _ENDS:
        return str(token)
    raise StataError(198, f"unknown el {token} in rule")
