"""Rich text, which Word opens."""

from collections.abc import Callable
from itertools import accumulate

from stataish.render.documents.document import Document
from stataish.render.table import Rule

OPENING = r"{\rtf1\ansi\deff0{\fonttbl{\f0\froman Times New Roman;}}\fs22" + "\n"
_TWIPS = 115  # to a character


def rtf_text(text: str) -> str:
    return "".join(map(_character, text))


def rtf(document: Document, escaped: Callable[[str], str] = rtf_text, earlier: str = "") -> str:
    """``earlier`` is a file's text, to which the table is added."""
    rows = [*document.table.heading, *document.table.rows]
    edges = list(accumulate(column.full_width * _TWIPS for column in document.table.columns))
    lines = [rf"{{\pard\keepn {escaped(document.title)}\par}}"] * bool(document.title)
    for above, row, below in zip([(), *rows[:-1]], rows, [*rows[1:], ()], strict=True):
        if isinstance(row, Rule):
            continue
        borders = "".join(
            rf"\clbrdr{side}\brdrw10\brdrs"
            for side, other in (("t", above), ("b", below))
            if isinstance(other, Rule) and not other.first
        )
        cells = document.cells(row)
        ends = (edges[end - 1] for end in accumulate(cell.span for cell in cells))
        texts = (
            rf"\pard\intbl\q{'l' if cell.align == '<' else 'c'} {escaped(cell.text)}"
            rf"{{\super {escaped(cell.raised)}}}\cell"
            for cell in cells
        )
        shape = "".join(rf"{borders}\cellx{end}" for end in ends)
        lines.append(rf"{{\trowd\trgaph80{shape}{''.join(texts)}\row}}")
    lines += [rf"{{\pard\fs18 {escaped(note)}\par}}" for note in document.notes]
    start = earlier.rstrip().removesuffix("}") or OPENING
    return start + "\n".join([*lines, r"{\pard\par}", "}\n"])


def _character(character: str) -> str:
    if character in "\\{}":
        return "\\" + character
    if " " <= character <= "~":
        return character
    return "".join(rf"\u{unit}?" for unit in memoryview(character.encode("utf-16")[2:]).cast("h"))
