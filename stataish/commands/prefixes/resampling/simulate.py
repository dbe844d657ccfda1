"""simulate and permute."""

from collections.abc import Iterator

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Matrix
from stataish.data.names import abbreviate
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.modelling.replication.options import RepeatOptions, SeedOptions, seeded_stream
from stataish.modelling.replication.plan import codes_of
from stataish.modelling.replication.progress import collected
from stataish.modelling.replication.statistics import (
    as_dataset,
    attempt,
    read_statistics,
    run_quietly,
    save_if_asked,
    show_legend,
)
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Anything, Call, Results, Syntax, Workspace, command
from stataish.runtime.dispatcher import bind
from stataish.runtime.option_kinds import flag, integer, real, variables


class SimulateOptions(RepeatOptions, SeedOptions):
    reps = integer("Reps", "the number of replications", low=1).required()


@command(
    "simulate", syntax=Syntax(Anything("[statistics]", False), options=SimulateOptions, prefix=True)
)
def simulate(ws: Workspace, call: Call[SimulateOptions]) -> None:
    """Run a command many times, and replace the data with the statistics of each run.

    Examples:
        program draw, rclass
            clear
            set obs 30
            generate x = rnormal()
            summarize x
            return scalar mean = r(mean)
        end
        simulate mean = r(mean), reps(50) seed(1): draw
    """
    options, before = call.options, ws.e
    seeded_stream(ws, options)
    run_quietly(ws, call.inner, options)
    statistics = read_statistics(ws, call.main, "_sim", before)

    def results() -> Iterator[Floats]:
        yield np.array([statistic.value(ws) for statistic in statistics])
        yield from (attempt(ws, call.inner, options, statistics) for _ in range(options.reps - 1))

    if not options.nolegend:
        show_legend(ws, call.inner, statistics)
    values = collected(ws.out, options, "Simulations", options.reps, results())
    ws.data = as_dataset(statistics, values, f"simulate: {call.inner.split()[0]}", options)
    save_if_asked(ws, ws.data, options)


class PermuteOptions(RepeatOptions, SeedOptions):
    reps = integer("Reps", "the number of permutations", low=1).otherwise(10000)
    strata = variables("STRata", "permute within these groups").otherwise([])
    nodrop = flag("nodrop", "permute over all rows, not those that the command uses")
    eps = real("eps", "values this close count as equal", low=0).otherwise(1e-7)


@command(
    "permute", syntax=Syntax(Anything("varname statistics"), options=PermuteOptions, prefix=True)
)
def permute(ws: Workspace, call: Call[PermuteOptions]) -> None:
    """Test statistics against their values when one variable is shuffled.

    Stores:
        r(b)  the observed statistics
        r(p_lower), r(p_upper), r(p_twosided)  the p-values; the last is twice the smaller
        r(n_perm), r(c_lower), r(c_upper)  the complete permutations, and those at or beyond

    Examples:
        sysuse households
        permute works slope = _b[works], reps(100) seed(1): regress schooling works
    """
    options, data, before = call.options, ws.data, ws.e
    shuffled, inner = data[call.main[0].text], bind(ws, call.inner)
    stream = seeded_stream(ws, options)
    run_quietly(ws, call.inner, options)
    statistics, first = read_statistics(ws, call.main.part(1), "_pm", before), ws.e
    observed = np.array([statistic.value(ws) for statistic in statistics])
    if np.isnan(observed).any():
        raise StataError(322, "a statistic evaluated to missing in full sample")
    marked, ws.data = ws.estimation_sample(), data
    if first is before or not marked.any():
        marked = inner.with_qualifiers().selected
    sample = (
        Sample(data, marked | options.nodrop).complete([shuffled.name, *options.strata]).not_empty()
    )
    strata = codes_of(sample, options.strata)[0] if options.strata else np.zeros(sample.size)
    rows = np.flatnonzero(sample.mask)

    def results() -> Iterator[Floats]:
        for _ in range(options.reps):
            order = np.arange(data.size)
            order[rows[np.argsort(strata, kind="stable")]] = rows[
                np.lexsort([stream.uniforms(len(rows)), strata])
            ]
            ws.data = data.put(shuffled.take(order))
            yield attempt(ws, call.inner, options, statistics)

    values = collected(ws.out, options, "Permutations", options.reps, results())
    ws.data, ws.e = data, before
    save_if_asked(ws, as_dataset(statistics, values, "permute", options), options)
    ws.out.line(f"\nMonte Carlo permutation results\nPermutation variable: {shuffled.name}")
    ws.out.line(f"Number of observations = {with_commas(sample.size)}")
    if not options.nolegend:
        show_legend(ws, call.inner, statistics)
    found = _tail_counts(observed, values, options.eps)
    names = [statistic.variable for statistic in statistics]
    ws.out.line()
    ws.out.emit(_permutation_table(names, found))
    ws.out.line("Note: c counts the permutations at or beyond T(obs), and p = c/n.")
    matrices = {key: Matrix.of(own, ["r1"], names) for key, own in found.items()}
    ws.r = Results.of(matrices, N=sample.size, N_reps=options.reps, permvar=shuffled.name)


def _tail_counts(observed: Floats, values: Floats, eps: float) -> dict[str, Floats]:
    count = (~np.isnan(values)).sum(axis=0).astype(float)
    lower, upper = (values <= observed + eps).sum(axis=0), (values >= observed - eps).sum(axis=0)
    with np.errstate(all="ignore"):
        tails = {"p_lower": lower / count, "p_upper": upper / count}
        both = np.minimum(2 * np.minimum(lower, upper) / count, 1)
    return {
        "b": observed,
        "n_perm": count,
        "c_lower": lower,
        "c_upper": upper,
        **tails,
        "p_twosided": both,
    }


def _permutation_table(names: list[str], found: dict[str, Floats]) -> Table:
    rows: list[Row] = []
    for place, name in enumerate(names):
        rows.append(Rule())
        for side in ("lower", "upper", "twosided"):
            p, count = found[f"p_{side}"][place], found["n_perm"][place]
            lead = (
                [abbreviate(name, 12), formatted(found["b"][place])]
                if side == "lower"
                else ["", ""]
            )
            counts = (
                [with_commas(found[f"c_{side}"][place]), with_commas(count)]
                if side != "twosided"
                else ["", ""]
            )
            shares = (formatted(x, "%5.4f") for x in (p, np.sqrt(p * (1 - p) / count)))
            rows.append([*lead, side.replace("twos", "two-s"), *counts, *shares])
    titles = ["T", "T(obs)", "Test", "c", "n", "p", "SE(p)"]
    return Table(
        [stub(), *map(Column, (11, 12, 9, 9, 9, 9))], [*rows, BORDER], heading=[BORDER, titles]
    )
