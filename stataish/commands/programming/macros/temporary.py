"""tempvar, tempname and tempfile."""

from collections.abc import Callable

from stataish.data.names import is_name
from stataish.expressions.scalar import Declined
from stataish.language.holes import Texts, holes_in
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.compiled import Step
from stataish.runtime.macros import set_local
from stataish.runtime.temporary import temporary_file, temporary_name


def _compiled(text: str) -> Step:
    names = text.split()
    if not names or holes_in(text) or not all(is_name(f"_{name}") for name in names):
        raise Declined

    def step(ws: Workspace, texts: Texts, _: object) -> None:
        for name in names:
            ws.frames[-1].macros[name] = temporary_name(ws)

    return step


_NAMES = Syntax(Verbatim("names"), compiles=_compiled)


@command("tempvar", syntax=_NAMES)
def tempvar(ws: Workspace, call: Call[Options]) -> None:
    """Put unused names in locals, for variables that go when the do-file or program ends.

    Examples:
        sysuse households
        tempvar many
        generate `many' = kids > 2
    """
    _fill(ws, call, temporary_name)


@command("tempname", syntax=_NAMES)
def tempname(ws: Workspace, call: Call[Options]) -> None:
    """Put unused names in locals, for scalars and matrices that go when the program ends.

    Examples:
        tempname half
        scalar `half' = 0.5
        display `half'
    """
    _fill(ws, call, temporary_name)


@command("tempfile", syntax=Syntax(Verbatim("names")))
def tempfile(ws: Workspace, call: Call[Options]) -> None:
    """Put unused paths in locals, for files that are erased when the do-file or program ends.

    Examples:
        sysuse households
        tempfile copy
        save `copy'
    """
    _fill(ws, call, temporary_file)


def _fill(ws: Workspace, call: Call[Options], make: Callable[[Workspace], str]) -> None:
    for name in call.text.split() or [""]:
        set_local(ws, name, make(ws))
