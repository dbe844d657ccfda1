"""The line editor: completion, highlighting, history and the status line."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.lexers import Lexer
from prompt_toolkit.styles import Style

from stataish.folders import cache_folder
from stataish.frontends.completion import completions
from stataish.runtime.registry import is_built_in
from stataish.runtime.workspace import Workspace

_TOKEN = re.compile(
    r"""(?P<comment>^\s*\*.*|(?<!\S)//.*|/\*.*?(?:\*/|$))
      | (?P<string>"[^"]*"?)
      | (?P<macro>`[^`'"]*'|\$\{?\w+\}?)
      | (?P<keyword>(?<!\S)(?:if|in|using)\b)
      | (?P<word>\w+) | .""",
    re.VERBOSE,
)
_STYLE = Style.from_dict(
    {
        "comment": "ansibrightblack",
        "string": "ansigreen",
        "macro": "ansimagenta",
        "keyword": "ansiblue",
        "command": "bold",
        "bottom-toolbar": "noreverse ansibrightblack",
    }
)


def line_editor(ws: Workspace) -> PromptSession[str]:
    return PromptSession(
        history=_history(),
        completer=_Completer(ws),
        complete_while_typing=False,
        reserve_space_for_menu=4,
        lexer=_Highlighter(),
        style=_STYLE,
        bottom_toolbar=lambda: _status(ws),
    )


class _Completer(Completer):
    def __init__(self, ws: Workspace) -> None:
        self._ws = ws

    def get_completions(self, document: Document, _: CompleteEvent) -> Iterator[Completion]:
        begun, choices = completions(self._ws, document.text_before_cursor)
        return (Completion(word, -begun, display_meta=remark) for word, remark in choices.items())


class _Highlighter(Lexer):
    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        return lambda number: list(_tokens(document.lines[number]))


def _tokens(line: str) -> Iterator[tuple[str, str]]:
    for token in _TOKEN.finditer(line):
        is_first = line[: token.start()].rstrip()[-1:] in ("", ":")
        kind = "command" if is_first and is_built_in(token[0]) else token.lastgroup
        yield f"class:{kind}", token[0]


def _status(ws: Workspace) -> str:
    data = ws.data
    parts = [
        Path(data.source).name,
        f"{data.size:,} obs, {len(data.variables):,} vars" if data.variables else "no data",
        "unsaved changes" * data.changed,
        ws.e.command and f"last fit: {ws.e.command}",
    ]
    return " | ".join(filter(None, parts))


class _ForgivingHistory(FileHistory):
    """A full disk must not stop the prompt."""

    def store_string(self, string: str) -> None:
        with suppress(OSError):
            super().store_string(string)


def _history() -> History:
    path = cache_folder() / "history"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode=0o600)
        path.open("r+b").close()
    except OSError:
        return InMemoryHistory()
    return _ForgivingHistory(path)
