"""svy: tabulate."""

from collections.abc import Callable

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.data.categories import Categories
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.design.sample import Sample
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.delta import numerical_jacobian
from stataish.inference.distributions import critical_value, f_tail
from stataish.modelling.replication.progress import collected
from stataish.modelling.reports.header import WIDTH
from stataish.modelling.reports.options import LevelOptions
from stataish.modelling.reports.replication import replication_notes, survey_header
from stataish.modelling.survey.design import Survey
from stataish.modelling.survey.request import Request, SvyOptions
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table
from stataish.runtime import Call, Syntax, Varlist, Workspace
from stataish.runtime.option_kinds import display_format, flag, integer, unsupported
from stataish.runtime.registry import first_word
from stataish.runtime.results import Entry, Estimates
from stataish.runtime.syntax import Command


class TableOptions(LevelOptions):
    cell = flag("CELl", "shares of the whole table, the default")
    count = flag("COUnt", "weighted counts")
    row = flag("row", "shares of each row")
    column = flag("COLumn", "shares of each column")
    se = flag("se", "standard errors")
    ci = flag("ci", "confidence intervals")
    obs = flag("obs", "numbers of observations")
    percent = flag("PERcent", "percentages in place of proportions")
    pearson = flag("PEArson", "the design-based Pearson test, as by default")
    missing = flag("MISSing", "missing values form categories too")
    nolabel = flag("NOLabel", "show values, not their labels")
    format = display_format("FORmat", "the format of the numbers").otherwise("%6.0g")
    cellwidth = integer("CELLWidth", "the least width of a cell", low=1).otherwise(0)
    stubwidth = integer("STUBWidth", "the width of the rows' labels", low=1).otherwise(8)
    deff = unsupported("deff")
    wald = unsupported("wald")
    lr = unsupported("lr")


_SYNTAX = Syntax(Varlist("varname [varname]", 1, 2), if_in=True, options=TableOptions)


class _Totals:
    """The weighted counts of the cells, and the variance of any function of them."""

    def __init__(
        self, request: Request, survey: Survey, cells: Integers, shape: tuple[int, int]
    ) -> None:
        weights, size = survey.used.weights, shape[0] * shape[1]
        assert weights is not None
        self.values = np.bincount(cells, weights, size).astype(float).reshape(shape)
        self.counts = np.bincount(cells, None, size).astype(float).reshape(shape)
        self.plan = None if request.method == "linearized" else request.plan(survey)
        if plan := self.plan:
            each = (np.bincount(cells, weights * draw, size).astype(float) for draw in plan.draws())
            title = f"{plan.title} replications"
            self.replicates = collected(plan.ws.out, plan.options, title, plan.count, each)
        else:
            units, count = survey.units
            by_unit = np.bincount(units * size + cells, weights, count * size).astype(float)
            self.covariance = survey.variance(by_unit.reshape(count, size))

    def variance(self, function: Callable[[Floats], Floats]) -> Floats:
        def flat(totals: Floats) -> Floats:
            return function(totals.reshape(self.values.shape)).ravel()

        totals = self.values.ravel()
        if self.plan:
            return self.plan.covariance(
                flat(totals), np.array([flat(own) for own in self.replicates])
            ).matrix
        return sandwich(numerical_jacobian(flat, totals, abs(totals)), self.covariance)


