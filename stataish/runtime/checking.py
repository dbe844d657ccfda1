"""Finding, without running anything, the lines of a do-file that stataish would refuse."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from stataish.errors import NotSupported, StataError
from stataish.expressions.library import find_function, is_known_function
from stataish.files.text import read_lines
from stataish.language.arguments import Arguments, option_clauses, parse_arguments
from stataish.language.expression import Directive, FunctionCall, parse_display_list, walk
from stataish.language.items import unquote
from stataish.language.macros import expand_macros
from stataish.language.statements import Statement, read_statements
from stataish.render.output import Output
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.options import BadArgument
from stataish.runtime.programs import is_defined
from stataish.runtime.registry import find_command, first_word, is_built_in
from stataish.runtime.syntax import Command
from stataish.runtime.workspace import Workspace

_UNKNOWN = "_macro_"  # stands for a macro whose text only a run can tell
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
    found = (f for word, f in checker.findings if word not in checker.programs)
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

    def _line(self, line: str, statement: Statement) -> None:
        word = first_word(line)
        if not line or line.startswith("*") or _UNKNOWN in word:
            return
        if word and not is_built_in(word) and is_defined(self.ws, word):
            return
        for error in self._faults(line, statement):
            if _UNKNOWN not in error.message:
                finding = Finding(statement.location, error.message.replace("\n", " "), error.hint)
                self.findings.append(("" if is_built_in(word) else word, finding))

    def _faults(self, line: str, statement: Statement) -> Iterator[StataError]:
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
        yield from self._option_faults(command, arguments)
        yield from _function_faults(command, text, arguments)
        if syntax.check:
            yield from _raised(partial(syntax.check, arguments))
        self._learn(command.name, text)
        self._line(inner, statement)

    def _option_faults(self, command: Command, arguments: Arguments) -> Iterator[StataError]:
        clauses = []
        with suppress(StataError):
            clauses = option_clauses(arguments.options)
        for clause in clauses:
            try:
                option = command.syntax.options.find(clause)
            except StataError as error:
                yield error
                continue
            # Without data most arguments cannot be read, but one that we lack says so first.
            try:
                if option.convert and clause.argument:
                    option.convert(clause.argument, self.ws)
            except (StataError, BadArgument) as error:
                yield from [error] if isinstance(error, NotSupported) else []

    def _learn(self, name: str, text: str) -> None:
        """What later lines depend on: macros, programs, folders and other do-files."""
        if name in self.macros.texts:
            self.macros.define(name, text)
        elif name in ("foreach", "forvalues"):
            self.macros.texts["local"].pop(first_word(text), None)
        elif name.startswith("program"):
            self.programs.add(first_word(text))
        elif name in _SCRIPT_RUNNERS:
            script = parse_arguments(text).main.words()[0]
            if self.ws.path(script, ".do").is_file():
                self.file(script)
        elif name == "cd" and self.ws.path(unquote(text)).is_dir():
            self.ws.folder = self.ws.path(unquote(text))
        elif name == "adopath" and text.startswith("+"):
            dispatch(self.ws, f"{name} {text}")


def _function_faults(command: Command, text: str, arguments: Arguments) -> Iterator[StataError]:
    expressions = [arguments.condition.text] if arguments.condition else []
    usage = getattr(command.syntax.main, "usage", "")
    own = arguments.main.text or text
    if "= exp" in usage:
        expressions.append(own.partition("=")[2])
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
