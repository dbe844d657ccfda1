"""estat phtest."""

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.survival.stcox_predictions import FittedCox
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.inference.distributions import chi2_tail
from stataish.modelling.estimates.current import check_model
from stataish.plotting.options import GraphOptions
from stataish.plotting.plots.fits import LowessOptions
from stataish.plotting.plots.points import MarkerOptions
from stataish.plotting.showing import show_panels
from stataish.render.graphs.model import Axis, Layer, Panel, Titles
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, text, variable


class PhtestOptions(MarkerOptions, LowessOptions, GraphOptions):
    log = flag("log", "against the logarithm of time")
    km = flag("km", "against the Kaplan-Meier share that has failed")
    rank = flag("rank", "against the rank of time")
    time = variable("TIme", "against this function of time")
    detail = flag("Detail", "also test each regressor")
    plot = text("plot", "draw this regressor's scaled residuals instead", "varname")


@command("estat PHTest", "stphtest", syntax=Syntax(options=PhtestOptions))
def estat_phtest(ws: Workspace, call: Call[PhtestOptions]) -> None:
    """Test after stcox that the hazard ratios do not change with time.

    Stores:
        r(chi2), r(df), r(p)  the test of all regressors
        r(phtest)  each one's correlation, chi-squared, degrees of freedom and p-value

    Examples:
        sysuse households
        stset age, failure(works)
        stcox schooling kids
        estat phtest, detail
    """
    check_model(ws.e, "estat phtest", ["stcox"])
    fitted, options = FittedCox(ws, ws.e), call.options
    if fitted.spells.sample.weight_kind not in ("", "fweight"):
        raise StataError(101, f"estat phtest does not allow for {ws.e.macro('wtype')}s")
    failed = fitted.spells.failed
    (name, times), scaled = _times(fitted, options), fitted.scaled_schoenfeld[failed]
    if options.plot:
        y = scaled[:, ws.e.place(options.plot)]
        layers = [options.dressed(Layer("scatter", times, y))]
        layers.append(Layer("line", *options.smooth(y, times), series=1))
        panel = Panel(layers, Axis(name), Axis(f"Scaled Schoenfeld residual of {options.plot}"))
        show_panels(ws, options, [panel], Titles("Test of PH assumption"))
        return
    weights, variance = fitted.spells.weights[failed], ws.e.covariance().matrix
    times = times - np.average(times, weights=weights)
    scaled = scaled - np.average(scaled, axis=0, weights=weights)
    spread, count = weights @ times**2 or np.nan, weights.sum()
    score = (weights * times) @ fitted.schoenfeld[failed]
    chi2, df = score @ variance @ score * count / spread, ws.e.scalar("rank")
    with np.errstate(all="ignore"):
        each = (variance @ score) ** 2 * count / (variance.diagonal() * spread)
        rho = (weights * times) @ scaled / np.sqrt(spread * (weights @ scaled**2))
    table = np.column_stack([rho, each, np.ones(len(each)), [chi2_tail(1, own) for own in each]])
    rows: list[Row] = [
        [str(column)[:12], *map(formatted, own, _FORMATS)]
        for column, own in zip(fitted.columns, table, strict=True)
        if options.detail and not column.note
    ]
    overall = map(formatted, (chi2, df, chi2_tail(df, chi2)), _FORMATS[1:])
    rows += [*[Rule()] * options.detail, ["Global test", "", *overall], BORDER]
    heading: list[Row] = [BORDER, ["", "rho" * options.detail, "chi2", "df", "Prob>chi2"], Rule()]
    ws.out.line(f"\nTest of proportional-hazards assumption\n\nTime function: {name}")
    ws.out.emit(
        Table([stub(), *map(Column, (11 * options.detail, 9, 9, 16))], rows, heading=heading)
    )
    if ws.e.macro("vcetype"):
        ws.out.line(f"Note: {ws.e.macro('vcetype')} variance\N{EN DASH}covariance matrix used.")
    stored = Matrix.of(table, ws.e.b.columns, ["rho", "chi2", "df", "p"])
    ws.r = Results.of(chi2=chi2, df=df, p=chi2_tail(df, chi2), phtest=stored)


_FORMATS = ("%8.5f", "%9.2f", "%9.0g", "%6.4f")


def _times(fitted: FittedCox, options: PhtestOptions) -> tuple[str, Floats]:
    """At each failure."""
    options.at_most_one("log", "km", "rank", "time")
    spells = fitted.spells
    times = spells.stop[spells.failed]
    if options.time:
        return options.time, spells.sample.values(options.time)[spells.failed]
    if options.km:
        curve = spells.curve()
        return "1 - Kaplan\N{EN DASH}Meier estimate", curve.failure()[0][
            curve.times.searchsorted(times)
        ]
    if options.rank:
        places = np.unique(times, return_inverse=True)[1]
        counts = np.bincount(places, spells.weights[spells.failed])
        return "Rank of analysis time", (counts.cumsum() - (counts - 1) / 2)[places]
    return ("Log of analysis time", np.log(times)) if options.log else ("Analysis time", times)
