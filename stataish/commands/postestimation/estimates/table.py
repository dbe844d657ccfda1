"""estimates table."""

import re
from dataclasses import replace

import numpy as np

from stataish.data.formats import formatted, parse_format
from stataish.data.matrix import Matrix
from stataish.data.names import Abbreviator, abbreviate
from stataish.errors import StataError
from stataish.modelling.estimates.names import named_estimates
from stataish.modelling.reports.alignment import Aligned, aligned
from stataish.modelling.reports.comparison.lines import matched_equations, named
from stataish.modelling.reports.comparison.obstacles import warn_of_obstacles
from stataish.modelling.reports.comparison.texts import model_scalar
from stataish.modelling.reports.labels import Labeller
from stataish.modelling.reports.options import DisplayOptions
from stataish.modelling.reports.rows import FREE, Estimate, Section, coefficient_rows
from stataish.render.table import BORDER, Cell, Column, Rule, Table, stub
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import choice, display_format, flag, integer, numlist, text
from stataish.runtime.results import Estimates


class TableOptions(Options):
    b = display_format("b", "format of the coefficients").or_bare("%10.0g").otherwise("%10.0g")
    se = display_format("se", "show standard errors").or_bare("")
    t = display_format("t", "show t or z statistics").or_bare("%7.2f")
    p = display_format("p", "show p-values").or_bare("%7.4f")
    star = numlist("STAR", "mark p-values below three levels").or_bare([0.05, 0.01, 0.001])
    stats = text("STats|SCAlars", "show these scalars of e(), aic or bic", "names")
    stfmt = display_format("STFmt", "format of the scalars")
    keep = text("Keep", "show only these coefficients, in this order", "names")
    drop = text("Drop", "leave out these coefficients", "names")
    equations = text("EQuations", "line up equations by their numbers", "[name=]#[:#...], ...")
    eform = flag("EFORM", "exponentiate the coefficients")
    varlabel = flag("VARLabel|Label", "show variable labels")
    varwidth = integer("VARwidth", "width of the names", 5, 200)
    modelwidth = integer("MODELwidth", "width of a model's column", 1, 200)
    title = text("TItle", "a title above the table")
    style = choice("STYle", "the vertical lines", "ONEline", "COLumns", "NOLine")
    noomitted = DisplayOptions.declared["noomitted"]
    noemptycells = DisplayOptions.declared["noemptycells"]
    baselevels = DisplayOptions.declared["baselevels"]
    allbaselevels = DisplayOptions.declared["allbaselevels"]
    vsquish, nofvlabel = DisplayOptions.declared["vsquish"], DisplayOptions.declared["nofvlabel"]


@command("ESTimates TABle", syntax=Syntax(Anything("[names]", False), options=TableOptions))
def estimates_table(ws: Workspace, call: Call[TableOptions]) -> None:
    """Show the coefficients of stored estimates side by side.

    Stores:
        r(names)  the names of the estimates
        r(coef)  each model's coefficients and their variances
        r(stats)  the scalars shown

    Examples:
        sysuse households
        probit works schooling
        estimates store small
        probit works schooling kids
        estimates table small ., star stats(N ll aic)
    """
    options, models = call.options, named_estimates(ws, call.main.words()).items()
    if not models:
        raise StataError(301, "no stored estimates")
    if options.star and options.given("se", "t", "p"):
        raise StataError(198, "option star not allowed in combination with se, t, or p")
    if options.star and (len(options.star) > 3 or not all(0 < p < 1 for p in options.star)):
        raise StataError(198, "option star() takes up to three levels between 0 and 1")
    lines = _lines([e for _, e in models], options)
    names = ["active" if name == "." else name for name, _ in models]
    scalars = (options.stats or "").split()
    values = [[model_scalar(e, name) for _, e in models] for name in scalars]
    if options.title:
        ws.out.line(f"\n{options.title}")
    ws.out.line()
    table = _table(ws, names, lines, dict(zip(scalars, values, strict=True)), options)
    ws.out.emit(table)
    if legend := _legend(options):
        ws.out.line(f"Legend: {legend}".rjust(table.width))
    warn_of_obstacles(ws.out, models)
    pairs = [[_with_variance(row) for row in line.estimates] for line in lines]
    columns = [f"{name}_{part}" for name in names for part in ("b", "var")]
    ws.r = Results.of(
        names=" ".join(name for name, _ in models),
        coef=Matrix.of(np.reshape(pairs, (len(lines), -1)), [x.stripe for x in lines], columns),
        stats=Matrix.of(values, scalars, names) if scalars else None,
    )


