"""mhodds."""

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.data.formats import formatted
from stataish.data.groups import group_codes
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.distributions import chi2_tail, critical_value
from stataish.modelling.reports.options import LevelOptions
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import custom, read_numlist, variable, variables


class OddsOptions(LevelOptions):
    by = variables("by", "a ratio for each group, and a test that they are equal").otherwise([])
    binomial = variable("Binomial", "the trials, where the first variable counts the cases")
    compare = custom(
        "Compare",
        "the two values of the exposure to compare",
        "#, #",
        lambda items, _: read_numlist(items.text.replace(",", " ")),
    )


_SYNTAX = Syntax(
    Varlist("case exposure [controls]", 2), if_in=True, weights=("fweight",), options=OddsOptions
)


@command("mhodds", syntax=_SYNTAX)
def mhodds(ws: Workspace, call: Call[OddsOptions]) -> None:
    """Estimate an odds ratio within the strata of the controls, as Mantel and Haenszel did.

    For an exposure with more than two values it is the one-step estimate for one unit more.

    Stores:
        r(or), r(lb_or), r(ub_or)  the odds ratio and its interval
        r(chi2), r(p)  the score test that it is 1
        r(chi2_hom), r(df_hom), r(p_hom)  with by(), the test that it is the same in all groups

    Examples:
        sysuse households
        generate parent = kids > 0
        mhodds works parent, by(region)
    """
    ws.data.check_whole("mhodds")
    options, (case, exposure, *controls) = call.options, call.variables
    if ws.data[case].is_string or ws.data[exposure].is_string:
        raise StataError(109, "the case and the exposure must be numeric")
    needed = [*call.variables, *options.by, *filter(None, [options.binomial])]
    sample = call.sample.complete(needed).not_empty()
    if options.compare:
        if len(set(options.compare)) != 2 or len(options.compare) != 2:
            raise StataError(198, "compare() takes two different values")
        sample = sample.keeping(np.isin(sample.values(exposure), options.compare)).not_empty()
    x = sample.values(exposure)
    pair = options.compare or np.unique(x)[::-1].tolist()
    if len(np.unique(x)) < 2:
        raise StataError(498, f"{exposure} does not vary")
    is_pair = len(pair) == 2
    sums = _group_sums(sample, case, 1.0 * (x == pair[0]) if is_pair else x, controls, options)
    z, total = critical_value(options.confidence(ws)), sums.sum(axis=0)
    ratio, chi2, p, low, high = _estimate(total, is_pair, z)
    if is_pair:
        first, second = (f"{exposure}=={formatted(value)}" for value in pair)
        title = f"Mantel-Haenszel estimate of the odds ratio\nComparing {first} vs. {second}"
    else:
        title = (
            f"Score test for trend of odds with {exposure}\n(The odds ratio is for one unit more)"
        )
    ws.out.line(f"\n{title}" + f", controlling for {' '.join(controls)}" * bool(controls) + "\n")
    heading = [
        "Odds ratio",
        "chi2(1)",
        "P>chi2",
        f"[{options.confidence(ws):g}% conf.",
        "interval]",
    ]
    rows: list[Row] = [["Combined" * bool(options.by), *_cells(total, is_pair, z)], BORDER]
    if options.by:
        labels = zip(_group_labels(sample, options.by), sums, strict=True)
        rows = [*([label, *_cells(own, is_pair, z)] for label, own in labels), Rule(), *rows]
    head: list[Row] = [BORDER, [" ".join(options.by)[:12], *heading], Rule()]
    ws.out.emit(Table([stub(), *map(Column, (12, 11, 11, 16, 12))], rows, heading=head))
    ws.r = Results.of({"or": ratio}, chi2=chi2, p=p, lb_or=low, ub_or=high)
    if options.by and len(sums := sums[sums[:, 1] > 0]) > 1:
        chi2, df = _homogeneity(sums, is_pair), len(sums) - 1
        ws.out.line(f"\nTest of homogeneity of ORs (approx): chi2({df}) = {chi2:7.2f}")
        ws.out.line(f"{'Pr>chi2':>44} = {chi2_tail(df, chi2):7.4f}")
        ws.r = ws.r.updated(chi2_hom=chi2, df_hom=df, p_hom=chi2_tail(df, chi2))


def _codes(sample: Sample, names: list[str]) -> Integers:
    keys = [sample.data[name].values[sample.rows] for name in names]
    return group_codes(keys)[0] if keys else np.zeros(sample.size, np.intp)


def _group_labels(sample: Sample, names: list[str]) -> list[str]:
    firsts = np.flatnonzero(sample.mask)[np.unique(_codes(sample, names), return_index=True)[1]]
    columns = [sample.data[name] for name in names]
    texts = [
        [sample.data.labels_of(own).get(v) or formatted(v) for v in own.read(firsts).tolist()]
        for own in columns
    ]
    return [" ".join(parts)[:12] for parts in zip(*texts, strict=True)]


def _group_sums(
    sample: Sample, case: str, x: Floats, controls: list[str], options: OddsOptions
) -> Floats:
    """For each group: the score, its variance, and the ratio's numerator and denominator."""
    cases = sample.values(case) if options.binomial else 1.0 * (sample.values(case) != 0)
    trials = sample.values(options.binomial) if options.binomial else np.ones(sample.size)
    if (cases < 0).any() or (cases > trials).any():
        raise StataError(459, f"{case} must lie between 0 and {options.binomial}")
    strata, groups = _codes(sample, options.by + controls), _codes(sample, options.by)
    weights = 1.0 if sample.weights is None else sample.weights

    def total(values: Floats) -> Floats:
        return np.asarray(np.bincount(strata, values * weights))

    with np.errstate(all="ignore"):
        n, d = total(trials), total(cases)
        centred = x - (total(trials * x) / n)[strata]
        each = [
            total(cases * centred),
            d * (n - d) / (n * (n - 1)) * total(trials * centred**2),
            total(cases * x) * total((trials - cases) * (1 - x)) / n,
            total(cases * (1 - x)) * total((trials - cases) * x) / n,
        ]
    owner = groups[np.unique(strata, return_index=True)[1]]
    return np.column_stack([np.bincount(owner, np.nan_to_num(own)) for own in each])


def _estimate(sums: Floats, is_pair: bool, z: float) -> tuple[float, ...]:
    """The interval is that of Clayton and Hills (1993, chapter 18)."""
    score, variance, above, below = sums
    with np.errstate(all="ignore"):
        ratio = above / below if is_pair else np.exp(score / variance)
        factor = np.exp(z * np.sqrt(variance / (above * below) if is_pair else 1 / variance))
        chi2, ends = score**2 / variance, (ratio / factor, ratio * factor)
    found = (ratio, chi2, chi2_tail(1, chi2), *(ends if np.isfinite(factor) else [np.nan] * 2))
    return tuple(float(own) if np.isfinite(own) else np.nan for own in found)


def _cells(sums: Floats, is_pair: bool, z: float) -> list[str]:
    formats = ("%10.6f", "%9.2f", "%6.4f", "%10.6f", "%10.6f")
    return list(map(formatted, _estimate(sums, is_pair, z), formats))


def _homogeneity(sums: Floats, is_pair: bool) -> float:
    score, variance, above, below = sums.T
    if not is_pair:
        return float((score**2 / variance).sum() - score.sum() ** 2 / variance.sum())
    gaps = above * below.sum() - below * above.sum()
    return float((gaps**2 / variance).sum() / (above.sum() * below.sum() or np.nan))
