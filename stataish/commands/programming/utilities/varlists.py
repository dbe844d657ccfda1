"""Questions about a varlist, and plain variables for its operated terms."""

from dataclasses import replace

import numpy as np

from stataish.data.formats import macro_text
from stataish.data.groups import distinct
from stataish.data.names import is_name
from stataish.data.storage import is_storage_type
from stataish.data.variable import Variable
from stataish.design.columns import Column
from stataish.design.expansion import expand_terms
from stataish.design.sample import Sample
from stataish.design.terms import Term
from stataish.errors import StataError
from stataish.language.arguments import parse_arguments
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.survey.declaration import Declaration
from stataish.modelling.survey.design import design_rows
from stataish.runtime import (
    Anything,
    Call,
    Options,
    Results,
    Syntax,
    Varlist,
    Verbatim,
    Workspace,
    command,
)
from stataish.runtime.call import WEIGHT_NAMES
from stataish.runtime.option_kinds import flag, integer, name, text
from stataish.runtime.temporary import temporary_name


def _terms(call: Call[Options]) -> list[Term]:
    return call.terms if call.main else []


def _bare_names(terms: list[Term]) -> str:
    """Those without operators come first."""
    ordered = sorted(terms, key=lambda term: not _is_plain(term))
    return " ".join(dict.fromkeys(f.variable for term in ordered for f in term.factors))


def _is_plain(term: Term) -> bool:
    return term.typed == term.factors[0].variable


class RevarOptions(Options):
    substitute = flag("SUBstitute", "make the variables, which is the default")
    tsonly = flag("TSonly", "replace only the time-series operators")
    list = flag("List", "only name the variables under the operators")
    stub = name("stub", "make lasting variables, numbered after this stub")


@command("fvrevar", syntax=Syntax(Varlist(), if_in=True, options=RevarOptions))
def fvrevar(ws: Workspace, call: Call[RevarOptions]) -> None:
    """Put each column of terms such as i.region or L.x into a temporary variable.

    That of a base level is zero throughout.

    Stores:
        r(varlist)  the varlist, with those variables in place of the terms

    Examples:
        sysuse households
        fvrevar i.region age c.age#c.age
    """
    options, terms, made = call.options, _terms(call), list[str]()
    options.at_most_one("substitute", "tsonly", "list")
    if options.list:
        ws.r = Results.of(varlist=_bare_names(terms))
        return
    factors = (f.source for term in terms for f in term.factors if f.categorical)
    sample, everywhere = call.sample.complete(factors), Sample(ws.data, ws.data.filled(True))

    def variable_for(column: Column) -> str:
        if column.name in ws.data:
            return column.name
        values = column.values(everywhere.values) * (not column.note) + 0.0
        values = np.where(call.selected, values, np.nan) if column.is_categorical else values
        made.append(f"{options.stub}{len(made) + 1}" if options.stub else temporary_name(ws))
        new = Variable.from_numbers(made[-1], values, "byte" if column.is_indicator else "double")
        key = "tsrevar" if len(column.parts) == 1 and not column.is_categorical else "fvrevar"
        changed = ws.data.changed or bool(options.stub)
        described = replace(new, characteristics={"fvrevar": column.name, key: column.name})
        ws.data = replace(ws.data.add(described), changed=changed)
        return made[-1]

    def without_time(term: Term) -> str:
        factors = [
            replace(f, variable=variable_for(Column.named(f.source)), time=type(f.time)())
            for f in term.factors
        ]
        return Term(tuple(factors)).typed

    if options.tsonly:
        names = [without_time(term) for term in terms]
    else:
        names = [variable_for(column) for column in expand_terms(sample, terms)]
    ws.r = Results.of(varlist=" ".join(names))


@command("unopvarlist", syntax=Syntax(Varlist()))
def unopvarlist(ws: Workspace, call: Call[Options]) -> None:
    """Put the variables under a varlist's operators in r(varlist).

    Examples:
        sysuse households
        unopvarlist i.region##c.age
    """
    names = (factor.variable for term in _terms(call) for factor in term.factors)
    ws.r = Results.of(varlist=" ".join(dict.fromkeys(names)))


