"""alpha."""

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import formatted, with_commas
from stataish.errors import StataError
from stataish.render.table import Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.new_variables import labelled
from stataish.runtime.option_kinds import flag, integer, new_variable, variables


class AlphaOptions(Options):
    asis = flag("Asis", "reverse no item")
    reverse = variables("Reverse", "reverse these items, and no others")
    casewise = flag("Casewise", "use only the rows that have every item")
    std = flag("Std", "standardize the items")
    item = flag("Item", "show each item's correlations, and alpha without it")
    generate = new_variable("Generate", "store the scale: the mean of a row's items")
    least = integer("Min", "the items that a row must have", 1).otherwise(1)


@command(
    "alpha", syntax=Syntax(Varlist("varlist", 2, numeric=True), if_in=True, options=AlphaOptions)
)
def alpha(ws: Workspace, call: Call[AlphaOptions]) -> None:
    """Compute Cronbach's reliability of a scale, reversing the items that run against it.

    Stores:
        r(alpha), r(k)  the reliability and the number of items
        r(cov), r(rho)  the mean covariance between items, or with std their mean correlation

    Examples:
        sysuse households
        alpha schooling partner_schooling other_income, std item generate(status)
    """
    options, names = call.options, call.variables
    options.at_most_one("asis", "reverse")
    if set(options.reverse or ()) - set(names):
        raise StataError(198, "option reverse() may list only items of the scale")
    answered = sum(~np.isnan(call.sample.values(name)) for name in names)
    least = len(names) if options.casewise else options.least
    sample = call.sample.keeping(np.asarray(answered) >= least).not_empty()
    items = np.array([sample.values(name) for name in names])
    counts, covariances, correlations = _pairwise(items)
    if not np.isfinite(correlations).all():
        raise StataError(459, "each pair of items must vary over the rows that have both")
    signs = np.array([-1.0 if name in (options.reverse or ()) else 1.0 for name in names])
    if not (options.asis or options.reverse):
        signs = _directions(correlations)
    if options.std:
        items = (items - np.nanmean(items, 1)[:, None]) / np.nanstd(items, 1, ddof=1)[:, None]
    items = items * signs[:, None]
    products = (correlations if options.std else covariances) * np.outer(signs, signs)
    (mean, reliability), scale = _reliability(products, counts), _row_means(items)
    kind = "correlation" if options.std else "covariance"
    meaning = f"mean({'' if options.std else 'un'}standardized items)"
    ws.out.line(f"\nTest scale = {meaning}")
    if options.item:
        rows: list[Row] = []
        for k, name in enumerate(names):
            rest = np.ix_(*[np.arange(len(names)) != k] * 2)
            ties = _pairwise(np.array([items[k], scale, _row_means(np.delete(items, k, 0))]))[2][
                0, 1:
            ]
            cells = [
                formatted(v, "%9.4f") for v in (*ties, *_reliability(products[rest], counts[rest]))
            ]
            rows.append(
                [
                    ws.data.shortened(name, 12),
                    with_commas(counts[k, k]),
                    "+-"[int(signs[k] < 0)],
                    *cells,
                ]
            )
        rows += [Rule(), ["Test scale", *[""] * 4, formatted(mean, "%9.4f"), f"{reliability:.4f}"]]
        heading: list[Row] = [
            ["", "", "", "Item-test", "Item-rest", "Interitem"],
            ["Item", "Obs", "Sign", "correlation", "correlation", kind, "alpha"],
        ]
        columns = [stub(12, "<"), *map(Column, (8, 6, 14, 14, 14, 9))]
        ws.out.line()
        ws.out.emit(Table(columns, rows, heading=[*heading, Rule()]))
    else:
        if turned := [name for name, sign in zip(names, signs, strict=True) if sign < 0]:
            ws.out.line(f"Reversed item{'s' * (len(turned) > 1)}: {' '.join(turned)}")
        shown = formatted(mean, "%9.4f" if options.std else "%9.0g")
        ws.out.line(f"\n{f'Average interitem {kind}:':<31}{shown:>11}")
        ws.out.line(f"Number of items in the scale:  {len(names):>11}")
        ws.out.line(f"Scale reliability coefficient: {reliability:11.4f}")
    if options.generate:
        ws.data = ws.data.add(
            labelled(options.generate, sample.spread(scale), ws.settings.type, meaning)
        )
    ws.r = Results.of({"rho" if options.std else "cov": mean}, alpha=reliability, k=len(names))


def _pairwise(items: Floats) -> tuple[Floats, Floats, Floats]:
    """Counts, covariances and correlations, each over the rows that have both."""
    has = 1.0 * ~np.isnan(items)
    x = np.nan_to_num(items - _row_means(items.T)[:, None])
    counts, sums = has @ has.T, x @ has.T
    with np.errstate(all="ignore"):
        products, squares = x @ x.T - sums * sums.T / counts, (x * x) @ has.T - sums**2 / counts
        return counts, products / (counts - 1), products / np.sqrt(squares * squares.T)


def _row_means(items: Floats) -> Floats:
    counts = (~np.isnan(items)).sum(axis=0)
    return np.asarray(np.nansum(items, axis=0) / np.where(counts > 0, counts, np.nan))


def _directions(correlations: Floats) -> Floats:
    """The signs of the first principal factor's loadings."""
    unshared = 1 / np.linalg.pinv(correlations).diagonal()
    loadings = np.linalg.eigh(correlations - np.diag(np.clip(unshared, 0, 1)))[1][:, -1]
    leading = loadings.sum() if abs(loadings.sum()) > 1e-9 else loadings[0]
    return np.where(loadings * leading < 0, -1.0, 1.0)


def _reliability(products: Floats, counts: Floats) -> tuple[float, float]:
    """With the mean product of two items, which comes first."""
    if (k := len(products)) < 2:
        return np.nan, np.nan
    between, own = (
        np.average(products[on], weights=counts[on]) for on in (np.eye(k) == 0, np.eye(k) == 1)
    )
    return between, k * between / (own + (k - 1) * between)
