"""tabulate, tab1 and tab2."""

from collections.abc import Sequence
from itertools import combinations

from stataish.commands.statistics.tabulation.means import tabulate_means
from stataish.commands.statistics.tabulation.oneway import tabulate_oneway
from stataish.commands.statistics.tabulation.options import (
    MeansOptions,
    OneWayOptions,
    PairsOptions,
    SharedOptions,
    TabulateOptions,
    TwoWayOptions,
)
from stataish.commands.statistics.tabulation.twoway import tabulate_twoway
from stataish.data.categories import Categories
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command

_WEIGHTS = ("fweight", "aweight", "iweight")
_MOST_LEVELS = {1: (12_000,), 2: (1_200, 80)}


@command(
    "TAbulate",
    syntax=Syntax(
        Varlist("varname [varname]", least=1, most=2),
        if_in=True,
        weights=_WEIGHTS,
        options=TabulateOptions,
        by="each",
    ),
)
def tabulate(ws: Workspace, call: Call[TabulateOptions]) -> None:
    """Count the values of one variable, or the pairs of values of two.

    With summarize(), each cell describes a third variable instead.

    Stores:
        r(N)  the number of observations
        r(r)  the number of rows
        r(c)  the number of columns
        r(chi2)  Pearson's chi-squared, with its p-value in r(p)
        r(chi2_lr)  the likelihood-ratio chi-squared, with its p-value in r(p_lr)
        r(CramersV)  Cramér's V
        r(gamma)  gamma, with its standard error in r(ase_gam)
        r(taub)  tau-b, with its standard error in r(ase_taub)
        r(p_exact)  Fisher's exact p-value, with the one-sided one in r(p1_exact)

    Examples:
        sysuse households
        tabulate kids
        tabulate region works, row chi2
        tabulate region, summarize(schooling)
    """
    options, names = call.options, call.variables
    if options.summarize:
        _allow_only(options, MeansOptions, "with summarize()")
        sample = call.sample.complete([options.summarize])
        if table := _classify(ws, sample, names, options):
            tabulate_means(ws, *table, ws.data[options.summarize], options)
    elif len(names) == 1:
        _allow_only(options, OneWayOptions, "in a one-way table of frequencies")
        _oneway(ws, call, names[0])
    else:
        _allow_only(options, TwoWayOptions, "in a two-way table of frequencies")
        _twoway(ws, call, names)


@command(
    "tab1",
    syntax=Syntax(
        Varlist("varlist", least=1), if_in=True, weights=_WEIGHTS, options=OneWayOptions, by="each"
    ),
)
def tab1(ws: Workspace, call: Call[OneWayOptions]) -> None:
    """Make a one-way table of each variable.

    Stores:
        r(N)  the number of observations in the last table
        r(r)  the number of its rows

    Examples:
        sysuse households
        tab1 region kids
    """
    if call.options.generate and len(call.variables) > 1:
        raise StataError(198, "option generate() not allowed", hint="it takes one variable")
    for name in call.variables:
        ws.out.line(f"\n-> tabulation of {name}")
        _oneway(ws, call, name)


@command(
    "tab2",
    syntax=Syntax(
        Varlist("varlist", least=2), if_in=True, weights=_WEIGHTS, options=PairsOptions, by="each"
    ),
)
def tab2(ws: Workspace, call: Call[PairsOptions]) -> None:
    """Make a two-way table of each pair of variables.

    Stores:
        r(N)  the number of observations in the last table, and the rest as tabulate does

    Examples:
        sysuse households
        tab2 region kids works, chi2
    """
    pairs = list(combinations(call.variables, 2))
    for pair in pairs[: len(call.variables) - 1] if call.options.firstonly else pairs:
        ws.out.line(f"\n-> tabulation of {pair[0]} by {pair[1]}")
        _twoway(ws, call, pair)


def _oneway(ws: Workspace, call: Call[OneWayOptions], name: str) -> None:
    if call.by and call.options.generate:
        raise StataError(190, "option generate() may not be combined with by")
    if table := _classify(ws, call.sample, [name], call.options):
        sample, (rows,) = table
        tabulate_oneway(ws, sample, rows, call.options)


def _twoway(ws: Workspace, call: Call[TwoWayOptions], names: Sequence[str]) -> None:
    if table := _classify(ws, call.sample, names, call.options):
        sample, (rows, columns) = table
        tabulate_twoway(ws, sample, rows, columns, call.options)


def _allow_only(options: Options, kind: type[Options], where: str) -> None:
    for attribute in options.declared:
        if attribute not in (*kind.declared, "freq") and (typed := options.given(attribute)):
            raise StataError(198, f"option {typed[0]} not allowed", hint=f"it has no use {where}")


def _classify(
    ws: Workspace, sample: Sample, names: Sequence[str], options: SharedOptions
) -> tuple[Sample, list[Categories]] | None:
    """The rows to count and their categories. An empty table is reported here, and is no error."""
    sample = sample if options.missing else sample.complete(names)
    if not sample.size:
        ws.out.line("no observations")
        ws.r = Results.of(N=0, r=0, c=0 if len(names) == 2 else None)
        return None
    sides = []
    for name, most in zip(names, _MOST_LEVELS[len(names)], strict=True):
        labels = {} if options.nolabel else ws.data.labels_of(ws.data[name])
        sides.append(Categories.of(ws.data[name], sample.rows, labels, most))
    return sample, sides
