"""What a declaration and its docstring say to a reader: summary, syntax, results and examples."""

from inspect import Parameter, getdoc
from textwrap import dedent

from stataish.expressions.library import Function
from stataish.language.spelling import spelling
from stataish.records import dataclass
from stataish.runtime.syntax import Command, Need

_SECTIONS = ("Stores:", "Examples:")


@dataclass(frozen=True)
class Help:
    summary: str  # the first paragraph, on one line
    details: str
    stores: tuple[tuple[str, str], ...]  # each result's name and meaning
    examples: tuple[str, ...]


def read_help(documented: object) -> Help:
    """From the docstring of a command's ``target`` or a function's ``code``."""
    sections: dict[str, list[str]] = {heading: [] for heading in ("", *_SECTIONS)}
    heading = ""
    for line in (getdoc(documented) or "").splitlines():
        if line in _SECTIONS:
            heading = line
        else:
            sections[heading].append(line)
    prose, stores, examples = (dedent("\n".join(lines)).strip() for lines in sections.values())
    summary, _, details = prose.partition("\n\n")
    stored = dict(_stored(stores))
    if isinstance(documented, type):  # an estimator also stores what its base classes do
        for base in documented.__mro__[1:]:
            own = " ".join(stored)
            stored |= {
                key: text for key, text in read_help(base).stores if key.split(",")[0] not in own
            }
    summary = " ".join(summary.split())
    return Help(summary, details, tuple(stored.items()), tuple(examples.splitlines()))


def topic_of(command: Command) -> str:
    """The wing of commands/ that holds it, and the folder within that."""
    module: str = command.target.__module__
    return ": ".join(module.split(".")[2:-1][:2])


def shortest_name(command: Command) -> str:
    words = map(spelling, command.spellings[0].split())
    return " ".join(word.full[: word.shortest] for word in words)


def other_names(command: Command) -> list[str]:
    aliases = command.spellings[1:]
    return [" ".join(spelling(word).full for word in alias.split()) for alias in aliases]


def syntax_line(command: Command) -> str:
    syntax = command.syntax
    options = [option for option in syntax.options.declared.values() if option.supported]
    required = " ".join(f"{o.name}({o.argument})" for o in options if o.is_required)
    parts = [
        command.name,
        syntax.main.usage if syntax.main else "",
        "[if] [in]" if syntax.if_in else "",
        _as_needed("using filename", syntax.using),
        "[weight]" if syntax.weights else "",
        f", {required}" if required else "",
        ("[options]" if required else "[, options]") * any(not o.is_required for o in options),
        ("[: command]" if syntax.stands_alone else ": command") * syntax.prefix,
        _as_needed("{ ... }", syntax.block),
    ]
    return " ".join(filter(None, parts))


def function_usage(name: str, function: Function) -> str:
    """Such as ``round(x[, unit])``."""
    usage = ""
    for parameter in function.parameters:
        comma, shown = ", " if usage else "", parameter.name.strip("_")
        if parameter.kind is Parameter.VAR_POSITIONAL:
            usage += f"{comma}{shown}..."
        elif parameter.default is Parameter.empty:
            usage += comma + shown
        else:
            usage += f"[{comma}{shown}]"
    return f"{name}({usage})"


def _as_needed(text: str, need: Need) -> str:
    return {"no": "", "optional": f"[{text}]", "required": text}[need]


def _stored(section: str) -> tuple[tuple[str, str], ...]:
    """An indented line continues the one before."""
    entries = (entry.partition("  ") for entry in section.replace("\n ", " ").splitlines() if entry)
    return tuple((name, " ".join(meaning.split())) for name, _, meaning in entries)
