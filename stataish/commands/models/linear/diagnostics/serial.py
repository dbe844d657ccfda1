"""estat dwatson."""

import numpy as np

from stataish.commands.models.linear.diagnostics.fitted import last_regression
from stataish.data.formats import padded
from stataish.data.timeseries import declaration_in_force, time_delta
from stataish.errors import StataError, not_supported
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command


@command("estat DWAtson", "dwstat", syntax=Syntax())
def estat_dwatson(ws: Workspace, call: Call[Options]) -> None:
    """Durbin and Watson's statistic for serial correlation, after regress on a time series.

    Stores:
        r(dw)  the statistic
        r(N), r(k), r(N_gaps)  the observations, the coefficients and the gaps in time

    Examples:
        sysuse firms
        xtset firm year
        regress sales workers if firm == 1
        estat dwatson
    """
    model = last_regression(ws, "estat dwatson")
    sample, (panel, time) = model.sample, declaration_in_force(ws.data, panels=False)
    if sample.weight_kind:
        raise not_supported("estat dwatson after a weighted fit", 101)
    if panel and np.ptp(sample.values(panel)):
        raise StataError(459, "sample may not include multiple panels")
    order = np.argsort(times := sample.values(time))
    residuals, adjacent = model.residuals[order], np.diff(times[order]) == time_delta(ws.data)
    statistic = (np.diff(residuals)[adjacent] ** 2).sum() / (residuals @ residuals or np.nan)
    size, gaps = len(model.columns) + model.has_constant, int((~adjacent).sum())
    if gaps:
        ws.out.line(f"\nNumber of gaps in sample = {gaps}")
    name = f"Durbin\N{EN DASH}Watson d-statistic({size:3}, {sample.size:5})"
    ws.out.line(f"\n{name} = {padded(statistic, '%9.0g')}")
    ws.r = Results.of(dw=statistic, N=sample.size, k=size, N_gaps=gaps)
