"""Rich text, which Word opens."""

from collections.abc import Callable
from itertools import accumulate

from stataish.render.documents.document import Document, Look, printable

OPENING = r"{\rtf1\ansi\deff0{\fonttbl{\f0\froman Times New Roman;}}\fs22" + "\n"
_TWIPS = 115  # to a character
_PAGE = 8640  # between the usual margins


def rtf_text(text: str) -> str:
    return "".join(map(_character, printable(text)))


def rtf(document: Document, escaped: Callable[[str], str] = rtf_text, earlier: str = "") -> str:
    """``earlier`` is a file's text, to which the table is added."""
    scale = max(min(1, _PAGE / (_TWIPS * document.table.width)), 0.65)
    widths = (round(column.full_width * _TWIPS * scale) for column in document.table.columns)
    edges, size = list(accumulate(widths)), rf"\fs{int(22 * scale)}" * (scale < 1)
    title = _looking(escaped(document.title), document.title_look)
    lines = [rf"{{\pard\keepn {title}\par}}"] * bool(document.title)
    for boxes in document.boxes():
        shape, texts = "", ""
        for box in boxes:
            cell = box.cell
            shape += "".join(rf"\clbrdr{side[0]}\brdrw10\brdrs" for side in box.sides)
            shape += rf"\cellx{edges[box.column + cell.span - 1]}"
            text = _looking(cell.prefix + escaped(cell.text) + cell.suffix, cell.look)
            texts += rf"\pard\intbl\q{document.side(cell)[0]} {text}"
            texts += rf"{{\super {escaped(cell.raised)}}}\cell"
        first = boxes[0].cell
        lines.append(rf"{first.lead}{{{size}\trowd\trgaph80{shape}{texts}\row}}{first.trail}")
    notes = (_looking(escaped(note), document.note_look) for note in document.notes)
    lines += [rf"{{\pard\fs18 {note}\par}}" for note in notes]
    start = earlier.rstrip().removesuffix("}") or OPENING
    return start + "\n".join([*lines, r"{\pard\par}", "}\n"])


def _looking(text: str, look: Look) -> str:
    words = r"\b" * look.bold + r"\i" * look.italic + r"\ul" * look.underline
    words += r"\strike" * look.strikeout + rf"\fs{round(2 * look.size)}" * bool(look.size)
    return f"{{{words} {text}}}" if words else text


def _character(character: str) -> str:
    if character in "\\{}":
        return "\\" + character
    if " " <= character <= "~":
        return character
    return "".join(rf"\u{unit}?" for unit in memoryview(character.encode("utf-16")[2:]).cast("h"))
