"""Cross-products and linear combinations of variables."""

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.commands.programming.matrices.list import find_matrix
from stataish.data.formats import with_commas
from stataish.data.groups import factorize
from stataish.data.matrix import Matrix, conformability_error
from stataish.data.missing import nan_to_missing
from stataish.data.moments import centred_products
from stataish.data.names import check_name
from stataish.data.storage import NUMERIC_TYPES
from stataish.data.variable import Variable
from stataish.design.columns import CONSTANT, Column
from stataish.design.expansion import expand_terms
from stataish.design.sample import Sample
from stataish.design.terms import resolve_terms
from stataish.errors import StataError, invalid_syntax, type_mismatch
from stataish.language.arguments import parse_items
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.matrices import store_matrix
from stataish.runtime.option_kinds import flag, name, real, text, variable

_WEIGHTS = ("aweight", "fweight", "iweight", "pweight")
_MAIN = Anything("name = varlist")


class VecaccumOptions(Options):
    noconstant = flag("noConstant", "do not add a column of ones")


class AccumOptions(VecaccumOptions):
    deviations = flag("Deviations", "use deviations from the means")
    means = name("Means", "keep the means in this matrix")
    absorb = variable("ABSorb", "use deviations from the means of this variable's groups")


class ScoreOptions(Options):
    equation = text("EQuation", "the equation to use, by name or as #2; the first by default")
    replace = flag("replace", "overwrite an existing variable")
    missval = real("Missval", "take this for a missing value")
    forcezero = flag("forcezero", "take a variable that is not there as zero")


@command("MATrix ACcum", syntax=Syntax(_MAIN, if_in=True, weights=_WEIGHTS, options=AccumOptions))
def matrix_accum(ws: Workspace, call: Call[AccumOptions]) -> None:
    """Form X'X from variables and a constant.

    Stores:
        r(N)  the number of observations

    Examples:
        sysuse households
        matrix accum XX = age schooling
    """
    absorbed = call.options.absorb
    target, names, values, weights, sample = _read(ws, call, absorbed)
    means, products = centred_products(values, weights)
    if absorbed:
        groups = _groups(sample, absorbed)
        totals = np.array([np.bincount(groups, row * weights) for row in values])
        values = values - (totals / np.bincount(groups, weights))[:, groups]
        products = centred_products(values, weights)[1]
        if not call.options.noconstant:
            values[-1] = 1
        ws.r = ws.r.updated(k_absorb=totals.shape[1])
    plain = (values * weights) @ values.T
    if not call.options.deviations:
        products = (plain + plain.T) / 2
    elif not call.options.noconstant:
        products[-1] = products[:, -1] = plain[-1]
    ws.out.line(f"(obs={with_commas(ws.r.scalar('N'))})")
    store_matrix(ws, target, Matrix.of(products, names, names))
    if call.options.means:
        store_matrix(ws, call.options.means, Matrix.of(means, ["_cons"], names))


@command(
    "MATrix VECACcum", syntax=Syntax(_MAIN, if_in=True, weights=_WEIGHTS, options=VecaccumOptions)
)
def matrix_vecaccum(ws: Workspace, call: Call[VecaccumOptions]) -> None:
    """Form y'X, where y is the first variable and X is the rest and a constant.

    Stores:
        r(N)  the number of observations

    Examples:
        sysuse households
        matrix vecaccum yX = works age schooling
    """
    target, names, values, weights, _ = _read(ws, call)
    if len(names) < 2:
        raise StataError(102, "too few variables specified")
    store_matrix(ws, target, Matrix.of(values[1:] @ (values[0] * weights), names[:1], names[1:]))


class OpaccumOptions(VecaccumOptions):
    group = variable("GRoup", "the groups").required()
    opvar = variable("OPvar", "the variable e").required()


@command("MATrix OPACcum", syntax=Syntax(_MAIN, if_in=True, options=OpaccumOptions))
def matrix_opaccum(ws: Workspace, call: Call[OpaccumOptions]) -> None:
    """Form the sum over groups of X'e e'X, the middle of a clustered variance.

    Examples:
        sysuse households
        matrix opaccum M = age kids, group(village) opvar(works)
    """
    options = call.options
    target, names, values, _, sample = _read(ws, call, options.group, options.opvar)
    groups, scores = _groups(sample, options.group), values * sample.values(options.opvar)
    totals = np.array([np.bincount(groups, row) for row in scores])
    store_matrix(ws, target, Matrix.of(totals @ totals.T, names, names))


class GlsaccumOptions(VecaccumOptions):
    group = variable("GRoup", "the groups").required()
    glsmat = name("GLsmat", "the matrix W, or a string variable that names each group's").required()
    row = variable("Row", "the row and column of W for each observation").required()


