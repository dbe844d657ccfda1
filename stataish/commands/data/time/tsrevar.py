"""tsrevar."""

from dataclasses import replace

from stataish.data.missing import nan_to_missing
from stataish.data.storage import common_type, smallest_numeric_type
from stataish.data.variable import Variable
from stataish.design.terms import Factor
from stataish.errors import StataError
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag
from stataish.runtime.temporary import temporary_name


class TsrevarOptions(Options):
    substitute = flag("SUBstitute", "make the temporary variables, which is the default")
    list = flag("List", "only name the variables under the operators")


@command("tsrevar", syntax=Syntax(Varlist(), options=TsrevarOptions))
def tsrevar(ws: Workspace, call: Call[TsrevarOptions]) -> None:
    """Put the values of terms such as L.x into temporary variables.

    Stores:
        r(varlist)  the varlist, with those variables in place of the terms

    Examples:
        set obs 5
        generate t = _n
        tsset t
        tsrevar L(1/2).t
    """
    call.options.at_most_one("substitute", "list")
    terms = call.terms if call.main else []
    if any(len(term.factors) != 1 or term.factors[0].categorical for term in terms):
        raise StataError(101, "factor-variable operators not allowed")
    factors = [term.factors[0] for term in terms]
    if call.options.list:
        names = [*dict.fromkeys(factor.variable for factor in factors)]
    else:
        names = [_substituted(ws, factor) for factor in factors]
    ws.r = Results.of(varlist=" ".join(names))


def _substituted(ws: Workspace, factor: Factor) -> str:
    if factor.source == factor.variable:
        return factor.variable
    base = ws.data[factor.variable]
    values = nan_to_missing(factor.time.apply(ws.data, base.name))
    storage = common_type(base.storage, smallest_numeric_type(values))
    variable = Variable.from_numbers(temporary_name(ws), values, storage)
    ws.data = ws.data.add(replace(variable, characteristics={"tsrevar": factor.source}))
    return variable.name
