"""prtest and bitest, with their immediate forms."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from stataish.arrays import Floats
from stataish.commands.statistics.comparisons import samples
from stataish.commands.statistics.comparisons.ttest import typed_number
from stataish.data.formats import formatted, padded, with_commas
from stataish.errors import StataError, invalid_syntax
from stataish.inference.distributions import critical_value, two_sided_p
from stataish.modelling.reports.options import LevelOptions
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, variable


class PrtestOptions(LevelOptions):
    by = variable("by", "compare the two groups of this variable")


class PrtestiOptions(LevelOptions):
    count = flag("Count", "the second number of each sample is a count, not a proportion")


_USAGE = Anything("varname [== # | == varname]")


@command("prtest", syntax=Syntax(_USAGE, if_in=True, options=PrtestOptions, by="each"))
def prtest(ws: Workspace, call: Call[PrtestOptions]) -> None:
    """Test a proportion against a number, or two independent ones against each other.

    Stores:
        r(z), r(p)  the statistic and its two-sided p-value; r(p_l) and r(p_u) are one-sided
        r(N), r(P), r(se)  of one sample; r(N1), r(P1), r(P_diff), r(se_diff) and so on of two

    Examples:
        sysuse students
        prtest graduates, by(female)
    """
    found, null = samples.compared(call)
    shares = [(name, len(own), _binary(own).mean()) for name, own in found]
    corner = "Group" if call.options.by else "Variable"
    _test_shares(ws, corner, shares, null, call.options.confidence(ws))


@command("prtesti", syntax=Syntax(Anything("#obs #p {#p0 | #obs #p}"), options=PrtestiOptions))
def prtesti(ws: Workspace, call: Call[PrtestiOptions]) -> None:
    """Test proportions from the samples' sizes. It stores what prtest stores.

    Examples:
        prtesti 50 .52 .7
    """
    numbers = samples.immediate(call, 3, 4)
    shares = [
        (name, samples.check_size(size), _share(p / size if call.options.count else p))
        for name, size, p in zip("xy", numbers[::2], numbers[1::2], strict=False)
    ]
    _test_shares(ws, "", shares, numbers[2], call.options.confidence(ws))


@command(
    "bitest", syntax=Syntax(Anything("varname == #"), if_in=True, weights=("fweight",), by="each")
)
def bitest(ws: Workspace, call: Call[Options]) -> None:
    """Test a proportion exactly, by the binomial distribution.

    Stores:
        r(N), r(k)  the trials and the successes
        r(p), r(p_l), r(p_u)  the two-sided p-value, and the lower and upper one-sided ones

    Examples:
        sysuse students
        bitest female == .5
    """
    name, right = samples.sides(call)
    if right is None:
        raise invalid_syntax("type bitest varname == #")
    sample = call.sample.complete([name]).not_empty()
    count = sample.keeping(_binary(sample.values(name)) == 1).observations
    _test_count(ws, name, int(sample.observations), int(count), _share(typed_number(ws, right)))


@command("bitesti", syntax=Syntax(Anything("#trials #successes #p")))
def bitesti(ws: Workspace, call: Call[Options]) -> None:
    """Test a count of successes exactly. It stores what bitest stores.

    Examples:
        bitesti 15 7 .3
    """
    size, count, null = samples.immediate(call, 3)
    count = round(count * size) if 0 < count < 1 else count
    if not 0 <= count <= samples.check_size(size) or count % 1:
        raise invalid_syntax("the successes are a whole number, and no more than the trials")
    _test_count(ws, "", int(size), int(count), _share(null))


def _binary(values: Floats) -> Floats:
    if not np.isin(values, (0, 1)).all():
        raise StataError(450, "the variable is not a 0/1 variable")
    return values


def _share(value: float) -> float:
    if not 0 <= value <= 1:
        raise invalid_syntax("a proportion is between 0 and 1")
    return value


def _test_shares(
    ws: Workspace,
    corner: str,
    shares: Sequence[tuple[str, float, float]],
    null: float,
    level: float,
) -> None:
    names, sizes, p = [own[0] for own in shares], *np.array([own[1:] for own in shares]).T
    errors, critical, is_one = np.sqrt(p * (1 - p) / sizes), critical_value(level), len(p) == 1
    under_null = _share(null) if is_one else sizes @ p / sizes.sum()
    null_error = np.sqrt(under_null * (1 - under_null) * (1 / sizes).sum())
    gap, error = p[0] - (null if is_one else p[1]), np.sqrt(errors @ errors)
    z, found = gap / (null_error or np.nan), {}

    def row(name: str, suffix: str, value: float, se: float) -> Row:
        ends = {f"lb{suffix}": value - critical * se, f"ub{suffix}": value + critical * se}
        found.update({f"P{suffix}": value, f"se{suffix}": se, **ends})
        return [name, formatted(value), formatted(se), "", "", *map(formatted, ends.values())]

    rows: list[Row] = [Rule()]
    ws.out.line()
    for k, name in enumerate(names):
        suffix, title = "" if is_one else str(k + 1), f"{'One' if is_one else 'Two'}-sample test"
        rows.append(row(ws.data.shortened(name, 12), suffix, p[k], errors[k]))
        found[f"N{suffix}"] = sizes[k]
        count = f"{ws.data.shortened(name, 12)}: Number of obs = {with_commas(sizes[k]):>8}"
        title += " of proportion" + "s" * (not is_one)
        ws.out.line(f"{title * (k == 0):<32}{count:>46}")
    if not is_one:
        test = formatted(z, "%6.2f"), formatted(two_sided_p(z), "%5.3f")
        rows += [Rule(), row("diff", "_diff", gap, error)]
        rows.append(["", "under H0:", formatted(null_error), *test])
        found["se_diff0"] = null_error
    tests: list[str | Cell] = ["", ""] if is_one else [Cell("z", after=2), "P>|z|"]
    titles: list[str | Cell] = [corner, "Mean", Cell("Std. err.", after=-1), *tests]
    heading: list[Row] = [BORDER, [*titles, Cell(f"[{level:g}% conf. interval]", span=2)]]
    columns = [stub(), *map(Column, (11, 11, 9, 8, 13, 12))]
    ws.out.emit(Table(columns, [*rows, BORDER], heading=heading))
    what, value = ("p", formatted(null)) if is_one else ("diff", "0")
    meaning = f"proportion({names[0]})" if is_one else f"prop({names[0]}) - prop({names[1]})"
    ws.out.line(f"{f'{what:>12} = {meaning}':<65} z = {padded(z, '%8.4f')}")
    ws.out.line(f"    H0: {what} = {value}")
    lower, both, upper = special.ndtr(z), two_sided_p(z), special.ndtr(-z)
    tails = {"Pr(Z < z)": lower, "Pr(|Z| > |z|)": both, "Pr(Z > z)": upper}
    samples.show_alternatives(ws, what, value, tails)
    ws.r = Results.of(found, z=z, p_l=lower, p=both, p_u=upper, level=level)


def _test_count(ws: Workspace, name: str, size: int, count: int, null: float) -> None:
    from scipy.stats import binomtest

    lower, both, upper = (
        binomtest(count, size, null, side).pvalue for side in ("less", "two-sided", "greater")
    )
    titles = ["Variable" * bool(name), "N", "Observed k", "Expected k", "Assumed p", "Observed p"]
    row = [
        ws.data.shortened(name, 12),
        with_commas(size),
        with_commas(count),
        formatted(size * null),
    ]
    rows: list[Row] = [Rule(), [*row, f"{null:.5f}", f"{count / size:.5f}"]]
    ws.out.line("\nBinomial probability test\n")
    ws.out.emit(Table([stub(), Column(11), *[Column(13)] * 4], rows, heading=[titles]))
    ws.out.line(f"\n{f'  Pr(k >= {count})':<25}= {upper:.6f}  (one-sided test)")
    ws.out.line(f"{f'  Pr(k <= {count})':<25}= {lower:.6f}  (one-sided test)")
    ws.out.line(f"{'  Pr(k as unlikely)':<25}= {both:.6f}  (two-sided test)")
    ws.r = Results.of(N=size, P_p=null, k=count, p_l=lower, p_u=upper, p=both)
