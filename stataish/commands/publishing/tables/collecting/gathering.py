"""Stored results as the items of a collection."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from stataish.commands.publishing.tables.collecting.collection import Collection, Item
from stataish.commands.publishing.tables.collecting.tags import Tags
from stataish.commands.publishing.tables.models import reported_rows, table_rows
from stataish.data.matrix import Matrix, Stripe
from stataish.modelling.reports.alignment import unmarked
from stataish.modelling.reports.rows import FREE, Estimate
from stataish.runtime import Results, Workspace
from stataish.runtime.results import Estimates, Result

COEFFICIENT_RESULTS = (
    "_r_b",
    "_r_se",
    "_r_z",
    "_r_z_abs",
    "_r_p",
    "_r_lb",
    "_r_ub",
    "_r_ci",
    "_r_df",
)
_TITLES = {
    "cmdset": "Command results index",
    "result": "Result",
    "colname": "Covariate names and column names",
    "coleq": "Depvars, parameters, and column equations",
    "rowname": "Row names",
    "roweq": "Row equations",
}
_LABELS = {
    "_r_b": "Coefficient",
    "_r_se": "Std. error",
    "_r_p": "p-value",
    "_r_df": "df",
    "N": "Number of observations",
    "N_clust": "Number of clusters",
    "N_g": "Number of groups",
    "r2": "R-squared",
    "r2_a": "Adjusted R-squared",
    "r2_p": "Pseudo R-squared",
    "ll": "Log likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "F": "F statistic",
    "chi2": "χ²",
    "rmse": "RMSE",
    "rss": "Residual sum of squares",
    "mss": "Model sum of squares",
    "df_m": "Model DF",
    "df_r": "Residual DF",
    "mean": "Mean",
    "sd": "Std. dev.",
    "Var": "Variance",
    "min": "Minimum",
    "max": "Maximum",
}


def gather(
    ws: Workspace,
    collection: Collection,
    results: Results,
    tags: Tags,
    table: Results | None = None,
    more: Mapping[str, Result] | None = None,
) -> None:
    """As the next level of cmdset. ``table`` is the r() of the command that showed ``results``."""
    collection.commands += 1
    tags = {"cmdset": str(collection.commands), **tags}
    table, level, rows = table or results, ws.settings.level, list[Estimate]()
    if isinstance(shown := table.entries.get("table"), Matrix) and (rows := table_rows(shown)):
        level = table.scalar("level") if "level" in table else level
    elif isinstance(results, Estimates) and "b" in results:
        rows = reported_rows(ws, results)
    if isinstance(results, Estimates):
        collection.models[tags["cmdset"]] = results
    equation = results.macro("depvar").partition(" ")[0] or "_"
    entries = {n: own for n, own in results.entries.items() if not (rows and n in ("V", "table"))}
    items = [*_coefficients(rows, equation), *_entries({**entries, **(more or {})})]
    collection.add(ws.data, (Item({**own.tags, **tags}, own.value, own.remark) for own in items))
    letter = "z" if all(np.isnan(row.df) for row in rows) else "t"
    labels = {"_r_z": letter, "_r_z_abs": f"|{letter}|", "_r_ci": f"{level:g}% CI"}
    labels |= {"_r_lb": f"{level:g}% lower bound", "_r_ub": f"{level:g}% upper bound"}
    collection.label("result", _LABELS | (labels if rows else {}))
    collection.titles = _TITLES | collection.titles


def _coefficients(rows: Iterable[Estimate], equation: str) -> Iterator[Item]:
    for row in rows:
        z, p = (row.statistic, row.p) if row.tested else (np.nan, np.nan)
        numbers = (row.value, row.error, z, abs(z), p, row.low, row.high, row.low, row.df)
        remark = row.remark * (row.remark != "(constrained)")
        for result, number in zip(COEFFICIENT_RESULTS, numbers, strict=True):
            if not np.isnan(number) and (result == "_r_b" or not row.remark):
                value = (row.low, row.high) if result == "_r_ci" else float(number)
                tags = {"coleq": equation, **_place(row.stripe, "col"), "result": result}
                yield Item(tags, value, remark)


def _entries(entries: Mapping[str, Result]) -> Iterator[Item]:
    for name, value in entries.items():
        if not isinstance(value, Matrix):
            yield Item({"result": name}, value)
        elif value.values.size <= 10_000:
            columns = [_place(stripe, "col") for stripe in value.columns]
            for stripe, numbers in zip(value.rows, value.numbers().tolist(), strict=True):
                row = {"result": name, **_place(stripe, "row")}
                yield from (Item(row | x, n) for x, n in zip(columns, numbers, strict=True))


def _place(stripe: Stripe, side: str) -> dict[str, str]:
    name = stripe.name if stripe.equation == FREE else unmarked(stripe.name)
    return {f"{side}name": name} | ({f"{side}eq": stripe.equation} if stripe.equation else {})
