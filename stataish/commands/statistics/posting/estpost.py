"""estpost: descriptive statistics in e(), where esttab finds them."""

import numpy as np
from scipy.special import ndtr

from stataish.commands.statistics.posting.results import (
    ListwiseOptions,
    labels_macro,
    post,
    results_of,
    row_vectors,
)
from stataish.data.matrix import Matrix, Stripe
from stataish.data.statistics import ratio
from stataish.errors import StataError, not_supported
from stataish.inference.distributions import critical_value
from stataish.language.arguments import parse_items
from stataish.language.tokens import words
from stataish.modelling.reports.comparison.lines import BLANK
from stataish.modelling.reports.options import LevelOptions
from stataish.runtime import Call, Options, Syntax, Varlist, Verbatim, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import custom, flag, unsupported, variable


class SummarizeOptions(ListwiseOptions):
    detail = flag("Detail", "add percentiles, skewness and kurtosis")
    meanonly = flag("MEanonly", "leave out the variance")


_SYNTAX = Syntax(
    Varlist(),
    if_in=True,
    weights=("aweight", "fweight", "iweight"),
    options=SummarizeOptions,
    by="each",
)


@command("estpost SUmmarize", syntax=_SYNTAX)
def estpost_summarize(ws: Workspace, call: Call[SummarizeOptions]) -> None:
    """Summarize variables, and store each statistic as a row vector in e().

    Stores:
        e(count), e(mean), e(sd), e(min), e(max)  and the others of summarize, by variable
        e(N)  the number of observations

    Examples:
        sysuse households
        estpost summarize works age schooling
        esttab, cells("mean(fmt(2)) sd(fmt(2)) min max") label nonumbers nomtitles
    """
    options, names = call.options, call.variables
    numeric = [name for name in names if not ws.data[name].is_string]
    sample = (call.sample.complete(numeric) if options.listwise else call.sample).not_empty()
    asked = options.given("detail", "meanonly")
    found = [results_of(ws, sample, f"summarize {name}", asked) for name in names]
    columns = list(map(Stripe, names))
    vectors = {
        statistic.replace("N", "count"): Matrix.of(
            [own.scalar(statistic) for own in found], [statistic], columns
        )
        for statistic in max((own.entries for own in found), key=len)
    }
    post(ws, options, sample, vectors, subcmd="summarize")


class TtestOptions(ListwiseOptions):
    by = variable("by", "compare the two groups of this variable").required()
    unequal = flag("UNEqual", "do not assume equal variances")
    welch = flag("Welch", "likewise, with Welch's degrees of freedom")


@command(
    "estpost ttest",
    syntax=Syntax(
        Varlist("varlist", least=1, numeric=True), if_in=True, options=TtestOptions, by="each"
    ),
)
def estpost_ttest(ws: Workspace, call: Call[TtestOptions]) -> None:
    """Test each variable's mean between two groups, and store the results as row vectors in e().

    Stores:
        e(b), e(se)  the first group's mean less the second's, and its standard error
        e(t), e(df_t), e(p), e(p_l), e(p_u)  the test
        e(count), e(N_1), e(N_2), e(mu_1), e(mu_2)  the sizes and the means

    Examples:
        sysuse households
        estpost ttest age schooling, by(works)
        esttab, cells("mu_1(fmt(2)) mu_2 b(star)") nonumbers nomtitles
    """
    options, names = call.options, call.variables
    sample = call.sample.complete([options.by, *names * options.listwise]).not_empty()
    asked = [f"by({options.by})", *options.given("unequal", "welch")]
    found = [results_of(ws, sample, f"ttest {name}", asked) for name in names]
    rows = {
        "b": [r.scalar("mu_1") - r.scalar("mu_2") for r in found],
        "count": [r.scalar("N_1") + r.scalar("N_2") for r in found],
    }
    for own in ("se", "t", "df_t", "p_l", "p", "p_u", "N_1", "mu_1", "N_2", "mu_2"):
        rows[own] = [r.scalar(own) for r in found]
    post(ws, options, sample, row_vectors(rows, list(map(Stripe, names))), subcmd="ttest")


class PrtestOptions(ListwiseOptions):
    by = TtestOptions.declared["by"]


@command(
    "estpost prtest",
    syntax=Syntax(
        Varlist("varlist", least=1, numeric=True), if_in=True, options=PrtestOptions, by="each"
    ),
)
def estpost_prtest(ws: Workspace, call: Call[PrtestOptions]) -> None:
    """Test each dummy's share between two groups, and store the results as row vectors in e().

    Stores:
        e(b), e(se)  the first group's share less the second's, and its standard error
        e(se0), e(z), e(p), e(p_l), e(p_u)  the error if the shares are equal, and the test
        e(count), e(N_1), e(N_2), e(P_1), e(P_2)  the sizes and the shares

    Examples:
        sysuse households
        generate parent = kids > 0
        estpost prtest works, by(parent)
        esttab, cells("P_1 P_2 b z p") nonumbers nomtitles
    """
    options, names = call.options, call.variables
    sample = call.sample.complete([options.by, *names * options.listwise]).not_empty()
    for name in names:
        if not np.isin(sample.complete([name]).values(name), (0, 1)).all():
            raise StataError(450, f"{name} is not a 0/1 variable")
    found = [results_of(ws, sample, f"ttest {name}", [f"by({options.by})"]) for name in names]
    n1, p1, n2, p2 = (
        np.array([r.scalar(x) for r in found]) for x in ("N_1", "mu_1", "N_2", "mu_2")
    )
    pooled = (n1 * p1 + n2 * p2) / (n1 + n2)
    se0 = np.sqrt(pooled * (1 - pooled) * (1 / n1 + 1 / n2))
    z = ratio(p1 - p2, se0)
    rows = {"b": p1 - p2, "count": n1 + n2, "se": np.sqrt(p1 * (1 - p1) / n1 + p2 * (1 - p2) / n2)}
    rows |= {"se0": se0, "z": z, "p_l": ndtr(z), "p": 2 * ndtr(-abs(z)), "p_u": ndtr(-z)}
    rows |= {"N_1": n1, "P_1": p1, "N_2": n2, "P_2": p2}
    post(ws, options, sample, row_vectors(rows, list(map(Stripe, names))), subcmd="prtest")


