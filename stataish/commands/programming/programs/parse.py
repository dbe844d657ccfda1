"""parse, the forerunner of tokenize and syntax."""

import re

from stataish.errors import invalid_syntax
from stataish.language.tokens import quoted
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.macros import set_local, set_positionals

_PARTS = ("varlist", "exp", "if", "in", "using", "weight", "options")
# The text is in plain quotes even if it holds quotes itself.
_LINE = re.compile(r'(`?".*?"\'?|[^"]*?)\s*(?:,\s*(p(?:a(?:r(?:se?)?)?)?\s*\(.*\)))?', re.DOTALL)


@command("parse", syntax=Syntax(Verbatim('"text" [, parse("characters")]')))
def parse(ws: Workspace, call: Call[Options]) -> None:
    """With the option, tokenize. Without, syntax, described by locals that are set beforehand.

    Those are varlist, exp, if, in, using, weight and options, and they receive the results.

    Examples:
        local options "Times(real 1)"
        parse ", times(2)"
        display `times'
    """
    if not (found := _LINE.fullmatch(call.text)):
        raise invalid_syntax()
    typed = found[1]
    typed = typed[2:-2] if typed.startswith('`"') else typed[1:-1] if typed[:1] == '"' else typed
    if found[2]:
        dispatch(ws, f"tokenize {quoted(typed)}, {found[2]}")
        return
    macros = ws.frame.macros
    description = _description({name: macros.get(name, "") for name in _PARTS})
    whole, macros["0"] = macros.get("0", ""), typed
    try:
        dispatch(ws, f"syntax {description}")
    finally:
        set_local(ws, "0", whole)
    set_positionals(ws, macros.get("varlist", "").split())


def _description(typed: dict[str, str]) -> str:
    def has(part: str, lead: str) -> bool:
        return any(word.startswith(lead) for word in typed[part].split())

    def element(part: str, text: str, optional: bool) -> str:
        text += "/" * has(part, "nopre")
        return "" if not typed[part] else f"[{text}]" if optional else text

    counts = [f"{key}={n}" for key, n in re.findall(r"(min|max)\w*\((\d+)\)", typed["varlist"])]
    is_new = has("varlist", "new")
    counts += ["default=none"] * (has("varlist", "non") and not is_new) + ["generate"] * is_new
    names = f"{'new' * is_new}varlist" + f"({' '.join(counts)})" * bool(counts)
    kinds = [f"{word[0]}weight" for word in typed["weight"].split() if word[0] in "afip"]
    parts = [
        element("varlist", names, not has("varlist", "req")),
        element("exp", "=exp", not has("exp", "req")).replace("=exp/", "=/exp"),
        *(element(part, part, not has(part, "req")) for part in ("if", "in", "using")),
        element("weight", " ".join(kinds), True),
        f"[, {typed['options']}]" * bool(typed["options"]),
    ]
    return " ".join(filter(None, parts))
