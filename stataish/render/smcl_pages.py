"""A help file in SMCL as plain lines: its paragraphs, titles and two-column tables."""

import re
from collections.abc import Callable, Iterable, Iterator
from textwrap import wrap

from stataish.render.smcl import StyledText, closing_brace

# The indent of a paragraph's first line, and of the others.
_PARAGRAPHS = {
    **{"pstd": (4, 4), "psee": (4, 13), "phang": (4, 8), "phang2": (8, 12), "phang3": (12, 16)},
    **{"pmore": (8, 8), "pmore2": (12, 12), "pmore3": (16, 16)},
    **{"pin": (8, 8), "pin2": (12, 12), "pin3": (16, 16)},
}
_ROWS = ("synopt", "p2col", "p2coldent")
_LEAD = re.compile(r"\s*\{(p|p[a-z]+\d?|synopt|p2col|p2coldent)(?:\s+([^{}:]*))?\s*([:}])")
_COLUMNS = re.compile(r"\{(synoptset|p2colset|p2colreset)\s*([^{}]*)\}")
_PLAIN = r"([^{}]*)"
_REWRITES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"\{(?:\*|marker\b|viewer|findalias)(?:[^{}]|\{[^{}]*\})*\}", ""),
    (r"\{(?:mansection|manpage|manhelpi?|dialog|ado|news|update|view|search) [^{}:]*:", "{bf:"),
    (r"\{manhelpi? (\S+) (\w+)\}", r"[\2] \1"),
    (rf"\{{manlinki? (\w+) {_PLAIN}\}}", r"[\1] \2"),
    (
        r"\{(varlist|varname|newvar|depvar|depvars|depvarlist|indepvars|var|vars)(?::([^{}]*))?\}",
        r"\1\2",
    ),
    (r"\{ifin\}", "[if] [in]"),
    (r"\{(weight)\}", "[weight]"),
    (r"\{dtype\}", "[type]"),
    (r"\{(?:syntab|dlgtab)\b[^{}:]*:", "    {bf:"),
    (r"\{(?:synoptline|p2line)\b[^{}]*\}", "    {hline}"),
    (r"\{\.-\}", "{hline}"),
    (
        r"\{synopthdr\s*(?::([^{}]*))?\}",
        lambda m: f"{{synopt:{m[1] or 'options'}}}Description{{p_end}}",
    ),
]


def page_lines(source: Iterable[str], width: int) -> Iterator[str]:
    lines = [re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", line).expandtabs() for line in source]
    if not any(line.lstrip().startswith("{smcl}") for line in lines[:5]):
        yield from lines
        return
    page = _Page(width)
    for line in re.sub(r"\{\.\.\.\}[ ]*\n", "", "\n".join(lines)).split("\n"):
        yield from page.read(line)
    yield from page.end_paragraph()


class _Page:
    def __init__(self, width: int) -> None:
        self.width, self.columns, self.is_verbatim = width, (4, 26), False
        self.paragraph: list[str] | None = None
        self.lead, self.indent = "", 0

    def read(self, line: str) -> Iterator[str]:
        if self.is_verbatim or line.strip() == "{asis}":
            self.is_verbatim = line.strip() != "{smcl}"
            yield from [line] * (line.strip() not in ("{asis}", "{smcl}"))
            return
        for setting in _COLUMNS.finditer(line):
            numbers = [
                min(int(word), self.width // 2) for word in re.findall(r"\d{1,4}", setting[2])
            ]
            if setting[1] == "synoptset":
                self.columns = 4, min(8 + (numbers or [20])[0], self.width // 2)
            elif len(numbers) >= 2:
                self.columns = max(numbers[0] - 1, 0), max(numbers[1] - 1, 0)
        is_blank, line = not line.strip(), _COLUMNS.sub("", line).replace("{smcl}", "")
        for pattern, replacement in _REWRITES:
            line = re.sub(pattern, replacement, line)
        if is_blank:
            yield from [*self.end_paragraph(), ""]
        for number, piece in enumerate(line.split("{p_end}")):
            if number:
                yield from self.end_paragraph()
            yield from self._piece(piece)

    def end_paragraph(self) -> Iterator[str]:
        if self.paragraph is None:
            return
        lead, indent = self.lead, " " * self.indent
        for part in " ".join(self.paragraph).split("{break}"):
            text = " ".join(self._plain(part).split())
            wrapped = wrap(text, self.width, initial_indent=lead, subsequent_indent=indent)
            yield from wrapped or [lead.rstrip()] * bool(lead.strip())
            lead = indent
        self.paragraph = None

    def _piece(self, piece: str) -> Iterator[str]:
        opening = _LEAD.match(piece)
        if opening and (opening[1] in (*_PARAGRAPHS, *_ROWS, "p")):
            yield from self.end_paragraph()
            yield from self._begin(opening, piece)
        elif self.paragraph is not None and not piece.lstrip().startswith("{title:"):
            self.paragraph.append(piece)
        elif (text := self._plain(piece).rstrip()).strip():
            yield from [*self.end_paragraph(), text]

    def _begin(self, opening: re.Match[str], piece: str) -> Iterator[str]:
        tag, end = opening[1], opening.end()
        if tag in _ROWS and opening[3] == ":":
            end = closing_brace(piece, opening.end()) or len(piece)
            left, self.indent = self.columns
            self.lead = " " * left + self._plain(piece[opening.end() : end - 1]).strip()
            if len(self.lead) >= self.indent:
                yield self.lead
                self.lead = ""
            self.lead = self.lead.ljust(self.indent)
        else:
            typed = [min(int(n), self.width // 2) for n in re.findall(r"\d{1,4}", opening[2] or "")]
            first, self.indent = _PARAGRAPHS.get(tag) or (*typed, 0, 0)[:2]
            self.lead = " " * first
        self.paragraph = [piece[end:]]

    def _plain(self, smcl: str) -> str:
        text = StyledText(self.width)
        text.add_smcl(smcl)
        return text.plain
