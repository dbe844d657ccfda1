"""loneway."""

import numpy as np

from stataish.data.formats import formatted, with_commas
from stataish.data.groups import factorize
from stataish.errors import type_mismatch
from stataish.inference.distributions import critical_value, f_tail
from stataish.modelling.reports.options import LevelOptions
from stataish.render.table import BORDER, Column, Row, Table
from stataish.runtime import Call, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.results import Entry

_SYNTAX = Syntax(Varlist("response group", 2, 2), if_in=True, options=LevelOptions, by="each")


@command("loneway", syntax=_SYNTAX)
def loneway(ws: Workspace, call: Call[LevelOptions]) -> None:
    """Analyse the variance between and within groups, and give the intraclass correlation.

    Stores:
        r(rho), r(se), r(lb), r(ub)  the correlation, and its asymptotic error and interval
        r(sd_b), r(sd_w), r(rho_t)   the deviations between and within; a group mean's reliability

    Examples:
        sysuse households
        loneway schooling village
    """
    response, group = call.variables
    if ws.data[response].is_string:
        raise type_mismatch()
    sample = call.sample.complete(call.variables).not_empty()
    y, codes = sample.values(response), factorize(ws.data[group].values[sample.rows])[0]
    sizes = np.bincount(codes).astype(np.float64)
    means, n, k = np.bincount(codes, y) / sizes, np.float64(len(y)), np.float64(len(sizes))
    sums = np.array([sizes @ (means - y.mean()) ** 2, ((y - means[codes]) ** 2).sum()])
    degrees, level = np.array([k - 1, n - k]), call.options.confidence(ws)
    with np.errstate(all="ignore"):
        between, within = sums / degrees
        squares, cubes = sizes @ sizes, (sizes**3).sum()
        typical = (n - squares / n) / (k - 1)
        effect = np.maximum(between - within, 0) / typical
        rho = effect / (effect + within)
        # Smith's (1957) variance for unequal groups.
        spread = (k - 1) * (1 - rho) * (1 + rho * (2 * typical - 1))
        spread += rho**2 * (squares - 2 * cubes / n + (squares / n) ** 2)
        terms = (1 + rho * (typical - 1)) ** 2 / (n - k) + spread / (k - 1) ** 2
        error, f = np.sqrt(2 * terms) * (1 - rho) / typical, between / within
        half = critical_value(level, np.nan) * error
        found: dict[str, Entry] = {
            **{"N": n, "rho": rho, "se": error, "lb": np.maximum(rho - half, 0), "ub": rho + half},
            **{"sd_b": np.sqrt(effect) if effect else np.nan, "sd_w": np.sqrt(within)},
            "rho_t": typical * rho / (1 + (typical - 1) * rho),
        }
    ws.r = r = Results.of(found)
    tests = [[formatted(f, "%8.2f"), formatted(f_tail(k - 1, n - k, f), "%6.4f")], []]
    rows: list[Row] = [
        [f"{name} {group}", formatted(own), with_commas(df), formatted(mean), *test]
        for name, own, df, mean, test in zip(
            ("Between", "Within"), sums, degrees, (between, within), tests, strict=True
        )
    ]
    columns = [Column(max(20, len(group) + 8), "<"), *map(Column, (12, 8, 13, 10, 10))]
    heading: list[Row] = [["Source", "SS", "df", "MS", "F", "Prob > F"], BORDER]
    ws.out.line(f"\nOne-way analysis of variance for {response}; {with_commas(n)} observations\n")
    ws.out.emit(Table(columns, [*rows, BORDER], heading=heading))
    lines = {
        "Intraclass correlation": ["rho"],
        "Asymptotic std. err.": ["se"],
        f"{formatted(level)}% conf. interval": ["lb", "ub"],
        f"Estimated SD of {group} effect": ["sd_b"],
        f"Estimated SD within {group}": ["sd_w"],
        f"Est. reliability of a {group} mean": ["rho_t"],
    }
    for label, keys in lines.items():
        ws.out.line(f"{label:<44}" + "".join(f"{formatted(r.scalar(key)):>11}" for key in keys))
