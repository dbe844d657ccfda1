"""args, tokenize and gettoken."""

from functools import lru_cache
from itertools import pairwise

from stataish.data.names import is_name
from stataish.errors import StataError, invalid_syntax
from stataish.expressions.scalar import Declined
from stataish.language.holes import Texts, holes_in
from stataish.language.tokens import next_token, tokens, without_outer_quotes
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.compiled import Step
from stataish.runtime.macros import set_global, set_local, set_positionals, split_options
from stataish.runtime.option_kinds import flag, text


def _compiled_args(text: str) -> Step:
    names = [(name, str(number)) for number, name in enumerate(text.split(), 1)]
    if (
        not names
        or holes_in(text)
        or not all(is_name(name) and is_name(f"_{name}") for name, _ in names)
    ):
        raise Declined

    def step(ws: Workspace, texts: Texts, _: object) -> None:
        macros = ws.frames[-1].macros
        for name, number in names:
            if value := macros.get(number):
                macros[name] = value
            else:
                macros.pop(name, None)

    return step


@command("args", syntax=Syntax(Verbatim("names"), compiles=_compiled_args))
def args(ws: Workspace, call: Call[Options]) -> None:
    """Copy the arguments `1', `2' and so on into locals with these names.

    Examples:
        program mine
            args a b
            display `a' + `b'
        end
        mine 2 3
    """
    texts = dict(ws.frame.macros)
    for number, name in enumerate(call.text.split() or [""], 1):
        set_local(ws, name, texts.get(str(number), ""))


class TokenizeOptions(Options):
    separators = text("Parse", "the characters that end a token", "characters").otherwise(" ")


@command("TOKENize", syntax=Syntax(Verbatim("text"), options=TokenizeOptions))
def tokenize(ws: Workspace, call: Call[Options]) -> None:
    """Cut text into the locals `1', `2' and so on. A separator that is not a blank is kept.

    Examples:
        tokenize "a,b", parse(",")
        display "`1' and `3'"
    """
    typed, options = split_options(ws, call.text, TokenizeOptions)
    if next_token(typed).typed == typed:
        typed = without_outer_quotes(typed)
    found = tokens(typed, options.separators or " ")
    set_positionals(ws, (each.value if each.is_quoted else each.typed.strip() for each in found))


class GettokenOptions(TokenizeOptions):
    quotes = flag("Quotes", "keep the token's quotes")
    qed = text("qed", "a local that gets 1 if the token was quoted, else 0", "name")
    group = text("Match", "take (...) whole, and put ( in this local if it was there", "name")
    bind = flag("bind", "do not cut within brackets")


# Verbatim, because the macros are often called if, in and using.
@command("gettoken", syntax=Syntax(Verbatim("first [rest] : source"), options=GettokenOptions))
def gettoken(ws: Workspace, call: Call[Options]) -> None:
    """Take the first token of a macro, and perhaps store what remains.

    The macros are locals unless (global) stands before the name.

    Examples:
        local model works age educ
        gettoken outcome regressors : model
        display "`outcome' on`regressors'"
    """
    typed, options = split_options(ws, call.text, GettokenOptions)
    left, _, right = typed.partition(":")
    targets, sources = _macros(left), _macros(right)
    if not 1 <= len(targets) <= 2 or len(sources) != 1:
        raise invalid_syntax("expected gettoken first [rest] : source")
    is_global, name = sources[0]
    source = (ws.globals if is_global else ws.frame.macros).get(name, "")
    token = next_token(
        source, options.separators or " ", bind=options.bind, match=bool(options.group)
    )
    first = token.typed if options.quotes else token.value
    if options.group:
        is_group = token.typed.startswith("(")
        if is_group and not token.typed.endswith(")"):
            raise StataError(132, "parentheses unbalanced")
        first = token.typed[1:-1] if is_group else first
        set_local(ws, options.group, "(" * is_group)
    if options.qed:
        set_local(ws, options.qed, str(int(token.is_quoted)))
    for (is_global, name), value in zip(targets, (first, source[token.stop :]), strict=False):
        (set_global if is_global else set_local)(ws, name, value)


@lru_cache(maxsize=1024)
def _macros(typed: str) -> list[tuple[bool, str]]:
    """Each name, and whether it is a global's."""
    names = typed.replace("(local)", " ").replace("(global)", " $ ").split()
    return [(mark == "$", name) for mark, name in pairwise(["", *names]) if name != "$"]