@command(
    "MATrix GLSAccum", syntax=Syntax(_MAIN, if_in=True, weights=_WEIGHTS, options=GlsaccumOptions)
)
def matrix_glsaccum(ws: Workspace, call: Call[GlsaccumOptions]) -> None:
    """Form the sum over groups of X'WX.

    Examples:
        sysuse firms
        bysort firm (year): generate t = _n
        matrix W = I(30)
        matrix glsaccum M = sales, group(firm) glsmat(W) row(t)
    """
    options = call.options
    target, names, values, weights, sample = _read(ws, call, options.group, options.row)
    groups, places = _groups(sample, options.group), sample.values(options.row).astype(int) - 1
    chooser = None if options.glsmat in ws.matrices else ws.data[options.glsmat].read(sample.rows)
    values, total = values * np.sqrt(weights), np.zeros((len(names), len(names)))
    for rows in np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1]):
        chosen = options.glsmat if chooser is None else str(chooser[rows[0]])
        middle, own = find_matrix(ws, parse_items(chosen)).symmetric(), places[rows]
        if own.min() < 0 or own.max() >= len(middle):
            raise conformability_error()
        total += values[:, rows] @ middle[np.ix_(own, own)] @ values[:, rows].T
    store_matrix(ws, target, Matrix.of((total + total.T) / 2, names, names))


@command(
    "MATrix SCOre",
    syntax=Syntax(Anything("[type] newvar = matname"), if_in=True, options=ScoreOptions),
)
def matrix_score(ws: Workspace, call: Call[ScoreOptions]) -> None:
    """Make the linear combination of the variables that name a row vector's columns.

    Examples:
        sysuse households
        probit works age kids
        matrix b = e(b)
        matrix score double index = b
    """
    target, source = call.main.partition("=")
    storage = target[0].text if len(target) == 2 else ws.settings.type
    if not source or len(target) not in (1, 2) or storage not in NUMERIC_TYPES:
        raise invalid_syntax("type matrix score [type] newvar = matname")
    sample = call.sample
    score = sample.spread(_score(sample, find_matrix(ws, source), call.options))
    if call.options.replace:
        old = ws.data[target[-1].text]
        if old.is_string:
            raise type_mismatch()
        kept = np.where(sample.mask, nan_to_missing(score), old.read())
        ws.data = ws.data.put(old.holding(kept, "double" if old.storage != "float" else "float"))
    else:
        new = ws.data.check_new(target[-1].text)
        ws.data = ws.data.add(Variable.from_numbers(new, score, storage))


def _score(sample: Sample, vector: Matrix, options: ScoreOptions) -> Floats:
    typed = options.equation or "#1"
    if len(vector.rows) != 1:
        raise conformability_error()
    equations = list(dict.fromkeys(stripe.equation for stripe in vector.columns))
    wanted = {f"#{number}": known for number, known in enumerate(equations, 1)}.get(typed, typed)
    if wanted not in equations:
        raise StataError(303, f"equation {typed} not found")
    score = np.zeros(sample.size)
    for stripe, coefficient in zip(vector.columns, vector.complete()[0], strict=True):
        column = Column.named(stripe)
        is_absent = options.forcezero and any(
            own.variable not in sample.data for own in column.parts
        )
        if stripe.equation == wanted and not is_absent:
            values = _values(sample, column)
            filler = np.nan if options.missval is None else options.missval
            score += coefficient * np.where(np.isnan(values), filler, values)
    return score


def _values(sample: Sample, column: Column) -> Floats:
    return column.values(sample.values) if column.parts else np.ones(sample.size)


def _groups(sample: Sample, name: str) -> Integers:
    return factorize(sample.data[name].values[sample.rows])[0]


def _read(
    ws: Workspace, call: Call[VecaccumOptions], *needed: str | None
) -> tuple[str, list[str], Floats, Floats, Sample]:
    """The matrix's name, and the names, values and weights of the variables. Sets r(N)."""
    target, varlist = call.main.partition("=")
    if len(target) != 1 or not varlist:
        raise invalid_syntax("expected the name of a matrix, = and a varlist")
    terms = resolve_terms(ws.data, varlist.text)
    sample = call.sample.complete([*terms, *filter(None, needed)]).not_empty()
    columns = [*expand_terms(sample, terms), *([] if call.options.noconstant else [CONSTANT])]
    values = np.array([_values(sample, column) * (not column.note) for column in columns])
    weights = np.ones(sample.size) if sample.weights is None else sample.weights
    if sample.weight_kind == "aweight":
        weights = weights / weights.mean()
    ws.r = Results.of(N=weights.sum() if sample.weight_kind == "iweight" else sample.observations)
    return check_name(target.text), [column.name for column in columns], values, weights, sample
