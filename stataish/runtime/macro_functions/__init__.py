"""Extended macro functions: what follows the colon in ``local name : ...``.

Each module has a table of functions by their leading words. Capitals mark abbreviations.
"""

from functools import lru_cache

from stataish.data.formats import macro_text
from stataish.errors import StataError, did_you_mean, not_supported
from stataish.language.macros import split_name
from stataish.language.spelling import spelling
from stataish.runtime.macro_functions import attributes, lists, matrices, surroundings, text
from stataish.runtime.macro_functions.reader import Reader
from stataish.runtime.workspace import Workspace

_FUNCTIONS = {
    **text.FUNCTIONS,
    **attributes.FUNCTIONS,
    **lists.FUNCTIONS,
    **matrices.FUNCTIONS,
    **surroundings.FUNCTIONS,
}
_LACKING = ("results", "isalias")


def evaluate(ws: Workspace, typed: str) -> str:
    reader = Reader(ws, typed)
    for declared in _starting_with(split_name(typed)[0]):
        if reader.accept(declared):
            value = _FUNCTIONS[declared](reader)
            reader.end()
            return value if isinstance(value, str) else macro_text(float(value))
    name = reader.name()
    if name in _LACKING:
        raise not_supported(f"the macro function {name}")
    known = (" ".join(spelling(word).full for word in key.split()) for key in _FUNCTIONS)
    raise StataError(101, f"{name} not allowed", hint=did_you_mean(name, known))


@lru_cache(maxsize=256)
def _starting_with(word: str) -> list[str]:
    return [declared for declared in _FUNCTIONS if spelling(declared.split()[0]).accepts(word)]
