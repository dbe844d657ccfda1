"""estpost tabstat and estpost tabulate, whose vectors run over categories."""

import numpy as np

from stataish.arrays import Floats
from stataish.commands.statistics.posting.results import (
    TOTAL,
    ListwiseOptions,
    PostOptions,
    category_names,
    labels_macro,
    post,
    results_of,
    row_vectors,
)
from stataish.commands.statistics.summaries.tabstat import TabstatOptions
from stataish.commands.statistics.tabulation.counts import frequencies, percent
from stataish.data.categories import Categories
from stataish.data.matrix import Stripe
from stataish.design.sample import Sample
from stataish.errors import StataError, not_supported
from stataish.language.arguments import split_prefix
from stataish.language.spelling import spelling
from stataish.modelling.reports.comparison.lines import BLANK
from stataish.runtime import Call, Options, Syntax, Varlist, Verbatim, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag
from stataish.runtime.registry import first_word

_TESTS = ("chi2", "lrchi2", "exact")


class PostTabstatOptions(ListwiseOptions):
    by = TabstatOptions.declared["by"]
    statistics = TabstatOptions.declared["statistics"]
    columns = TabstatOptions.declared["columns"]
    nototal = TabstatOptions.declared["nototal"]
    missing = TabstatOptions.declared["missing"]
    elabels = flag("ELabels", "no effect; esttab shows the labels anyway")


@command(
    "estpost tabstat",
    "estpost gtabstat",
    syntax=Syntax(
        Varlist("varlist", least=1, numeric=True),
        if_in=True,
        weights=("aweight", "fweight"),
        options=PostTabstatOptions,
        by="each",
    ),
)
def estpost_tabstat(ws: Workspace, call: Call[PostTabstatOptions]) -> None:
    """Store the statistics of tabstat as row vectors in e(), with an equation for each group.

    With columns(statistics) or one variable, each statistic is a vector; otherwise each variable.

    Stores:
        e(mean), e(sd), e(count), ...  the statistics, by variable
        e(N)  the number of observations

    Examples:
        sysuse households
        estpost tabstat age schooling, by(works) statistics(mean sd) columns(statistics)
        esttab, main(mean) aux(sd) unstack nostar nonumbers nomtitles
    """
    options, names, by = call.options, call.variables, call.options.by
    needed = [by] * bool(by and not options.missing) + names * options.listwise
    sample = call.sample.complete(needed).not_empty()
    titles = dict.fromkeys(options.statistics or ["Mean"])
    statistics = [{"N": "count", "se(mean)": "semean"}.get(own, own.lower()) for own in titles]
    asked = [f"statistics({' '.join(statistics)}) save", f"by({by}) missing" * bool(by)]
    r = results_of(ws, sample, f"tabstat {' '.join(names)}", asked)
    count = sum(name[4:].isdecimal() for name in r.entries if name.startswith("Stat"))
    groups, labels = category_names([r.macro(f"name{n + 1}") for n in range(count)])
    blocks = [r.matrix(f"Stat{n + 1}").values for n in range(count)]
    if not (by and options.nototal):
        groups, blocks = [*groups, TOTAL * bool(by)], [*blocks, r.matrix("StatTotal").values]
    across, down, values = statistics, names, np.array(blocks)
    if not (options.columns.startswith("s") if options.columns else len(names) == 1):
        across, down, values = names, statistics, values.transpose(0, 2, 1)
    if reserved := {"b", "V", "N", "cmd", "subcmd", "sample", "labels"} & set(across):
        hint = "add the option columns(statistics)"
        raise StataError(198, f"e({min(reserved)}) cannot hold a variable's statistics", hint=hint)
    stripes = [
        Stripe(group) if by and len(down) == 1 else Stripe(name, group)
        for group in groups
        for name in down
    ]
    if not options.quietly:
        ws.out.line(f"\nSummary statistics: {' '.join(statistics)}")
        ws.out.line(f"     for variables: {' '.join(names)}")
        if by:
            ws.out.line(f"  by categories of: {by}")
    vectors = row_vectors({own: values[:, n].ravel() for n, own in enumerate(across)}, stripes)
    post(ws, options, sample, vectors, by or "", subcmd="tabstat", labels=labels_macro(labels))


class PostTabulateOptions(PostOptions):
    missing = flag("Missing", "count missing values as categories")
    nolabel = flag("noLabel", "name the categories by their values")
    nototal = flag("noTOTal", "leave out the totals")
    sort = flag("sort", "in a one-way table, put the most frequent first")
    chi2 = flag("CHi2", "in a two-way table, store Pearson's test in e(chi2) and e(p)")
    lrchi2, exact = flag("LRchi2", "likewise e(chi2_lr)"), flag("Exact", "likewise e(p_exact)")
    elabels = PostTabstatOptions.declared["elabels"]


