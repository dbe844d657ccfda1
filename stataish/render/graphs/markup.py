"""Stata's markup in the texts of a graph."""

import re
import unicodedata
from contextlib import suppress
from html.entities import html5
from typing import NamedTuple

_TAG = re.compile(
    r"\{(it|bf|sf|sub|subscript|sup|superscript|st(?:Serif|Sans|Mono|Symbol)|fontface [^:{}]*)"
    r"(?::([^{}]*))?\}"
)
_RAISED = dict(zip("0123456789+-=()nistdhr*", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁿⁱˢᵗᵈʰʳ*", strict=True))
_LOWERED = dict(zip("0123456789+-=()aeoxijkmnpst", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₒₓᵢⱼₖₘₙₚₛₜ", strict=True))
_CHARACTERS = {"-(": "{", ")-": "}", "S|": "$", "'g": "`", "|": "|", "-": "-"}
_ACCENTS = {"'": "\u0301", "'g": "\u0300", "^": "\u0302", "~": "\u0303", ":": "\u0308"}
# What XML forbids, and what no font shows.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Marked(NamedTuple):
    text: str
    is_bold: bool
    is_italic: bool


def read_markup(typed: str) -> Marked:
    """A text has one face, so bold and italics count where they cover most of it."""
    text = re.sub(r"\{&(\w+)\}", _symbol, typed.replace("{break}", "\n"))
    covered = {"bf": 0, "it": 0}

    def plain(match: re.Match[str]) -> str:
        tag, inside = match[1], match[2] or ""
        if tag in covered:
            covered[tag] += len(inside) if match[2] is not None else len(text) - match.end()
        if not tag.startswith("su"):
            return inside
        shifted, sign = (_RAISED, "^") if tag.startswith("sup") else (_LOWERED, "_")
        return (
            "".join(map(shifted.__getitem__, inside)) if {*inside} <= {*shifted} else sign + inside
        )

    while _TAG.search(text):
        text = _TAG.sub(plain, text)
    text = re.sub(r"\{c(?:har)? ([^{} ]+)\}", _character, text)
    text = _UNPRINTABLE.sub("\ufffd", text.replace("\t", " ").replace("\r", ""))
    return Marked(text, 2 * covered["bf"] > len(text), 2 * covered["it"] > len(text))


def _symbol(match: re.Match[str]) -> str:
    return html5.get(f"{match[1]};") or {"degree": "°", "function": "ƒ"}.get(match[1], match[0])


def _character(match: re.Match[str]) -> str:
    name = match[1]
    with suppress(ValueError, OverflowError):
        return chr(int(name, 16 if name.startswith("0x") else 10))
    if name not in _CHARACTERS and name[1:] in _ACCENTS:
        return unicodedata.normalize("NFC", name[0] + _ACCENTS[name[1:]])
    return _CHARACTERS.get(name, match[0])
