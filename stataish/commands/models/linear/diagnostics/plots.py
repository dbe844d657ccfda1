"""The diagnostic plots that follow regress."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.linear.diagnostics.fitted import Regression, last_regression
from stataish.data.formats import formatted
from stataish.data.matrix import coefficient_identity
from stataish.design.expansion import expand_terms
from stataish.errors import StataError
from stataish.plotting.axes import axis_of
from stataish.plotting.options import GraphOptions, GridOptions
from stataish.plotting.plots.fits import LowessOptions, median_spline
from stataish.plotting.plots.plot import LookSuboptions, sources_of
from stataish.plotting.plots.points import MarkerOptions
from stataish.plotting.showing import show, show_panels
from stataish.render.graphs.model import Axis, Graph, Layer, Panel, Style, Titles
from stataish.runtime import Call, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, integer, nested

_ONE = Varlist("varname", 1, 1, numeric=True)


class ResidualOptions(MarkerOptions, GraphOptions):
    pass


class LineOptions(ResidualOptions):
    rlopts = nested("RLOPts", "the line's look", LookSuboptions).otherwise(LookSuboptions())


@command("rvfplot", syntax=Syntax(options=ResidualOptions))
def rvfplot(ws: Workspace, call: Call[ResidualOptions]) -> None:
    """Draw the residuals of regress against its fitted values.

    Examples:
        sysuse households
        regress earnings age schooling
        rvfplot, yline(0)
    """
    model = last_regression(ws, "rvfplot")
    points = call.options.scattered(model.sample, model.fitted, model.residuals)
    show_panels(ws, call.options, [Panel([points], Axis("Fitted values"), Axis("Residuals"))])


@command("rvpplot", syntax=Syntax(_ONE, options=ResidualOptions))
def rvpplot(ws: Workspace, call: Call[ResidualOptions]) -> None:
    """Draw the residuals of regress against a variable.

    Examples:
        sysuse households
        regress earnings age schooling
        rvpplot age
    """
    model, source = last_regression(ws, "rvpplot"), sources_of(call)[0]
    points = call.options.scattered(model.sample, model.sample.values(source), model.residuals)
    show_panels(ws, call.options, [Panel([points], axis_of(ws.data, source), Axis("Residuals"))])


@command("lvr2plot", syntax=Syntax(options=ResidualOptions))
def lvr2plot(ws: Workspace, call: Call[ResidualOptions]) -> None:
    """Draw each row's leverage in regress against its share of the squared residuals.

    Examples:
        sysuse households
        regress earnings age schooling
        lvr2plot
    """
    model = last_regression(ws, "lvr2plot")
    model.check_unweighted("lvr2plot")
    basis = _basis(model, model.regressors)
    leverage, squares = (basis**2).sum(axis=1) / model.weights, model.residuals**2
    shares = squares / (model.weights @ squares or np.nan)
    axes = (
        Axis(title, lines=[(np.average(values, weights=model.weights), Style())])
        for title, values in (("Normalized residual squared", shares), ("Leverage", leverage))
    )
    points = call.options.scattered(model.sample, shares, leverage)
    show_panels(ws, call.options, [Panel([points], next(axes), next(axes))])


@command("avplot", syntax=Syntax(_ONE, options=LineOptions))
def avplot(ws: Workspace, call: Call[LineOptions]) -> None:
    """Draw the outcome of regress against a variable, with the other regressors taken out of both.

    The variable need not be in the model.

    Examples:
        sysuse households
        regress earnings age schooling
        avplot schooling
    """
    model = last_regression(ws, "avplot")
    if model.sample.complete(call.terms).size < model.sample.size:
        raise StataError(398, f"{call.main.text} has missing values in the estimation sample")
    columns = expand_terms(model.sample, call.terms)
    if len(columns) > 1:
        raise StataError(198, "name one level of a factor, as in 2.region")
    name, values = str(columns[0]), columns[0].values(model.sample.values)
    panel, titles = _added_variable(ws, model, name, values, call.options)
    show_panels(ws, call.options, [panel], titles)


class AllOptions(MarkerOptions, GridOptions):
    rlopts = LineOptions.declared["rlopts"]


@command("avplots", syntax=Syntax(options=AllOptions))
def avplots(ws: Workspace, call: Call[AllOptions]) -> None:
    """Draw avplot for every regressor of regress.

    Examples:
        sysuse households
        regress earnings age schooling
        avplots
    """
    model, options, parts = last_regression(ws, "avplots"), call.options, []
    if not model.columns:
        raise StataError(301, "the model has no regressors")
    for column, values in zip(model.columns, model.regressors, strict=True):
        panel, titles = _added_variable(ws, model, str(column), values, LineOptions(options.values))
        parts.append(Graph([panel], titles=titles))
    show(ws, options.arranged(Graph(parts=parts)), options)


class _LowessSuboptions(LowessOptions, LookSuboptions):
    pass


class _SplineOptions(LookSuboptions):
    bands = integer("Bands", "the number of bands", 1, 100_000)
    n = integer("n", "the points between two medians", 1, 1000).otherwise(10)


class ComponentOptions(LineOptions):
    lowess = flag("LOWess", "add a lowess smooth")
    lsopts = nested("LSOPts", "its bwidth() and look", _LowessSuboptions)
    mspline = flag("MSPline", "add a median spline")
    msopts = nested("MSOPts", "its bands() and look", _SplineOptions)


@command("cprplot", syntax=Syntax(_ONE, options=ComponentOptions))
def cprplot(ws: Workspace, call: Call[ComponentOptions]) -> None:
    """Draw the residuals of regress plus a regressor's part of the fit, against that regressor.

    Examples:
        sysuse households
        regress earnings age schooling
        cprplot age, lowess
    """
    _show_component(call, "cprplot")


@command("acprplot", syntax=Syntax(_ONE, options=ComponentOptions))
def acprplot(ws: Workspace, call: Call[ComponentOptions]) -> None:
    """Draw cprplot from a model that also has the regressor's square.

    Examples:
        sysuse households
        regress earnings age schooling
        acprplot age, mspline
    """
    _show_component(call, "acprplot")


def _show_component(call: Call[ComponentOptions], name: str) -> None:
    ws, options, source = call.ws, call.options, sources_of(call)[0]
    model = last_regression(ws, name)
    if source not in (names := [str(column) for column in model.columns]):
        raise StataError(398, f"{source} is not in the model")
    x, others = model.sample.values(source), model.regressors
    del others[names.index(source)]
    own = np.column_stack([x, x * x] if name == "acprplot" else [x])
    roots = np.sqrt(model.weights)[:, None]
    left = _left_over(model, others, np.column_stack([model.outcome, own]))
    slopes = np.linalg.lstsq(left[:, 1:] * roots, left[:, 0] * roots[:, 0], rcond=None)[0]
    y = left[:, 0] - left[:, 1:] @ slopes + own @ slopes
    ends = np.array([x.min(), x.max()])
    line = np.polynomial.Polynomial.fit(x, y, 1, w=roots[:, 0])(ends)
    layers = [
        options.scattered(model.sample, x, y),
        options.rlopts.dressed(Layer("line", ends, line, series=1)),
    ]
    if options.lowess or options.lsopts:
        look = options.lsopts or _LowessSuboptions()
        layers.append(look.dressed(Layer("line", *look.smooth(y, x), series=2)))
    if options.mspline or options.msopts:
        spline = options.msopts or _SplineOptions()
        curve = median_spline(y, x, spline.bands, spline.n)
        layers.append(spline.dressed(Layer("line", *curve, series=3)))
    title = "Augmented component plus residual" if name == "acprplot" else "Component plus residual"
    show_panels(ws, options, [Panel(layers, axis_of(ws.data, source), Axis(title))])


def _added_variable(
    ws: Workspace, model: Regression, name: str, values: Floats, options: LineOptions
) -> tuple[Panel, Titles]:
    is_other = [
        coefficient_identity(str(own)) != coefficient_identity(name) for own in model.columns
    ]
    others = [own for own, kept in zip(model.regressors, is_other, strict=True) if kept]
    y, x = _left_over(model, others, np.column_stack([model.outcome, values])).T
    if (spread := model.weights @ x**2) <= 1e-20 * (model.weights @ values**2):
        raise StataError(399, f"{name} is collinear with the regressors")
    slope = model.weights @ (x * y) / spread
    if all(is_other):  # the error is then the classical one
        freedom = model.sample.observations - len(others) - model.has_constant - 1
        error = np.sqrt(model.weights @ (y - slope * x) ** 2 / (freedom or np.nan) / spread)
    else:
        error = ws.e.coefficient("se", name)
    kind = "(robust) " * (ws.e.macro("vcetype") == "Robust" and not all(is_other))
    figures = formatted(slope), formatted(error), formatted(slope / (error or np.nan), "%6.2f")
    ends = np.array([x.min(), x.max()])
    line = options.rlopts.dressed(Layer("line", ends, slope * ends, series=1))
    axes = Axis(f"e( {name} | X )"), Axis(f"e( {ws.e.macro('depvar')} | X )")
    note = f"coef = {figures[0]}, {kind}se = {figures[1]}, t = {figures[2]}"
    return Panel([options.scattered(model.sample, x, y), line], *axes), Titles(note=note)


def _basis(model: Regression, regressors: Sequence[Floats]) -> Floats:
    """Orthonormal columns that span the weighted regressors and the model's constant."""
    columns = [own - own.mean() * model.has_constant for own in regressors]
    columns += [np.ones(model.sample.size)] * model.has_constant
    design = np.reshape(columns, (-1, model.sample.size)).T
    return np.linalg.qr(design * np.sqrt(model.weights)[:, None])[0]


def _left_over(model: Regression, regressors: Sequence[Floats], columns: Floats) -> Floats:
    basis, roots = _basis(model, regressors), np.sqrt(model.weights)[:, None]
    return np.asarray(columns - basis @ (basis.T @ (columns * roots)) / roots)
