"""correlate and pwcorr."""

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Matrix
from stataish.data.moments import centred_products, correlations
from stataish.design.sample import Sample
from stataish.errors import StataError, no_observations
from stataish.inference.distributions import two_sided_p
from stataish.render.table import Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, real

_WEIGHTS = ("aweight", "fweight")
_WIDTH = 9


class CorrelateOptions(Options):
    means = flag("Means", "also show means, standard deviations and ranges")
    covariance = flag("Covariance", "show covariances")
    wrap = flag("Wrap", "do not break a wide matrix into panels")
    noformat = flag("NOFormat", "show the means in %9.0g, which is always so")


class PwcorrOptions(Options):
    obs = flag("Obs", "show the number of observations of each pair")
    sig = flag("SIG", "show the p-value of each correlation")
    listwise = flag("LISTwise|CASEwise", "use only observations complete in every variable")
    print = real("Print", "show only correlations with a p-value up to this", 0, 100)
    star = real("STar", "star correlations with a p-value up to this", 0, 100)
    bonferroni = flag("Bonferroni", "adjust the p-values by Bonferroni's method")
    sidak = flag("SIDak", "adjust the p-values by Sidak's method")


@command(
    "CORrelate",
    syntax=Syntax(Varlist(), if_in=True, weights=_WEIGHTS, options=CorrelateOptions, by="each"),
)
def correlate(ws: Workspace, call: Call[CorrelateOptions]) -> None:
    """Show correlations or covariances, over the observations complete in every variable.

    Stores:
        r(N)  the number of observations
        r(rho)  the correlation of the first two variables
        r(cov_12)  with covariance, their covariance; r(Var_1) and r(Var_2) are their variances
        r(C)  the matrix shown

    Examples:
        sysuse households
        correlate age schooling kids, means
    """
    options, names = call.options, _numeric_sources(ws, call)
    sample = call.sample.complete(names).not_empty()
    values = np.array([sample.values(name) for name in names])
    means, products = centred_products(values, sample.weights)
    total = sample.size if sample.weights is None else float(sample.weights.sum())
    n = sample.observations
    covariances = products * (n / total / (n - 1) if n > 1 else np.nan)
    shown = covariances if options.covariance else correlations(covariances)
    second = min(1, len(names) - 1)
    first_two = {"rho": shown[0, second]}
    if options.covariance:
        variances = {"Var_1": shown[0, 0], "Var_2": shown[second, second]}
        first_two = {"cov_12": shown[0, second], **variances}
    ws.r = Results.of(N=n).updated(first_two, C=Matrix.of(shown, names, names))

    if sample.weight_kind == "aweight":
        ws.out.line(f"(sum of wgt is {formatted(total, '%15.0gc')})")
    ws.out.line(f"(obs={with_commas(n)})")
    if options.means:
        summary = [means, np.sqrt(np.diag(covariances)), values.min(axis=1), values.max(axis=1)]
        ws.out.line()
        ws.out.emit(_means_table(ws, names, np.array(summary).T))
        ws.out.line()
    style = "%8.0g" if options.covariance else "%8.4f"
    show_triangle(ws, names, lambda i, j: [formatted(shown[i, j], style)], whole=options.wrap)
    ws.out.line()


