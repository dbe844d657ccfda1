"""set, for how results are shown and for what has no meaning here; and query."""

from collections.abc import Callable

from stataish import __version__
from stataish.commands.programming.workspace.settings import SetOptions, note_duration
from stataish.data.formats import macro_text, parse_format
from stataish.errors import StataError, did_you_mean, invalid_syntax
from stataish.inference.native.library import description
from stataish.language.arguments import Arguments
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import read_choice, read_integer, read_number
from stataish.runtime.options import BadArgument
from stataish.runtime.registry import next_words
from stataish.runtime.settings import IDLE, LANGUAGE_VERSION, Idle

_Reader = Callable[[Items, Workspace], object]


def _one_of(*words: str) -> _Reader:
    return lambda typed, _: read_choice(typed.value, *words)


def _switch(typed: Items, _: Workspace) -> bool:
    return read_choice(typed.value, "on", "off") == "on"


def _format(widest: int) -> _Reader:
    def read(typed: Items, _: Workspace) -> str:
        parsed = parse_format(typed.value or "%1.0g")
        if parsed.kind not in "efg" or parsed.width > widest:
            raise BadArgument(f"a numeric format at most {widest} wide")
        return typed.value

    return read


_HONOURED: dict[str, _Reader] = {
    "cformat": _format(9),
    "pformat": _format(5),
    "sformat": _format(8),
    "showbaselevels": _one_of("on", "off", "all", ""),
    "showemptycells": _one_of("on", "off", ""),
    "showomitted": _one_of("on", "off", ""),
    "lstretch": _one_of("on", "off", ""),
    "fvlabel": _switch,
    "fvwrap": lambda typed, ws: read_integer(typed, ws, 0),
    "fvwrapon": _one_of("word", "width"),
    "fvbase": _switch,
    "emptycells": _one_of("keep", "drop"),
    "clevel": lambda typed, ws: read_number(typed, ws, 10, 99.99),
    "dots": _switch,
    "logmsg": _switch,
    "Rmsg": _switch,
    "OUTput": _one_of("Proc", "Inform", "Error"),
}


def _declared(typed: str) -> str:
    for declared in (*_HONOURED, *IDLE):
        if spelling(declared).accepts(typed):
            return declared
    known = [*(spelling(own).full for own in (*_HONOURED, *IDLE)), *next_words(["set"])]
    raise StataError(199, f"unrecognized command:  set {typed}", hint=did_you_mean(typed, known))


def _check(arguments: Arguments) -> None:
    if arguments.main:
        _declared(arguments.main[0].text)


@command("SEt", syntax=Syntax(Anything("[name [value]]", False), options=SetOptions, check=_check))
def set_(ws: Workspace, call: Call[SetOptions]) -> None:
    """Change a setting; c(name) gives its value.

    For coefficient tables: cformat, pformat and sformat (a %fmt, or nothing for the default);
    showbaselevels (on, off or all); showemptycells, showomitted, lstretch and fvlabel (on or off);
    fvwrap (#); fvwrapon (word or width); emptycells (keep or drop).
    Others: fvbase, dots, logmsg and rmsg (on or off); clevel (#); output (proc or error).
    Stata's settings for windows, memory, updates and the like are accepted with a note.

    Examples:
        set cformat %9.3f
        set showbaselevels on
        set matsize 800
    """
    if not call.main:
        query(ws, call)
        return
    declared, value = _declared(call.main[0].text), call.main.part(1)
    name = spelling(declared).full
    if declared in _HONOURED:
        try:
            setattr(ws.settings, name, _HONOURED[declared](value, ws))
        except BadArgument as expected:
            raise invalid_syntax(f"set {name} takes {expected}") from None
        ws.data = ws.data  # assigning passes settings on to the data
        ws.out.errors_only = ws.settings.output == "error"
        note_duration(ws, call, name)
    else:
        ws.state(Idle).values[name] = value.value
        if reason := IDLE[declared][1]:
            ws.out.line(f"(set {name} has no effect: {reason})")


@command("Query", "memory", syntax=Syntax(Verbatim("[topic]")))
def query(ws: Workspace, call: Call[Options]) -> None:
    """Show the settings. Whatever the topic, it is the list that creturn list gives.

    Examples:
        query memory
    """
    if call.text in ("born", "compilenumber"):
        ws.out.line(born := str(ws.stored("c", "born_date")))
        ws.globals["S_1"] = macro_text(ws.number(f'date("{born}", "DMY")'))
    else:
        dispatch(ws, "creturn list")


@command("about")
def about(ws: Workspace, call: Call[Options]) -> None:
    """Say which release of stataish this is, and whether it has its compiled kernel.

    Examples:
        about
    """
    ws.out.line(f"\nstataish {__version__}, which follows the syntax of Stata {LANGUAGE_VERSION}")
    ws.out.line(f"Likelihoods are computed by {description()}")


@command("update", "news", "set_defaults", syntax=Syntax(Verbatim("...")))
def update(ws: Workspace, call: Call[Options]) -> None:
    """Give a note and go on, as do news and set_defaults: they look after Stata itself.

    Examples:
        update query
    """
    ws.out.line(f"({call.line.split()[0]} has nothing to do in stataish)")
