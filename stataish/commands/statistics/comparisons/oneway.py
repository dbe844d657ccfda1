"""oneway."""

import numpy as np

from stataish.arrays import Floats
from stataish.commands.statistics.comparisons.ttest import numeric_name
from stataish.commands.statistics.summaries.correlate import show_triangle
from stataish.commands.statistics.tabulation.means import tabulate_means
from stataish.commands.statistics.tabulation.options import MeansOptions
from stataish.data.categories import Categories
from stataish.data.formats import formatted, padded
from stataish.inference.distributions import chi2_tail, f_tail, two_sided_p
from stataish.language.items import Items
from stataish.render.table import BORDER, Column, Row, Table
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag


class OnewayOptions(Options):
    tabulate = flag("Tabulate", "show each group's mean, standard deviation and size")
    bonferroni = flag("Bonferroni", "compare the pairs of means, by Bonferroni's rule")
    scheffe = flag("SCheffe", "compare them by Scheffe's")
    sidak = flag("SIdak", "compare them by Sidak's")
    noanova = flag("NOAnova", "hide the analysis of variance")
    nolabel = flag("NOLabel", "show the groups' values, not their labels")


@command(
    "ONEway",
    syntax=Syntax(
        Varlist("response group", 2, 2),
        if_in=True,
        weights=("aweight", "fweight"),
        options=OnewayOptions,
        by="each",
    ),
)
def oneway(ws: Workspace, call: Call[OnewayOptions]) -> None:
    """Test whether groups have the same mean, and the same variance.

    Stores:
        r(F), r(mss), r(rss), r(df_m), r(df_r)  the analysis of variance
        r(chi2bart), r(df_bart)  Bartlett's test

    Examples:
        sysuse households
        oneway earnings region, tabulate bonferroni
    """
    options, name, by = (
        call.options,
        numeric_name(ws, call.variables[0]),
        ws.data[call.variables[1]],
    )
    sample = call.sample.complete(call.variables).not_empty()
    groups = Categories.of(by, sample.rows, {} if options.nolabel else ws.data.labels_of(by))
    if options.tabulate:
        tabulate_means(ws, sample, [groups], ws.data[name], MeansOptions.parse(Items(), ws))
    y, codes, n = sample.values(name), groups.codes, sample.observations
    weights = (
        np.ones(len(y)) if sample.weights is None else sample.weights * n / sample.weights.sum()
    )
    sizes = np.bincount(codes, weights)
    counts = sizes if sample.weight_kind == "fweight" else np.bincount(codes)
    means = np.bincount(codes, weights * y) / sizes
    within = np.bincount(codes, weights * (y - means[codes]) ** 2)
    mss, rss = float(sizes @ (means - sizes @ means / n) ** 2), float(within.sum())
    df_m, df_r = len(groups) - 1, n - len(groups)
    noise = rss / (df_r or np.nan)
    f = mss / (df_m or np.nan) / (noise or np.nan)
    ws.r = Results.of(N=n, mss=mss, rss=rss, df_m=df_m, df_r=df_r, F=f)
    chi2, df = _bartlett(within * counts / sizes, counts.astype(np.float64) - 1)
    ws.r = ws.r.updated(chi2bart=chi2, df_bart=df)
    if not options.noanova:
        test = formatted(f, "%9.2f"), formatted(f_tail(df_m, df_r, f), "%6.4f")
        rows: list[Row] = [BORDER, [*_source("Between groups", mss, df_m), *test]]
        rows += [
            _source(" Within groups", rss, df_r),
            BORDER,
            _source("    Total", mss + rss, n - 1),
        ]
        columns = [Column(14, "<"), *map(Column, (16, 7, 13, 10, 12))]
        ws.out.line(f"\n{'':24}Analysis of variance")
        ws.out.emit(
            Table(columns, rows, heading=[["    Source", "SS", "df", "MS", "F", "Prob > F"]])
        )
        result = f"{padded(chi2, '%8.4f')}    Prob>chi2 = {formatted(chi2_tail(df, chi2), '%5.3f')}"
        ws.out.line(f"\nBartlett's equal-variances test: chi2({df}) = {result}")
    for rule in ("bonferroni", "scheffe", "sidak"):
        if options.given(rule):
            ws.out.line(
                f"\nComparison of {name} by {by.name}, row mean - column mean ({rule.title()})"
            )
            _show_pairs(ws, groups, means, noise / sizes, df_r, rule)


def _source(name: str, squares: float, df: float) -> list[str]:
    return [
        name,
        formatted(squares, "%11.0g"),
        formatted(df),
        formatted(squares / (df or np.nan), "%11.0g"),
    ]


def _bartlett(squares: Floats, degrees: Floats) -> tuple[float, int]:
    """Over the groups that vary."""
    squares, degrees = squares[varies := (degrees > 0) & (squares > 0)], degrees[varies]
    if (df := max(len(degrees) - 1, 0)) == 0:
        return np.nan, df
    ratio = degrees @ np.log(squares.sum() / degrees.sum() / (squares / degrees))
    return ratio / (1 + ((1 / degrees).sum() - 1 / degrees.sum()) / (3 * df)), df


def _show_pairs(
    ws: Workspace, groups: Categories, means: Floats, variances: Floats, df: float, rule: str
) -> None:
    others = len(groups) - 1

    def entry(i: int, j: int) -> list[str]:
        if i == j:
            return ["", ""]
        t = (means[i] - means[j]) / np.sqrt(variances[i] + variances[j] or np.nan)
        p, pairs = two_sided_p(t, df), len(groups) * others / 2
        adjusted = {
            "bonferroni": np.minimum(p * pairs, 1),
            "sidak": 1 - (1 - p) ** pairs,
            "scheffe": f_tail(others, df, t * t / others),
        }
        return [formatted(means[i] - means[j], "%8.0g"), formatted(adjusted[rule], "%5.3f")]

    show_triangle(ws, [text.strip() for text in groups.texts(8)], entry)
