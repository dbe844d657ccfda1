"""return, ereturn and sreturn, which store a program's results one by one."""

from collections.abc import Mapping
from dataclasses import replace

from stataish.commands.programming.macros.define import compiled_text, read_definition
from stataish.commands.programming.matrices.list import find_matrix
from stataish.data.names import is_name
from stataish.errors import StataError, invalid_syntax
from stataish.expressions.scalar import Declined
from stataish.language.holes import Texts, holes_in
from stataish.language.items import Items
from stataish.language.macros import split_name
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.compiled import Step
from stataish.runtime.computed import compiled_definition
from stataish.runtime.matrices import evaluate_matrix
from stataish.runtime.option_kinds import flag
from stataish.runtime.programs import ProgramRun
from stataish.runtime.results import Estimates, Result

_WRONG_CLASS = {"r": 151, "e": 152, "s": 153}


class MatrixOptions(Options):
    copy = flag("copy", "keep the matrix under its own name too")


_SCALAR = Syntax(Anything("name = exp"))
_LOCAL = Syntax(Verbatim("name [text | = exp | : function]"))
_MATRIX = Syntax(Anything("name [=] matname"), options=MatrixOptions)


def _compiled_return(text: str) -> Step:
    name, value = compiled_definition(text)
    if holes_in(name):
        raise Declined

    def step(ws: Workspace, texts: Texts, _: object) -> None:
        frame = ws.frames[-1]
        if (old := frame.returned) is None or isinstance(number := value(ws, texts, 0), str):
            raise Declined
        frame.returned = Results({**old.entries, name: number})

    return step


@command(
    "RETurn SCAlar",
    "RETurn hidden SCAlar",
    "RETurn historical SCAlar",
    syntax=replace(_SCALAR, compiles=_compiled_return),
)
def return_scalar(ws: Workspace, call: Call[Options]) -> None:
    """Store a number that an r-class program leaves in r(). Until then it is return(name)."""
    _store(ws, "r", *_scalar(ws, call.main))


def _compiled_local(text: str) -> Step:
    name, rest = split_name(text)
    if holes_in(name) or not is_name(name):
        raise Declined
    value = compiled_text(rest)
    return lambda ws, texts, _: _store(ws, "r", name, value(ws, texts))


@command(
    "RETurn LOCal",
    "RETurn hidden LOCal",
    "RETurn historical LOCal",
    syntax=replace(_LOCAL, compiles=_compiled_local),
)
def return_local(ws: Workspace, call: Call[Options]) -> None:
    """Store text that an r-class program leaves in r().

    Examples:
        program mine, rclass
            return local unit "years"
        end
        mine
        return list
    """
    _store(ws, "r", *read_definition(ws, call.text))


@command("RETurn MATrix", "RETurn hidden MATrix", "RETurn historical MATrix", syntax=_MATRIX)
def return_matrix(ws: Workspace, call: Call[MatrixOptions]) -> None:
    """Move a matrix to the results that an r-class program leaves in r().

    Examples:
        program mine, rclass
            matrix A = I(2)
            return matrix A = A
        end
        mine
        return list
    """
    _store_matrix(ws, "r", call)


@command("RETurn add")
def return_add(ws: Workspace, call: Call[Options]) -> None:
    """Add what is now in r() to an r-class program's results, under names not yet taken.

    Examples:
        sysuse households
        program mine, rclass
            summarize age
            return add
        end
        mine
        return list
    """
    check_class(ws, "r")
    own = _returned(ws)
    ws.frame.returned = Results({**ws.r.entries, **own})


@command("RETurn clear")
def return_clear(ws: Workspace, call: Call[Options]) -> None:
    """Forget what an r-class program has stored so far; elsewhere, empty r().

    Examples:
        program mine, rclass
            return scalar N = 1
            return clear
        end
        mine
    """
    if ws.frame.returned is None:
        ws.r = Results()
    else:
        ws.frame.returned = Results()


@command("ERETurn SCAlar", "ERETurn hidden SCAlar", "ERETurn historical SCAlar", syntax=_SCALAR)
def ereturn_scalar(ws: Workspace, call: Call[Options]) -> None:
    """In an e-class program, store a number in e().

    Examples:
        program mine, eclass
            ereturn scalar N = 10
        end
        mine
        ereturn list
    """
    _store(ws, "e", *_scalar(ws, call.main))


@command("ERETurn LOCal", "ERETurn hidden LOCal", "ERETurn historical LOCal", syntax=_LOCAL)
def ereturn_local(ws: Workspace, call: Call[Options]) -> None:
    """In an e-class program, store text in e().

    Examples:
        program mine, eclass
            ereturn local cmd "mine"
        end
        mine
        ereturn list
    """
    _store(ws, "e", *read_definition(ws, call.text))


@command("ERETurn MATrix", "ERETurn hidden MATrix", "ERETurn historical MATrix", syntax=_MATRIX)
def ereturn_matrix(ws: Workspace, call: Call[MatrixOptions]) -> None:
    """In an e-class program, move a matrix to e().

    Examples:
        program mine, eclass
            matrix A = I(2)
            ereturn matrix A = A
        end
        mine
        ereturn list
    """
    _store_matrix(ws, "e", call)


@command("ERETurn clear")
def ereturn_clear(ws: Workspace, call: Call[Options]) -> None:
    """Empty e().

    Examples:
        sysuse households
        probit works kids
        ereturn clear
    """
    ws.e = Estimates()


@command("SRETurn LOCal", syntax=_LOCAL)
def sreturn_local(ws: Workspace, call: Call[Options]) -> None:
    """In an s-class program, store text in s().

    Examples:
        program mine, sclass
            sreturn clear
            sreturn local unit "years"
        end
        mine
        sreturn list
    """
    _store(ws, "s", *read_definition(ws, call.text))


@command("SRETurn clear")
def sreturn_clear(ws: Workspace, call: Call[Options]) -> None:
    """Empty s()."""
    ws.s = Results()


def check_class(ws: Workspace, letter: str) -> None:
    program = ws.frame.state(ProgramRun).program
    if program is None or program.stores != letter:
        message = f"non {letter}-class program may not set {letter}()"
        raise StataError(_WRONG_CLASS[letter], message, hint=f"declare the program {letter}class")


def _returned(ws: Workspace) -> Mapping[str, Result]:
    return ws.frame.returned.entries if ws.frame.returned else {}


def _store(ws: Workspace, letter: str, name: str, value: Result) -> None:
    check_class(ws, letter)
    if not is_name(name) or (letter == "e" and name in ("b", "V", "sample")):
        raise StataError(198, f"{name} invalid name")
    if letter == "r":
        ws.frame.returned = Results(_returned(ws)).updated({name: value})
    elif letter == "e":
        ws.e = ws.e.updated({name: value})
    else:
        ws.s = ws.s.updated({name: value})


def _scalar(ws: Workspace, main: Items) -> tuple[str, float]:
    target, expression = main.partition("=")
    if len(target) != 1 or not expression:
        raise invalid_syntax("type name = exp")
    return target.text, ws.number(expression.text)


def _store_matrix(ws: Workspace, letter: str, call: Call[MatrixOptions]) -> None:
    source = call.main.part(2 if call.main[1].text == "=" else 1)
    is_named = len(source) == 1 and is_name(source.text)
    matrix = find_matrix(ws, source) if is_named else evaluate_matrix(ws, source.text)
    _store(ws, letter, call.main[0].text, matrix)
    if is_named and not call.options.copy:
        del ws.matrices[source.text]