def survey_table(ws: Workspace, outer: Call[SvyOptions], method: str) -> None:
    text = outer.inner.removeprefix(first_word(outer.inner)).strip()
    arguments, command = _SYNTAX.parse(text)[0], Command(("tabulate",), _SYNTAX, None)
    call = Call(
        ws, command, outer.inner, text, arguments, TableOptions.parse(arguments.options, ws)
    )
    options, names, data = call.options, call.variables, ws.data
    request = Request.of(outer, method, call.selected)
    used = Sample.of(data, request.members, request.weighting).complete(
        [] if options.missing else names
    )
    survey = request.survey(used.not_empty())
    sides = [
        Categories.of(data[n], used.rows, {} if options.nolabel else data.labels_of(data[n]))
        for n in names
    ]
    shape = len(sides[0]), len(sides[-1]) if len(sides) == 2 else 1
    ws.out.line("(running tabulate on estimation sample)")
    totals = _Totals(
        request, survey, sides[0].codes * shape[1] + sides[-1].codes * (len(sides) == 2), shape
    )
    kinds = options.given("count", "cell", "row", "column") or ["cell"]
    if options.se or options.ci:
        options.at_most_one("count", "cell", "row", "column")
    stripes = [f"p{i + 1}{j + 1 if len(sides) == 2 else ''}" for i, j in np.ndindex(shape)]

    def inner(counts: Floats) -> Floats:
        return _with_margins(counts, kinds[0])[:-1, :-1]

    results = totals.plan.design_results() if totals.plan else survey.results()
    # Unlike the estimators, a table does not count the rows of weight 0.
    counted = survey.sample.mask & (request.weighting.column != 0)
    e = Estimates.of(
        results,
        N=int(counted.sum()),
        cmd="tabulate",
        cmdline=outer.line,
        b=Matrix.of(inner(totals.values).ravel(), ["y1"], stripes),
        V=Matrix.of(totals.variance(inner), stripes, stripes),
        Prop=Matrix.of(totals.values / totals.values.sum()),
        Obs=Matrix.of(totals.counts),
        r=shape[0],
        c=shape[1],
    )
    e = e.updated(_pearson_test(totals, e.scalar("df_r")) if min(shape) > 1 else {})
    figures = _figures(totals, kinds[0], critical_value(options.confidence(ws), e.scalar("df_r")))
    scales = {name: 100 if options.percent and name != "obs" else 1 for name in figures}
    scales |= dict.fromkeys(["count", *["b", "se", "lb", "ub"] * (kinds[0] == "count")], 1)
    figures = {name: own * scales[name] for name, own in figures.items()}
    # For estpost: the figures with their margins, and a category on each line.
    labels = ("\n".join(" ".join(x.splitlines()) for x in side.texts(2045)) for side in sides)
    e = e.with_hidden({f"table_{name}": Matrix.of(own) for name, own in figures.items()})
    e = e.with_hidden(dict(zip(("row_labels", "column_labels"), labels, strict=False)))
    ws.post(e.updated(dict(zip(("rowvar", "colvar"), names, strict=False))), counted)
    _show(ws, sides, options, _layers(figures, kinds, options))


def _with_margins(counts: Floats, kind: str) -> Floats:
    """With a last row and column of totals."""
    table = np.block([[counts, counts.sum(1, keepdims=True)], [counts.sum(0), counts.sum()]])
    wholes = {"count": 1, "cell": table[-1, -1], "row": table[:, -1:], "column": table[-1]}
    with np.errstate(all="ignore"):
        return np.asarray(table / wholes[kind])


def _figures(totals: _Totals, kind: str, critical: float) -> dict[str, Floats]:
    """With margins. b, its errors and its bounds are of this kind."""
    p = _with_margins(totals.values, kind)
    variances = totals.variance(lambda own: _with_margins(own, kind)).diagonal()
    errors = np.where(
        (p == 1) & (kind != "count"), np.nan, np.sqrt(abs(variances)).reshape(p.shape)
    )
    found = {"b": p, "se": errors}
    with np.errstate(all="ignore"):
        for name, step in (("lb", -critical), ("ub", critical)):
            odds = p / (1 - p) * np.exp(step * errors / (p * (1 - p)))
            found[name] = p + step * errors if kind == "count" else odds / (1 + odds)
    found |= {own: _with_margins(totals.values, own) for own in ("cell", "row", "column", "count")}
    return found | {"obs": _with_margins(totals.counts, "count")}


def _layers(
    figures: dict[str, Floats], kinds: list[str], options: TableOptions
) -> dict[str, list[list[str]]]:
    """The texts of each thing shown in a cell, by its description."""

    def texts(name: str, pattern: str = "{}", style: str = options.format) -> list[list[str]]:
        return [
            ["" if np.isnan(x) else pattern.format(formatted(x, style)) for x in row]
            for row in figures[name]
        ]

    unit = "percentage" if options.percent else "proportion"
    layers = {
        "Weighted count" if kind == "count" else f"{kind.capitalize()} {unit}": texts(kind)
        for kind in kinds
    }
    layers |= {"Standard error": texts("se", "({})")} if options.se else {}
    if options.ci:
        layers |= {"Lower confidence bound": texts("lb"), "Upper confidence bound": texts("ub")}
    return layers | (
        {"Number of observations": texts("obs", style="%18.0f")} if options.obs else {}
    )


