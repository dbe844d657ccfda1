"""The _ms_ commands, which read the names of a matrix's rows and columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.commands.programming.matrices.list import find_matrix
from stataish.data.matrix import Matrix, Stripe, coefficient_identity, conformability_error
from stataish.design.columns import JOINTS, Column, Part
from stataish.design.terms import resolve_terms
from stataish.errors import StataError, invalid_syntax
from stataish.language.items import Items
from stataish.modelling.search.starting_values import starting_values
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.option_kinds import custom, flag, integer, text
from stataish.runtime.results import Entry

_PART = re.compile(r"(?:(?:\d+(?:bn|b|o)*|c?o?)(?:[LFDS]\d*)*\.)?[^\W\d]\w*", re.IGNORECASE)


def equation_names(stripes: Sequence[Stripe]) -> list[str]:
    """As Stata counts them: "_" for none, and each free parameter on its own."""
    return list(dict.fromkeys(map(_equation, stripes)))


def find_equation(stripes: Sequence[Stripe], typed: str) -> int:
    numbers = {
        key: place
        for place, name in enumerate(equation_names(stripes))
        for key in (name, f"#{place + 1}")
    }
    if typed not in numbers:
        raise StataError(303, f"equation {typed} not found")
    return numbers[typed]


@command("_ms_parse_parts", syntax=Syntax(Verbatim("name")))
def parse_parts(ws: Workspace, call: Call[Options]) -> None:
    """Take a coefficient's name apart. It reads only the text.

    Stores:
        r(type)   variable, factor, interaction, product or error
        r(omit)   1 for a base level or an omitted term
        r(name), r(op), r(ts_op), r(level), r(base)  numbered 1, 2... in an interaction
        r(k_names)  how many an interaction has

    Examples:
        _ms_parse_parts 2.region#c.age
    """
    typed = Stripe.parse(call.text.strip('"')).name
    pieces = JOINTS.split(typed)
    if not all(map(_PART.fullmatch, pieces)):
        ws.r = Results.of(type="variable" if "(" in typed else "error", name=typed, omit=0)
        return
    column, found = Column.named(typed), dict[str, Entry]()
    for number, piece in enumerate(pieces, 1):
        part, suffix = Part.parse(piece)[0], str(number) * (len(pieces) > 1)
        own = {"name": part.variable, "op": piece.rpartition(".")[0], "ts_op": part.time.upper()}
        level = {} if part.level is None else {"level": part.level, "base": part.mark == "b"}
        found |= {key + suffix: value for key, value in (*own.items(), *level.items())}
    kinds = ("interaction", "product") if len(pieces) > 1 else ("factor", "variable")
    ws.r = Results.of(
        found,
        type=kinds[not column.is_categorical],
        omit=bool(column.note),
        k_names=len(pieces) if len(pieces) > 1 else None,
    )


@command("_ms_omit_info", syntax=Syntax(Anything("matrix")))
def omit_info(ws: Workspace, call: Call[Options]) -> None:
    """Store r(omit), a row with 1 for each base or omitted column, and r(k_omit), their number.

    Examples:
        sysuse households
        quietly probit works i.region
        _ms_omit_info e(b)
    """
    marks = [bool(Column.named(stripe).note) for stripe in find_matrix(ws, call.main).columns]
    ws.r = Results.of(k_omit=sum(marks), k_omitted=sum(marks), omit=Matrix.of(marks))


@command("_ms_findomitted", syntax=Syntax(Anything("b V")))
def find_omitted(ws: Workspace, call: Call[Options]) -> None:
    """Put o. on the names of the coefficients that are zero and have no variance.

    Examples:
        matrix b = (0, 2)
        matrix V = diag(b)
        _ms_findomitted b V
    """
    if len(names := call.main.chunks()) != 2:
        raise invalid_syntax("name the coefficients and their variance")
    b, variance = (find_matrix(ws, name) for name in names)
    if variance.values.shape != (len(b.columns),) * 2:
        raise conformability_error()
    stripes = marked_omitted(b, variance)
    ws.matrices[names[0].text] = replace(b, columns=stripes)
    ws.matrices[names[1].text] = replace(variance, rows=stripes, columns=stripes)


def marked_omitted(b: Matrix, variance: Matrix) -> tuple[Stripe, ...]:
    zeros = (b.values[0] == 0) & (np.diag(variance.values) == 0)
    return tuple(
        Stripe(Column.named(stripe).left_out("omitted").name, stripe.equation)
        if is_zero and not Column.named(stripe).note
        else stripe
        for stripe, is_zero in zip(b.columns, zeros, strict=True)
    )


class CopyOptions(Options):
    novar = flag("novar", "accepted; none of the matrices is taken for a variance")


@command("_copy_mat_stripes", syntax=Syntax(Anything("matrices : source"), options=CopyOptions))
def copy_stripes(ws: Workspace, call: Call[CopyOptions]) -> None:
    """Give matrices the column names of another, and its row names if they have as many rows.

    Examples:
        matrix A = (1, 2)
        matrix B = (3, 4)
        matrix colnames A = x _cons
        _copy_mat_stripes B : A
    """
    targets, source = call.main.partition(":")
    model = find_matrix(ws, source or Items())
    for target in targets.chunks():
        if len((own := find_matrix(ws, target)).columns) != len(model.columns):
            raise conformability_error()
        rows = model.rows if len(model.rows) == len(own.rows) else own.rows
        ws.matrices[target.text] = replace(own, rows=rows, columns=model.columns)


@command("_ms_build_info", syntax=Syntax(Verbatim("matrix [if] [in] [weight]")))
def build_info(ws: Workspace, call: Call[Options]) -> None:
    """Accepted: here a matrix's names already say all that margins needs.

    Examples:
        matrix b = (1, 2)
        _ms_build_info b
    """


@command("_ms_op_info", syntax=Syntax(Anything("matrix")))
def op_info(ws: Workspace, call: Call[Options]) -> None:
    """Store r(fvops) and r(tsops): 1 if a column's name has such an operator, otherwise 0.

    Examples:
        sysuse households
        quietly probit works kids i.region
        _ms_op_info e(b)
    """
    columns = [Column.named(stripe) for stripe in find_matrix(ws, call.main).columns]
    ws.r = Results.of(
        fvops=any(column.is_categorical or len(column.parts) > 1 for column in columns),
        tsops=any(part.time for column in columns for part in column.parts),
    )


class StripeOptions(Options):
    matrix = custom("MATrix", "in place of e(b)", "matrix", lambda items, _: items)
    row = flag("ROW", "read the names of the rows")

    def stripes(self, ws: Workspace) -> tuple[Stripe, ...]:
        matrix = find_matrix(ws, self.matrix) if self.matrix else ws.e.b
        return matrix.rows if self.row else matrix.columns


@command("_ms_eq_info", syntax=Syntax(options=StripeOptions))
def eq_info(ws: Workspace, call: Call[StripeOptions]) -> None:
    """Store the number of equations in r(k_eq), and each one's name and size in r(eq#), r(k#).

    Examples:
        sysuse households
        quietly probit works kids
        _ms_eq_info
    """
    names = [stripe.equation or "_" for stripe in call.options.stripes(ws)]
    found: dict[str, Entry] = {"k_eq": len(set(names))}
    for number, name in enumerate(dict.fromkeys(names), 1):
        found |= {f"eq{number}": name, f"k{number}": names.count(name)}
    ws.r = Results.of(found)


class EquationOptions(StripeOptions):
    equation = text("EQuation", "look in this equation only")

    def own_stripes(self, ws: Workspace, default: str = "") -> list[Stripe]:
        stripes, typed = self.stripes(ws), self.equation or default
        typed = "#1" if typed == "#0" else typed  # as a counter stands where there are none
        wanted = equation_names(stripes)[find_equation(stripes, typed)] if typed else ""
        return [stripe for stripe in stripes if wanted in ("", _equation(stripe))]


class ExtractOptions(EquationOptions):
    noomitted = flag("noOMITted", "leave out base and omitted columns")
    nofatal = flag("NOFATAL", "pass over what the matrix lacks")


@command(
    "_ms_extract_varlist",
    "_ms_dydx_parse",
    syntax=Syntax(Anything("varlist", False), options=ExtractOptions),
)
def extract_varlist(ws: Workspace, call: Call[ExtractOptions]) -> None:
    """Put in r(varlist) the names of the columns of e(b) that a varlist stands for.

    Examples:
        sysuse households
        quietly probit works kids i.region
        _ms_extract_varlist i.region, noomitted
    """
    options, names = call.options, list[str]()
    columns = [Column.named(stripe) for stripe in options.own_stripes(ws)]
    for word in call.main.words():
        if not (found := _columns_for(ws, word, columns)) and not options.nofatal:
            raise StataError(111, f"{word} not found in list of covariates")
        names += [column.name for column in found if not (options.noomitted and column.note)]
    ws.r = Results.of(varlist=" ".join(dict.fromkeys(names)))


class ElementOptions(EquationOptions):
    element = integer("ELement", "its number within the equation", low=1).required()
    width = integer("Width", "the room for its name", low=5).otherwise(12)
    first = flag("first", "accepted; every row names its own term")
    baselevels = flag("BASElevels|ALLBASElevels", "show base levels")
    vsquish = flag("vsquish|noOMITted|noEMPTYcells|NOVBAR|compare", "accepted for the layout")


@command("_ms_element_info", syntax=Syntax(options=ElementOptions))
def element_info(ws: Workspace, call: Call[ElementOptions]) -> None:
    """Describe one column: r(type), r(term), r(level), and r(note) if it is left out.

    Examples:
        sysuse households
        quietly probit works kids i.region
        _ms_element_info, element(3)
        _ms_display, element(3)
    """
    stripes = call.options.own_stripes(ws, "#1")
    if call.options.element > len(stripes):
        raise StataError(198, "option element() invalid")
    column = Column.named(stripes[call.options.element - 1])
    levels = [
        (ws.data.labels_of(ws.data[p.variable]) if p.variable in ws.data else {}).get(p.level)
        or str(p.level)
        for p in column.parts
        if p.level is not None
    ]
    joined = len(column.parts) > 1
    names = [
        p.source if levels and p.level is not None else p.name(False, joined) for p in column.parts
    ]
    ws.r = Results.of(
        type="interaction" if joined else "factor" if levels else "variable",
        term="#".join(names) or "_cons",
        level="#".join(levels),
        note=f"({column.note})" * bool(column.note),
    )


@command("_ms_display", syntax=Syntax(options=ElementOptions))
def display_element(ws: Workspace, call: Call[ElementOptions]) -> None:
    """Begin a table's row with a column's name and a bar; r(output) is 0 for a hidden base."""
    element_info(ws, call)
    options = call.options
    is_shown = ws.r.macro("note") != "(base)" or options.baselevels
    if is_shown:
        name = str(Column.named(options.own_stripes(ws, "#1")[options.element - 1]))
        ws.out.write(f"{ws.data.shortened(name, options.width):>{options.width}} |")
    ws.r = ws.r.updated(output=is_shown, first=0)


class VectorOptions(Options):
    source = custom("from", "the values", "matrix|name=# ...", lambda items, _: items)
    update = flag("UPdate", "change only the given values of an existing vector")
    colnames = text("COLnames", "the names of a new vector's columns")
    first = flag("first", "accepted; a name without an equation is looked for from the first on")
    error = text("ERRor", "accepted; messages speak of the initial vector")


@command("_mkvec", syntax=Syntax(Anything("matrix"), options=VectorOptions))
def make_vector(ws: Workspace, call: Call[VectorOptions]) -> None:
    """Fill a row vector from what a from() option holds.

    Examples:
        _mkvec b, from(x=2) colnames(x _cons)
    """
    options = call.options
    if options.update:
        vector = find_matrix(ws, call.main)
    elif options.colnames:
        stripes = [Stripe.parse(word) for word in options.colnames.split()]
        vector = Matrix.of(np.zeros(len(stripes)), (), stripes)
    else:
        vector = find_matrix(ws, (options.source or Items()).partition(",")[0])
    plain = [Stripe(stripe.name, stripe.equation) for stripe in vector.columns]
    given = starting_values(ws, options.source or Items(), plain)
    ws.matrices[call.main.text] = vector.holding(
        [np.where(np.isnan(given), vector.values[0], given)]
    )


def _equation(stripe: Stripe) -> str:
    return f"/{stripe.name}" if stripe.equation == "/" else stripe.equation or "_"


def _columns_for(ws: Workspace, word: str, columns: Sequence[Column]) -> list[Column]:
    """A coefficient's own name, or a term. A bare name finds a factor's levels too."""
    if exact := [c for c in columns if coefficient_identity(c.name) == coefficient_identity(word)]:
        return exact
    if word in ("_all", "*"):
        return [column for column in columns if column.parts]
    wanted = [
        sorted(factor.source for factor in term.factors)
        for term in ([] if word == "_cons" else resolve_terms(ws.data, word))
        if not any(factor.levels for factor in term.factors)
    ]
    return [c for c in columns if sorted(part.source for part in c.parts) in wanted]