@command("_crcslbl", syntax=Syntax(Varlist("target source", 2, 2)))
def copy_label(ws: Workspace, call: Call[Options]) -> None:
    """Label a variable with another's label, or with its name if it has none.

    Examples:
        sysuse households
        generate years = age
        _crcslbl years age
    """
    target, source = (ws.data[name] for name in call.variables)
    ws.data = ws.data.put(replace(target, label=source.label or source.name))


@command("_iv_parse", syntax=Syntax(Verbatim("depvar [varlist] (endogenous = instruments) ...")))
def iv_parse(ws: Workspace, call: Call[Options]) -> None:
    """Put the parts of an instrumented model in s(lhs), s(exog), s(endog) and s(inst).

    s(zero) is the line with the outcome and the exogenous variables as its varlist.

    Examples:
        sysuse households
        _iv_parse works kids (other_income = local_wage), robust
    """
    main = parse_arguments(call.text).main.text
    model = read_model(ws.data, main, instrumented=True)
    lists = {
        "exog": model.regressors,
        "endog": [term for block in model.blocks for term in block.endogenous],
        "inst": [term for block in model.blocks for term in block.instruments],
    }
    found = {key: " ".join(term.typed for term in terms) for key, terms in lists.items()}
    zero = f"{model.depvar} {found['exog']}{call.text.removeprefix(main)}"
    ws.s = Results.of(found, lhs=model.depvar, zero=zero)


class CountOptions(Options):
    least = integer("min", "the fewest", low=0).otherwise(0)
    most = integer("max", "the most", low=0)


@command("unabbrev", syntax=Syntax(Varlist("varlist", 1), options=CountOptions))
def unabbrev(ws: Workspace, call: Call[CountOptions]) -> None:
    """Put a varlist's full names in s(varlist), and their number in s(k).

    Examples:
        sysuse households
        unabbrev sch
    """
    names, options = call.variables, call.options
    if len(names) < options.least:
        raise StataError(102, "too few variables specified")
    if options.most is not None and len(names) > options.most:
        raise StataError(103, "too many variables specified")
    ws.s = Results.of(varlist=" ".join(names), k=str(len(names)))
    ws.globals |= {"S_1": " ".join(names), "S_2": str(len(names))}  # for programs older than s()


class DepvarOptions(Options):
    count = integer("k", "how many of the first terms are outcomes", low=1)


@command("_fv_check_depvar", syntax=Syntax(Varlist(), options=DepvarOptions))
def check_depvar(ws: Workspace, call: Call[DepvarOptions]) -> None:
    """Stop if an outcome is a factor or an interaction.

    Examples:
        sysuse households
        _fv_check_depvar works
    """
    for term in _terms(call)[: call.options.count or 1]:
        if not term.is_continuous_variable:
            kind = "an interaction" if len(term.factors) > 1 else "a factor variable"
            raise StataError(198, f"depvar may not be {kind}")


@command("_find_tsops", syntax=Syntax(Varlist()))
def find_tsops(ws: Workspace, call: Call[Options]) -> None:
    """Store r(tsops): 1 if the varlist has a time-series operator, otherwise 0.

    Examples:
        sysuse households
        _find_tsops age kids
    """
    ws.r = Results.of(tsops=any(str(f.time) for term in _terms(call) for f in term.factors))


class NobsOptions(Options):
    least = integer("min", "stop with fewer observations than this", low=0).otherwise(1)
    zeroweight = flag("ZEROweight", "count rows whose weight is zero")


@command(
    "_nobs",
    syntax=Syntax(Varlist("marker", 1, 1), True, (*WEIGHT_NAMES,), options=NobsOptions),
)
def nobs(ws: Workspace, call: Call[NobsOptions]) -> None:
    """Store in r(N) the number of observations that a marker variable keeps.

    Examples:
        sysuse households
        _nobs works
    """
    sample = Sample(ws.data, call.selected) if call.options.zeroweight else call.sample
    count = sample.keeping(sample.values(call.variables[0]) != 0).observations
    if count < call.options.least:
        raise StataError(
            *((2001, "insufficient observations") if count else (2000, "no observations"))
        )
    ws.r = Results.of(N=count)


