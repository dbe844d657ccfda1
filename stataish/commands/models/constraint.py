"""constraint."""

from stataish.errors import StataError
from stataish.language.spelling import spelling
from stataish.modelling.search.constraints import NUMBERS, constraint_numbers
from stataish.runtime import Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.results import DefinedConstraints

_USAGE = "[define] # exp = exp | dir [numlist] | list [numlist] | drop numlist|_all | get # | free"
_ACTIONS = ("DEfine", "Dir", "List", "drop", "get", "free")


@command("CONStraint", syntax=Syntax(Verbatim(_USAGE)))
def constraint(ws: Workspace, call: Call[Options]) -> None:
    """Define, list or drop linear constraints, for a model's constraints() option.

    Stores:
        r(contents), r(defined)  after get: the constraint, and whether there is one
        r(free)  after free: a number that is not in use

    Examples:
        sysuse households
        constraint 1 schooling = -kids
        constraint list
        probit works schooling kids age, constraints(1)
    """
    texts = ws.state(DefinedConstraints).texts
    word, rest = _first_word(call.text)
    action = next((spelling(a).full for a in _ACTIONS if spelling(a).accepts(word)), "")
    if action in ("", "define"):
        number, text = _first_word(rest if action else call.text)
        if not text:
            raise _invalid()
        texts[_one_number(number)] = text
    elif action in ("dir", "list"):
        for shown in _existing(texts, rest or "_all"):
            ws.out.line(f"{shown:6}:  {texts[shown]}")
    elif action == "drop":
        for dropped in _existing(texts, rest) if rest else ():
            del texts[dropped]
    elif action == "get":
        text = texts.get(_one_number(rest), "")
        ws.r = Results.of(defined=bool(text), contents=text)
    elif action == "free" and not rest:
        if len(texts) == len(NUMBERS):
            raise StataError(198, "no free constraints")
        ws.r = Results.of(free=max(set(NUMBERS) - texts.keys()))
    else:
        raise _invalid()


def _first_word(text: str) -> tuple[str, str]:
    word, rest, *_ = *text.strip().split(maxsplit=1), "", ""
    return word, rest


def _one_number(typed: str) -> int:
    if not typed.isdecimal():
        raise _invalid()
    return constraint_numbers(typed)[0]


def _existing(texts: dict[int, str], typed: str) -> list[int]:
    return sorted(texts.keys() & (NUMBERS if typed == "_all" else constraint_numbers(typed)))


def _invalid() -> StataError:
    return StataError(198, "invalid syntax", hint=f"expected constraint {_USAGE}")
