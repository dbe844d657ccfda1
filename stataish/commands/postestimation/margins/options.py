"""The options of margins."""

from stataish.language.items import Items
from stataish.modelling.reports.options import DisplayOptions
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import (
    choice,
    custom,
    flag,
    nested,
    real,
    text,
    unsupported,
    variables,
)

EFFECTS = {"dydx": "dy/dx", "eyex": "ey/ex", "dyex": "dy/ex", "eydx": "ey/dx"}


multiple_comparisons = choice(
    "MCOMPare", "adjust for many comparisons", "NOADJust", "BONferroni", "SIDak", "SCHeffe", "TUKey"
).otherwise("noadjust")


class EffectOptions(Options):
    effects = flag("EFFects", "show tests and intervals")
    intervals = flag("CIeffects", "show intervals only, as by default")
    tests = flag("PVeffects", "show tests only")
    sort = flag("sort", "order each term's rows by size")


class TestedOptions(EffectOptions):
    nowald = flag("NOWald", "leave out the table of tests")
    wald = flag("wald", "show the table of tests, as by default")
    noeffects = flag("NOEFFects", "leave out the table of contrasts")
    overall = flag("overall", "add a test of all the terms together")


class ContrastOptions(TestedOptions):
    atcontrast = text("ATcontrast", "contrast the at() scenarios", "operator")
    overcontrast = text("OVERcontrast", "contrast the over() groups", "operator")
    predictcontrast = text("PREDICTcontrast", "contrast the predictions", "operator")


class ComparisonOptions(EffectOptions):
    groups = flag("GROups", "give margins that do not differ a common letter")
    cimargins = flag("CIMargins", "show the margins themselves, with intervals")


class _FileOptions(Options):
    replace = flag("replace", "overwrite the file")


def _read_saving(items: Items, ws: Workspace) -> tuple[str, bool]:
    name, typed = items.partition(",")
    return name.value, _FileOptions.parse(typed or Items(), ws).replace


class TableOptions(DisplayOptions):
    """What a replay takes."""

    noatlegend = flag("NOATLegend", "leave out the list of fixed values")


class MarginsOptions(TableOptions):
    predict = (
        custom("PRedict", "a statistic of predict", "options", lambda items, _: items.text)
        .or_bare("")
        .repeated()
    )
    expression = custom(
        "EXPression",
        "a function of predict(), xb(), variables and _b[]",
        "exp",
        lambda items, _: items,
    )
    dydx = text("dydx", "derivatives, or changes from the base level", "varlist")
    eyex = text("eyex", "elasticities", "varlist")
    dyex = text("dyex", "derivatives in the variables' logarithms", "varlist")
    eydx = text("eydx", "derivatives of the prediction's logarithm", "varlist")
    at = custom(
        "at", "set variables: x=(numlist), (mean) varlist, ...", "atspec", lambda items, _: items
    ).repeated()
    outcome = text("OUTcome", "after a choice model, only these alternatives' probabilities")
    alternative = text("ALTernative", "and only this one's variables in at() and dydx()")
    atmeans = flag("ATMEANs", "set the other variables to their means")
    asbalanced = flag("ASBALanced", "give the levels of factors equal shares")
    asobserved = flag("ASOBServed", "leave the factors as observed, whatever fvset said")
    over = variables("over", "average within the groups of these variables").otherwise([])
    subpop = custom(
        "SUBpop", "average over these rows only", "[varname] [if]", lambda items, _: items.text
    )
    noweights = flag("NOWeights", "ignore the weights of the estimation")
    noesample = flag("NOEsample", "do not keep to e(sample)")
    nose = flag("nose", "compute no standard errors")
    noestimcheck = flag("NOESTIMcheck", "report margins that the data do not determine")
    df = real("df", "use t with these degrees of freedom", low=1)
    vce = choice(
        "vce", "unconditional treats the covariates as sampled too", "delta", "UNCONDitional"
    )
    post = flag("post", "make the margins the current estimates")
    contrast = nested("CONTrast", "how contrasts are shown", ContrastOptions).or_bare(
        ContrastOptions()
    )
    pwcompare = nested("PWcompare", "compare every pair", ComparisonOptions).or_bare(
        ComparisonOptions()
    )
    mcompare = multiple_comparisons
    continuous = unsupported("CONTinuous", "put the variable in the model without i.")
    within = unsupported("within")
    grand = unsupported("grand", "run margins without terms")
    force = flag("force", "accepted; no prediction is refused as unsuitable")
    emptycells = choice(
        "emptycells", "a margin that needs an empty cell is not estimable", "strict"
    )
    method = flag("CHAINrule|NOCHAINrule|NUMerical", "accepted; derivatives are exact either way")
    plot = custom("plot", "then run marginsplot", "options", lambda items, _: items.text).or_bare(
        ""
    )
    saving = custom("SAVing", "save the margins as a dataset", "filename[, replace]", _read_saving)
