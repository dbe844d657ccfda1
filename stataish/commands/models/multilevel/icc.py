"""estat icc."""

import numpy as np

from stataish.commands.models.panel.integration import ERROR_VARIANCES
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix, Stripe
from stataish.inference import jets
from stataish.modelling.estimates.current import check_fitted, not_valid
from stataish.modelling.reports.options import LevelOptions
from stataish.modelling.reports.rows import Estimate
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Results, Syntax, Workspace, command


@command("estat icc", syntax=Syntax(options=LevelOptions))
def estat_icc(ws: Workspace, call: Call[LevelOptions]) -> None:
    """Show the intraclass correlation: the random intercept's share of the unexplained variance.

    Stores:
        r(icc2), r(se2), r(ci2)  the correlation, its standard error and its interval

    Examples:
        sysuse firms
        mixed sales workers || firm:
        estat icc
    """
    check_fitted(e := ws.e)
    if e.command != "mixed" and (e.command != "meglm" or e.macro("link") not in ERROR_VARIANCES):
        raise not_valid("estat icc", "it follows mixed, melogit or meprobit")
    b, level = e.b.numbers()[0], call.options.confidence(ws)
    if e.command == "mixed":
        log_odds, slopes = 2 * (b[-2] - b[-1]), np.array([2.0, -2.0])
    else:
        log_odds, slopes = np.log(b[-1] / ERROR_VARIANCES[e.macro("link")]), 1 / b[-1:]
    variance = e.covariance()[-len(slopes) :].mapped(slopes[None]).diagonal[0]
    odds = Estimate.of(Stripe(""), log_odds, variance, level, e.scalar("df_r"))
    icc = odds.transformed("icc", jets.logistic)
    is_residual = any(stripe.name != "_cons" for stripe in e.b.columns[: -len(slopes)])
    ws.out.line(f"\n{'Residual intraclass' if is_residual else 'Intraclass'} correlation\n")
    interval = Cell(f"[{formatted(level)}% conf. interval]", span=2)
    heading: list[Row] = [BORDER, ["Level", "ICC", Cell("Std. err.", after=1), interval]]
    row = [e.macro("ivars"), *map(formatted, (icc.value, icc.error, icc.low, icc.high))]
    columns = [stub(28), Column(11, after=1), Column(10, after=2), Column(12), Column(12)]
    ws.out.emit(Table(columns, [Rule(), row, BORDER], heading=heading))
    ws.r = Results.of(
        icc2=icc.value, se2=icc.error, level=level, ci2=Matrix.of([icc.low, icc.high])
    )
