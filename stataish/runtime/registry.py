"""Declaring commands, and finding the one that a line names."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import field
from functools import cache, lru_cache
from importlib import import_module
from typing import TypeVar

from stataish.declarations import declared_names
from stataish.errors import Position, StataError, did_you_mean, not_supported
from stataish.language.grammars import syntax_error
from stataish.language.spelling import spelling
from stataish.records import dataclass
from stataish.runtime.addons import install_hint
from stataish.runtime.lacking import lacking_command
from stataish.runtime.syntax import Command, Syntax

T = TypeVar("T")
_WORD = re.compile(r"\s*([^\W\d]\w*)")
# In "scalar l = 1" the l is a name, not the subcommand list.
_SUBCOMMAND = re.compile(r"\s+([^\W\d]\w*)(?![\w.\[(/\\]|\s*=)")
_OBJECT = re.compile(r"\.\w+(?:\.\w|\s*=\s*[.{])")
_LOADED: dict[str, Command] = {}


def command(*spellings: str, syntax: Syntax = Syntax()) -> Callable[[T], T]:  # noqa: B008 (frozen)
    """Declare a command, such as ``"SUmmarize"`` or ``"LAbel VARiable"``, with other spellings.

    The spellings must be string literals: they are read from the source before it is imported.
    """

    def register(target: T) -> T:
        _LOADED.update(dict.fromkeys(spellings, Command(spellings, syntax, target)))
        return target

    return register


def first_word(line: str) -> str:
    match = _WORD.match(line)
    return match[1] if match else ""


def is_built_in(word: str) -> bool:
    return _child(_root(), word) is not None


def full_word(word: str) -> str:
    """What an abbreviation of a command's first word stands for."""
    node = _child(_root(), word)
    return node.word if node else word


def find_command(line: str) -> tuple[Command, str]:
    """The command that a line starts with, and the rest of the line."""
    if line.startswith("!"):
        line = f"shell {line.lstrip('!')}"
    if _OBJECT.match(line):
        return _load("_object"), line
    match = _WORD.match(line)
    if not match:
        error = syntax_error(line, 0)
        raise StataError(
            199, f"{line[0]} is not a valid command name", hint=error.hint, at=error.at
        )
    node = _child(_root(), match[1])
    if node is None:
        error = lacking_command(match[1]) or _unrecognized(match[1])
        error.hint = install_hint(match[1]) or error.hint
        raise error
    path, end = [node.word], match.end()
    while node.children and (match := _SUBCOMMAND.match(line, end)):
        if (child := _child(node, match[1])) is None:
            break
        node, end = child, match.end()
        path.append(child.word)
    if not node.declared:
        raise _unknown_subcommand(" ".join(path), node, line, end)
    return _load(node.declared), line[end:].strip()


def next_words(typed: Sequence[str]) -> list[str]:
    """The words that may follow these in a command's name; for none, every first word."""
    node: _Node | None = _root()
    for word in typed:
        node = node and _child(node, word)
    return sorted({child.word for child in node.children.values()}) if node else []


def all_commands() -> list[Command]:
    commands = {found.name: found for found in map(_load, _modules())}
    return [commands[name] for name in sorted(commands)]


@dataclass(eq=False)
class _Node:
    """A word of a command's name, with the words that may follow it."""

    word: str = ""
    declared: str = ""
    children: dict[str, _Node] = field(default_factory=dict)


@cache
def _modules() -> dict[str, str]:
    return declared_names("stataish.commands", "command")


@cache
def _root() -> _Node:
    root = _Node()
    for declared in _modules():
        node = root
        for word in declared.split():
            node = node.children.setdefault(word, _Node(spelling(word).full))
        node.declared = declared
    return root


@lru_cache(maxsize=1024)
def _child(node: _Node, typed: str) -> _Node | None:
    fitting = [child for word, child in node.children.items() if spelling(word).accepts(typed)]
    return min(fitting, key=lambda child: len(child.word), default=None)


def _load(declared: str) -> Command:
    if declared not in _LOADED:
        import_module(_modules()[declared])
    return _LOADED[declared]


def _unrecognized(word: str) -> StataError:
    hint = did_you_mean(word, (child.word for child in _root().children.values()))
    return StataError(199, f"command {word} is unrecognized", hint=hint)


def _unknown_subcommand(name: str, node: _Node, line: str, end: int) -> StataError:
    choices = sorted({child.word for child in node.children.values()})
    typed = first_word(line[end:])
    error = not_supported(f"{name} {typed}") if typed else StataError(198, "invalid syntax")
    error.hint = did_you_mean(typed, choices) or f"{name} takes one of: {', '.join(choices)}"
    error.at = Position(line, len(line) - len(line[end:].lstrip()))
    return error
