"""estat effects."""

import numpy as np

from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.data.names import abbreviate
from stataish.errors import not_supported
from stataish.modelling.estimates.current import check_fitted, not_valid
from stataish.modelling.reports.labels import Labeller
from stataish.modelling.reports.options import DisplayOptions
from stataish.modelling.reports.rows import by_equation, coefficient_rows
from stataish.modelling.survey.simple_sampling import MOMENTS, simple_variances
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, unsupported

_ESTIMATES = {"mean": "Mean", "proportion": "Proportion", "total": "Total"}


class EffectsOptions(DisplayOptions):
    deff = flag("deff", "the ratio of the variances")
    deft = flag("deft", "the ratio of the standard errors, to sampling with replacement")
    meff = unsupported("meff")
    meft = unsupported("meft")
    srssubpop = unsupported("SRSsubpop")


@command("estat EFFects", syntax=Syntax(options=EffectsOptions))
def estat_effects(ws: Workspace, call: Call[EffectsOptions]) -> None:
    """Compare the variances after svy with those of a simple random sample of the same size.

    Stores:
        r(deff), r(deft)  the design effects

    Examples:
        sysuse households
        svyset village [pweight = popweight], strata(region)
        svy: mean age kids
        estat effects
    """
    e, options = ws.e, call.options
    check_fitted(e)
    if e.macro("prefix") != "svy":
        raise not_valid("estat effects", "it follows svy")
    if MOMENTS not in e.hidden:
        raise not_supported(f"estat effects after these results of svy: {e.command}")
    ratios = e.covariance().diagonal / simple_variances(e)
    unsampled = 1 - e.scalar("N") / e.scalar("N_pop") if "fpc1" in e else 1
    effects = {"deff": ratios / (unsampled if unsampled > 0 else np.nan), "deft": np.sqrt(ratios)}
    effects = {name: effects[name] for name in options.given("deff", "deft") or effects}

    estimates, rows = coefficient_rows(e, 95), list[Row]()
    places = {row.stripe: place for place, row in enumerate(estimates)}
    for section in by_equation(estimates):
        rows.append(Rule())
        for label, row in Labeller(ws.data, options, 12).lines(section):
            cells: list[str | Cell] = [Cell(formatted(row.value), after=1)] if row else []
            if row and row.remark:
                cells.append(row.remark)
            elif row:
                cells.append(Cell(formatted(row.error), after=1))
                cells += [formatted(own[places[row.stripe]], "%8.0g") for own in effects.values()]
            rows.append([label, *cells])
    title = f"{_ESTIMATES[e.command]} " if e.command in _ESTIMATES else "Coefficient"
    heading: list[Row] = [
        BORDER,
        ["", "", e.macro("vcetype")],
        [abbreviate(e.macro("depvar"), 12), title, "std. err.", *map(str.upper, effects)],
    ]
    columns = [stub(), Column(12), Column(11), Column(11), *[Column(10)] * (len(effects) - 1)]
    ws.out.line()
    ws.out.emit(Table(columns, [*rows, BORDER], heading=heading))
    ws.r = Results.of({name: Matrix.of(own, ["r1"], e.b.columns) for name, own in effects.items()})
