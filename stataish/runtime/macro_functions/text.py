"""Macro functions that work on text."""

import re

from stataish.language.tokens import words
from stataish.render.text import display_width
from stataish.runtime import option_kinds
from stataish.runtime.display import display_text
from stataish.runtime.macro_functions.reader import Functions, Reader
from stataish.runtime.macros import set_global, set_local
from stataish.runtime.option_kinds import flag
from stataish.runtime.options import Options


class _SubstitutionOptions(Options):
    all = flag("All", "change every occurrence")
    word = flag("Word", "change whole words only")
    count = option_kinds.text("Count", "the macro that gets the number of changes", "local name")


class _PieceOptions(Options):
    nobreak = flag("NOBreak", "never cut a word")


def _word(reader: Reader) -> str:
    place = reader.count()
    reader.expect("of")
    return "".join(words(reader.rest())[place - 1 : place])


def _piece(reader: Reader) -> str:
    place, width = reader.count(), reader.count()
    reader.expect("of")
    rest, whole = reader.word().strip(), reader.options(_PieceOptions).nobreak
    for _ in range(min(place, len(rest) + 1)):
        cut = len(rest) if len(rest) <= width else rest.rfind(" ", 0, width + 1)
        if cut < 0:
            cut = len(rest.partition(" ")[0]) if whole else width
        piece, rest = rest[:cut].rstrip(), rest[cut:].lstrip()
    return piece


def _subinstr(reader: Reader) -> str:
    text, old, new = reader.macro(), reader.word(), reader.word()
    options = reader.options(_SubstitutionOptions)
    pattern = rf"(?<!\S){re.escape(old)}(?!\S)" if options.word else re.escape(old)
    changes = 0
    if old:
        text, changes = re.subn(pattern, lambda _: new, text, count=0 if options.all else 1)
    if options.count:
        target = Reader(reader.ws, options.count)
        if not (is_global := target.accept("GLobal")):
            target.expect("LOCal")
        (set_global if is_global else set_local)(reader.ws, target.rest(), str(changes))
    return text


FUNCTIONS: Functions = {
    "word count": lambda reader: len(words(reader.rest())),
    "word": _word,
    "DIsplay": lambda reader: display_text(reader.ws, reader.rest()),
    "SUBINstr": _subinstr,
    "piece": _piece,
    "copy": Reader.macro,
    "LENgth": lambda reader: len(reader.macro().encode()),
    "strlen": lambda reader: len(reader.macro().encode()),
    "ustrlen": lambda reader: len(reader.macro()),
    "udstrlen": lambda reader: display_width(reader.macro()),
}
