"""centile."""

import numpy as np
from scipy import special

from stataish.arrays import Floats
from stataish.data.formats import formatted, with_commas
from stataish.data.quantiles import percentiles
from stataish.data.statistics import Summary
from stataish.errors import StataError
from stataish.render.table import Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, numlist, real

_COLUMNS = [stub(), Column(10), Column(11), Column(13), Column(16), Column(12), Column(1)]


class CentileOptions(Options):
    centile = numlist("Centile", "the percents; 50 by default").otherwise([50.0])
    cci = flag("CCi", "conservative limits, without interpolation")
    level = real("Level", "the confidence level", 10, 99.99)
    normal = flag("Normal", "limits that take the centiles to be normal")
    meansd = flag("Meansd", "centiles and limits of a normal with the mean and sd")


@command("centile", syntax=Syntax(Varlist(), if_in=True, options=CentileOptions, by="each"))
def centile(ws: Workspace, call: Call[CentileOptions]) -> None:
    """Report centiles with binomial confidence intervals.

    Stores:
        r(N)         number of observations of the last variable
        r(n_cent)    number of centiles
        r(c_#)       the #th centile
        r(lb_#)      its lower limit
        r(ub_#)      its upper limit
        r(centiles)  the percents

    Examples:
        sysuse households
        centile other_income, centile(25 50 75)
    """
    options, percents = call.options, call.options.centile
    if not all(0 <= percent <= 100 for percent in percents):
        raise StataError(125, "centile() invalid -- elements outside of allowed range")
    options.at_most_one("cci", "normal", "meansd")
    level = options.level or ws.settings.level
    rows: list[Row] = []
    is_held = False
    for name in call.variables:
        summary = Summary(np.empty(0) if ws.data[name].is_string else call.sample.values(name))
        size, lead = (
            len(summary.values),
            [ws.data.shortened(name, 12), with_commas(len(summary.values))],
        )
        ws.r = Results.of(N=size, n_cent=len(percents), centiles=" ".join(map(formatted, percents)))
        if not size:
            rows.append(lead)
            continue
        for place, percent in enumerate(percents, 1):
            ranks = _limit_ranks(size, percent / 100, (100 - level) / 200, options.cci)
            low, high = np.interp(ranks, np.arange(1, size + 1), summary.ordered)
            value = percentiles(summary, [percent], interpolated=True)[0]
            held = bool(ranks[0] < 1 or ranks[1] > size)
            if options.normal or options.meansd:
                value, error = _under_normality(summary, percent / 100, value, options.meansd)
                reach, held = special.ndtri(0.5 + level / 200) * error, False
                low, high = value - reach, value + reach
            is_held |= held
            shown = map(formatted, (percent, value, low, high))
            rows.append([*(lead if place == 1 else ["", ""]), *shown, "*" * held])
            ws.r = ws.r.updated({f"c_{place}": value, f"lb_{place}": low, f"ub_{place}": high})
    method = "Binomial exact   " if options.cci else "Binom. interp.   "
    if options.normal or options.meansd:
        method = (
            f"Normal, based on {'mean and std. dev.' if options.meansd else 'observed centiles'}"
        )
    interval = Cell(f"[{formatted(level)}% conf. interval]", span=2)
    heading: Row = ["Variable", "Obs", "Percentile", "Centile", interval]
    ws.out.line()
    ws.out.line(method.rjust(75).rstrip())
    ws.out.emit(Table(_COLUMNS, [Rule(last=6), *rows], heading=[heading]))
    if is_held:
        ws.out.line("\n* Lower (upper) confidence limit held at minimum (maximum) of sample")


def _under_normality(
    summary: Summary, share: float, observed: float, from_moments: bool
) -> tuple[float, float]:
    """A centile and its standard error."""
    size, mean, sd, z = len(summary.values), summary.mean[0], summary.sd[0], special.ndtri(share)
    with np.errstate(all="ignore"):
        if from_moments:
            return mean + z * sd, sd * np.sqrt(1 / size + z**2 / np.float64(2 * size - 2))
        density = np.exp(-(((observed - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))
        return observed, np.sqrt(share * (1 - share) / size) / density


def _limit_ranks(size: int, share: float, tail: float, conservative: bool) -> Floats:
    """The i-th value lies above the centile with probability P(fewer than i values below it)."""
    above = np.concatenate([[0.0], special.bdtr(np.arange(size + 1), size, share)])
    low, high = np.interp([tail, 1 - tail], above, np.arange(size + 2))
    return np.array([np.floor(low), np.ceil(high)] if conservative else [low, high])
