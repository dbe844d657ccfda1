"""reshape long and reshape wide."""

from collections.abc import Sequence
from dataclasses import replace

from stataish.data.dataset import Dataset
from stataish.data.formats import macro_text, with_commas
from stataish.data.reshaping.pivoting import (
    Shape,
    broadened,
    lengthened,
    member_name,
    values_in_names,
    values_in_rows,
)
from stataish.design.terms import variable_names
from stataish.errors import StataError, no_observations
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.render.table import Cell, Column, Row, Rule, Table
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import choice, custom, flag, read_numlist, text, variables


class ReshapeOptions(Options):
    i = variables("I", "the variables that identify a row of the wide form")
    j = custom(
        "J",
        "what tells a unit's long rows apart",
        "varname [values] [, string]",
        lambda items, _: items,
    )
    string = flag("String", "j is a string")
    atwl = text("ATwl", "what stands for @ in the long names", "characters").otherwise("")
    favor = choice("favor", "accepted; there is one method", "SPeed", "MEMory")


_SYNTAX = Syntax(Anything("[stubs]", required=False), options=ReshapeOptions)


@command("reshape long", syntax=_SYNTAX)
def reshape_long(ws: Workspace, call: Call[ReshapeOptions]) -> None:
    """Turn variables such as pay80 and pay81 into rows of one variable, pay.

    In a stub, @ marks where j stands in the names, if not at the end.
    With nothing after it, the command undoes reshape wide.

    Examples:
        sysuse firms
        keep firm year sales
        reshape wide sales, i(firm) j(year)
        reshape long sales, i(firm) j(year)
    """
    wide, shape = ws.data, _shape(call)
    if shape.j in wide:
        if not call.main:
            ws.out.line("(already long)")
            return
        hint = "the data may be long already"
        raise StataError(110, f"variable {shape.j} already exists", hint=hint)
    values = shape.values or values_in_names(wide, shape)
    if not values:
        hint = "no name is a stub and a number; if j is text, add the option string"
        raise StataError(111, "no xij variables found", hint=hint)
    ws.out.line(f"(j = {' '.join(values)})")
    ws.data = lengthened(wide, shape, values, ws.out.line).renamed(_long_names(call, shape))
    ws.out.line()
    ws.out.emit(_report(wide, ws.data, shape, values, to_long=True))


@command("reshape wide", syntax=_SYNTAX)
def reshape_wide(ws: Workspace, call: Call[ReshapeOptions]) -> None:
    """Turn the rows of each unit into variables: pay into pay80, pay81 and so on.

    In a stub, @ marks where j goes in the names, if not at the end.
    With nothing after it, the command undoes reshape long.

    Examples:
        sysuse firms
        keep firm year sales
        reshape wide sales, i(firm) j(year)
        reshape long
    """
    long, shape = ws.data, _shape(call)
    if not call.main and shape.j not in long:
        ws.out.line("(already wide)")
        return
    long = long.renamed({typed: plain for plain, typed in _long_names(call, shape).items()})
    stubs = [
        name
        for stub in shape.stubs
        for name in ([stub] if "@" in stub else variable_names(long, stub))
    ]
    shape = replace(shape, stubs=list(dict.fromkeys(stubs)), j=long[shape.j].name)
    if clash := {*shape.i, shape.j} & {*stubs} or {*shape.i} & {shape.j}:
        raise StataError(198, f"variable {min(clash)} may be only one of i(), j() and a stub")
    if not long.size:
        raise no_observations()
    found = values_in_rows(long, shape)
    values = shape.values or found
    ws.out.line(f"(j = {' '.join(values)})")
    ws.data = broadened(long, shape, values)
    ws.out.line()
    ws.out.emit(_report(long, ws.data, shape, values, to_long=False))


