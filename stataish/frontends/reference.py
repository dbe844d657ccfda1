"""The lists of commands and functions in docs/, made from the declarations by ``make docs``."""

import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from stataish.expressions.library import find_function, function_modules
from stataish.mata.reference import borrowed_names, families, usage
from stataish.runtime.help import (
    function_usage,
    other_names,
    read_help,
    shortest_name,
    syntax_line,
    topic_of,
)
from stataish.runtime.registry import all_commands

_ORIGIN = "`make docs` writes this page from the declarations in the source."


def pages() -> dict[str, str]:
    made = {"commands": _commands_page(), "functions": _functions_page(), "mata": _mata_page()}
    return {f"reference/{name}.md": text for name, text in made.items()}


def _commands_page() -> str:
    topics = defaultdict(list)
    for command in all_commands():
        names = ", ".join(map(_code, [command.name, *other_names(command)]))
        shortest, syntax = _code(shortest_name(command)), _code(syntax_line(command))
        topics[topic_of(command)].append(
            [names, shortest, syntax, _prose(read_help(command.target).summary)]
        )
    return _page("Commands", ["command", "shortest", "syntax", "summary"], dict(topics))


def _functions_page() -> str:
    topics = defaultdict(list)
    for name, module in sorted(function_modules().items()):
        function = find_function(name)
        usage, summary = function_usage(name, function), read_help(function.code).summary
        topics[module.rpartition(".")[2]].append([_code(usage), _prose(summary)])
    return _page("Functions", ["function", "result"], dict(topics))


def _mata_page() -> str:
    topics = {
        topic: [
            [
                ", ".join([_code(usage(first)), *(_code(f"{own.name}()") for own in others)]),
                _prose(read_help(first.code).summary),
            ]
            for first, *others in groups
        ]
        for topic, groups in families().items()
    }
    shared = "These [functions of expressions](functions.md) work on each element of a matrix: "
    shared += ", ".join(map(_code, borrowed_names()))
    page = _page("Mata functions", ["function", "result"], topics)
    return f"{page}\n## Element by element\n\n{shared}.\n"


def _page(title: str, heading: list[str], topics: dict[str, list[list[str]]]) -> str:
    lines = [f"# {title}", "", _ORIGIN]
    for topic, rows in sorted(topics.items()):
        lines += ["", f"## {topic.replace('_', ' ').capitalize()}", ""]
        lines += [_row(heading), "|---" * len(heading) + "|", *map(_row, rows)]
    return "\n".join(lines) + "\n"


def _row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _code(text: str) -> str:
    return f"`` {text} ``" if "`" in text else f"`{text}`"


def _prose(text: str) -> str:
    """Macro quotes, stars and angle brackets are Stata's here, not Markdown's."""
    return text.replace("``", "").translate({ord(mark): "\\" + mark for mark in "`*<"})


if __name__ == "__main__":
    for file_name, page in pages().items():
        Path(sys.argv[1], file_name).write_text(page, encoding="utf-8", newline="\n")
