"""ranksum, signrank, kwallis and spearman."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from stataish.commands.statistics.comparisons import samples
from stataish.commands.statistics.comparisons.ttest import numeric_name
from stataish.commands.statistics.summaries.correlate import show_triangle
from stataish.data.formats import formatted, padded, with_commas
from stataish.data.matrix import Matrix, Stripe
from stataish.errors import StataError, invalid_syntax
from stataish.inference.distributions import chi2_tail, two_sided_p
from stataish.inference.ranks import exact_tails, ranks_of, signed_sums, subset_sums
from stataish.render.table import Cell, Column, Row, Rule, Table, boxed, stub
from stataish.runtime import Anything, Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, real, text, variable

_EXACT_UNASKED, _MOST_EXACT = 200, 500
_ONE = Varlist("varname", 1, 1, numeric=True)


class ExactOptions(Options):
    exact = flag("exact", "add the exact p-value, as is done anyway up to 200 rows")

    def is_exact(self, size: int) -> bool:
        if self.exact and size > _MOST_EXACT:
            raise StataError(198, f"option exact allows at most {_MOST_EXACT} observations")
        return self.exact or size <= _EXACT_UNASKED


class KwallisOptions(Options):
    by = variable("by", "compare the groups of this variable").required()


class RanksumOptions(ExactOptions, KwallisOptions):
    porder = flag("porder", "add the chance that a value of the first group is the larger")


@command("ranksum", syntax=Syntax(_ONE, if_in=True, options=RanksumOptions, by="each"))
def ranksum(ws: Workspace, call: Call[RanksumOptions]) -> None:
    """Test whether two groups have one distribution, as Wilcoxon, Mann and Whitney do.

    Stores:
        r(z), r(p), r(p_exact)  the statistic, and its normal and exact two-sided p-values
        r(sum_obs), r(sum_exp), r(Var_a)  the first group's rank sum, its mean and its variance

    Examples:
        sysuse households
        ranksum schooling, by(works)
    """
    name, by = call.variables[0], call.options.by
    (x, a), (y, b) = samples.grouped(call, name, by, two=True)
    ranks, m, n = ranks_of(np.concatenate([a, b])), len(a), len(b)
    middle, total = ranks.mean(), ranks[:m].sum()
    plain, variance = m * n * middle / 6, m * n * ranks.var() / (m + n - 1)
    ws.out.line("\nTwo-sample Wilcoxon rank-sum (Mann\N{EN DASH}Whitney) test\n")
    rows = [(x, m, total, m * middle), (y, n, ranks[m:].sum(), n * middle)]
    _show_sums(ws, [by, "Obs", "Rank sum"], rows, "Combined", plain, {"ties": variance - plain})
    ws.out.line(f"H0: {name}({by}=={x}) = {name}({by}=={y})")
    tails = None
    if call.options.is_exact(m + n):
        chances = subset_sums(ranks, min(m, n))
        tails = exact_tails(chances, total) if m <= n else exact_tails(chances, rows[1][2])[::-1]
    _finish(ws, total - m * middle, variance, tails)
    ws.r = ws.r.updated(N=m + n, N_1=m, N_2=n, sum_obs=total, sum_exp=m * middle)
    if call.options.porder:
        ws.r = ws.r.updated(porder=(chance := (total - m * (m + 1) / 2) / (m * n)))
        ws.out.line(f"\nP{{{name}({by}=={x}) > {name}({by}=={y})}} = {chance:.3f}")


@command(
    "signrank",
    syntax=Syntax(Anything("varname = exp"), if_in=True, options=ExactOptions, by="each"),
)
def signrank(ws: Workspace, call: Call[ExactOptions]) -> None:
    """Test whether paired differences are symmetric about zero, by Wilcoxon's signed ranks.

    Stores:
        r(z), r(p), r(p_exact)  the statistic, and its normal and exact two-sided p-values
        r(sum_pos), r(sum_neg), r(N_tie)  the rank sums, and the number of zeros

    Examples:
        sysuse households
        signrank schooling = partner_schooling
    """
    name, right = samples.sides(call)
    if right is None:
        raise invalid_syntax("type signrank varname = exp")
    other = call.column(right.text)
    sample = call.sample.complete([name])
    sample = sample.keeping(~np.isnan(other[sample.rows])).not_empty()
    gaps = sample.values(name) - other[sample.rows]
    ranks, n = ranks_of(abs(gaps)), len(gaps)
    signed, zeros = ranks[gaps != 0], int((gaps == 0).sum())
    plain, of_zeros = (k * (k + 1) * (2 * k + 1) / 24 for k in (n, zeros))
    variance, middle = signed @ signed / 4, signed.sum() / 2
    up, down, level = (
        (title, int(own.sum()), ranks[own].sum(), ranks[own].sum() if title == "Zero" else middle)
        for title, own in (("Positive", gaps > 0), ("Negative", gaps < 0), ("Zero", gaps == 0))
    )
    ws.out.line("\nWilcoxon signed-rank test\n")
    adjustments = {"ties": variance - plain + of_zeros, "zeros": 0 - of_zeros}
    _show_sums(ws, ["Sign", "Obs", "Sum ranks"], [up, down, level], "All", plain, adjustments)
    ws.out.line(f"H0: {name} = {right.text}")
    tails = exact_tails(signed_sums(signed), up[2]) if call.options.is_exact(n) else None
    _finish(ws, up[2] - middle, variance, tails)
    ws.r = ws.r.updated(
        N=n, N_pos=up[1], N_neg=down[1], N_tie=zeros, sum_pos=up[2], sum_neg=down[2]
    )


@command("kwallis", syntax=Syntax(_ONE, if_in=True, options=KwallisOptions, by="each"))
def kwallis(ws: Workspace, call: Call[KwallisOptions]) -> None:
    """Test whether several groups have one distribution, as Kruskal and Wallis do.

    Stores:
        r(chi2), r(chi2_adj), r(df)  the statistic, without and with the correction for ties

    Examples:
        sysuse households
        kwallis earnings, by(region)
    """
    groups = samples.grouped(call, call.variables[0], call.options.by, two=False)
    ranks = ranks_of(np.concatenate([values for _, values in groups]))
    parts, n = np.split(ranks, np.cumsum([len(own) for _, own in groups])[:-1]), len(ranks)
    between, df = sum(len(own) * (own.mean() - ranks.mean()) ** 2 for own in parts), len(parts) - 1
    plain, tied = 12 * between / (n * (n + 1)), between / (ranks.var(ddof=1) or np.nan)
    rows = [
        [name, with_commas(len(own)), f"{own.sum():.2f}"]
        for (name, _), own in zip(groups, parts, strict=True)
    ]
    heading: list[Row] = [[ws.data.shortened(call.options.by, 12), "Obs", "Rank sum"], Rule()]
    ws.out.line("\nKruskal\N{EN DASH}Wallis equality-of-populations rank test\n")
    columns = [stub(), stub(10), Column(16, after=1)]
    ws.out.emit(boxed(Table(columns, rows, heading=heading, indent=2)))
    for label, chi2 in ((f"chi2({df})", plain), (f"chi2({df}) with ties", tied)):
        ws.out.line(f"\n  {label} = {formatted(chi2, '%12.3f')}")
        ws.out.line(f"  {'Prob':>{len(label)}} = {padded(chi2_tail(df, chi2), '%6.4f')}")
    ws.r = Results.of(df=df, chi2=plain, chi2_adj=tied)


class SpearmanOptions(Options):
    stats = text("STATs", "what to show in each cell", "rho obs p").otherwise("rho")
    star = real("STar", "mark correlations with a p-value below this", 0, 1)
    pw = flag("pw", "use all the rows that each pair has")
    matrix = flag("MATrix", "show a matrix even for two variables")
    bonferroni = flag("Bonferroni", "adjust the p-values by Bonferroni's rule")
    sidak = flag("SIDak", "adjust them by Sidak's")


@command(
    "spearman", syntax=Syntax(Varlist("varlist", 2), if_in=True, options=SpearmanOptions, by="each")
)
def spearman(ws: Workspace, call: Call[SpearmanOptions]) -> None:
    """Show correlations of ranks.

    Stores:
        r(N), r(rho), r(p)  of the last pair; r(Nobs), r(Rho) and r(P) hold every pair

    Examples:
        sysuse households
        spearman earnings schooling age, stats(rho p)
    """
    options, names = call.options, [numeric_name(ws, name) for name in call.variables]
    options.at_most_one("bonferroni", "sidak")
    if set(shown := options.stats.split()) - {"rho", "obs", "p"}:
        raise StataError(198, "option stats() takes rho, obs and p")
    sample = (call.sample if options.pw else call.sample.complete(names)).not_empty()
    sizes, rho, p = np.full((3, len(names), len(names)), np.nan)
    for i, j in zip(*np.tril_indices(len(names)), strict=True):
        pair = sample.complete([names[i], names[j]])
        a, b = (ranks_of(pair.values(names[k])) - (pair.size + 1) / 2 for k in (i, j))
        with np.errstate(all="ignore"):
            r = np.clip(a @ b / np.sqrt((a @ a) * (b @ b)), -1, 1)
            t = float(r * np.sqrt((pair.size - 2) / (1 - r * r)))
        sizes[[i, j], [j, i]], rho[[i, j], [j, i]] = pair.size, r
        p[[i, j], [j, i]] = two_sided_p(t, pair.size - 2) if i != j else np.nan
    pairs = len(names) * (len(names) - 1) / 2
    p = (
        np.minimum(p * pairs, 1)
        if options.bonferroni
        else 1 - (1 - p) ** pairs
        if options.sidak
        else p
    )

    def entry(i: int, j: int) -> list[str | Cell]:
        cells: dict[str, str | Cell] = {
            "rho": Cell(
                formatted(rho[i, j], "%7.4f"), raised="*" * bool(p[i, j] <= (options.star or -1))
            ),
            "obs": with_commas(sizes[i, j]),
            "p": formatted(p[i, j], "%7.4f") * (i != j),
        }
        return [*(cells[name] for name in shown), *[""] * (len(shown) > 1)]

    if not options.pw or len(names) == 2:
        ws.out.line(f"\nNumber of observations = {with_commas(sizes[-1, -2])}")
    if len(names) > 2 or options.matrix:
        show_triangle(ws, names, entry)
    else:
        ws.out.line(f"        Spearman's rho = {formatted(rho[1, 0], '%7.4f')}")
        ws.out.line(f"\nTest of H0: {names[0]} and {names[1]} are independent")
        ws.out.line(f"                  Prob = {formatted(p[1, 0], '%6.4f')}")
    stripes, every = [Stripe(name) for name in names], {"Nobs": sizes, "Rho": rho, "P": p}
    matrices = {key: Matrix.of(values, stripes, stripes) for key, values in every.items()}
    ws.r = Results.of(matrices, N=sizes[-1, -2], rho=rho[-1, -2], p=p[-1, -2])


def _show_sums(
    ws: Workspace,
    titles: Sequence[str],
    sums: Sequence[tuple[str, int, float, float]],
    last: str,
    plain: float,
    adjustments: Mapping[str, float],
) -> None:
    totals = np.sum([own[1:] for own in sums], axis=0)
    rows: list[Row] = [[own[0], *(formatted(v, "%10.0g") for v in own[1:])] for own in sums]
    rows += [Rule(), [last, *(formatted(value, "%10.0g") for value in totals)]]
    heading: list[Row] = [[ws.data.shortened(titles[0], 12), *titles[1:], "Expected"], Rule()]
    ws.out.emit(Table([stub(), Column(9), Column(12), Column(12)], rows, heading=heading))
    ws.out.line(f"\nUnadjusted variance {plain:11.2f}")
    for name, value in adjustments.items():
        ws.out.line(f"{f'Adjustment for {name}':<20}{value:11.2f}")
    ws.out.line(f"{'-' * 10:>31}\nAdjusted variance   {plain + sum(adjustments.values()):11.2f}\n")


def _finish(ws: Workspace, gap: float, variance: float, tails: Sequence[float] | None) -> None:
    z = gap / np.sqrt(variance or np.nan)
    ws.out.line(
        f"         z = {padded(z, '%6.3f')}\nProb > |z| = {padded(two_sided_p(z), '%6.4f')}"
    )
    ws.r = Results.of(
        z=z, Var_a=variance, p=two_sided_p(z), p_l=special.ndtr(z), p_u=special.ndtr(-z)
    )
    if tails:
        ws.out.line(f"Exact prob = {(both := min(2 * min(tails), 1)):.4f}")
        ws.r = ws.r.updated(p_exact=both, p_l_exact=tails[0], p_u_exact=tails[1])
