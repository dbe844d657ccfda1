"""lrtest."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from stataish.commands.postestimation.estimates.information import show_criteria
from stataish.data.formats import formatted
from stataish.errors import StataError
from stataish.inference.distributions import chi2_tail
from stataish.modelling.estimates.comparable import (
    Side,
    differences_in_data,
    differences_in_model,
    is_fall,
    warn_of_missing_maxima,
)
from stataish.modelling.estimates.names import CURRENT, named_estimates
from stataish.modelling.reports.header import WIDTH
from stataish.render.table import Column, Table
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, integer
from stataish.runtime.results import Estimates

_FORCE = "the option force goes on anyway"
_CLASSES = "Between numbers of classes the statistic is not chi-squared; compare AIC or BIC."


class LrtestOptions(Options):
    stats = flag("STats", "show the models' information criteria")
    df = integer("df", "the degrees of freedom", low=1)
    force = flag("force", "test even where the test seems invalid")


@command(
    "lrtest", syntax=Syntax(Anything("name | (names) [name | (names)]"), options=LrtestOptions)
)
def lrtest(ws: Workspace, call: Call[LrtestOptions]) -> None:
    """Test one model against another in which it is nested, by the ratio of their likelihoods.

    Names in parentheses are fits on separate samples that together make one model.

    Stores:
        r(chi2), r(df), r(p)  the test

    Examples:
        sysuse households
        probit works schooling kids i.region
        estimates store full
        probit works schooling kids
        lrtest full
    """
    typed = [item.inside.words() if item.kind == "(" else [item.text] for item in call.main]
    sides = [named_estimates(ws, names) for names in typed + [[CURRENT]] * (len(typed) == 1)]
    if len(sides) != 2 or not all(sides):
        raise StataError(198, "name one or two models")
    for name, e in (sides[0] | sides[1]).items():
        if "ll" not in e:
            raise StataError(498, f"{name} does not contain scalar e(ll)")
    restricted, full = sorted(sides, key=lambda side: (_total(side, "rank"), _total(side, "ll")))
    models = {**restricted, **full}
    if not call.options.force:
        _check(ws, [restricted, full], has_df=bool(call.options.df))
    df = call.options.df or _total(full, "rank") - _total(restricted, "rank")
    if not df:
        raise StataError(498, "df(unrestricted) = df(restricted)", hint="the models are not nested")
    names = [
        ", ".join(side).join("()" if len(side) > 1 else ("", "")) for side in (restricted, full)
    ]
    larger, smaller = _total(full, "ll"), _total(restricted, "ll")
    fall = (
        f"{names[1]} has more parameters than {names[0]} but a lower likelihood, so the models are "
        "not nested or one is not at its maximum"
    ) * is_fall(larger, smaller)
    if fall and not call.options.force:
        raise StataError(498, fall, hint=_FORCE)
    chi2 = 2 * (larger - smaller if fall else max(larger - smaller, 0))
    p = chi2_tail(df, chi2)
    ws.out.line(f"\nLikelihood-ratio test\nAssumption: {names[0]} nested within {names[1]}\n")
    rows = [
        [f"LR chi2({df:g})", "=", formatted(chi2, "%10.2f")],
        ["Prob > chi2", "=", formatted(p, "%6.4f")],
    ]
    widths = [max(len(row[place]) for row in rows) for place in (0, 2)]
    ws.out.emit(Table([Column(widths[0], after=1), Column(1, after=1), Column(widths[1])], rows))
    if fall:
        ws.out.hanging("Warning: ", f"This is no test: {fall}.", WIDTH)
    if len({e.scalar("k_classes") for e in models.values() if e.command == "fmm"}) > 1:
        ws.out.hanging("Warning: ", _CLASSES, WIDTH)
    if call.options.stats:
        show_criteria(ws, models)
    else:
        warn_of_missing_maxima(ws.out, models)
    ws.r = Results.of(chi2=chi2, df=df, p=p)


def _total(side: Mapping[str, Estimates], name: str) -> float:
    return sum(e.scalar(name) for e in side.values())


def _check(ws: Workspace, sides: Sequence[Mapping[str, Estimates]], *, has_df: bool) -> None:
    models = [e for side in sides for e in side.values()]
    if any(e.macro("vcetype") not in ("", "OPG") or e.macro("wtype") == "pweight" for e in models):
        raise StataError(498, "LR test likely invalid for models with robust VCE", hint=_FORCE)
    if any("modeltypes" in e for e in models):
        raise StataError(498, "LR test invalid for two-step estimates", hint=_FORCE)
    if len(found := {e.command.replace("logistic", "logit") for e in models}) > 1:
        message = f"test involves different estimators: {' vs. '.join(sorted(found))}"
        raise StataError(498, message, hint=_FORCE)
    fits = [list(side.values()) for side in sides]
    for difference in chain(
        differences_in_data(fits), _samples(ws, fits), differences_in_model(fits, has_df=has_df)
    ):
        message = "test involves " * difference.startswith("different") + difference
        raise StataError(498, message, hint=_FORCE)


def _samples(ws: Workspace, sides: Sequence[Side]) -> Iterator[str]:
    marks = ws.data.marks
    if all(e.sample in marks for side in sides for e in side):
        first, second = (np.sum([marks[e.sample] for e in side], axis=0) for side in sides)
        if (first != second).any():
            yield "samples differ"
