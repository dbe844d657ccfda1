"""What a command declares about itself, and the check of a typed line against it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

from stataish.errors import StataError
from stataish.language.arguments import (
    Arguments,
    one_option_list,
    parse_arguments,
    parse_items,
    split_prefix,
)
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.records import dataclass
from stataish.runtime.options import Options

Need: TypeAlias = Literal["no", "optional", "required"]
_NO_ARGUMENTS = Arguments(Items())


@dataclass(frozen=True)
class Varlist:
    """Existing variables. When none is typed and none is needed, all are meant."""

    usage: str = "[varlist]"
    least: int = 0
    most: int | None = None
    numeric: bool = False


@dataclass(frozen=True)
class Anything:
    """Balanced text that the command reads from ``call.main``."""

    usage: str
    required: bool = True


@dataclass(frozen=True)
class Verbatim:
    """The whole rest of the line, with no qualifiers or options, in ``call.text``."""

    usage: str


@dataclass(frozen=True)
class Syntax:
    main: Varlist | Anything | Verbatim | None = None
    if_in: bool = False
    weights: tuple[str, ...] = ()  # the first is what [weight=...] means
    using: Need = "no"
    options: type[Options] = Options
    # Under by: "each" runs once for each group; "whole" runs once and reads call.by.
    by: Literal["no", "each", "whole"] = "no"
    by_header: bool = True  # whether a line names each group
    # A prefix has a colon and then another command, in call.inner.
    prefix: bool = False
    # Whether the name alone shows the last results again, without a colon or required options.
    replays: bool = False
    # Whether a prefix may do without its colon whatever else is typed.
    stands_alone: bool = False
    # Whether it owns a { } block or the lines up to "end", in call.body.
    block: Need = "no"
    # A command that only runs other commands keeps what they did before one of them failed.
    atomic: bool = True
    # Whether a file that it cannot find may be taken for another, and the command run again.
    finds_files: bool | None = None  # by default, if it is atomic
    # For a Verbatim command that runs another: finds that one in its text.
    wraps: Callable[[str], str] | None = None
    # For a line whose qualifiers and options stand in unusual places: gives the usual form.
    rewrite: Callable[[str], str] = str
    # For a line that runs often: from its text to a quicker way to run it. See runtime.compiled.
    compiles: Callable[[str], Any] | None = None
    # For --check: what more than the declaration can be verified without data.
    check: Callable[[Arguments], None] | None = None

    def parse(self, text: str) -> tuple[Arguments, str]:
        """The parts of the line and the prefixed command, if they are allowed. Needs no data."""
        inner, text = "", _with_colon(text) if self.prefix else text
        is_alone = self.replays and text[:1] in ("", ",") and ":" not in text
        is_alone |= self.stands_alone and len(parse_items(text).split(":")) == 1
        if self.prefix and not is_alone:
            text, inner = split_prefix(text)
            if not inner:
                raise StataError(198, "invalid syntax", hint="a command must follow the colon")
        if isinstance(self.main, Verbatim):
            return _NO_ARGUMENTS, inner
        text = one_option_list(text) if self.options.goes_past_commas else text
        arguments = parse_arguments(self.rewrite(text))
        self._check(arguments)
        return arguments, inner

    def inner(self, text: str) -> str:
        """The command that this one runs, if any."""
        return self.wraps(text) if self.wraps else self.parse(text)[1] if self.prefix else ""

    def check_more(self, arguments: Arguments, text: str) -> None:
        """A Verbatim command's ``check`` finds the whole text in the main part."""
        if self.check:
            self.check(
                Arguments(parse_items(text)) if isinstance(self.main, Verbatim) else arguments
            )

    def _check(self, arguments: Arguments) -> None:
        if arguments.main and self.main is None:
            raise arguments.main[0].invalid("varlist not allowed", 101)
        if not arguments.main and isinstance(self.main, Varlist) and self.main.least:
            raise StataError(100, "varlist required")
        if not arguments.main and isinstance(self.main, Anything) and self.main.required:
            raise StataError(198, "invalid syntax", hint=f"expected {self.main.usage}")
        if arguments.condition and not self.if_in:
            raise StataError(101, "if not allowed")
        if arguments.range and not self.if_in:
            raise StataError(101, "in range not allowed")
        if arguments.using and self.using == "no":
            raise StataError(101, "using not allowed")
        if not arguments.using and self.using == "required":
            raise StataError(100, "using required")
        if arguments.weight and not self.weights:
            raise StataError(101, "weights not allowed")
        if arguments.weight and arguments.weight.kind not in ("weight", *self.weights):
            raise StataError(101, f"{arguments.weight.kind}s not allowed")


def _with_colon(text: str) -> str:
    """Up to Stata 8, a prefix had its command in quotes: bs "regress y x" "_b[x]", reps(50)."""
    if not text.startswith(('"', '`"')) or len((items := parse_items(text)).split(":")) > 1:
        return text
    listed, options = items.part(1).partition(",")
    return f"{' '.join(listed.words())}, {options.text if options else ''}: {items[0].value}"


@dataclass(frozen=True)
class Command:
    spellings: tuple[str, ...]
    syntax: Syntax
    target: Any  # a function, or a class with a ``run`` class method; its docstring is the help

    @property
    def name(self) -> str:
        return " ".join(spelling(word).full for word in self.spellings[0].split())

    @property
    def run(self) -> Callable[..., None]:
        code: Callable[..., None] = getattr(self.target, "run", self.target)
        return code
