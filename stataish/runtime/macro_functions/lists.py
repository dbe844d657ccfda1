"""The macro function ``list``. A list may repeat an element, and each repeat counts."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import field

from stataish.errors import invalid_syntax
from stataish.language.items import unquote
from stataish.language.tokens import quoted, typed_words
from stataish.records import dataclass
from stataish.runtime.macro_functions.reader import Functions, Reader

_SCOPED = re.compile(r"^\s*(local|global)\(\s*(\w+)\s*\)")


@dataclass(frozen=True, order=True)
class _Element:
    """Quotes are kept, but do not make elements differ."""

    value: str
    typed: str = field(compare=False)

    @property
    def cleaned(self) -> str:
        if '"' in self.value:
            return quoted(self.value)
        return self.value if self.value and " " not in self.value else f'"{self.value}"'


_List = list[_Element]


def _parted(first: _List, second: _List) -> tuple[_List, _List]:
    """The elements of the first list that find a partner in the second, and the others."""
    unused = Counter(second)
    shared: _List = []
    others: _List = []
    for element in first:
        (shared if unused[element] > 0 else others).append(element)
        unused[element] -= 1
    return shared, others


_UNARY: dict[str, Callable[[_List], _List | int]] = {
    "uniq": lambda elements: list(dict.fromkeys(elements)),
    "dups": lambda elements: _parted(elements, list(set(elements)))[1],
    "sort": sorted,
    "rsort": lambda elements: sorted(elements, reverse=True),
    "RETOKenize": list,
    "clean": lambda elements: [_Element(each.value, each.cleaned) for each in elements],
    "sizeof": len,
}
_BINARY: dict[str, Callable[[_List, _List], _List | int]] = {
    "|": lambda first, second: first + _parted(second, first)[1],
    "&": lambda first, second: _parted(first, second)[0],
    "-": lambda first, second: _parted(first, second)[1],
    "===": lambda first, second: sorted(first) == sorted(second),
    "==": lambda first, second: first == second,
    "in": lambda first, second: not _parted(first, second)[1],
}


def _operand(reader: Reader) -> _List:
    """``name``, ``global(name)`` or ``(global) name``, and likewise for local."""
    reader.unread = _SCOPED.sub(r"(\1) \2", reader.unread)
    is_global = reader.accept_symbol("(global)")
    reader.accept_symbol("(local)")
    text = (reader.ws.globals if is_global else reader.ws.frame.macros).get(reader.name(), "")
    return [_Element(unquote(typed), typed) for typed in typed_words(text)]


def _computed(reader: Reader) -> _List | int:
    # A macro may itself be called sort or clean.
    if not any(symbol in reader.unread for symbol in "|&-="):
        for keyword, unary in _UNARY.items():
            if reader.accept(keyword):
                return unary(_operand(reader))
    first = _operand(reader)
    for symbol, binary in _BINARY.items():
        if reader.accept_symbol(symbol):
            return binary(first, _operand(reader))
    raise invalid_syntax(f"list takes macro names with one of {' '.join(_BINARY)}")


def _list(reader: Reader) -> str | float:
    result = _computed(reader)
    return result if isinstance(result, int) else " ".join(each.typed for each in result)


def _position(reader: Reader) -> float:
    wanted = reader.word()
    reader.expect("in")
    values = [element.value for element in _operand(reader)]
    return values.index(wanted) + 1 if wanted in values else 0


FUNCTIONS: Functions = {"list posof": _position, "list": _list}