def _with_variance(row: Estimate | None) -> tuple[float, float]:
    return (row.value, 0 if row.remark else row.error**2) if row else (np.nan, np.nan)


def _lines(models: list[Estimates], options: TableOptions) -> list[Aligned]:
    rows = [coefficient_rows(e, 95) for e in models]
    if options.eform:
        rows = [[r if r.stripe.equation == FREE else r.exponential() for r in own] for own in rows]
    lines = aligned(matched_equations(rows, options.equations or ""))
    dropped, by_stripe = (
        set(named(lines, _patterns(options.drop))),
        {x.stripe: x for x in lines},
    )
    kept = [by_stripe[own] for own in named(lines, _patterns(options.keep))] or lines
    if not (lines := [line for line in kept if line.stripe not in dropped]):
        raise StataError(198, "no coefficients are left to show")
    return lines


def _patterns(typed: str | None) -> list[str]:
    """With i.(a b) written out."""
    return re.sub(
        r"\bi\.\(([^()]*)\)",
        lambda group: " ".join(f"i.{name}" for name in group[1].split()),
        typed or "",
    ).split()


def _table(
    ws: Workspace,
    names: list[str],
    lines: list[Aligned],
    scalars: dict[str, list[float]],
    options: TableOptions,
) -> Table:
    width = options.varwidth or (24 if options.varlabel else 12)
    labeller = Labeller(ws.data, DisplayOptions(options.values), width)
    equations = list(dict.fromkeys(line.stripe.equation for line in lines))
    several, marks = len(set(equations) - {FREE}) > 1, 3 * bool(options.star)
    body: list[list[Cell] | Rule] = []
    for equation in equations:
        own = {line.stripe: line for line in lines if line.stripe.equation == equation}
        title = (equation or "_") if several and equation != FREE else ""
        body.append(Rule())
        for label, row in labeller.lines(Section([_labelled(x) for x in own.values()], title)):
            if row and options.varlabel and row.stripe.name in ("_cons", *ws.data.names):
                name = row.stripe.name
                described = "Constant" if name == "_cons" else ws.data[name].label or name
                label = Cell(described[:width])
            cells = [_cells(e, options) for e in own[row.stripe].estimates] if row else [[]]
            numbers = [list(level) for level in zip(*cells, strict=True)] or [[]]
            body += [[label, *numbers[0]], *([Cell(""), *more] for more in numbers[1:])]
    if scalars:
        body += [Rule(), *[[Cell("Statistics", "<")]] * several]
    for name, values in scalars.items():
        shown = options.stfmt or options.b
        texts = [
            "" if np.isnan(x) else formatted(x, "%10.0f" if name == "N" else shown) for x in values
        ]
        body.append([Cell(abbreviate(name, width)), *(Cell(t + " " * marks) for t in texts)])
    needed = (len(cell.text) for row in body if isinstance(row, list) for cell in row[1:])
    room = max([max(options.modelwidth or 0, parse_format(options.b).width) + marks, *needed])
    shortened = Abbreviator(names)
    heading = [Cell("Variable"), *(Cell(shortened(name, room), "^") for name in names)]
    own_column = Column(room, before=1, after=2, bar=options.style == "columns")
    columns = [replace(stub(width), bar=options.style != "noline"), *[own_column] * len(names)]
    return Table(columns, [*body, BORDER], heading=[BORDER, heading])


def _labelled(line: Aligned) -> Estimate:
    """The row that decides the label: a level is hidden as a base only if it always is one."""
    present = [row for row in line.estimates if row]
    return replace(min(present, key=lambda row: bool(row.remark)), stripe=line.stripe)


def _cells(row: Estimate | None, options: TableOptions) -> list[Cell]:
    """One for each statistic, from the top down."""
    shown = {"value": options.b, "error": options.se, "statistic": options.t, "p": options.p}
    texts = [
        formatted(getattr(row, name), own or options.b) if row and not row.remark else ""
        for name, own in shown.items()
        if own is not None
    ]
    if row:
        stars = "*" * sum(row.p < level for level in options.star or ())
        texts[0] = (row.remark or texts[0]) + stars.ljust(3 * bool(options.star))
    return [Cell(text) for text in texts]


def _legend(options: TableOptions) -> str:
    if options.star:
        levels = enumerate(sorted(options.star, reverse=True), 1)
        own = options.star != [0.05, 0.01, 0.001]
        return "; ".join(f"{'*' * n} p<{formatted(p) if own else p}" for n, p in levels)
    extra = options.given("se", "t", "p")
    return "/".join(["b", *extra]) if extra else ""