@command(
    "pwcorr",
    syntax=Syntax(Varlist(), if_in=True, weights=_WEIGHTS, options=PwcorrOptions, by="each"),
)
def pwcorr(ws: Workspace, call: Call[PwcorrOptions]) -> None:
    """Show correlations, each over the observations that its pair of variables has.

    Stores:
        r(N)  the number of observations of the first two variables
        r(rho)  their correlation
        r(C)  the correlations
        r(sig)  their p-values
        r(Nobs)  their numbers of observations

    Examples:
        sysuse households
        pwcorr age schooling kids, sig star(.05)
    """
    options, names = call.options, _numeric_sources(ws, call)
    options.at_most_one("bonferroni", "sidak")
    sample = call.sample.complete(names if options.listwise else []).not_empty()
    rho, counts, p = _pairwise(sample, names)
    tests = max(len(names) * (len(names) - 1) / 2, 1)
    if options.bonferroni:
        p = np.minimum(p * tests, 1)
    elif options.sidak:
        with np.errstate(divide="ignore"):
            p = -np.expm1(tests * np.log1p(-p))
    second = min(1, len(names) - 1)
    ws.r = Results.of(N=counts[0, second], rho=rho[0, second]).updated(
        {key: Matrix.of(m, names, names) for key, m in (("C", rho), ("sig", p), ("Nobs", counts))}
    )

    def entry(i: int, j: int) -> list[str | Cell]:
        text = formatted(rho[i, j], "%8.4f")
        starred = options.star is not None and p[i, j] <= _share(options.star)
        lines: list[str | Cell] = [Cell(f"{text}*", after=-1) if starred else text]
        lines += ["" if i == j else formatted(p[i, j], "%8.4f")] * options.sig
        lines += [f"{counts[i, j]:.0f}"] * options.obs
        lines += [""] * (options.sig or options.obs)
        hidden = options.print is not None and i != j and not p[i, j] <= _share(options.print)
        return [""] * len(lines) if hidden else lines

    show_triangle(ws, names, entry)


def _share(level: float) -> float:
    """star(5) means star(.05)."""
    return level / 100 if level >= 1 else level


def _numeric_sources(ws: Workspace, call: Call[Options]) -> list[str]:
    names = []
    for term in call.terms if call.main or ws.data.variables else []:
        if not term.is_continuous_variable:
            raise StataError(101, "factor-variable operators not allowed")
        if ws.data[term.factors[0].variable].is_string:
            ws.out.line(f"({term} ignored because string variable)")
        else:
            names.append(str(term))
    if not names:
        raise no_observations()
    return names


def _pairwise(sample: Sample, names: Sequence[str]) -> Floats:
    """The correlations, the counts and the p-values."""
    columns = np.array([sample.values(name) for name in names])
    known = ~np.isnan(columns)
    result = np.full((3, len(names), len(names)), np.nan)
    for i, j in combinations_with_replacement(range(len(names)), 2):
        both = known[i] & known[j]
        weights = None if sample.weights is None else sample.weights[both]
        n, rho, p = sample.keeping(both).observations, np.nan, np.nan
        if n:
            pair = np.array([columns[i, both], columns[j, both]])
            rho = np.clip(correlations(centred_products(pair, weights)[1])[0, int(i != j)], -1, 1)
        if n > 2 and i != j:
            p = 0.0 if abs(rho) == 1 else two_sided_p(rho * np.sqrt((n - 2) / (1 - rho**2)), n - 2)
        result[:, i, j] = result[:, j, i] = rho, n, p
    return result


def _means_table(ws: Workspace, names: Sequence[str], summary: Floats) -> Table:
    rows = [
        [ws.data.shortened(name, 12), *map(formatted, row)]
        for name, row in zip(names, summary.tolist(), strict=True)
    ]
    heading: list[Row] = [["Variable", "Mean", "Std. dev.", "Min", "Max"], Rule()]
    return Table([stub(), *[Column(13)] * 4], rows, heading=heading)


def show_triangle(
    ws: Workspace,
    names: Sequence[str],
    entry: Callable[[int, int], Sequence[str | Cell]],
    *,
    whole: bool = False,
) -> None:
    """``entry`` gives the lines of one cell of the lower triangle."""
    count = len(names) if whole else max((ws.settings.linesize - stub().full_width) // _WIDTH, 1)
    for start in range(0, len(names), count):
        across = range(start, min(start + count, len(names)))
        rows: list[Row] = []
        for i in range(start, len(names)):
            lines = zip(*(entry(i, j) for j in across if j <= i), strict=True)
            rows += [
                ["" if k else ws.data.shortened(names[i], 12), *line]
                for k, line in enumerate(lines)
            ]
        heading: list[Row] = [
            ["", *(ws.data.shortened(names[j], _WIDTH - 1) for j in across)],
            Rule(),
        ]
        ws.out.line()
        ws.out.emit(Table([stub(), *[Column(_WIDTH)] * len(across)], rows, heading=heading))
