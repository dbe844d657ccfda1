"""args, tokenize and gettoken."""

from stataish.errors import StataError, invalid_syntax
from stataish.language.arguments import parse_arguments
from stataish.language.items import Items
from stataish.language.tokens import next_token, split_at_comma, tokens, without_outer_quotes
from stataish.runtime.call import Call
from stataish.runtime.macros import set_global, set_local, set_positionals
from stataish.runtime.option_kinds import flag, text
from stataish.runtime.options import Options
from stataish.runtime.registry import command
from stataish.runtime.syntax import Anything, Syntax, Verbatim
from stataish.runtime.workspace import Workspace


@command("args", syntax=Syntax(Verbatim("names")))
def args(ws: Workspace, call: Call[Options]) -> None:
    """Copy the arguments `1', `2' and so on into locals with these names."""
    texts = dict(ws.frame.macros)
    for number, name in enumerate(call.text.split() or [""], 1):
        set_local(ws, name, texts.get(str(number), ""))


class TokenizeOptions(Options):
    separators = text("Parse", "the characters that end a token", "characters").otherwise(" ")


@command("TOKENize", syntax=Syntax(Verbatim('text [, parse("characters")]')))
def tokenize(ws: Workspace, call: Call[Options]) -> None:
    """Cut text into the locals `1', `2' and so on. A separator that is not a blank is kept.

    Examples:
        tokenize "a,b", parse(",")
        display "`1' and `3'"
    """
    typed, comma_on = split_at_comma(call.text)
    options = TokenizeOptions.parse(parse_arguments(comma_on).options, ws)
    if next_token(typed).typed == typed:
        typed = without_outer_quotes(typed)
    found = tokens(typed, options.separators or " ")
    set_positionals(ws, (each.value if each.is_quoted else each.typed.strip() for each in found))


class GettokenOptions(TokenizeOptions):
    quotes = flag("Quotes", "keep the token's quotes")
    qed = text("qed", "a local that gets 1 if the token was quoted, else 0", "name")
    match = text("Match", "take (...) whole, and put ( in this local if it was there", "name")
    bind = flag("bind", "do not cut within brackets")


@command("gettoken", syntax=Syntax(Anything("first [rest] : source"), options=GettokenOptions))
def gettoken(ws: Workspace, call: Call[GettokenOptions]) -> None:
    """Take the first token of a macro, and perhaps store what remains.

    The macros are locals unless (global) stands before the name.

    Examples:
        local model works age educ
        gettoken outcome regressors : model
        display "`outcome' on`regressors'"
    """
    left, right = call.main.partition(":")
    targets, sources = _macros(left), _macros(right or Items())
    if not 1 <= len(targets) <= 2 or len(sources) != 1:
        raise invalid_syntax("expected gettoken first [rest] : source")
    options, (is_global, name) = call.options, sources[0]
    source = (ws.globals if is_global else ws.frame.macros).get(name, "")
    token = next_token(
        source, options.separators or " ", bind=options.bind, match=bool(options.match)
    )
    first = token.typed if options.quotes else token.value
    if options.match:
        is_group = token.typed.startswith("(")
        if is_group and not token.typed.endswith(")"):
            raise StataError(132, "parentheses unbalanced")
        first = token.typed[1:-1] if is_group else first
        set_local(ws, options.match, "(" * is_group)
    if options.qed:
        set_local(ws, options.qed, str(int(token.is_quoted)))
    for (is_global, name), value in zip(targets, (first, source[token.stop :]), strict=False):
        (set_global if is_global else set_local)(ws, name, value)


def _macros(items: Items) -> list[tuple[bool, str]]:
    """Each name, and whether it is a global's."""
    macros, is_global = [], False
    for item in items:
        if item.kind == "word":
            macros.append((is_global, item.text))
        elif item.text not in ("(local)", "(global)"):
            raise item.invalid()
        is_global = item.text == "(global)"
    return macros
