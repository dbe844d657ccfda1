"""sdtest and sdtesti."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from stataish.commands.statistics.comparisons import samples
from stataish.commands.statistics.comparisons.ttest import mean_of
from stataish.commands.statistics.comparisons.ttest_report import Named, show_means
from stataish.data.formats import formatted, padded
from stataish.errors import invalid_syntax
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.inference.means import Mean, combined
from stataish.modelling.reports.options import LevelOptions
from stataish.runtime import Anything, Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import variable

_USAGE = Anything("varname [== # | == varname]")


class SdtestOptions(LevelOptions):
    by = variable("by", "compare the two groups of this variable")


@command("sdtest", syntax=Syntax(_USAGE, if_in=True, options=SdtestOptions, by="each"))
def sdtest(ws: Workspace, call: Call[SdtestOptions]) -> None:
    """Test a standard deviation against a number, or two against each other.

    Stores:
        r(chi2), r(F)  the statistic of one sample or of two
        r(p), r(p_l), r(p_u)  the two-sided p-value, and the lower and upper one-sided ones

    Examples:
        sysuse households
        sdtest schooling, by(works)
    """
    found, null = samples.compared(call)
    means = [(name, mean_of(values)) for name, values in found]
    _test(ws, "Group" if call.options.by else "Variable", means, null, call.options.confidence(ws))


@command(
    "sdtesti",
    syntax=Syntax(Anything("#obs #mean #sd {#val | #obs #mean #sd}"), options=LevelOptions),
)
def sdtesti(ws: Workspace, call: Call[LevelOptions]) -> None:
    """Test standard deviations from summaries. A mean may be a dot.

    Examples:
        sdtesti 75 . 6.5 65 . 7.5
    """
    numbers = samples.immediate(call, 4, 6)
    if not all(sd >= 0 for sd in numbers[2::3]):
        raise invalid_syntax("a standard deviation is not negative")
    each = zip("xy", numbers[::3], numbers[1::3], numbers[2::3], strict=False)
    means = [(name, Mean.of(samples.check_size(n), mean, sd)) for name, n, mean, sd in each]
    _test(ws, "", means, numbers[3], call.options.confidence(ws))


def _test(ws: Workspace, corner: str, means: Sequence[Named], null: float, level: float) -> None:
    (x, a), (y, b) = means[0], means[-1]
    if len(means) == 1:
        if not null > 0:
            raise invalid_syntax("the standard deviation to test against must be positive")
        show_means(ws, "One-sample test of variance", corner, [means], level)
        statistic, degrees = (a.n - 1) * (a.sd / null) ** 2, formatted(a.n - 1)
        lower, upper = special.chdtr(a.n - 1, statistic), chi2_tail(a.n - 1, statistic)
        what, meaning, value, letter = "sd", f"sd({x})", formatted(null), "C"
        found = {"N": a.n, "sd": a.sd, "chi2": statistic, "df": a.n - 1}
    else:
        both = combined(a, b)
        show_means(ws, "Variance ratio test", corner, [means, [("Combined", both)]], level)
        statistic, degrees = (a.sd / (b.sd or np.nan)) ** 2, f"{a.n - 1:.0f}, {b.n - 1:.0f}"
        lower, upper = (
            special.fdtr(a.n - 1, b.n - 1, statistic),
            f_tail(a.n - 1, b.n - 1, statistic),
        )
        what, meaning, value, letter = "ratio", f"sd({x}) / sd({y})", "1", "F"
        found = {"N": both.n, "sd": both.sd, "sd_1": a.sd, "sd_2": b.sd, "F": statistic}
        found |= {"df_1": a.n - 1, "df_2": b.n - 1}
    small, p = letter.lower(), 2 * min(lower, upper)
    ws.out.line(f"{f'    {what} = {meaning}':<65} {small} = {padded(statistic, '%8.4f')}")
    ws.out.line(f"{f'H0: {what} = {value}':<48} Degrees of freedom = {degrees:>8}")
    below, above = f"Pr({letter} < {small})", f"Pr({letter} > {small})"
    tails = {below: lower, f"2*{below if lower < upper else above}": p, above: upper}
    samples.show_alternatives(ws, what, value, tails)
    ws.r = Results.of(found, p=p, p_l=lower, p_u=upper, level=level)