@command(
    "estpost TAbulate",
    syntax=Syntax(
        Varlist("varname [varname]", least=1, most=2),
        if_in=True,
        weights=("fweight", "aweight", "iweight"),
        options=PostTabulateOptions,
        by="each",
    ),
)
def estpost_tabulate(ws: Workspace, call: Call[PostTabulateOptions]) -> None:
    """Store frequencies as row vectors in e(), a second variable giving the equations.

    Stores:
        e(b), e(pct)  the counts, and their percentages of all
        e(cumpct)  in a one-way table, the cumulative percentages
        e(colpct), e(rowpct)  in a two-way table, the percentages of the column and of the row
        e(labels)  the labels that had to be changed to serve as names

    Examples:
        sysuse households
        estpost tabulate region works
        esttab, cells(b colpct(fmt(1) par)) unstack noobs
    """
    options, names = call.options, call.variables
    if misplaced := options.given(*(["sort"] if len(names) == 2 else _TESTS)):
        raise StataError(198, f"option {misplaced[0]} not allowed with this number of variables")
    sample = call.sample.complete([] if options.missing else names).not_empty()
    rows, *others = (
        Categories.of(
            ws.data[n], sample.rows, {} if options.nolabel else ws.data.labels_of(ws.data[n])
        )
        for n in names
    )
    if options.sort:
        rows = rows.reordered(
            np.argsort(-frequencies(sample, rows.codes, len(rows)), kind="stable")
        )
    down, labels = category_names(rows.texts(2045))
    across, figures = [""], _oneway(sample, rows)
    if others:
        across, more = category_names(others[0].texts(2045))
        across, labels, figures = [*across, TOTAL], labels | more, _twoway(sample, rows, others[0])
    stripes = [Stripe(name, group) for group in across for name in (*down, TOTAL)]
    kept = [not options.nototal or TOTAL not in (own.name, own.equation) for own in stripes]
    vectors = row_vectors(
        {name: values.ravel()[kept] for name, values in figures.items()},
        [stripe for stripe, is_kept in zip(stripes, kept, strict=True) if is_kept],
    )
    r = results_of(ws, sample, f"tabulate {' '.join(names)}", options.given(*_TESTS, "missing"))
    scalars = dict(r.of_kind(float))
    outcome = None if others else names[0]
    post(ws, options, sample, vectors, names[0], subcmd="tabulate", depvar=outcome)
    ws.e = ws.e.updated(scalars, labels=labels_macro(labels))


@command(
    "estpost svy", syntax=Syntax(Verbatim("[, options]: tabulate varname [varname] [, options]"))
)
def estpost_svy(ws: Workspace, call: Call[Options]) -> None:
    """Run svy: tabulate, and store its table with the totals as row vectors in e().

    Stores:
        e(b), e(se), e(lb), e(ub)  what the table shows, with its errors and bounds
        e(cell), e(row), e(col), e(count), e(obs)  each kind of share, and the counts

    Examples:
        sysuse households
        svyset village [pweight = popweight], strata(region)
        estpost svy: tabulate region works, row percent
        esttab, se nostar unstack
    """
    if not spelling("TAbulate").accepts(first_word(split_prefix(call.text)[1])):
        raise not_supported("estpost svy with a command other than tabulate")
    dispatch(ws, f"svy {call.text}")
    e, is_twoway = ws.e, "colvar" in ws.e
    down, labels = category_names(e.hidden.macro("row_labels").split("\n"))
    across, more = category_names(e.hidden.macro("column_labels").splitlines())
    groups = [*across, TOTAL] if is_twoway else [""]
    stripes = [Stripe(name, group) for group in groups for name in (*down, TOTAL)]
    names = ("b", "se", "lb", "ub", "cell", *["row", "column"] * is_twoway, "count", "obs")
    figures = {
        own: e.hidden.matrix(f"table_{own}").numbers().T[: len(groups)].ravel() for own in names
    }
    figures = {name: np.where(np.isnan(own), BLANK, own) for name, own in figures.items()}
    vectors = row_vectors(
        {name.replace("column", "col"): x for name, x in figures.items()}, stripes
    )
    texts = labels_macro(labels | more)
    ws.e = e.updated(vectors, V=None, cmd="estpost", subcmd="tabulate", labels=texts)


def _oneway(sample: Sample, rows: Categories) -> dict[str, Floats]:
    counts = frequencies(sample, rows.codes, len(rows))
    total = counts.sum()
    return {
        "b": np.append(counts, total),
        "pct": np.append(percent(counts, total), 100),
        "cumpct": np.append(percent(counts.cumsum(), total), BLANK),
    }


def _twoway(sample: Sample, rows: Categories, columns: Categories) -> dict[str, Floats]:
    """Indexed by column and row, each with its total last."""
    cells = frequencies(sample, columns.codes * len(rows) + rows.codes, len(columns) * len(rows))
    counts = cells.reshape(len(columns), len(rows))
    counts = np.vstack([counts, counts.sum(axis=0)])
    counts = np.column_stack([counts, counts.sum(axis=1)])
    return {
        "b": counts,
        "pct": percent(counts, counts[-1, -1]),
        "colpct": percent(counts, counts[:, -1:]),
        "rowpct": percent(counts, counts[-1:]),
    }
