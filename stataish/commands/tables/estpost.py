"""estpost: descriptive statistics in e(), where esttab finds them."""

import numpy as np

from stataish.data.matrix import Matrix, Stripe
from stataish.language.arguments import parse_items
from stataish.runtime.call import Call, Context
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag
from stataish.runtime.options import Options
from stataish.runtime.registry import command
from stataish.runtime.results import Estimates
from stataish.runtime.syntax import Syntax, Varlist, Verbatim
from stataish.runtime.workspace import Workspace


class SummarizeOptions(Options):
    detail = flag("Detail", "add percentiles, skewness and kurtosis")
    meanonly = flag("MEanonly", "leave out the variance")
    listwise = flag("LISTwise|CASEwise", "use only rows in which no variable is missing")
    quietly = flag("Quietly", "show nothing")
    esample = flag("ESample", "set e(sample)")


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
    options, names, r = call.options, call.variables, ws.r
    numeric = [name for name in names if not ws.data[name].is_string]
    sample = (call.sample.complete(numeric) if options.listwise else call.sample).not_empty()
    weight = f"[{sample.weight_kind}={sample.weighting.expression}]" if sample.weighting else ""
    rest = f"{weight}, {' '.join(options.given('detail', 'meanonly'))}"
    found = []
    for name in names:
        with ws.out.volume(quiet=True):
            dispatch(ws, f"summarize {name} {rest}", Context(within=sample.mask))
        found.append(ws.r)
    if not options.quietly:
        dispatch(ws, f"summarize {' '.join(names)} {rest}", Context(within=sample.mask))
    columns = list(map(Stripe, names))
    vectors = {
        statistic.replace("N", "count"): Matrix.of(
            np.array([own.scalar(statistic) for own in found]), [statistic], columns
        )
        for statistic in dict.fromkeys(name for own in found for name in own.entries)
    }
    e = Estimates.of(vectors, N=sample.observations, cmd="estpost", subcmd="summarize")
    ws.post(e, sample.mask if options.esample or options.listwise else None)
    ws.r = r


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