class IntervalOptions(ListwiseOptions, LevelOptions):
    binomial = unsupported("Binomial|Poisson", "only the intervals of means are stored")


@command(
    "estpost ci",
    syntax=Syntax(
        Varlist(numeric=True),
        if_in=True,
        weights=("aweight", "fweight"),
        options=IntervalOptions,
        by="each",
    ),
)
def estpost_ci(ws: Workspace, call: Call[IntervalOptions]) -> None:
    """Store means and their confidence intervals as row vectors in e().

    Stores:
        e(b), e(count), e(se), e(lb), e(ub)  the means, sizes, standard errors and bounds

    Examples:
        sysuse households
        estpost ci age schooling
        esttab, cells("b lb ub") nonumbers nomtitles
    """
    options, level = call.options, call.options.confidence(ws)
    names = [name for name in call.variables if not ws.data[name].is_string]
    sample = call.sample.complete(names * options.listwise).not_empty()
    found = [results_of(ws, sample, f"summarize {name}") for name in names]
    count, mean, sd = (np.array([r.scalar(own) for r in found]) for own in ("N", "mean", "sd"))
    se = ratio(sd, np.sqrt(count))
    half = se * [critical_value(level, n - 1) if n > 1 else np.nan for n in count]
    rows = {"b": mean, "count": count, "se": se, "lb": mean - half, "ub": mean + half}
    post(ws, options, sample, row_vectors(rows, list(map(Stripe, names))), subcmd="ci", level=level)


class CorrelateOptions(ListwiseOptions):
    elabels = custom(
        "ELabels",
        "number the variables in e(labels) and e(eqlabels)",
        "left right",
        lambda x, _: words(x.text),
    ).or_bare(["", ""])
    matrix = flag("Matrix", "correlate every pair, with an equation for each variable")
    nohalf = flag("noHalf", "with matrix, both triangles")
    bonferroni = flag("Bonferroni", "adjust the p-values by Bonferroni's method")
    sidak = flag("SIDak", "adjust the p-values by Sidak's method")


@command(
    "estpost CORrelate",
    syntax=Syntax(
        Varlist("varlist", least=2, numeric=True),
        if_in=True,
        weights=("aweight", "fweight"),
        options=CorrelateOptions,
        by="each",
    ),
)
def estpost_correlate(ws: Workspace, call: Call[CorrelateOptions]) -> None:
    """Store the pairwise correlations of the first variable with the others, or of all.

    Stores:
        e(b), e(rho)  the correlations
        e(p), e(count)  their p-values and numbers of observations

    Examples:
        sysuse households
        estpost correlate age schooling kids, matrix
        esttab, unstack not noobs compress
    """
    options, names = call.options, call.variables
    if not options.matrix and (typed := options.given("nohalf", "bonferroni", "sidak")):
        raise not_supported(f"option {typed[0]} without matrix")
    sample = call.sample.complete(names * options.listwise).not_empty()
    r = results_of(ws, sample, f"pwcorr {' '.join(names)}", options.given("bonferroni", "sidak"))
    places = range(len(names))
    pairs = [(0, j) for j in places[1:]]
    if options.matrix:
        pairs = [(i, j) for i in places for j in places if options.nohalf or i <= j]
    rho, p, counts = (r.matrix(own).values for own in ("C", "sig", "Nobs"))
    rows = {
        "b": [rho[pair] for pair in pairs],
        "rho": [rho[pair] for pair in pairs],
        "p": [BLANK if i == j else p[i, j] for i, j in pairs],
        "count": [counts[pair] for pair in pairs],
    }
    stripes = [Stripe(names[j], names[i] * options.matrix) for i, j in pairs]
    outcome = names[0] * (not options.matrix)
    vectors = row_vectors(rows, stripes)
    post(ws, options, sample, vectors, outcome, ruled=False, subcmd="correlate", depvar=outcome)
    if options.elabels:
        left, right, *_ = *options.elabels, ""
        numbers = {name: f"{left}{n}{right}" for n, name in enumerate(names, 1)}
        labels = {name: f"{own} {ws.data[name].label or name}" for name, own in numbers.items()}
        titles = " ".join(f'"{own}"' for own in numbers.values())
        ws.e = ws.e.updated(labels=labels_macro(labels), eqlabels=titles)


@command("estpost margins", syntax=Syntax(Verbatim("...")))
def estpost_margins(ws: Workspace, call: Call[Options]) -> None:
    """The same as margins with the option post.

    Examples:
        sysuse households
        probit works kids
        estpost margins, dydx(kids)
    """
    has_options = len(parse_items(call.text).split(",")) > 1
    dispatch(ws, f"margins {call.text}{' ' if has_options else ', '}post")
