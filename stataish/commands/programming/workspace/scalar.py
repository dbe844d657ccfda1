"""scalar."""

from stataish.data.formats import padded
from stataish.data.names import check_name
from stataish.errors import StataError, invalid_syntax
from stataish.language.holes import Texts, as_format, holes_in
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.compiled import Step
from stataish.runtime.computed import compiled_definition


def _compiled(text: str) -> Step:
    name, value = compiled_definition(text)
    check_name(name)
    named = as_format(name).format if holes_in(name) else None

    def step(ws: Workspace, texts: Texts, _: object) -> None:
        ws.scalars[check_name(named(*texts)) if named else name] = value(ws, texts, 0)

    return step


@command("SCAlar", "SCAlar DEfine", syntax=Syntax(Anything("name = exp"), compiles=_compiled))
def scalar_define(ws: Workspace, call: Call[Options]) -> None:
    """Keep a number or a string under a name.

    A variable of the same name, or one that the name abbreviates, wins in expressions;
    scalar(name) always means the scalar.

    Examples:
        scalar root = sqrt(2)
        display root^2
    """
    target, expression = call.main.partition("=")
    if len(target) != 1 or not expression:
        raise invalid_syntax("type scalar name = exp")
    ws.scalars[check_name(target.text)] = ws.evaluate(expression.text)


@command("SCAlar List", "SCAlar DIr", syntax=Syntax(Anything("[names | _all]", required=False)))
def scalar_list(ws: Workspace, call: Call[Options]) -> None:
    """Show scalars, the newest first.

    Examples:
        scalar root = sqrt(2)
        scalar list
    """
    for name in _existing(ws, call.main.words() or ["_all"]):
        value = ws.scalars[name]
        ws.out.write(f"{name:>10} = ")
        ws.out.line(value if isinstance(value, str) else padded(value, "%10.0g"), "result")


@command("SCAlar drop", syntax=Syntax(Anything("names | _all")))
def scalar_drop(ws: Workspace, call: Call[Options]) -> None:
    """Forget scalars.

    Examples:
        scalar root = sqrt(2)
        scalar drop root
    """
    for name in set(_existing(ws, call.main.words())):
        del ws.scalars[name]


def _existing(ws: Workspace, names: list[str]) -> list[str]:
    if names == ["_all"]:
        return list(reversed(ws.scalars))
    for name in names:
        if name not in ws.scalars:
            raise StataError(111, f"scalar {name} not found")
    return names
