"""Macro expansion, which rewrites a line before anything parses it."""

import re
from functools import lru_cache
from itertools import chain
from typing import Protocol

from stataish import limits
from stataish.errors import StataError

_LOCAL_MARKS = re.compile(r"""(\\\\(?=[`$])|\\[`$]|`"|"'|[`'])""")
_PLAIN = re.compile(r"`(\w+)'|\$([^\W\d]\w*+)(?![`$])|\$\{(\w+)\}")
_NOT_PLAIN = re.compile('`(?!")|[$\ufdd0-\ufdd2]')
_GLOBAL = re.compile(r"\$(?:\{([^{}$]*)\}|([^\W\d]\w*))")
# An escaped character hides behind a noncharacter until expansion is over.
_HIDDEN = {"\\`": "\ufdd0", "\\$": "\ufdd1", "\\\\": "\ufdd2"}
_REVEAL = str.maketrans("\ufdd0\ufdd1\ufdd2", "`$\\")
_PROTECT = str.maketrans("`$", "\ufdd0\ufdd1")
_WHILE = re.compile(r"((?:(?:(?:qui|n|cap)[a-z]*|else|`\w+'|\$\w+)[\s:]+)*)while\b")
_NAME = re.compile(r"\s*(\w*)(.*)", re.DOTALL)


class MacroSource(Protocol):
    def local_text(self, reference: str) -> str:
        """What stands for `reference': a name, ``=exp``, ``++name``, ``:function`` and so on."""

    def global_text(self, reference: str) -> str: ...


class _Counting:
    """Macros that refer to several others multiply, even if all the text stays empty."""

    def __init__(self, source: MacroSource) -> None:
        self._source, self._count = source, 0

    def local_text(self, reference: str) -> str:
        return self._counted(self._source.local_text(reference))

    def global_text(self, reference: str) -> str:
        return self._counted(self._source.global_text(reference))

    def _counted(self, text: str) -> str:
        if "`" in text or "$" in text:
            self._count += text.count("$") + text.count("`") - text.count('`"') + len(text) // 100
            if self._count > limits.INNER_MACROS:
                message = f"the macros of this line refer to over {limits.INNER_MACROS:,} others"
                raise StataError(920, message)
        return text


def expand_macros(text: str, source: MacroSource) -> str:
    if "`" not in text and "$" not in text:
        return text
    if parts := plain_references(text):
        values = [
            source.global_text(name[1:]) if name[0] == "$" else source.local_text(name)
            for name in parts[1::2]
        ]
        together = "".join(values)
        if "`" not in together and "$" not in together and together.isascii():
            _check_length(len(together))
            return "".join(chain(*zip(parts[::2], values, strict=False), parts[-1:]))
    # while expands its own condition, afresh for each pass.
    end = loop.end(1) if "while" in text and (loop := _WHILE.match(text)) else len(text)
    expanded = _expand(text[:end], _Counting(source), 0)
    return (expanded if expanded.isascii() else expanded.translate(_REVEAL)) + text[end:]


@lru_cache(maxsize=8192)
def plain_references(text: str) -> tuple[str, ...] | None:
    """Text and names in turn, if every macro is simply named, as most are. A global keeps its $."""
    if "\\`" in text or "\\$" in text or ("while" in text and _WHILE.match(text)):
        return None
    pieces = _PLAIN.split(text)
    literals = pieces[::4]
    if any(map(_NOT_PLAIN.search, literals)):
        return None
    kinds = zip(pieces[1::4], pieces[2::4], pieces[3::4], strict=True)
    names = [local or f"${bare or braced}" for local, bare, braced in kinds]
    return (*chain(*zip(literals, names, strict=False)), literals[-1])


def protected(text: str) -> str:
    """For a MacroSource to return, so that the references within are left as they are."""
    return text.translate(_PROTECT)


def split_name(text: str) -> tuple[str, str]:
    """The macro name that opens the text, and what follows it."""
    match = _NAME.match(text)
    assert match
    return match[1], match[2]


def _expand(text: str, source: MacroSource, depth: int) -> str:
    """Locals go first, so that ``$x`i'`` names a global by a local."""
    if "`" not in text and "$" not in text:
        return text
    if depth > limits.MACRO_DEPTH:
        raise StataError(920, f"macros nested more than {limits.MACRO_DEPTH} deep")
    return _expand_globals(_expand_locals(text, source, depth), source, depth)


def _expand_locals(text: str, source: MacroSource, depth: int) -> str:
    pieces: list[str] = []
    opened: list[int] = []  # where in pieces each unclosed ` or `" stands
    length = 0
    for piece in _LOCAL_MARKS.split(text):
        innermost = pieces[opened[-1]] if opened else ""
        if piece in ("`", '`"'):
            opened.append(len(pieces))
        elif piece == "\"'" and innermost == '`"':
            opened.pop()
        elif piece in ("'", "\"'") and innermost == "`":
            start = opened.pop()
            reference = _expand_globals("".join(pieces[start + 1 :]) + piece[:-1], source, depth)
            del pieces[start:]
            piece = _rescanned(source.local_text(reference.translate(_REVEAL)), source, depth)
            _check_length(length := length + len(piece))
        else:
            piece = _HIDDEN.get(piece, piece)
        pieces.append(piece)
    return "".join(pieces)


def _expand_globals(text: str, source: MacroSource, depth: int) -> str:
    length = 0

    def contents(match: re.Match[str]) -> str:
        nonlocal length
        value = _rescanned(source.global_text(match[2] or match[1]), source, depth)
        _check_length(length := length + len(value))
        return value

    # A later round finds ${a$b}, whose name is whole only once $b is expanded.
    for _ in range(limits.MACRO_DEPTH):
        text, found = _GLOBAL.subn(contents, text) if "$" in text else (text, 0)
        if not found or "${" not in text:
            break
    return text


def _rescanned(value: str, source: MacroSource, depth: int) -> str:
    return _expand(value, source, depth + 1)


def _check_length(length: int) -> None:
    if length > limits.LINE_LENGTH:
        raise StataError(920, "macro substitution results in line that is too long")
