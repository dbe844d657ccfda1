"""Finding stored estimates by the names that are typed."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from stataish.errors import StataError, did_you_mean
from stataish.runtime import Workspace
from stataish.runtime.results import Estimates

CURRENT = "."


def current_estimates(ws: Workspace) -> Estimates:
    if not ws.e.entries:
        raise StataError(301, "last estimates not found")
    return ws.e


def active_name(ws: Workspace) -> str:
    """The name under which the current estimates were last stored, or "."."""
    return next((name for name, e in reversed(ws.stored_estimates.items()) if e is ws.e), ".")


def named_estimates(ws: Workspace, typed: Sequence[str]) -> dict[str, Estimates]:
    """Names, wildcards, ``_all``, and ``.`` for the current estimates, which no name means too."""
    found: dict[str, Estimates] = {}
    for word in typed or ["."]:
        if word == ".":
            found["." if typed else active_name(ws)] = current_estimates(ws)
            continue
        pattern = "*" if word == "_all" else word
        matches = {name: e for name, e in ws.stored_estimates.items() if fnmatchcase(name, pattern)}
        if not matches and pattern != "*":
            hint = did_you_mean(word, ws.stored_estimates)
            raise StataError(111, f"estimation result {word} not found", hint=hint)
        found |= matches
    return found


def one_estimates(ws: Workspace, typed: Sequence[str]) -> tuple[str, Estimates]:
    found = named_estimates(ws, typed)
    if len(found) != 1:
        raise StataError(198, "invalid syntax", hint="name one estimation result")
    return found.popitem()
