"""estat gof."""

from collections.abc import Sequence

import numpy as np
from scipy.special import xlogy

from stataish.arrays import Floats, Integers
from stataish.commands.models.binary.diagnostics.scoring import (
    PLAIN_MODELS,
    SampleOptions,
    judging,
    model_kind,
    scored_sample,
)
from stataish.data.formats import formatted, with_commas
from stataish.data.groups import factorize, group_codes
from stataish.data.quantiles import even_percents, percentiles
from stataish.data.statistics import Summary
from stataish.errors import StataError
from stataish.inference.classification import Groups, Scored
from stataish.inference.distributions import chi2_tail
from stataish.modelling import Sample
from stataish.modelling.estimates.current import check_model, estimation_weights
from stataish.modelling.predictor import current_predictor
from stataish.modelling.reports.estat import aligned, significance
from stataish.render.table import Column, Row, Rule, Table, boxed
from stataish.runtime import Call, Results, Workspace, command
from stataish.runtime.option_kinds import flag, integer


class GofOptions(SampleOptions):
    group = integer("Group", "the Hosmer-Lemeshow test on this many quantiles", low=2)
    table = flag("Table", "list the groups")
    outsample = flag("OUTsample", "count the degrees of freedom for data outside the fit")


@command("estat GOF", "lfit", "poisgof", syntax=judging(GofOptions))
def estat_gof(ws: Workspace, call: Call[GofOptions]) -> None:
    """Test the goodness of fit of probit, logit or poisson.

    Stores:
        r(N), r(m)  the observations, and the covariate patterns or groups
        r(chi2), r(df), r(p)  the test
        r(chi2_d), r(p_d), r(chi2_p), r(p_p)  the deviance and Pearson tests, after poisson

    Examples:
        sysuse households
        probit works schooling kids age
        estat gof, group(10) table
    """
    check_model(ws.e, "estat gof", (*PLAIN_MODELS, "poisson"))
    if ws.e.command != "poisson":
        _binary(ws, call)
    elif call.options.given() or call.is_restricted or call.arguments.weight:
        raise StataError(198, "estat gof takes no if, in, weights or options after poisson")
    else:
        _poisson(ws)


def _binary(ws: Workspace, call: Call[GofOptions]) -> None:
    options, (sample, scored) = call.options, scored_sample(call)
    sources = current_predictor(ws).linear().sources
    covariates = {} if options.group else {name: sample.values(name) for name in sources}
    if options.group:
        codes = _quantile_codes(scored, options.group)
        ws.out.line(f"note: obs collapsed on {options.group} quantiles of estimated probabilities.")
    else:
        codes = group_codes([*covariates.values()] or [scored.probability])[0]
        highest = scored.grouped(codes).highest
        codes = np.argsort(np.argsort(highest, kind="stable"))[codes]
    groups = scored.grouped(codes)
    count, spent = len(groups.total), 2 if options.group else int(ws.e.scalar("rank"))
    df = count if options.outsample else max(count - spent, 0)
    p = chi2_tail(df, groups.chi2)
    ws.out.line(f"\nGoodness-of-fit test after {model_kind(ws.e)} model")
    ws.out.line(f"Variable: {ws.e.macro('depvar')}\n")
    if options.table and options.group:
        ws.out.line("  Table collapsed on quantiles of estimated probabilities")
    if options.table:
        first = np.unique(codes, return_index=True)[1]
        _show_groups(ws, groups, {name: values[first] for name, values in covariates.items()})
    unit, name = (
        ("groups", "Hosmer\N{EN DASH}Lemeshow")
        if options.group
        else ("covariate patterns", "Pearson")
    )
    counts = [
        ("Number of observations", with_commas(sample.observations)),
        (f"Number of {unit}", with_commas(count)),
    ]
    ws.out.emit(aligned(*counts, *significance(f"{name} chi2({df})", groups.chi2, p)))
    if options.group and count < options.group:
        ws.out.line(f"\nWarning: There are only {count} distinct quantiles because of ties.")
    ws.r = Results.of(N=sample.observations, m=count, df=df, chi2=groups.chi2, p=p)


def _quantile_codes(scored: Scored, count: int) -> Integers:
    """As xtile forms them: equal probabilities stay together."""
    cuts = percentiles(Summary(scored.probability, scored.weights, "fweight"), even_percents(count))
    return factorize(np.searchsorted(cuts, scored.probability))[0]


def _show_groups(ws: Workspace, groups: Groups, covariates: dict[str, Floats]) -> None:
    lead = [
        ("Group", np.arange(1.0, len(groups.total) + 1), "%12.0f"),
        ("Prob", groups.highest, "%6.4f"),
    ]
    counts = [
        ("Obs_1", groups.observed, "%12.0f"),
        ("Exp_1", groups.expected, "%12.1f"),
        ("Obs_0", groups.total - groups.observed, "%12.0f"),
        ("Exp_0", groups.total - groups.expected, "%12.1f"),
        ("Total", groups.total, "%12.0f"),
    ]
    patterns = [(name, values, "%9.0g") for name, values in covariates.items()]
    for part in filter(None, (counts, patterns)):
        ws.out.emit(_listing(lead + part))
        ws.out.line()


def _listing(parts: Sequence[tuple[str, Floats, str]]) -> Table:
    texts = [[name, *(formatted(v, form) for v in values.tolist())] for name, values, form in parts]
    columns = [Column(max(map(len, each)), before=1, after=1, bar=True) for each in texts]
    names, *lines = zip(*texts, strict=True)
    rows: list[Row] = []
    for start in range(0, len(lines), 5):
        rows += [Rule(), *lines[start : start + 5]]
    return boxed(Table(columns, rows, heading=[names], indent=2))


def _poisson(ws: Workspace) -> None:
    if (kind := ws.e.macro("wtype")) not in ("", "fweight"):
        raise StataError(101, f"estat gof not allowed after a fit with {kind}s")
    prediction, depvar = current_predictor(ws).prediction(), ws.e.macro("depvar")
    sample = Sample.of(ws.data, ws.estimation_sample(), estimation_weights(ws))
    sample = sample.complete([depvar, *prediction.sources]).not_empty()
    y, mean = sample.values(depvar), prediction.values(sample.values, sample.size)
    weights = 1.0 if sample.weights is None else sample.weights
    deviance = float(2 * np.sum(weights * (xlogy(y, y / mean) - y + mean)))
    pearson = float(np.sum(weights * (y - mean) ** 2 / mean))
    df = int(sample.observations - ws.e.scalar("rank"))
    ws.r = Results.of(N=sample.observations, df=df)
    for name, key, chi2 in (("Deviance", "d", deviance), ("Pearson", "p", pearson)):
        p = chi2_tail(df, chi2)
        rows = [
            [f"{name} goodness-of-fit", "=", formatted(chi2)],
            [f"Prob > chi2({df})", "=", formatted(p, "%6.4f")],
        ]
        ws.out.line()
        ws.out.emit(Table([Column(25, "<"), Column(1), Column(10)], rows, indent=9))
        ws.r = ws.r.updated({f"chi2_{key}": chi2, f"p_{key}": p})
