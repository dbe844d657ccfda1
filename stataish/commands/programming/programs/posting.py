"""ereturn post, repost and display: coefficients that a program has worked out itself."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Mask
from stataish.commands.programming.matrices.list import find_matrix
from stataish.commands.programming.programs.error import standard_error
from stataish.commands.programming.programs.returning import check_class
from stataish.data.matrix import Matrix, coefficient_identity
from stataish.errors import StataError, invalid_syntax
from stataish.modelling.reports.posted import PostedOptions, TableOnly
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import WEIGHT_NAMES
from stataish.runtime.option_kinds import flag, real, text, unsupported, variable
from stataish.runtime.results import Estimates


class _SharedOptions(Options):
    esample = variable("Esample", "move this marker variable to e(sample)")
    properties = text("PROPerties", "store e(properties)")
    buildfvinfo = flag("buildfvinfo", "accepted; the names of e(b) already describe its factors")
    findomitted = flag("findomitted", "accepted; a zero with no variance shows as omitted")


class PostOptions(_SharedOptions):
    depname = text("DEPname", "store e(depvar)", "name")
    obs = real("Obs", "store e(N)", low=0)
    dof = real("Dof", "store e(df_r), so that tests are t and F", low=0)
    noclear = unsupported("noclear")


class RepostOptions(_SharedOptions):
    rename = flag("REName", "take the names of the new b")
    resize = flag("resize", "allow b and V to change size")


@command(
    "ERETurn post",
    syntax=Syntax(
        Anything("[b [V [Cns]]]", required=False), weights=(*WEIGHT_NAMES,), options=PostOptions
    ),
)
def ereturn_post(ws: Workspace, call: Call[PostOptions]) -> None:
    r"""Clear e(), and move a row of coefficients and their variance matrix to e(b) and e(V).

    Examples:
        matrix b = (1.5, 2)
        matrix V = (.25, 0 \ 0, 1)
        matrix colnames b = x _cons
        matrix colnames V = x _cons
        matrix rownames V = x _cons
        ereturn post b V, obs(100) depname(y)
        ereturn display
    """
    options, typed = call.options, call.main.chunks()
    if len(typed) > 3:
        raise typed[3][0].invalid()
    constraints = find_matrix(ws, typed[2]) if len(typed) == 3 else None
    matrices = dict(zip("bV", (find_matrix(ws, name) for name in typed), strict=False))
    if constraints and len(constraints.columns) != len(matrices["b"].columns) + 1:
        raise standard_error(503)
    estimates = Estimates.of(
        _checked(matrices),
        Cns=constraints,
        N=options.obs,
        df_r=options.dof,
        depvar=options.depname,
        properties=options.properties or " ".join(matrices),
    )
    _post(ws, call, estimates, [name.text for name in typed])


@command(
    "ERETurn repost",
    syntax=Syntax(
        Anything("[b = b] [V = V]", required=False), weights=(*WEIGHT_NAMES,), options=RepostOptions
    ),
)
def ereturn_repost(ws: Workspace, call: Call[RepostOptions]) -> None:
    """In an e-class program, replace e(b), e(V) or e(sample) and keep the rest of e().

    Examples:
        sysuse households
        probit works kids
        program mine, eclass
            matrix V = 2 * e(V)
            ereturn repost V = V
        end
        mine
    """
    check_class(ws, "e")
    main, old = call.main, ws.e.b
    typed = {main[at].text: main.part(at + 2, at + 3) for at in range(0, len(main), 3)}
    if typed.keys() - {"b", "V"} or any(main[at].text != "=" for at in range(1, len(main), 3)):
        raise invalid_syntax("type b = matname or V = matname")
    matrices = {name: matrix for name, matrix in ws.e.of_kind(Matrix) if name in ("b", "V")}
    matrices |= {name: find_matrix(ws, source) for name, source in typed.items()}
    names = (matrices["b"] if call.options.rename or call.options.resize else old).columns
    if not call.options.resize and len(names) != len(old.columns):
        raise standard_error(503)
    for name, matrix in matrices.items():
        if len(matrix.columns) != len(names):
            raise standard_error(503)
        is_square = name == "V" and len(matrix.rows) == len(names)
        matrices[name] = replace(matrix, rows=names if is_square else matrix.rows, columns=names)
    properties = call.options.properties or ws.e.macro("properties")
    estimates = ws.e.updated(_checked(matrices), properties=properties)
    if call.options.esample:
        estimates = replace(estimates, sample=object())
    _post(ws, call, estimates, [source.text for source in typed.values()])


def _checked(matrices: dict[str, Matrix]) -> dict[str, Matrix]:
    if not matrices:
        return {}
    b, variance = matrices["b"], matrices.get("V")
    size = len(b.columns)
    if len(b.rows) != 1 or (variance and variance.values.shape != (size, size)):
        raise standard_error(503)
    if any(np.isnan(matrix.numbers()).any() for matrix in matrices.values()):
        raise standard_error(504)
    checked = {"b": Matrix.of(b.values, ["y1"], b.columns)}
    if variance:
        names = {
            tuple((stripe.equation, coefficient_identity(stripe.name)) for stripe in stripes)
            for stripes in (b.columns, variance.rows, variance.columns)
        }
        if len(names) > 1:
            raise StataError(507, "name conflict", hint="name V's rows and columns as b's columns")
        scale = np.sqrt(np.abs(np.diag(variance.values)))
        if (np.abs(variance.values - variance.values.T) > 1e-6 * np.outer(scale, scale)).any():
            raise standard_error(505)
        checked["V"] = Matrix.of(variance.values, b.columns, b.columns)
    return checked


def _post(
    ws: Workspace, call: Call[_SharedOptions], estimates: Estimates, moved: list[str]
) -> None:
    sample: Mask | None = None
    if marker := call.options.esample:
        sample = np.nan_to_num(ws.data[marker].numbers()) != 0
        ws.data = replace(ws.data.drop([marker]), changed=ws.data.changed)
    if weight := call.arguments.weight:
        estimates = estimates.updated(wtype=weight.kind, wexp=f"= {weight.expression}")
    ws.post(estimates, sample if ws.data.variables else None)
    for name in moved:
        ws.matrices.pop(name, None)


@command("ERETurn DIsplay", syntax=Syntax(options=PostedOptions))
def ereturn_display(ws: Workspace, call: Call[PostedOptions]) -> None:
    """Show the coefficient table of e(b) and e(V).

    Stores:
        r(table)  the table's numbers
        r(level)  the confidence level
    """
    TableOnly(ws, ws.e, call.options).show()
