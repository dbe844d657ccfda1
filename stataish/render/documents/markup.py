"""Markup that a do-file's author typed. All other text, and all text from data, is escaped."""

import re
from collections.abc import Callable, Collection

from stataish.records import dataclass

_TAG_OR_ENTITY = r"</?[A-Za-z]\w*( [^<>]*)?/?>|&#?\w+;"
_SIGNS = {
    # A command or escape, or mathematics; "$5 to $10" is neither.
    "tex": re.compile(r"\\[A-Za-z(\[%&_$#{}\\,; ]|\$[^$]+\$(?!\d)"),
    "rtf": re.compile(r"\{\\[a-z]+|\\(line|par|tab)\b"),
    "html": re.compile(_TAG_OR_ENTITY),
    "markdown": re.compile(rf"{_TAG_OR_ENTITY}|\$[^$]+\$(?!\d)|^(\*+)[^*\s][^*]*\*+$"),
}


def is_markup(text: str, kind: str) -> bool:
    return kind in _SIGNS and _SIGNS[kind].search(text) is not None


@dataclass(frozen=True)
class Typed:
    texts: Collection[str] = ()  # whole labels, titles and notes
    joint: str = ""  # what stands between the labels of an interaction
    pieces: Collection[str] = ()  # what stands round and between the numbers of a cell

    def sparing(self, escape: Callable[[str], str], kind: str) -> Callable[[str], str]:
        """``escape``, for everything but the typed texts that are markup in this format."""
        spared = sorted(filter(None, self.pieces), key=len, reverse=True)
        has_markup = any(is_markup(own, kind) for own in spared)
        figures = re.compile("|".join([*map(re.escape, spared), r"[-+.,\de ]"]))

        def whole(text: str) -> str:
            is_spared = text in self.texts and is_markup(text, kind)
            return text if is_spared or (has_markup and not figures.sub("", text)) else escape(text)

        def escaped(text: str) -> str:
            if text in self.texts or not is_markup(self.joint, kind):
                return whole(text)
            return self.joint.join(map(whole, text.split(self.joint)))

        return escaped
