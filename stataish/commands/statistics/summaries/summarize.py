"""summarize."""

from collections.abc import Iterator
from functools import reduce
from itertools import product
from math import prod

import numpy as np

from stataish import limits
from stataish.arrays import Floats
from stataish.commands.statistics.summaries.summarize_tables import (
    PERCENTILES,
    Line,
    detail_table,
    summary_table,
)
from stataish.data.groups import distinct
from stataish.data.pooled_statistics import outermost, summary_of
from stataish.data.statistics import Summary
from stataish.design.sample import Sample
from stataish.design.terms import Factor, Term
from stataish.errors import StataError
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, integer, text


class SummarizeOptions(Options):
    detail = flag("Detail", "add percentiles, extreme values, skewness and kurtosis")
    meanonly = flag("MEANonly", "print nothing and skip the variance")
    format = flag("Format", "show numbers in each variable's display format")
    separator = integer("SEParator", "draw a line every # variables", low=0).otherwise(5)
    nofvlabel = flag("NOFVLABel", "show the levels of factor variables, not their labels")
    noemptycells = flag("NOEMPTYcells", "leave out the cells of interactions that have no rows")
    levels = flag("BASElevels|ALLBASElevels|vsquish", "accepted; every level has its one line")
    fvwrap = text("fvwrap|fvwrapon", "accepted; a label takes one line", "how").repeated()


@command(
    "SUmmarize",
    syntax=Syntax(
        Varlist(),
        if_in=True,
        weights=("aweight", "fweight", "iweight"),
        options=SummarizeOptions,
        by="each",
    ),
)
def summarize(ws: Workspace, call: Call[SummarizeOptions]) -> None:
    """Show the count, mean, standard deviation and range of variables.

    A factor variable such as i.region gives one indicator for each level. The stored results
    describe the last variable.

    Stores:
        r(N)  the number of observations
        r(sum_w)  the sum of the weights
        r(mean)  the mean
        r(Var)  the variance
        r(sd)  the standard deviation
        r(min)  the smallest value
        r(max)  the largest value
        r(sum)  the weighted sum
        r(skewness)  with detail, the skewness
        r(kurtosis)  with detail, the kurtosis
        r(p50)  with detail, the median; likewise p1, p5, p10, p25, p75, p90, p95 and p99

    Examples:
        sysuse households
        summarize age schooling i.region
        summarize other_income [aweight = popweight], detail
    """
    options = call.options
    options.at_most_one("detail", "meanonly")
    terms = call.terms if call.main or ws.data.variables else []
    sample = call.sample
    if options.detail and sample.weight_kind == "iweight":
        raise StataError(101, "iweights not allowed", hint="detail takes aweights or fweights")
    silent = options.meanonly or ws.out.quiet
    lines = []
    ws.r = Results()
    for term in terms:
        for name, levels, values in _columns(sample, term, labelled=not options.nofvlabel):
            summary = summary_of(values, sample.weights, sample.weight_kind)
            ws.r = _results(summary, options)
            is_empty = levels and options.noemptycells and not (summary.max[0] or summary.min[0])
            if silent or is_empty:
                continue
            variable = ws.data[term.factors[0].variable]
            own_format = options.format and term.is_continuous_variable
            line = Line(term, levels, ws.r, variable.format if own_format else "")
            lines.append(line)
            if options.detail:
                title = variable.label if name == variable.name else ""
                ws.out.line()
                ws.out.emit(detail_table(title or name, line, outermost(summary, 4)))
    if lines and not options.detail:
        ws.out.line()
        show_weight = sample.weight_kind in ("aweight", "iweight")
        ws.out.emit(summary_table(ws.data, lines, options.separator, show_weight))


def _columns(sample: Sample, term: Term, labelled: bool) -> Iterator[tuple[str, str, Floats]]:
    """The name, level labels and values of each column that a term stands for."""
    data = sample.data
    if term.is_continuous_variable:
        factor = term.factors[0]
        is_text = data[factor.variable].is_string and factor.source == factor.variable
        values = _nothing(sample) if is_text else sample.values(factor.source)
        yield factor.source, "", values
        return
    columns = [sample.values(factor.source) for factor in term.factors]
    known = ~reduce(np.logical_or, map(np.isnan, columns))
    choices = [_levels(f, column[known]) for f, column in zip(term.factors, columns, strict=True)]
    if prod(map(len, choices)) > limits.FACTOR_CELLS:
        raise StataError(103, "too many variables specified")
    if not all(choices):
        yield str(term), "", _nothing(sample)
    for cell in product(*choices):
        values, names, texts = np.where(known, 1.0, np.nan), [], []
        for factor, column, level in zip(term.factors, columns, cell, strict=True):
            values = values * (column if level is None else column == level)
            names.append(f"{'c' if level is None else level}.{factor.source}")
            if level is not None:
                labels = data.labels_of(data[factor.variable]) if labelled else {}
                texts.append(labels.get(level, str(level)))
        yield "#".join(names), "#".join(texts), values


def _nothing(sample: Sample) -> Floats:
    return np.where(sample.mask[sample.rows], np.nan, 0.0)


def _levels(factor: Factor, values: Floats) -> list[int | None]:
    if not factor.categorical:
        return [None]
    found = distinct(values)
    for invalid, kind in ((found != np.trunc(found), "noninteger"), (found < 0, "negative")):
        if invalid.any():
            message = f"{factor.variable}:  factor variables may not contain {kind} values"
            raise StataError(452, message)
    return [*(factor.levels or map(int, found))]


def _results(summary: Summary, options: SummarizeOptions) -> Results:
    if not summary.rows[0]:
        return Results.of(N=0, sum_w=0, sum=0)
    if options.meanonly:
        names = ["sum", "mean", "min", "max"]
    elif options.detail:
        names = ["mean", "Var", "sd", "skewness", "kurtosis", "sum", "min", "max"]
        names += [f"p{percent}" for percent in PERCENTILES]
    else:
        names = ["mean", "Var", "sd", "min", "max", "sum"]
    statistics = {name: summary.named("variance" if name == "Var" else name)[0] for name in names}
    return Results.of(N=summary.count[0], sum_w=summary.sum_of_weights[0]).updated(statistics)
