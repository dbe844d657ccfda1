"""Finding, without running anything, the lines of a do-file that stataish would refuse."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial

from stataish.errors import NotSupported, StataError
from stataish.expressions.library import find_function, is_known_function
from stataish.files.text import read_lines
from stataish.language.arguments import Arguments, OptionClause, option_clauses, parse_arguments
from stataish.language.expression import (
    Directive,
    FunctionCall,
    parse_display_list,
    parse_expression,
    walk,
)
from stataish.language.items import Items, unquote
from stataish.language.macros import expand_macros
from stataish.language.statements import Statement, read_statements
from stataish.records import dataclass
from stataish.render.output import Output
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.options import BadArgument, Options
from stataish.runtime.programs import is_defined
from stataish.runtime.registry import find_command, first_word, is_built_in
from stataish.runtime.syntax import Command
from stataish.runtime.workspace import Workspace

_UNKNOWN = "_macro_"  # stands for a macro whose text only a run can tell
_NEEDS_A_RUN = re.compile(rf"{_UNKNOWN}|\b[cers]\(|\b_[Nn]\b|\b_(?:b|se)\[")
_OF_AN_OPTION = re.compile(r"option \S+ incorrectly specified")
_EGEN_FUNCTION = re.compile(r"unknown egen function (\w+)\(\)")
_ASSIGNMENT = re.compile(r"\s*(?:(?:byte|int|long|float|double|str\w*)\s+)?[\w:]+\s*=(?!=)")
_SCRIPT_RUNNERS = ("do", "run", "include")


@dataclass(frozen=True)
class Finding:
    location: str
    message: str
    hint: str

    def __str__(self) -> str:
        return f"{self.location}: {self.message}" + (f" ({self.hint})" if self.hint else "")


def check_file(name: str) -> list[Finding]:
    """It follows the do-files that this one runs, as far as their names can be told."""
    checker = _Checker()
    checker.file(name)
    found = (f for word, f in checker.findings if not word or word not in checker.programs)
    return list(dict.fromkeys(found))


class _Macros:
    """Knows the macros that were given plain text."""

    def __init__(self) -> None:
        self.texts: dict[str, dict[str, str]] = {"local": {}, "global": {}}

    def local_text(self, reference: str) -> str:
        return self.texts["local"].get(reference, _UNKNOWN)

    def global_text(self, reference: str) -> str:
        return self.texts["global"].get(reference, _UNKNOWN)

    def define(self, scope: str, text: str) -> None:
        name = first_word(text.lstrip("+-"))
        value = text.partition(name)[2].strip() if name else ""
        is_computed = value.startswith(("=", ":")) or text.startswith(("+", "-"))
        self.texts[scope][name] = _UNKNOWN if is_computed else unquote(value)


class _Checker:
    def __init__(self) -> None:
        self.ws = Workspace(Output())
        self.macros = _Macros()
        self.programs: set[str] = set()
        self.findings: list[tuple[str, Finding]] = []  # each with its command's first word
        self._seen: set[object] = set()

    def file(self, name: str) -> None:
        path = self.ws.path(name, ".do")
        if path.resolve() in self._seen:
            return
        self._seen.add(path.resolve())
        shown = name if name.endswith(path.suffix) else name + path.suffix
        lines = read_lines(path, shown)
        try:
            self._statements(read_statements(lines, shown))
        except StataError as error:
            self.findings.append(("", Finding(error.location or shown, error.message, error.hint)))

    def _statements(self, statements: Iterable[Statement]) -> None:
        for statement in statements:
            with suppress(StataError):  # a macro that grows without end
                self._line(expand_macros(statement.text, self.macros).strip(), statement)
            if not statement.is_verbatim:
                self._statements(statement.body or ())

    def _line(self, line: str, statement: Statement, under_by: bool = False) -> None:
        word = first_word(line)
        if not line or line.startswith("*") or _UNKNOWN in word:
            return
        if word and not is_built_in(word) and is_defined(self.ws, word):
            return
        for error in self._faults(line, statement, under_by):
            egen = _EGEN_FUNCTION.fullmatch(error.message)
            program = f"_g{egen[1]}" if egen else "" if is_built_in(word) else word
            if _UNKNOWN not in error.message and not (egen and is_defined(self.ws, program)):
                finding = Finding(statement.location, error.message.replace("\n", " "), error.hint)
                self.findings.append((program, finding))

    def _faults(self, line: str, statement: Statement, under_by: bool) -> Iterator[StataError]:
        try:
            command, text = find_command(line)
        except StataError as error:
            yield error
            return
        syntax = command.syntax
        try:
            arguments, inner = syntax.parse(text)
            inner = syntax.wraps(text) if syntax.wraps else inner
        except StataError as error:
            # The unknown text of a macro may be just what the line lacks.
            yield from [error] * (_UNKNOWN not in text)
            return
        if under_by and syntax.by == "no":
            yield StataError(190, f"{command.name} may not be combined with by")
        if statement.body is None and syntax.block == "required":
            yield StataError(100, "{ required")
        is_replay = syntax.replays and not (inner or arguments.main)
        yield from self._option_faults(command, arguments, is_replay)
        own = text.removesuffix(inner) if syntax.wraps else text
        yield from _expression_faults(command, own, arguments)
        if syntax.check:
            yield from _raised(partial(syntax.check_more, arguments, text))
        self._learn(command.name, text)
        passes_by = under_by and syntax.by == "whole" and syntax.wraps is not None
        self._line(inner, statement, passes_by or command.name in ("by", "bysort"))

    def _option_faults(
        self, command: Command, arguments: Arguments, is_replay: bool
    ) -> Iterator[StataError]:
        declared, typed = command.syntax.options, arguments.options
        is_whole = _UNKNOWN not in typed.line + arguments.main.line
        try:
            clauses = option_clauses(typed)
        except StataError as error:
            yield from [error] * is_whole
            return
        faults = [error for clause in clauses for error in self._clause_faults(declared, clause)]
        yield from faults or (
            _raised(partial(declared.match, typed, is_replay)) if is_whole else ()
        )

    def _clause_faults(self, declared: type[Options], clause: OptionClause) -> Iterator[StataError]:
        """Without data many arguments cannot be read; what is wrong with any data is told."""
        try:
            option = declared.find(clause)
        except StataError as error:
            yield error
            return
        is_plain = not (clause.argument and _NEEDS_A_RUN.search(clause.argument.text))
        try:
            if option.convert and clause.argument:
                option.convert(clause.argument, self.ws)
        except BadArgument as expected:
            if is_plain:
                message = f"option {option.name}() incorrectly specified"
                yield StataError(198, message, hint=f"expected {expected}")
        except StataError as error:
            if isinstance(error, NotSupported) or (is_plain and _OF_AN_OPTION.match(error.message)):
                yield error

    def _learn(self, name: str, text: str) -> None:
        """What later lines depend on: macros, programs, folders and other do-files."""
        if name in self.macros.texts:
            self.macros.define(name, text)
        elif name in ("foreach", "forvalues"):
            self.macros.texts["local"].pop(first_word(text), None)
        elif name.startswith("program") or name in ("ssc install", "net install"):
            self.programs.add(first_word(text))  # as a rule a package has its command's name
        elif name in _SCRIPT_RUNNERS:
            script = parse_arguments(text).main.words()[0]
            if self.ws.path(script, ".do").is_file():
                self.file(script)
        elif name == "cd" and self.ws.path(unquote(text)).is_dir():
            self.ws.folder = self.ws.path(unquote(text))
        elif name == "adopath" and text.startswith("+"):
            dispatch(self.ws, f"{name} {text}")


def _expression_faults(command: Command, text: str, arguments: Arguments) -> Iterator[StataError]:
    expressions = [arguments.condition.text] if arguments.condition else []
    whole = [*expressions]
    if command.name in ("generate", "replace"):
        whole += [(arguments.main.partition("=")[1] or Items()).text]
    for expression in whole:
        if expression and _UNKNOWN not in expression:
            yield from _raised(partial(parse_expression, expression))
    usage = getattr(command.syntax.main, "usage", "")
    own = arguments.main.text or text
    if "= exp" in usage and (assigned := _ASSIGNMENT.match(own)):
        expressions.append(own[assigned.end() :])
    elif usage.startswith(("exp", "[directive")):
        expressions.append(own)
    for expression in expressions:
        trees = []
        with suppress(StataError):
            trees = [
                tree for tree in parse_display_list(expression) if not isinstance(tree, Directive)
            ]
        for node in (node for tree in trees for node in walk(tree)):
            if (
                isinstance(node, FunctionCall)
                and node.name[0] != "_"
                and not is_known_function(node.name)
            ):
                yield from _raised(partial(find_function, node.name))


def _raised(action: Callable[[], object]) -> Iterator[StataError]:
    try:
        action()
    except StataError as error:
        yield error