@command("svymarkout", syntax=Syntax(Varlist("marker", 1, 1)))
def svymarkout(ws: Workspace, call: Call[Options]) -> None:
    """Set a marker to 0 where a variable of svyset is missing; s(weight) names the weight.

    Examples:
        sysuse households
        svyset village [pweight = popweight]
        generate byte use = 1
        svymarkout use
    """
    marker, declared = ws.data[call.variables[0]], Declaration.of(ws.data)
    kept = design_rows(ws.data, declared, marker.numbers() != 0)
    ws.data = ws.data.put(marker.holding(kept * 1.0))
    ws.s = Results.of(weight=" ".join(declared.weights))


class NamingOptions(Options):
    stub = text("stub", "what a made-up name starts with").otherwise("")
    first = integer("Indexfrom", "the first number of made-up names").otherwise(1)
    nolabel = flag("noLABel", "use the values, not their labels")
    noint = flag("NOINTegers", "make up names for whole numbers too")


@command("_labels2names", syntax=Syntax(Varlist("varname", 1, 1), True, options=NamingOptions))
def labels_to_names(ws: Workspace, call: Call[NamingOptions]) -> None:
    """Make a name, as for an equation, from each value of a variable.

    Stores:
        s(names), s(labels)    the names, and the labels or values behind them
        s(n_cat), s(indexfrom) how many there are, and the next number for a made-up name

    Examples:
        sysuse households
        _labels2names region
    """
    options, source = call.options, ws.data[call.variables[0]]
    texts = {} if options.nolabel else ws.data.labels_of(source)
    values = distinct(call.sample.complete([source.name]).values(source.name)).tolist()
    labels, names = [texts.get(value) or macro_text(value) for value in values], []
    for number, (value, label) in enumerate(zip(values, labels, strict=True), options.first):
        is_whole = value not in texts and label.isdecimal() and not options.noint
        is_usable = (is_name(label) or is_whole) and label not in names
        names.append(label if is_usable else f"{options.stub}{number}")
    ws.s = Results.of(
        names=" ".join(names),
        labels=" ".join(f'`"{label}"\'' if " " in label else label for label in labels),
        n_cat=str(len(names)),
        indexfrom=str(options.first + len(names)),
    )


class StubOptions(Options):
    count = integer("NVARS", "how many variables are wanted", low=1)
    single = flag("SINGLEok", "accept one name too")
    outcome = flag("OUTCOME", "accepted; the messages are the same")


@command("_stubstar2names", syntax=Syntax(Anything("[type] stub* | names"), options=StubOptions))
def stubstar_to_names(ws: Workspace, call: Call[StubOptions]) -> None:
    """Put new variables' names in s(varlist) and their types in s(typlist).

    Examples:
        _stubstar2names double p*, nvars(3)
    """
    count = call.options.count or 1
    types = new_names(
        ws, call.main.text, count, single=call.options.single or not call.options.count
    )
    stub = str(int(call.main.text.endswith("*")))
    ws.s = Results.of(varlist=" ".join(types), typlist=" ".join(types.values()), stub=stub)


def new_names(ws: Workspace, typed: str, count: int, *, single: bool) -> dict[str, str]:
    """Each name's type. A type holds until the next one."""
    types, storage = {}, ws.settings.type
    for word in typed.replace("(", " ").replace(")", " ").split():
        if is_storage_type(word):
            storage = word
            continue
        for new in [f"{word[:-1]}{n + 1}" for n in range(count)] if word[-1] == "*" else [word]:
            types[ws.data.check_new(new)] = storage
    if len(types) != count and not (single and len(types) == 1):
        few = len(types) < count
        raise StataError(102 if few else 103, f"too {'few' if few else 'many'} variables specified")
    return types
