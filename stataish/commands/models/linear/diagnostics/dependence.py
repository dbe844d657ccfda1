"""estat bgodfrey, estat durbinalt and estat archlm."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.linear.diagnostics.fitted import Regression, last_regression
from stataish.commands.models.linear.series import predecessors
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.data.timeseries import declaration_in_force
from stataish.design.auxiliary import Explained, explain
from stataish.errors import StataError, not_supported
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, numlist


class LagOptions(Options):
    lags = numlist("Lags", "the orders to test; 1 by default")

    def orders(self, size: int) -> list[int]:
        if any(lag < 1 or lag % 1 or 2 * lag + 1 >= size for lag in self.lags or [1]):
            raise StataError(198, "lags() takes whole numbers from 1 to less than half the sample")
        return [int(lag) for lag in self.lags or [1]]


class SerialOptions(LagOptions):
    nomiss0 = flag("NOMiss0", "drop the first rows, whose lagged residuals otherwise count as zero")
    small = flag("Small", "report F")


@command("estat BGOdfrey", "bgodfrey", syntax=Syntax(options=SerialOptions))
def estat_bgodfrey(ws: Workspace, call: Call[SerialOptions]) -> None:
    """Breusch and Godfrey's test for serial correlation, after regress.

    Examples:
        sysuse households
        tsset id
        regress earnings schooling
        estat bgodfrey, lags(1/3)
    """
    model = _series(ws, "estat bgodfrey")
    orders, statistics, left = call.options.orders(model.sample.size), [], []
    for order in orders:
        fit, _, size = _with_lags(model, order, call.options.nomiss0)
        statistics.append(size * fit.model / fit.total)
        left.append(size - fit.df - 1)
    title = "Breusch\N{EN DASH}Godfrey LM test for autocorrelation"
    _show(ws, title, orders, statistics, left if call.options.small else ())
    ws.out.line("H0: no serial correlation".center(75).rstrip())


@command("estat DURbinalt", "durbina", syntax=Syntax(options=SerialOptions))
def estat_durbinalt(ws: Workspace, call: Call[SerialOptions]) -> None:
    """Durbin's alternative test for serial correlation, after regress.

    Examples:
        sysuse households
        tsset id
        regress earnings schooling
        estat durbinalt
    """
    model = _series(ws, "estat durbinalt")
    orders, statistics, left = call.options.orders(model.sample.size), [], []
    for order in orders:
        fit, without, size = _with_lags(model, order, call.options.nomiss0)
        left.append(size - fit.df - 1)
        statistics.append((fit.model - without) / fit.residual * left[-1])
    title = "Durbin's alternative test for autocorrelation"
    _show(ws, title, orders, statistics, left if call.options.small else ())
    ws.out.line("H0: no serial correlation".center(75).rstrip())


@command("estat ARCHlm", "archlm", syntax=Syntax(options=LagOptions))
def estat_archlm(ws: Workspace, call: Call[LagOptions]) -> None:
    """Engle's test for autoregressive conditional heteroskedasticity, after regress.

    Examples:
        sysuse households
        tsset id
        regress earnings schooling
        estat archlm, lags(2)
    """
    model = _series(ws, "estat archlm")
    orders, statistics = call.options.orders(model.sample.size), []
    for order in orders:
        squares = model.residuals**2
        lagged = _lagged(model, squares, order)
        kept = ~np.isnan(lagged[-1])
        fit = explain(squares[kept], [own[kept] for own in lagged], np.ones(kept.sum()))
        statistics.append(kept.sum() * fit.model / fit.total)
    _show(
        ws, "LM test for autoregressive conditional heteroskedasticity (ARCH)", orders, statistics
    )
    ws.out.line("H0: no ARCH effects".center(75).rstrip())
    ws.r = ws.r.updated(arch=ws.r.matrix("chi2"))


def _series(ws: Workspace, name: str) -> Regression:
    model, panel = last_regression(ws, name), declaration_in_force(ws.data, panels=False)[0]
    model.check_constant()
    if panel and np.ptp(model.sample.values(panel)):
        raise StataError(459, "sample may not include multiple panels")
    if model.sample.weight_kind or (predecessors(model.sample) < 0).sum() > 1:
        raise not_supported(f"{name} with weights or gaps in time", 198)
    return model


def _lagged(model: Regression, values: Floats, order: int) -> list[Floats]:
    previous, found = predecessors(model.sample), [values]
    for _ in range(order):
        found.append(np.where(previous >= 0, found[-1][previous], np.nan))
    return found[1:]


def _with_lags(model: Regression, order: int, drops: bool) -> tuple[Explained, float, int]:
    """The residuals on their lags and the regressors; what those alone explain; and the rows."""
    lagged = _lagged(model, model.residuals, order)
    kept = ~(np.isnan(lagged[-1]) & drops)
    y, ones = model.residuals[kept], np.ones(kept.sum())
    columns = [np.nan_to_num(own[kept]) for own in (*lagged, *model.regressors)]
    without = explain(y, columns[order:], ones).model if model.columns else 0.0
    return explain(y, columns, ones), without, len(y)


def _show(
    ws: Workspace, title: str, orders: list[int], chi2: list[float], left: Sequence[int] = ()
) -> None:
    name, values = ("F", np.divide(chi2, orders)) if left else ("chi2", np.array(chi2))
    pairs = list(enumerate(orders))
    p = [f_tail(df, left[k], values[k]) if left else chi2_tail(df, values[k]) for k, df in pairs]
    rows: list[Row] = [
        [
            str(df),
            formatted(values[k], "%9.3f"),
            f"({df}, {left[k]})" if left else str(df),
            formatted(p[k], "%6.4f"),
        ]
        for k, df in pairs
    ]
    heading: list[Row] = [BORDER, ["lags(p)", name, "df", f"Prob > {name}"], Rule()]
    ws.out.line(f"\n{title}")
    ws.out.emit(
        Table([stub(), Column(15), Column(18), Column(28)], [*rows, BORDER], heading=heading)
    )
    found = {name: values, "df": orders, "p": p}
    ws.r = Results.of({key: Matrix.of(np.array(own, float)) for key, own in found.items()})
    ws.r = ws.r.updated(N=ws.e.scalar("N"), lags=" ".join(map(str, orders)))
