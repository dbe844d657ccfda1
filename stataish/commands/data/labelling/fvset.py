"""fvset: the base level and the design of factor variables."""

from collections.abc import Mapping, Sequence

from stataish.commands.data.labelling.characteristics import with_characteristics
from stataish.design.settings import BASE, DESIGN
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.language.spelling import spelling
from stataish.render.table import Column, Row, Table
from stataish.runtime import Anything, Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import text

_BASES = ("default", "first", "last", "FREQuent", "none")
_DESIGNS = ("default", "ASBALanced", "ASOBServed")


@command("fvset Base", syntax=Syntax(Anything("#|first|last|frequent|none|default varlist")))
def fvset_base(ws: Workspace, call: Call[Options]) -> None:
    """Declare the base level of factor variables. It is saved with the data.

    An operator such as ib2. in a varlist overrides it.

    Examples:
        sysuse households
        fvset base last region
        probit works i.region
    """
    typed, names = _setting_and_names(ws, call)
    _declare(ws, names, {BASE: _base(typed)})


@command("fvset Design", syntax=Syntax(Anything("asbalanced|asobserved|default varlist")))
def fvset_design(ws: Workspace, call: Call[Options]) -> None:
    """Declare whether margins weighs a factor's levels equally or as observed.

    Examples:
        sysuse households
        fvset design asbalanced region
    """
    typed, names = _setting_and_names(ws, call)
    _declare(ws, names, {DESIGN: _one_of(typed, _DESIGNS, "design")})


@command("fvset clear", syntax=Syntax(Varlist("varlist", least=1)))
def fvset_clear(ws: Workspace, call: Call[Options]) -> None:
    """Remove the declared base level and design of variables.

    Examples:
        sysuse households
        fvset base 2 region
        fvset clear region
    """
    _declare(ws, call.variables, {BASE: "", DESIGN: ""})


class ReportOptions(Options):
    base = text("Base", "only the variables with this base")
    design = text("Design", "only the variables with this design")


@command("fvset", "fvset report", syntax=Syntax(Varlist(), options=ReportOptions))
def fvset_report(ws: Workspace, call: Call[ReportOptions]) -> None:
    """Show the base levels and designs that are declared.

    Stores:
        r(varlist)  the variables shown
        r(baselist)  the base of each
        r(designlist)  the design of each

    Examples:
        sysuse households
        fvset base 2 region
        fvset report
    """
    options = call.options
    wanted = {BASE: _base(options.base)} if options.base else {}
    wanted |= {DESIGN: _one_of(options.design, _DESIGNS, "design")} if options.design else {}
    found = {}
    for name in call.variables:
        own = {key: ws.data[name].characteristics.get(key, "") for key in (BASE, DESIGN)}
        if any(own.values()) and wanted.items() <= own.items():
            found[name] = own
    ws.r = Results.of(
        varlist=" ".join(found),
        baselist=" ".join(own[BASE] or "default" for own in found.values()),
        designlist=" ".join(own[DESIGN] or "default" for own in found.values()),
    )
    if found:
        rows: list[Row] = [[ws.data.shortened(n, 15), *own.values()] for n, own in found.items()]
        columns = [Column(16, "<"), Column(11, "<"), Column(10, "<")]
        ws.out.emit(Table(columns, rows, heading=[["Variable", "Base", "Design"]]))


def _setting_and_names(ws: Workspace, call: Call[Options]) -> tuple[str, list[str]]:
    setting, *rest = call.main.text.split(maxsplit=1)
    if not rest:
        raise StataError(100, "varlist required")
    return setting, variable_names(ws.data, rest[0])


def _base(typed: str) -> str:
    is_level = typed.isdecimal() and int(typed) < 2**31
    return str(int(typed)) if is_level else _one_of(typed, _BASES, "base")


def _one_of(typed: str, choices: Sequence[str], what: str) -> str:
    """The default is stored as nothing."""
    for choice in map(spelling, choices):
        if choice.accepts(typed):
            return choice.full.removeprefix("default")
    allowed = ["a level"] * (what == "base") + [choice.lower() for choice in choices]
    raise StataError(198, f"{typed} invalid {what}", hint=f"give one of: {', '.join(allowed)}")


def _declare(ws: Workspace, names: Sequence[str], settings: Mapping[str, str]) -> None:
    for name in names:
        if ws.data[name].is_string and any(settings.values()):
            raise StataError(109, f"{name}: string variables may not be used as factor variables")
        ws.data = with_characteristics(ws.data, name, settings)
