"""help and search."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stataish.commands.programming.help.manual import page_blocks
from stataish.commands.programming.help.pages import (
    Page,
    command_page,
    function_page,
    mata_function_page,
)
from stataish.data.names import is_name
from stataish.errors import NotSupported, StataError, did_you_mean
from stataish.expressions.library import find_function, function_modules, is_known_function
from stataish.files.text import read_lines
from stataish.render.smcl_pages import page_lines
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.adopath import find_on_adopath
from stataish.runtime.help import function_usage, other_names, read_help, topic_of
from stataish.runtime.programs import yields_to_files
from stataish.runtime.registry import all_commands, find_command, is_built_in, next_words
from stataish.runtime.workspace import Attendance

_MATA_PREFIX = re.compile(r"^(mata |mf_)")
_GUIDE = [
    ("help probit", "a command's syntax, options, results, examples and formulas"),
    ("help round()", "the same for a function"),
    ("help commands", "every command, by topic; likewise help functions"),
    ("help tutorial", "a page of the manual; likewise help estimation"),
    ("search weak", "the commands and functions whose help has these words"),
    ("sysuse households", "load sample data; use and import load your own"),
    ("describe, summarize, browse", "look at the data"),
    ("probit, ivprobit", "fit a model; also ivtobit, cfprobit and more"),
    ("margins, predict, test, estat", "go on from the fit"),
    ("marginsplot, esttab", "draw a figure and write a table"),
    ("do myfile", "run a do-file"),
    ("exit, clear", "leave"),
]


@command("Help", "man", "chelp", syntax=Syntax(Verbatim("[command | function()]")))
def help_(ws: Workspace, call: Call[Options]) -> None:
    """Explain a command or function. Alone, give a short guide.

    Examples:
        help ivprobit
        help substr()
        help commands
    """
    topic = " ".join(call.text.split())
    with _paged(ws) as page:
        if not topic:
            page.heading("stataish runs commands written for Stata. Type, for example:")
            page.pairs(_GUIDE)
            page.prose("At the prompt, Tab completes names and Ctrl-R searches earlier commands.")
        elif topic in ("commands", "contents", "functions"):
            _index(page, functions=topic == "functions")
        else:
            _topic(page, topic)


def _topic(page: Page, topic: str) -> None:
    """In Stata it opens a window, so a topic that is not there never stops a do-file."""
    name = topic.partition(",")[0].partition("##")[0].removesuffix(" postestimation").strip()
    try:
        if path := _installed_page(page.ws, name):
            lines = page_lines(read_lines(path, path.name), page.ws.settings.linesize)
            page.ws.out.line("\n".join(lines))
        elif _is_mata_function(name):
            mata_function_page(page, _MATA_PREFIX.sub("", name).removesuffix("()"))
        elif name.endswith("()"):
            function_page(page, name[:-2])
        else:
            _named(page, name)
    except StataError as error:
        if page.ws.state(Attendance).at_prompt:
            raise
        page.ws.out.line(f"({'; '.join(filter(None, [error.message, error.hint]))})")


def _installed_page(ws: Workspace, name: str) -> Path | None:
    file = f"mf_{name[:-2]}" if name.endswith("()") else "_".join(name.split())
    if not is_name(file) or (is_built_in(file) and not yields_to_files(ws, file)):
        return None
    return find_on_adopath(ws, f"{file}.sthlp") or find_on_adopath(ws, f"{file}.hlp")


@command("search", "findit", syntax=Syntax(Verbatim("words")))
def search(ws: Workspace, call: Call[Options]) -> None:
    """List the commands and functions whose help has all of these words.

    Examples:
        search weak instruments
    """
    if not call.text:
        raise StataError(198, "invalid syntax", hint="type search and a word")
    with _paged(ws) as page:
        page.ws.out.line()
        page.pairs(_matches(call.text) or [("(nothing found)", "")])


@contextmanager
def _paged(ws: Workspace) -> Iterator[Page]:
    """Leaving a page before its end is no error."""
    before, ws.settings.more = ws.settings.more, True
    try:
        with suppress(KeyboardInterrupt):
            yield Page(ws)
    finally:
        ws.settings.more = before


def _is_mata_function(topic: str) -> bool:
    """As mata name() or mf_name; or as name(), if expressions have no such function."""
    name = _MATA_PREFIX.sub("", topic).removesuffix("()")
    if not (topic.endswith("()") or topic.startswith("mf_")) or is_known_function(topic[:-2]):
        return False
    from stataish.mata.declaring import find_declared

    return find_declared(name) is not None


def _named(page: Page, topic: str) -> None:
    """A command, else its family, a function, a page of the manual, or what mentions the words."""
    with suppress(StataError):
        found, rest = find_command(topic)
        if not rest or found.name == "set":  # most settings share its page
            command_page(page, found)
            return
    if family := next_words(topic.split()):
        page.heading(f"The commands that start with {topic}")
        members = (own for own in all_commands() if own.name.startswith(f"{topic} "))
        page.pairs(
            [(x.name, read_help(x.target).summary) for x in members] or [(x, "") for x in family]
        )
    elif is_known_function(topic):
        function_page(page, topic)
    elif blocks := page_blocks(topic):
        page.manual(blocks)
    else:
        _mentions(page, topic)


def _mentions(page: Page, topic: str) -> None:
    try:
        find_command(topic)
    except NotSupported:
        raise
    except StataError:
        pass
    if not (found := _matches(topic)):
        hint = did_you_mean(topic, [*next_words([]), *function_modules()])
        raise StataError(111, f"help for {topic} not found", hint=hint)
    page.heading(f"No command is named {topic}. These mention it:")
    page.pairs(found)


def _index(page: Page, *, functions: bool) -> None:
    topics: dict[str, list[str]] = {}
    if functions:
        for name, module in sorted(function_modules().items()):
            topics.setdefault(module.rpartition(".")[2], []).append(f"{name}()")
    else:
        for own in all_commands():
            topics.setdefault(topic_of(own), []).append(own.name)
    for topic, names in sorted(topics.items()):
        page.heading(topic.replace("_", " ").capitalize())
        page.prose(", ".join(names), gap=False)


def _matches(typed: str) -> list[tuple[str, str]]:
    """Those that have the words in their name come first, then those with them in the summary."""
    entries = []
    for own in all_commands():
        said, options = read_help(own.target), own.syntax.options.declared.values()
        more = [said.details, *other_names(own), *(meaning for _, meaning in said.stores)]
        more += [f"{option.name} {option.help}" for option in options if option.supported]
        entries.append((own.name, said.summary, " ".join(more)))
    for name in sorted(function_modules()):
        function = find_function(name)
        entries.append((function_usage(name, function), read_help(function.code).summary, ""))
    words, found = typed.lower().split(), {}
    for depth in (1, 2, 3):
        for entry in entries:
            if all(word in " ".join(entry[:depth]).lower() for word in words):
                found[entry[0]] = entry[1]
    return list(found.items())
