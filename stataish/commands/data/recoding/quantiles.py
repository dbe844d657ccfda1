"""xtile, pctile and _pctile."""

import numpy as np

from stataish.arrays import Floats
from stataish.commands.data.creating.generate import declaration
from stataish.data.missing import missing_to_nan
from stataish.data.quantiles import even_percents, percentiles
from stataish.data.statistics import Summary
from stataish.data.storage import is_string_type
from stataish.data.variable import Variable
from stataish.errors import StataError, no_observations, type_mismatch
from stataish.runtime import Anything, Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, integer, new_variable, numlist, variable

_WEIGHTS = ("aweight", "fweight", "pweight")
_ASSIGNMENT = Anything("[type] newvar = exp")


class QuantileOptions(Options):
    nquantiles = integer("Nquantiles", "the number of classes; 2 by default", low=2).otherwise(2)
    altdef = flag("ALTdef", "interpolate between neighbouring values")


class XtileOptions(QuantileOptions):
    cutpoints = variable("Cutpoints", "use this variable's values as the upper ends of the classes")


class PctileOptions(QuantileOptions):
    genp = new_variable("Genp", "also make a variable of the percents")


class StoredPctileOptions(QuantileOptions):
    percentiles = numlist("Percentiles", "the percents, ascending")


@command("xtile", syntax=Syntax(_ASSIGNMENT, True, _WEIGHTS, options=XtileOptions))
def xtile(ws: Workspace, call: Call[XtileOptions]) -> None:
    """Make a variable that says which quantile class each observation is in.

    Examples:
        sysuse households
        xtile quintile = other_income [pweight = popweight], nquantiles(5)
    """
    options = call.options
    options.at_most_one("nquantiles", "cutpoints")
    options.at_most_one("altdef", "cutpoints")
    storage, name, expression, values = _assignment(ws, call)
    if options.cutpoints:
        if call.arguments.weight:
            raise StataError(198, "weights not allowed with option cutpoints()")
        cuts = Summary(ws.data[options.cutpoints].numbers()).ordered
        if not len(cuts):
            raise StataError(2000, f"{options.cutpoints} has only missing values")
        label = f"{expression} categorized by {options.cutpoints}"
    else:
        cuts = _quantiles(call, values, _percents(options, call.sample.observations))
        label = f"{options.nquantiles} quantiles of {expression}"
    classes = np.where(np.isnan(values), np.nan, np.searchsorted(cuts, values) + 1)
    ws.data = ws.data.add(Variable.from_numbers(name, call.sample.spread(classes), storage, label))


@command("pctile", syntax=Syntax(_ASSIGNMENT, True, _WEIGHTS, options=PctileOptions))
def pctile(ws: Workspace, call: Call[PctileOptions]) -> None:
    """Put percentiles in the first observations of a new variable.

    Stores:
        r(r#)  the #th percentile asked for

    Examples:
        sysuse households
        pctile deciles = other_income, nquantiles(10) genp(percent)
    """
    storage, name, expression, values = _assignment(ws, call)
    percents = _percents(call.options, ws.data.size)
    cuts = _quantiles(call, values, percents)
    new = [Variable.from_numbers(name, cuts, storage or "float", f"percentiles of {expression}")]
    if call.options.genp:
        new.append(Variable.from_numbers(call.options.genp, percents, "float"))
    ws.data = ws.data.add(*(column.padded(ws.data.size) for column in new))
    ws.r = _numbered(cuts)


@command(
    "_pctile",
    syntax=Syntax(Varlist("varname", 1, 1, True), True, _WEIGHTS, options=StoredPctileOptions),
)
def stored_pctile(ws: Workspace, call: Call[StoredPctileOptions]) -> None:
    """Store percentiles in r().

    Stores:
        r(r#)  the #th percentile asked for

    Examples:
        sysuse households
        _pctile other_income, percentiles(2.5 97.5)
        display r(r1), r(r2)
    """
    call.options.at_most_one("nquantiles", "percentiles")
    percents = call.options.percentiles or even_percents(call.options.nquantiles)
    if not all(0 < percent < 100 for percent in percents):
        raise StataError(125, "percentiles() invalid -- elements outside of allowed range")
    values = call.sample.values(call.variables[0])
    ws.r = _numbered(_quantiles(call, values, percents))


def _assignment(ws: Workspace, call: Call[Options]) -> tuple[str, str, str, Floats]:
    """The new variable's type and name, the expression, and its values over the sample."""
    target, expression = call.main.partition("=")
    if not expression:
        raise StataError(100, "=exp required")
    storage, name, value_label = declaration(target)
    if value_label:
        raise StataError(198, f"{target.text} invalid name")
    if is_string_type(storage):
        raise type_mismatch()
    ws.data.check_new(name)
    evaluator = call.evaluator(np.flatnonzero(call.sample.mask))
    values = missing_to_nan(evaluator.numbers(expression.text))
    if np.isnan(values).all():
        raise no_observations()
    return storage, name, expression.text, values


def _percents(options: QuantileOptions, observations: float) -> list[float]:
    if options.nquantiles > observations + 1:
        message = "nquantiles() must be less than or equal to number of observations plus one"
        raise StataError(198, message)
    return even_percents(options.nquantiles)


def _quantiles(call: Call[QuantileOptions], values: Floats, percents: list[float]) -> Floats:
    sample = call.sample
    if call.options.altdef and sample.weighting:
        raise StataError(198, "weights not allowed with option altdef")
    summary = Summary(values, sample.weights, sample.weight_kind)
    return percentiles(summary, percents, call.options.altdef)


def _numbered(cuts: Floats) -> Results:
    return Results.of({f"r{place}": cut for place, cut in enumerate(cuts.tolist(), 1)})
