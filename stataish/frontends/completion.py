"""What may be typed next, for the prompt and the notebooks."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from stataish.errors import StataError
from stataish.expressions.library import function_modules
from stataish.files.examples import local_examples
from stataish.runtime.options import Option
from stataish.runtime.programs import programs_in_scope
from stataish.runtime.registry import find_command, next_words
from stataish.runtime.syntax import Command
from stataish.runtime.workspace import Workspace

Choices = Mapping[str, str]  # each with a remark
_WORD = re.compile(r"\w*$")
_QUIET = re.compile(r"\s*(?:qui(?:e(?:t(?:ly?)?)?)?|noi[a-z]*|cap(?:t(?:u(?:re?)?)?)?)(?:\s*:|\s)")
_STORED = re.compile(r"\b(?:([er])\(|_(?:b|se)\[)$")
_FILE = re.compile(r'"([^"]*)$|([^\s"]*)$')
_TAKES_FILE = ("filename", "folder", "pattern", "source")
_TAKES_ESTIMATES = ("est", "hausman", "lrtest", "coefplot")


def completions(ws: Workspace, typed: str) -> tuple[int, Choices]:
    """How many characters at the end of ``typed`` are the word begun, and the words it may be."""
    line = _last_command(re.sub(r"///.*\n", " ", typed).rpartition("\n")[2])
    begun = _WORD.search(line)[0]  # type: ignore[index]  # it always matches
    head = line.removesuffix(begun)
    found = _command(head)
    if found and _wants_file(*found):
        return _files(ws, line)
    choices = _sigil(ws, head)
    if choices is None:
        choices = dict.fromkeys(next_words(head.split()), "")
        if not head.strip():
            choices |= dict.fromkeys(programs_in_scope(ws), "program")
        elif found and not head.count('"') % 2:
            choices |= _arguments(ws, *found)
    return len(begun), {name: text for name, text in choices.items() if name.startswith(begun)}


def _last_command(line: str) -> str:
    """Without its prefixes."""
    if quiet := _QUIET.match(line):
        return _last_command(line[quiet.end() :])
    found = _command(line) if ":" in _outline(line) else None
    if found and found[0].syntax.prefix:
        return _last_command(line[_outline(line).index(":") + 1 :])
    return line.lstrip()


def _command(head: str) -> tuple[Command, str] | None:
    with suppress(StataError):
        if head.strip():
            return find_command(head)[0], head
    return None


def _outline(text: str) -> str:
    """With strings and closed parentheses blanked, so that what is left shows the structure."""
    text = re.sub(r'"[^"]*"?', lambda match: '"'.ljust(len(match[0]), "_"), text)
    while (inner := re.sub(r"\([^()]*\)", lambda match: "_" * len(match[0]), text)) != text:
        text = inner
    return text


def _sigil(ws: Workspace, head: str) -> Choices | None:
    """Macros and stored results, which a mark before them announces."""
    if head.endswith("`"):
        return {f"{name}'": text for name, text in ws.frame.macros.items()}
    if head.endswith(("$", "${")):
        return ws.globals
    if not (stored := _STORED.search(head)):
        return None
    if stored[1]:
        return dict.fromkeys((ws.e if stored[1] == "e" else ws.r).entries, "")
    return dict.fromkeys((stripe.name for stripe in ws.e.b.columns) if "b" in ws.e else (), "")


def _arguments(ws: Workspace, command: Command, head: str) -> Choices:
    outline, variables = _outline(head), {own.name: own.label for own in ws.data}
    outside, _, inside = outline.partition("(")
    if "," in outside:
        options = [own for own in command.syntax.options.declared.values() if own.supported]
        if "(" not in outline:
            return {own.name + "(" * (not own.may_be_bare): own.help for own in options}
        name = _WORD.search(outside)[0]  # type: ignore[index]
        listed = [word for own in options if own.is_named(name) for word in _choices(own)]
        return dict.fromkeys(listed, "") if listed and not inside.strip() else variables
    functions = {f"{name}(": "function" for name in function_modules()}
    if command.name == "help":
        return dict.fromkeys(next_words(head.split()[1:]), "")
    if command.name in ("sysuse", "webuse"):
        return {Path(name).stem: "" for name in local_examples()}
    if command.name.startswith(_TAKES_ESTIMATES) and not command.name.startswith(("estat", "estp")):
        return dict.fromkeys(ws.stored_estimates, "estimates")
    if command.name == "display" or re.search(r"=|\bif\b", outside):
        return variables | dict.fromkeys(ws.scalars, "scalar") | functions
    return variables if command.syntax.main else {}


def _choices(option: Option[object]) -> list[str]:
    if option.name == "vce":
        return ["robust", "cluster", "bootstrap", "jackknife"]
    words = option.argument.split("|")
    return words if len(words) > 1 and all(map(str.isidentifier, words)) else []


def _wants_file(command: Command, head: str) -> bool:
    outline, main = _outline(head), command.syntax.main
    if "," in outline:
        return False
    takes_file = main is not None and any(word in main.usage for word in _TAKES_FILE)
    is_last_word = head.split()[-1] in next_words(head.split()[:-1]) and not head.endswith(" ")
    return bool(re.search(r"\busing\s", outline)) or (takes_file and not is_last_word)


def _files(ws: Workspace, line: str) -> tuple[int, Choices]:
    match = _FILE.search(line if line.count('"') % 2 else line.replace('"', " "))
    quoted, bare = match.groups() if match else (None, "")
    folder, slash, begun = (bare if quoted is None else quoted).rpartition("/")
    names = sorted(
        name for name in _entries(ws.path(folder + slash, as_typed=True)) if name.startswith(begun)
    )
    return len(begun), {name: "" for name in names if begun or not name.startswith(".")}


def _entries(folder: Path) -> Iterator[str]:
    with suppress(OSError, ValueError), os.scandir(folder) as entries:
        yield from (entry.name + "/" * entry.is_dir() for entry in entries)
