"""Reading the equations that stand beside the main one."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from stataish.commands.models.extended.responses import COVARIATE, SELECTION, TREATMENT, Response
from stataish.design.terms import resolve_terms, variable_names
from stataish.errors import StataError
from stataish.estimators.extended.system import Kind
from stataish.language.items import Items
from stataish.modelling.preparing.varlists import check_numeric
from stataish.modelling.several_equations import Part, PartOptions, SystemOptions
from stataish.records import dataclass
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import custom, flag, real, unsupported
from stataish.runtime.options import BadArgument

Inner = TypeVar("Inner", bound=Options)


@dataclass(frozen=True, eq=False)
class Side:
    """An equation as it was typed, and how its outcome enters the main equation."""

    response: Response
    part: Part
    in_main: bool = False


@dataclass(frozen=True, eq=False)
class Treatment:
    variable: str
    side: Side | None = None  # its own equation, if it is endogenous
    in_main: bool = True
    interacts: bool = False
    splits: tuple[str, ...] = ()  # the forms of ancillary parameter that each level has its own of


class _MainOptions(Options):
    nomain = flag("noMAIN", "do not add the variable to the main equation")


class _CovariateOptions(_MainOptions, PartOptions):
    probit = flag("PROBit", "the variables are 0 or 1")
    oprobit = flag("OPROBit", "they are ordered categories")
    povariance = unsupported("POVARiance|POCORRelation", "entreat() has it")


class _TreatmentOptions(_MainOptions):
    nointeract = flag("noINTeract", "the treatment only shifts the main equation's level")
    nocutsinteract = flag("noCUTSINTeract", "the levels of treatment share the cuts")
    povariance = flag("POVARiance", "a variance for each level of treatment")
    pocorrelation = flag("POCORRelation", "correlations for each level of treatment")


class _EndogenousTreatmentOptions(_TreatmentOptions, PartOptions):
    pass


class _TobitOptions(PartOptions):
    ll = real("ll", "the lower limit").otherwise(np.nan)
    ul = real("ul", "the upper limit").otherwise(np.nan)
    main = flag("main", "add the variable to the main equation")


def _equations(items: Items, ws: Workspace, inner: type[Inner]) -> tuple[list[str], Part, Inner]:
    """``depvars [= varlist] [, options]``"""
    typed, rest = items.partition(",")
    options, (left, right) = inner.parse(rest or Items(), ws), typed.partition("=")
    if not left:
        raise BadArgument("depvar = varlist")
    terms = resolve_terms(ws.data, right.text) if right else []
    check_numeric(ws.data, [*resolve_terms(ws.data, left.text), *terms])
    part = Part("", terms)
    if isinstance(options, PartOptions):
        part = replace(part, has_constant=not options.noconstant, offset=options.offset)
    return variable_names(ws.data, left.text), part, options


def _side(name: str, role: str, kind: Kind, part: Part, in_main: bool = False) -> Side:
    return Side(Response(name, role, kind, [name]), replace(part, name=name, depvar=name), in_main)


def _only(names: list[str]) -> str:
    if len(names) != 1:
        raise BadArgument("one variable before the equals sign")
    return names[0]


def read_covariates(items: Items, ws: Workspace) -> list[Side]:
    names, part, options = _equations(items, ws, _CovariateOptions)
    options.at_most_one("probit", "oprobit")
    if items.partition(",")[0].partition("=")[1] is None:
        raise BadArgument("depvars = varlist")
    kind: Kind = "binary" if options.probit else "ordered" if options.oprobit else "linear"
    return [_side(name, COVARIATE, kind, part, not options.nomain) for name in names]


def read_selection(items: Items, ws: Workspace) -> Side:
    part = Part.read(ws, items, "select")
    return Side(Response(part.name, SELECTION, "binary", [part.depvar] * bool(part.depvar)), part)


def read_binary_treatment(items: Items, ws: Workspace) -> Side:
    """It enters as an endogenous indicator does."""
    names, part, _ = _equations(items, ws, PartOptions)
    return _side(_only(names), COVARIATE, "binary", part, in_main=True)


def read_tobit_selection(items: Items, ws: Workspace) -> Side:
    names, part, options = _equations(items, ws, _TobitOptions)
    if not options.given("ll", "ul") or options.ll >= options.ul:
        raise BadArgument("ll(#) or ul(#) among its suboptions, the lower below the upper")
    side = _side(_only(names), SELECTION, "linear", part, options.main)
    return replace(side, response=replace(side.response, limits=(options.ll, options.ul)))


def _treatment(name: str, options: _TreatmentOptions, side: Side | None) -> Treatment:
    interacts = not (options.nomain or options.nointeract)
    splits = {
        "cut": interacts and not options.nocutsinteract,
        "var": options.povariance,
        "corr": options.pocorrelation,
    }
    chosen = tuple(form for form, is_split in splits.items() if is_split)
    return Treatment(name, side, not options.nomain, interacts, chosen)


def read_endogenous_treatment(items: Items, ws: Workspace) -> Treatment:
    names, part, options = _equations(items, ws, _EndogenousTreatmentOptions)
    name = _only(names)
    return _treatment(name, options, _side(name, TREATMENT, "binary", part))


def read_exogenous_treatment(items: Items, ws: Workspace) -> Treatment:
    names, part, options = _equations(items, ws, _TreatmentOptions)
    if part.terms:
        raise StataError(198, "extreat() takes no equation", hint="entreat() does")
    return _treatment(_only(names), options, None)


class ExtendedOptions(SystemOptions, PartOptions):
    endogenous = custom(
        "ENDOGenous",
        "equations of endogenous regressors; may be repeated",
        "depvars = varlist[, probit|oprobit nomain noconstant offset()]",
        read_covariates,
    ).repeated()
    select = custom(
        "SELect",
        "the probit that selects the rows whose outcome is seen",
        "[depvar =] varlist[, noconstant offset()]",
        read_selection,
    )
    tobitselect = custom(
        "TOBITSELect",
        "the outcome is seen where this variable is not censored",
        "depvar = varlist, ll(#) ul(#) [main noconstant offset()]",
        read_tobit_selection,
    )
    entreat = custom(
        "ENTReat",
        "an endogenous treatment, binary or ordered, and its equation",
        "depvar [= varlist][, nomain nointeract nocutsinteract povariance pocorrelation]",
        read_endogenous_treatment,
    )
    extreat = custom(
        "EXTReat",
        "an exogenous treatment",
        "varname[, nomain nointeract nocutsinteract povariance pocorrelation]",
        read_exogenous_treatment,
    )
    collinear = unsupported("COLlinear")
    intpoints = unsupported(
        "INTPoints|TRIINTPoints", "the normal probabilities are computed to full accuracy"
    )
