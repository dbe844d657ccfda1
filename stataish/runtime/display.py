"""What a display list prints, for the ``display`` command and macro function alike."""

from collections.abc import Iterator

from stataish.data.formats import Format, formatted, parse_format
from stataish.data.missing import MISSING
from stataish.errors import invalid_syntax, not_supported, type_mismatch
from stataish.language import expression as nodes
from stataish.language.expression import Directive, Expression, parse_display_list
from stataish.language.spelling import spelling
from stataish.render.output import Style
from stataish.render.smcl import StyledText, repeated
from stataish.runtime.workspace import Workspace

_DIRECTIVES = ("_Newline", "_COLumn", "_Skip", "_Dup", "_Continue", "_char", "_asis", "_Request")
_NAMED: dict[str, Style] = {
    "Text": "text",
    "txt": "text",
    "RESult": "result",
    "Error": "error",
    "INPut": "input",
}
_COLOURS: dict[str, Style] = {
    "Green": "text",
    "Blue": "text",
    "Yellow": "result",
    "Red": "error",
    "White": "input",
}
_STYLES = {"as": _NAMED | _COLOURS, "in": _COLOURS | _NAMED}


def display_text(ws: Workspace, typed: str) -> str:
    """The characters of a display list, with no final line end and its SMCL tags unread."""
    return DisplayList(ws, typed, smcl=False).text.plain


class DisplayList:
    """Reads the list from left to right, gathering ``text``."""

    def __init__(self, ws: Workspace, typed: str, column: int = 0, smcl: bool = True) -> None:
        self.ws = ws
        self.text = StyledText(ws.settings.linesize, column, "result")
        self.continues = False
        self._smcl = smcl
        self._format: Format | None = None
        self._times = 1
        if typed.count('"') % 2 and '`"' not in typed:
            typed += '"'  # as in Stata, the end of the line closes a string
        elif typed.count('`"') == typed.count("\"'") + 1:
            typed += "\"'"
        parts = _parts(typed)
        for part in parts:
            if isinstance(part, Directive):
                self._punctuate(part.text)
            elif isinstance(part, nodes.Name) and part.name in _STYLES:
                self._restyle(part.name, next(parts, None))
            elif directive := _directive(part):
                self._obey(directive, nodes.operands(part))
            else:
                self._show(part)

    def _punctuate(self, text: str) -> None:
        if text.startswith("%"):
            self._format = parse_format(text)
        elif text == ",":
            self.text.add(" ")

    def _restyle(self, keyword: str, word: Expression | Directive | None) -> None:
        name = word.name if isinstance(word, nodes.Name) else ""
        if name != "smcl":
            if (style := _style(keyword, name)) is None:
                choices = ", ".join(spelling(declared).full for declared in _STYLES[keyword])
                raise invalid_syntax(f"{keyword} takes one of: {choices}")
            self.text.style = style

    def _obey(self, directive: str, arguments: tuple[Expression, ...]) -> None:
        if directive == "_request":
            raise not_supported("display _request()")
        counts = [self.ws.number(argument) for argument in arguments]
        needs_count = directive in ("_column", "_dup", "_char")
        if not needs_count <= len(counts) <= 1 or max(counts, default=0) >= MISSING:
            raise invalid_syntax(f"type {directive}(#)")
        count = int(counts[0]) if counts else 1
        match directive:
            case "_newline" | "_skip":
                self.text.add("\n" if directive == "_newline" else " ", count)
            case "_column":
                self.text.move_to(count)
            case "_dup":
                self._times = count
            case "_char" if 0 <= count < 256:
                self._add(chr(count))
            case "_continue":
                self.continues = True
            case "_asis":
                self._smcl = False
            case _:
                raise invalid_syntax("_char() takes a number from 0 to 255")

    def _show(self, node: Expression) -> None:
        value, chosen = self.ws.evaluate(node), self._format
        self._format = None
        if chosen and chosen.kind == "s" and not isinstance(value, str):
            raise type_mismatch()
        self._add(chosen.pad(chosen.text(value)) if chosen else formatted(value, "%10.0g"))

    def _add(self, text: str) -> None:
        text, self._times = repeated(text, self._times), 1
        (self.text.add_smcl if self._smcl else self.text.add)(text)


def _style(keyword: str, name: str) -> Style | None:
    styles = _STYLES[keyword].items()
    return next((style for word, style in styles if spelling(word).accepts(name)), None)


def _directive(node: Expression) -> str:
    name = node.name if isinstance(node, nodes.Name | nodes.FunctionCall) else ""
    if not name.startswith("_") or name == "_cons":
        return ""
    return next((spelling(word).full for word in _DIRECTIVES if spelling(word).accepts(name)), "")


def _parts(typed: str) -> Iterator[Expression | Directive]:
    """The grammar reads ``"a" -1`` as a subtraction, but it is two things to print."""
    before: Expression | Directive | None = None
    for node in parse_display_list(typed):
        is_style = isinstance(before, nodes.Name) and before.name in _STYLES
        split = _split_at_minus(node, is_style) if isinstance(node, nodes.Binary) else None
        yield from split or [node]
        before = node


def _split_at_minus(node: nodes.Binary, is_style: bool) -> tuple[Expression, Expression] | None:
    left = node.left
    if isinstance(left, nodes.Binary):
        parts = _split_at_minus(left, is_style)
        return parts and (parts[0], nodes.Binary(node.operator, parts[1], node.right))
    if node.operator == "-" and (is_style or _is_no_number(left)):
        return left, nodes.Unary("-", node.right)
    return None


def _is_no_number(node: Expression) -> bool:
    if isinstance(node, nodes.Constant):
        return isinstance(node.value, str)
    return bool(_directive(node))