@command("reshape error")
def reshape_error(ws: Workspace, call: Call[Options]) -> None:
    """List the rows that the last reshape could not tell apart, if that is why it failed.

    Examples:
        sysuse firms
        expand 2 in 1
        capture reshape wide sales, i(firm) j(year)
        reshape error
    """
    shape = ws.state(_Tried).shape
    keys = [name for name in (*shape.i, shape.j) if name in ws.data] if shape else []
    if keys:
        dispatch(ws, f"duplicates list {' '.join(keys)}")
    else:
        ws.out.line("(no reshape has been tried on these data)")


@command("reshape clear")
def reshape_clear(ws: Workspace, call: Call[Options]) -> None:
    """Forget how the data were last reshaped.

    Examples:
        reshape clear
    """
    rest = {key: text for key, text in ws.data.characteristics.items() if key[:4] != "ReS_"}
    ws.data = replace(ws.data, characteristics=rest)


@command("reshape Query")
def reshape_query(ws: Workspace, call: Call[Options]) -> None:
    """Show how the data were last reshaped.

    Examples:
        reshape query
    """
    shape = Shape.remembered(ws.data)
    said = shape and f"stubs {' '.join(shape.stubs)}, i({' '.join(shape.i)}) j({shape.j})"
    ws.out.line(said or "(data have not been reshaped yet)")


class _Tried:
    shape: Shape | None = None


def _long_names(call: Call[ReshapeOptions], shape: Shape) -> dict[str, str]:
    marked = (stub for stub in shape.stubs if call.options.atwl and "@" in stub)
    return {member_name(stub): member_name(stub, call.options.atwl) for stub in marked}


def _shape(call: Call[ReshapeOptions]) -> Shape:
    shape = call.ws.state(_Tried).shape = _typed_shape(call)
    return shape


def _typed_shape(call: Call[ReshapeOptions]) -> Shape:
    options, data = call.options, call.ws.data
    if not call.main:
        if options.given():
            raise StataError(198, "invalid syntax", hint="name the stubs before the comma")
        if (shape := Shape.remembered(data)) is None:
            hint = "name the stubs, i() and j()"
            raise StataError(111, "data have not been reshaped yet", hint=hint)
        return shape
    if not options.i:
        raise StataError(198, "option i() required")
    typed, suboption = (options.j or Items()).partition(",")
    j, values = (typed[0].value, typed.part(1)) if typed else ("_j", Items())
    if suboption and not spelling("String").accepts(suboption.text):
        raise StataError(198, f"option j() does not allow {suboption.text}")
    is_string = options.string or bool(suboption)
    stubs, i = list(dict.fromkeys(call.main.words())), list(dict.fromkeys(options.i))
    chosen = values.words() if is_string else _numbers(values)
    return Shape(stubs, i, j, is_string, list(dict.fromkeys(chosen)))


def _numbers(typed: Items) -> list[str]:
    """Here 80-82 is a range, as 80/82 is."""
    numbers = read_numlist(typed.text.replace("-", "/")) if typed else []
    if not all(0 <= number < 2**53 and number == int(number) for number in numbers):
        raise StataError(198, "the values in j() must be whole numbers")
    return [macro_text(number) for number in numbers]


def _report(
    before: Dataset, after: Dataset, shape: Shape, values: Sequence[str], *, to_long: bool
) -> Table:
    def change(wide: str, long: str) -> list[str]:
        return [wide, "->", long] if to_long else [long, "->", wide]

    rows: list[Row] = [
        ["Number of observations", with_commas(before.size), "->", with_commas(after.size)],
        [
            "Number of variables",
            with_commas(len(before.names)),
            "->",
            with_commas(len(after.names)),
        ],
        [f"j variable ({len(values)} values)", *change("" if to_long else "(dropped)", shape.j)],
        ["xij variables:"],
    ]
    for stub in shape.stubs:
        names = [member_name(stub, value) for value in values]
        shown = names if len(names) <= 3 else [*names[:2], "...", names[-1]]
        old, *rest = change(" ".join(shown), member_name(stub))
        rows.append([Cell(old, ">", span=2), *rest])
    columns = [Column(26, "<"), Column(13), Column(2, before=3, after=3), Column(30, "<")]
    return Table(columns, [*rows, Rule()], heading=[["Data", *change("Wide", "Long")], Rule()])