def _pearson_test(totals: _Totals, design_df: float) -> dict[str, Entry]:
    """With Rao and Scott's second-order correction."""
    p = totals.values / totals.values.sum()
    size = totals.counts.sum()
    (height, width) = totals.values.shape
    expected = np.outer(p.sum(axis=1), p.sum(axis=0))
    chi2 = size * ((p - expected) ** 2 / expected).sum()
    contrasts = np.kron(np.diff(np.eye(height), axis=0), np.diff(np.eye(width), axis=0)).astype(
        float
    )
    inverse = np.divide(1, p.ravel(), out=np.zeros(p.size), where=p.ravel() > 0)
    simple = sandwich(contrasts, np.diag(inverse)) / size
    effects = generalized_inverse(simple) @ sandwich(
        contrasts * inverse, totals.variance(lambda own: own / own.sum())
    )
    df = np.trace(effects) ** 2 / np.trace(effects @ effects)
    f = chi2 / np.trace(effects)
    return {
        "cun_Pear": chi2,
        "F_Pear": f,
        "df1_Pear": df,
        "df2_Pear": df * design_df,
        "p_Pear": f_tail(df, df * design_df, f),
    }


def _show(
    ws: Workspace,
    sides: list[Categories],
    options: TableOptions,
    layers: dict[str, list[list[str]]],
) -> None:
    e, out, labels = ws.e, ws.out, [*sides[0].texts(options.stubwidth), "Total"]
    rows: list[Row] = []
    if len(sides) == 1:
        titles = [name.split()[-1] if len(layers) == 1 else name for name in layers]
        rows = [
            [label, *(layer[i][0] for layer in layers.values())] for i, label in enumerate(labels)
        ]
        rows.insert(-1, [""])
    else:
        titles = [*sides[1].texts(options.cellwidth or 8), "Total"]
        for i, label in enumerate(labels):
            rows += [[""]] * (i > 0 and (len(layers) > 1 or label == "Total"))
            rows += [[label * (not n), *layer[i]] for n, layer in enumerate(layers.values())]
    cells = (text for layer in layers.values() for row in layer for text in row)
    width = max(map(len, [*titles, *cells, *(label[:8] for label in labels)]))
    width, stub = max(width, options.cellwidth), max(options.stubwidth + 1, 6)
    columns = [
        Column(stub, after=1, bar=True),
        Column(width + 1),
        *[Column(width + 2)] * (len(titles) - 1),
    ]
    above: list[Row] = (
        [["", Cell(sides[1].title, "^", span=len(titles))]] if len(sides) == 2 else []
    )
    out.line()
    out.emit(survey_header(e, [], WIDTH).table())
    out.line()
    out.emit(
        Table(
            columns,
            [*rows, BORDER],
            heading=[BORDER, *above, [sides[0].title[:stub], *titles], Rule()],
        )
    )
    keys = [f"{titles[0]} = {name}" for name in layers] if len(titles) == 1 else list(layers)
    out.line("Key: " + "\n     ".join(keys))
    if "F_Pear" in e:
        df = f"chi2({(e.scalar('r') - 1) * (e.scalar('c') - 1):.0f})"
        f = f"F({e.scalar('df1_Pear'):.2f}, {e.scalar('df2_Pear'):.2f})".replace(".00", "")
        out.line(f"\n  Pearson:\n    Uncorrected   {df:16}={e.scalar('cun_Pear'):10.4f}")
        out.line(
            f"    Design-based  {f:16}={e.scalar('F_Pear'):10.4f}     P = {e.scalar('p_Pear'):.4f}"
        )
    for note in replication_notes(e):
        out.hanging("Note: ", note, WIDTH)
