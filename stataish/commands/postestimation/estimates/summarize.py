"""estat summarize."""

from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Matrix
from stataish.data.statistics import Summary
from stataish.design import columns as design
from stataish.design.expansion import expand_terms
from stataish.design.sample import Sample
from stataish.modelling.estimates.current import check_fitted, estimation_weights
from stataish.modelling.reports.estat import stub_rows
from stataish.modelling.reports.rows import FREE
from stataish.render.table import BORDER, Column, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag
from stataish.runtime.results import Estimates

_STATISTICS = ("mean", "sd", "min", "max")
_TITLES = ("Variable", "Mean", "Std. dev.", "Min", "Max")


class SummarizeOptions(Options):
    noheader = flag("NOHEAder", "leave out the line above the table")
    noweights = flag("NOWEIghts", "ignore the model's weights")
    equation = flag("EQuation", "accepted; each variable is shown once, whatever its equations")
    labels = flag("LABels", "list the labels of the variables too")


@command("estat SUmmarize", syntax=Syntax(Varlist(numeric=True), options=SummarizeOptions))
def estat_summarize(ws: Workspace, call: Call[SummarizeOptions]) -> None:
    """Summarize the last model's variables, or others, over its sample.

    Stores:
        r(stats)  a row for each variable: mean, sd, min and max

    Examples:
        sysuse households
        probit works schooling i.region if age < 50
        estat summarize
    """
    check_fitted(ws.e)
    weights = None if call.options.noweights else estimation_weights(ws)
    sample = Sample.of(ws.data, ws.estimation_sample(), weights).not_empty()
    listed = expand_terms(sample, call.terms) if call.main else _model_columns(ws.e)
    shown = [column for column in dict.fromkeys(listed) if column.note != "base"]
    summaries = (
        Summary(column.values(sample.values), sample.weights, sample.weight_kind)
        for column in shown
    )
    values = [[summary.named(name)[0] for name in _STATISTICS] for summary in summaries]
    if not call.options.noheader:
        count = with_commas(sample.observations)
        header = [f"Estimation sample {ws.e.command}", "Number of obs =", count]
        ws.out.line()
        ws.out.emit(Table([Column(41, "<"), Column(15), Column(11)], [header], indent=2))
    rows = stub_rows(ws, shown, [list(map(formatted, row)) for row in values])
    columns = [stub(), Column(13), Column(13, after=1), Column(13), Column(13)]
    ws.out.line()
    ws.out.emit(Table(columns, [*rows, BORDER], heading=[BORDER, _TITLES, Rule()], indent=2))
    names = dict.fromkeys(part.variable for column in shown for part in column.parts)
    for name in names if call.options.labels else ():
        ws.out.line(f"  {ws.data.shortened(name, 12):>12}   {ws.data[name].label}".rstrip())
    ws.r = Results.of(stats=Matrix.of(values, [c.stripe() for c in shown], _STATISTICS))


def _model_columns(e: Estimates) -> list[design.Column]:
    regressors = [design.Column.named(s) for s in e.b.columns if s.equation != FREE]
    names = f"{e.macro('depvar')} {e.macro('exog')} {e.hidden.macro('instruments')}".split()
    outcomes = len(e.macro("depvar").split())
    others = list(map(design.Column.named, names))
    columns = [*others[:outcomes], *regressors, *others[outcomes:]]
    return [c for c in columns if c.parts and not any(part.is_computed for part in c.parts)]
