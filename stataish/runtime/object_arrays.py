"""The arrays of Stata's class language, in which packages gather the lines of a header."""

import re
from dataclasses import field

from stataish.data.formats import macro_text
from stataish.errors import not_supported
from stataish.language.tokens import words
from stataish.records import dataclass
from stataish.runtime.workspace import Workspace

_NEW = re.compile(r"\.(\w+)\s*=\s*\{\s*\}")
_MEMBER = re.compile(r"\.(\w+)(?:\.(\w+)\s*(.*)|\[(.+)\])", re.DOTALL)


@dataclass
class _Arrays:
    texts: dict[str, list[str]] = field(default_factory=dict)


def change_array(ws: Workspace, line: str) -> bool:
    """Whether the line was ``.a = {}``, or Arrpush, Arrpop or Arrdropall on such an array."""
    arrays = ws.state(_Arrays).texts
    if new := _NEW.fullmatch(line):
        arrays[new[1]] = []
        return True
    if not (found := _MEMBER.fullmatch(line)) or found[1] not in arrays:
        return False
    if found[2] == "Arrpush":
        is_one = len(parts := words(found[3])) == 1
        arrays[found[1]].append(parts[0] if is_one else found[3])
    elif found[2] in ("Arrpop", "Arrdropall"):
        del arrays[found[1]][-1 if found[2] == "Arrpop" else 0 :]
    else:
        raise not_supported(f"{line}, on an array,")
    return True


def array_text(ws: Workspace, reference: str) -> str:
    """Of `.a.arrnels' or `.a[exp]'."""
    found = _MEMBER.fullmatch(reference)
    texts = ws.state(_Arrays).texts.get(found[1]) if found else None
    if not found or texts is None or found[2] not in (None, "arrnels"):
        raise not_supported(f"the class reference `{reference}'")
    if found[2]:
        return macro_text(len(texts))
    place = ws.number(found[4])
    return texts[int(place) - 1] if 1 <= place <= len(texts) else ""
