"""From physical lines to whole commands: comments, ``///`` and ``#delimit``."""

import re
from dataclasses import replace

from stataish import limits
from stataish.errors import StataError
from stataish.records import dataclass

_MARKS = re.compile(r"""/\*|\*/|(?<!\S)///?|`"|"'|[";]""")
_BLANKS = "".join(map(chr, range(33)))  # control characters too
_DELIMIT = re.compile(r"\s*(?:\.\s+)?#\s*d(?:e(?:l(?:i(?:m(?:it?)?)?)?)?)?\b\s*(;|cr\b|)")


@dataclass(frozen=True)
class Line:
    """One command without its comments; empty for a blank line or a comment."""

    text: str
    number: int
    typed: str  # as it is echoed
    starred: str = ""  # one that starts with a star, which is no comment in Mata
    note: str = ""


class LineJoiner:
    """Fed one physical line at a time, so that the prompt and do-files share it."""

    def __init__(self) -> None:
        self.by_semicolon = False
        self._number = 0
        self._first_number = 0
        self._comment_depth = 0
        self._text = ""
        self._typed: list[str] = []
        self._open_quotes: list[str] = []  # of a string that /// continues

    @property
    def is_waiting(self) -> bool:
        """Whether a command has begun and not ended."""
        return bool(self._typed)

    def discard(self) -> None:
        self._comment_depth, self._text, self._typed, self._open_quotes = 0, "", [], []

    def feed(self, physical: str) -> list[Line]:
        self._number += 1
        if len(physical) + len(self._text) > limits.LINE_LENGTH:
            raise StataError(920, f"command longer than {limits.LINE_LENGTH:,} characters")
        if not self._text.strip():
            self._first_number = self._number
            if not self._comment_depth and (directive := _DELIMIT.match(physical)):
                self.by_semicolon = directive[1] != "cr"
                self._typed.append(physical)
                return [self._finish()]
        finished, continued = self._scan(physical)
        if self._comment_depth or continued:
            return finished
        if self.by_semicolon and self._text.strip():
            self._text += " "
            return finished
        # What is left after a last semicolon is no command, not even an empty one.
        last = self._finish()
        return finished or [last]

    def end(self) -> list[Line]:
        """At the end of the input, which also ends a comment. Stata drops an unended command."""
        last = [self._finish()] if self.is_waiting else []
        if self.by_semicolon and last and last[0].text:
            return [replace(last[0], text="", note="(the last command has no ; and was not run)")]
        return last

    def _scan(self, physical: str) -> tuple[list[Line], bool]:
        finished: list[Line] = []
        quotes, self._open_quotes = self._open_quotes, []
        kept_from = typed_from = at = 0
        line_comment = ""
        while not line_comment and (match := _MARKS.search(physical, at)):
            mark, at = match[0], match.end()
            if self._comment_depth:
                self._comment_depth += {"/*": 1, "*/": -1}.get(mark, 0)
                kept_from = at
            elif quotes or '"' in mark:
                _track_quotes(quotes, mark)
            elif mark == "*/":
                at -= 1  # its slash may open a comment
            elif mark != ";" or self.by_semicolon:
                self._text += physical[kept_from : match.start()]
                kept_from = at
                if mark == ";":
                    self._typed.append(physical[typed_from:at])
                    finished.append(self._finish())
                    self._first_number, typed_from = self._number, at
                elif mark == "/*":
                    self._comment_depth = 1
                else:
                    line_comment = mark
        if quotes and (ending := re.search(r"(?<=\s)///\s*$", physical[kept_from:])):
            self._text += physical[kept_from:][: ending.start()]
            self._open_quotes, line_comment = quotes, "///"
        if not (line_comment or self._comment_depth):
            self._text += physical[kept_from:]
        self._typed.append(physical[typed_from:])
        return finished, line_comment == "///"

    def _finish(self) -> Line:
        text = self._text.strip(_BLANKS)
        command, starred = ("", text) if text.startswith("*") else (text, "")
        line = Line(command, self._first_number, "\n".join(self._typed), starred)
        self._text, self._typed = "", []
        return line


def _track_quotes(quotes: list[str], mark: str) -> None:
    """Plain quotes hide everything; inside compound quotes only compound quotes count."""
    if '"' not in mark:
        return
    if quotes == ['"'] or (quotes and mark == "\"'"):
        quotes.pop()
    elif mark == '`"':
        quotes.append(mark)
    elif not quotes:
        quotes.append('"')
