"""The SMCL tags that do-files print, turned into styled plain text."""

import re
from collections.abc import Sequence
from dataclasses import field

from stataish import limits
from stataish.errors import StataError
from stataish.records import dataclass
from stataish.render.output import Style, Text

_TAG = re.compile(r"\{(\w+|\*|\.\.\.)\s*((?:\"[^\"]*\"|[^{}:\"])*)([:}])|[{}]")
_STYLES: dict[str, Style] = {
    **{"txt": "text", "text": "text", "res": "result", "result": "result"},
    **{"err": "error", "error": "error", "inp": "input", "input": "input", "com": "input"},
}
_FACES = {"bf", "it", "sf", "cmd", "hi", "hilite", "ul", "bind", "rm"}
_LINKS = {"help", "helpb", "browse", "stata", "search", "view", "net", "manhelp"}
_LAYOUT = {"p", "pstd", "phang", "phang2", "pmore", "pin", "psee", "p_end", "smcl", "reset", "*"}
_CHARACTERS = {
    **{"|": "|", "-": "-", "-(": "{", ")-": "}", "S|": "$", "'g": "`"},
    **dict.fromkeys(("+", "TLC", "TRC", "BLC", "BRC"), "+"),
    **{"TT": "-", "BT": "-", "LT": "|", "RT": "|"},
}
_ALIGNMENTS = {"lalign": "<", "ralign": ">", "right": ">", "center": "^", "centre": "^"}


@dataclass
class StyledText:
    """Pieces of output being gathered, and the column that they have reached."""

    width: int
    column: int = 0
    style: Style = "text"
    pieces: list[Text] = field(default_factory=list)

    @property
    def plain(self) -> str:
        return "".join(piece.text for piece in self.pieces)

    def add(self, text: str, times: int = 1) -> None:
        """Characters as they are."""
        text = repeated(text, times)
        _, line_end, tail = text.rpartition("\n")
        self.column = len(tail) + (0 if line_end else self.column)
        if text:
            self.pieces.append(Text(text, self.style))

    def move_to(self, column: int) -> None:
        """Columns count from 1; one already passed is ignored."""
        self.add(" ", column - 1 - self.column)

    def add_smcl(self, text: str) -> None:
        """As in Stata, what is not a known tag prints as typed."""
        start = 0
        while match := _TAG.search(text, start):
            self.add(text[start : match.start()])
            end = closing_brace(text, match.end()) if match[3] == ":" else match.end()
            body = text[match.end() : end - 1] if match[3] == ":" else None
            if match[1] and end and self._obey(match[1], match[2].strip(), body):
                start = end
            else:
                start = match.start() + 1
                self.add(match[0][0])
        self.add(text[start:])

    def _obey(self, tag: str, argument: str, body: str | None) -> bool:
        count = int(argument) if argument.isdecimal() and len(argument) < 10 else None
        if tag in _STYLES:
            before, self.style = self.style, _STYLES[tag]
            if body is not None:
                self.add_smcl(body)
                self.style = before
        elif tag in _FACES:
            self.add_smcl(body or "")
        elif tag in ("opt", "opth", "cmdab"):
            self.add(_option(":".join(filter(None, [argument, body]))))
        elif tag in _LINKS:
            self.add_smcl(argument.strip('"') if body is None else body)
        elif tag == "hline" and (count is not None or not argument):
            self.add("-", self.width - self.column if count is None else count)
        elif tag in ("c", "char") and (argument in _CHARACTERS or (count or 256) < 256):
            self.add(chr(count) if count else _CHARACTERS[argument])
        elif tag == "col" and count is not None:
            self.move_to(count)
        elif tag == "space" and count is not None:
            self.add(" ", count)
        elif tag == "dup" and count is not None and body is not None:
            self.add(self._rendered(body), count)
        elif tag in _ALIGNMENTS and body is not None:
            room = min(self.width - self.column if count is None else count, limits.LINE_LENGTH)
            self.add(f"{self._rendered(body):{_ALIGNMENTS[tag]}{max(room, 1)}}")
        elif tag == "title" and body is not None:
            self.add_smcl(body)
        elif tag in ("break", "tab"):
            self.add("\n" if tag == "break" else " " * (8 - self.column % 8))
        else:
            return tag in _LAYOUT or tag == "..."
        return True

    def _rendered(self, smcl: str) -> str:
        inner = StyledText(self.width)
        inner.add_smcl(smcl)
        return inner.plain


def repeated(text: str, times: int) -> str:
    if max(len(text), 1) * times > limits.LINE_LENGTH:
        raise StataError(130, "string too long")
    return text * max(times, 0)


def closing_brace(text: str, start: int) -> int:
    """Just past the brace that closes a tag opened before ``start``; 0 if there is none."""
    depth = 1
    for place in range(start, len(text)):
        depth += {"{": 1, "}": -1}.get(text[place], 0)
        if not depth:
            return place + 1
    return 0


def plain_lines(lines: Sequence[str], linesize: int) -> list[str]:
    """A file of SMCL as it would be shown."""
    styled = StyledText(linesize, 0, "text")
    for line in lines:
        if line.strip() != "{smcl}":
            styled.add_smcl(line.removesuffix("{...}"))
            styled.add("" if line.endswith("{...}") else "\n")
    return styled.plain.splitlines()


def _option(typed: str) -> str:
    """The colon marks the shortest abbreviation, or within parentheses a link's text."""
    name, opening, inside = typed.partition("(")
    return name.replace(":", "").strip() + opening + inside.rpartition(":")[2]
