"""Cutting a command line at its colon, its comma or its weight."""

import re

from stataish.errors import StataError, invalid_syntax
from stataish.language.arguments import parse_arguments, parse_items
from stataish.language.tokens import next_token, words
from stataish.runtime import Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.call import WEIGHT_NAMES
from stataish.runtime.macros import set_local


def cut_at(text: str, mark: str) -> tuple[str, str]:
    """Before the first such character outside quotes and brackets, and from it on."""
    stop = 0
    while (token := next_token(text, mark, stop, bind=True)).typed and token.typed != mark:
        stop = token.stop
    place = token.stop - 1 if token.typed else len(text)
    return text[:place], text[place:]


@command("_on_colon_parse", syntax=Syntax(Verbatim("before : after")))
def on_colon_parse(ws: Workspace, call: Call[Options]) -> None:
    """Put what stands before and after the first colon in s(before) and s(after).

    Examples:
        _on_colon_parse , reps(5) : summarize age
    """
    before, after = cut_at(call.text, ":")
    if not after:
        raise StataError(198, "'' found where ':' expected")
    ws.s = Results.of(before=before.strip(), after=after[1:])


@command("_parse comma", syntax=Syntax(Verbatim("left right : macro")))
def parse_comma(ws: Workspace, call: Call[Options]) -> None:
    """Split a local at its first comma outside quotes and brackets, which stays on the right.

    Examples:
        local typed "age kids, detail"
        _parse comma names options : typed
    """
    targets, _, source = call.text.partition(":")
    if len(targets.split()) != 2 or len(source.split()) != 1:
        raise invalid_syntax("type _parse comma left right : macro")
    parts = cut_at(ws.frame.macros.get(source.strip(), ""), ",")
    for target, part in zip(targets.split(), parts, strict=True):
        set_local(ws, target, part.strip())


@command("_parsewt", syntax=Syntax(Verbatim('"kinds" line')))
def parse_weight(ws: Workspace, call: Call[Options]) -> None:
    """Put a line's weight in s(weight), and the line without it in s(newcmd).

    Examples:
        _parsewt "aweight fweight" y x [fweight = n], detail
    """
    first = next_token(call.text)
    line, shown = call.text[first.stop :].strip(), ""
    if weight := parse_arguments(line).weight:
        allowed = [
            kind for word in first.value.split() for kind in WEIGHT_NAMES if kind[0] == word[0]
        ]
        kind = allowed[0] if weight.kind == "weight" and allowed else weight.kind
        if kind not in allowed:
            raise StataError(101, f"{kind}s not allowed")
        typed = next(
            item
            for item in parse_items(line)
            if item.kind == "[" and re.match(r"\[\s*\w+\s*=", item.text)
        )
        line, shown = line.replace(typed.text, " ", 1), f"[{kind}={weight.expression}]"
    ws.s = Results.of(weight=shown, newcmd=line)


@command("_getfilename", syntax=Syntax(Verbatim("path")))
def get_filename(ws: Workspace, call: Call[Options]) -> None:
    """Put the last part of a path in r(filename).

    Examples:
        _getfilename "data/raw/survey.dta"
    """
    ws.r = Results.of(filename=re.split(r"[/\\:]", " ".join(words(call.text)))[-1])
