"""margins."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from stataish.arrays import Mask
from stataish.commands.postestimation.margins.comparisons import (
    comparison_wording,
    margin_results,
    settled,
)
from stataish.commands.postestimation.margins.contrasts import (
    Asked,
    Comparison,
    contrasts,
    pairwise,
)
from stataish.commands.postestimation.margins.legend import at_legend, at_matrix
from stataish.commands.postestimation.margins.operators import Operator
from stataish.commands.postestimation.margins.options import (
    EFFECTS,
    ContrastOptions,
    MarginsOptions,
    TableOptions,
)
from stataish.commands.postestimation.margins.report import PAIRED, show_margins
from stataish.commands.postestimation.margins.saving import margins_dataset
from stataish.commands.postestimation.margins.setup import Setup
from stataish.data.dataset import Dataset
from stataish.design.margins.grid import AT, PREDICT, Margins
from stataish.errors import StataError, not_supported
from stataish.files.datasets import write_dataset
from stataish.modelling.predictor import Predictor, current_predictor
from stataish.runtime import Anything, Call, Syntax, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.results import Entry, Estimates

_SYNTAX = Syntax(
    Anything("[terms]", required=False),
    if_in=True,
    weights=("fweight", "aweight", "iweight", "pweight"),
    options=MarginsOptions,
)


@command("margins", "margin", syntax=_SYNTAX)
def margins(ws: Workspace, call: Call[MarginsOptions]) -> None:
    """Average a prediction, or its derivatives, with variables set to chosen values.

    The terms are factors of the model, such as region or region#married. An operator before a
    factor compares each level with the base (r.), the next (a.), the previous (ar.), the mean of
    all (g.), of the later (h.) or of the earlier ones (j.). p. and q. give polynomial trends in
    the levels' values and ranks. gw., hw., jw., pw. and qw. weigh the levels by their sizes.

    Stores:
        r(b), r(V), r(table)  the margins, their variance, and the table
        r(b_vs), r(V_vs), r(table_vs)  with pwcompare, the same for the differences
        r(at)  the values of the variables in each scenario
        r(Jacobian)  the margins' derivatives in the model's coefficients
        r(N), r(N_sub)  the observations, and those in subpop()

    Examples:
        sysuse households
        probit works c.age##c.age kids i.region
        margins, dydx(*)
        margins region, at(age = (30 45 60))
        margins r.region
    """
    if ws.e.command == "margins":
        _replay(ws, call)
        return
    predictor, rows = current_predictor(ws), ws.data
    if "altvar" not in ws.e or not (cases := _by_case(predictor, call)):
        stored, used = _margins(ws, call)
    else:
        ws.data, used = cases
        everywhere = replace(call.arguments, condition=None, range=None)
        stored, ws.data = _margins(ws, replace(call, arguments=everywhere))[0], rows
    if call.options.post:
        ws.post(stored.updated(properties="b" if call.options.nose else "b V"), used)


def _by_case(predictor: Predictor[Any], call: Call[MarginsOptions]) -> tuple[Dataset, Mask] | None:
    chosen = call.selected & (call.options.noesample or call.ws.estimation_sample())
    cases = predictor.by_case(chosen)
    return None if cases is None else (cases, chosen)


def _margins(ws: Workspace, call: Call[MarginsOptions]) -> tuple[Estimates, Mask]:
    """It shows them and stores r(), and gives what post would store."""
    setup, saving = Setup(call), call.options.saving
    plain = setup.margins()
    found, comparisons = _compared(setup, plain)
    if saving and comparisons:
        raise not_supported("saving() with contrasts or pwcompare")
    stored = _stored(setup, found)
    if call.options.pwcompare:
        pairs = {f"{name}_vs": stored.entries.get(name) for name in PAIRED}
        stored = _stored(setup, plain).updated(pairs)
    stored = stored.with_hidden(_wording(setup, comparisons))
    stored = stored.updated(title=stored.hidden.macro("title"))
    shown = show_margins(ws, stored, call.options)
    if saving:
        data = margins_dataset(setup, found.keys, shown)
        name, overwrite = saving
        write_dataset(data, name, ws.path, replace=overwrite)
    ws.r = shown
    if call.options.plot is not None:
        dispatch(ws, f"marginsplot, {call.options.plot}")
        ws.r = shown
    return stored, setup.population.mask


def _replay(ws: Workspace, call: Call[MarginsOptions]) -> None:
    if (
        call.main
        or call.is_restricted
        or set(call.options.given()) - set(call.options.given(*TableOptions.declared))
    ):
        raise StataError(
            301,
            "margins cannot work with its own posted results",
            hint="fit or restore the model first",
        )
    ws.r = show_margins(ws, ws.e, call.options)


def _compared(setup: Setup, found: Margins) -> tuple[Margins, list[Comparison]]:
    options, terms = setup.options, setup.asked or [Asked()]
    is_typed = any(term.operators or term.within for term in terms)
    if options.pwcompare:
        if is_typed:
            raise StataError(198, "contrast operators may not be combined with pwcompare")
        return pairwise(found)
    if not (is_typed or options.contrast):
        if options.given("mcompare"):
            raise StataError(198, "option mcompare() needs pwcompare or a contrast")
        return found, []
    contrast = options.contrast or ContrastOptions()
    lists = [
        ([AT], contrast.atcontrast),
        (options.over, contrast.overcontrast),
        ([PREDICT], contrast.predictcontrast),
    ]
    others = {
        source: Operator.parse(typed.partition(".")[0])
        for sources, typed in lists
        if typed
        for source in sources
    }
    terms = [term.completed() if term.operators or not others else term for term in terms]
    terms = [replace(term, operators={**term.operators, **others}) for term in terms]
    for operator in (own for term in terms for own in term.operators.values()):
        operator.check_sum(is_free=False)
    terms = settled(
        terms, setup.covariates, lambda s: None if s in (AT, PREDICT) else setup.shares(s)
    )
    return contrasts(found, terms, [AT, PREDICT, *options.over])


def _stored(setup: Setup, found: Margins) -> Estimates:
    e, options, model = setup.ws.e, setup.options, setup.predictions[0]
    # Without post the names stay plain, as programs written for earlier releases read them.
    results = margin_results(found, model.b, marks_firsts=options.post)
    is_linear = all(each.label == "Linear prediction" for each in setup.predictions)
    uses_t = (is_linear and setup.predictor.has_t_margins) or "prefix" in e
    stored = Estimates.of(
        N=setup.population.observations,
        N_sub=setup.sample.observations if options.subpop else None,
        df_r=options.df or (e.scalar("df_r") if "df_r" in e and uses_t else None),
        k_predict=len(setup.predictions),
        k_at=len(setup.settings) * any(setup.settings),
        cmd="margins",
        prefix="svy" * (e.macro("prefix") == "svy"),
        cmdline=setup.call.line,
        est_cmd=e.command,
        est_cmdline=e.macro("cmdline"),
        model_vce=e.macro("vce"),
        vce="delta" * (not options.nose),
        vcetype="Delta-method" * (not options.nose),
        expression=options.expression.text
        if options.expression
        else f"predict({''.join(map(str, options.predict[:1]))})",
        predict_label=model.label,
        derivatives=EFFECTS.get(setup.effect),
        xvars=" ".join(dict.fromkeys(key.effect.name for key in found.keys if key.effect)),
        over=" ".join(options.over),
        **results,
        at=at_matrix(setup.groups, setup.covariates),
    )
    labels = {f"predict{n}_label": own.label for n, own in enumerate(setup.predictions, 1)}
    stored = stored.updated(labels)
    if setup.sampling:
        stored = stored.updated(setup.sampling.results(setup.sample))
    return (
        stored if options.nose else stored.with_covariance(setup.variance(found), stored.b.columns)
    )


def _wording(setup: Setup, comparisons: Sequence[Comparison]) -> dict[str, Entry]:
    """What the report says around the table."""
    e, options, effect = setup.ws.e, setup.options, EFFECTS.get(setup.effect, "")
    kinds = (
        ("predictive margins", "adjusted predictions"),
        ("average marginal effects", "conditional marginal effects"),
    )
    title = kinds[bool(effect)][setup.fixes_everything]
    leads = [f"{number}.{PREDICT}: " for number in range(1, len(setup.described) + 1)]
    about = [
        f"{lead if len(leads) > 1 else 'Expression: '}\t{text}"
        for lead, (text, _) in zip(leads, setup.described, strict=True)
    ]
    varied = [
        name
        for source, levels in setup.effects.items()
        for name in [str(c) for c in levels if not c.note] or [source]
    ]
    about += [f"{effect} wrt:  \t{' '.join(varied)}"] * bool(effect)
    about += [f"Over:       \t{' '.join(options.over)}"] * bool(options.over)
    vce = e.macro("vcetype") or {"oim": "OIM", "ols": "OLS"}.get(
        e.macro("vce"), e.macro("vce").capitalize()
    )
    note = f"Note: {effect} for factor levels is the discrete change from the base level."
    wording: dict[str, Entry] = {
        "title": title.capitalize(),
        "model_vce": f"Model VCE: {vce}" if vce and not (options.nose or setup.sampling) else "",
        "obstacle": e.hidden.macro("obstacle"),
        "about": "\n".join(about),
        "legend": "\n".join(at_legend(setup.settings, setup.groups, setup.covariates)),
        "heading": effect or "Margin",
        "columns": "estimates" + " tests intervals" * (not options.nose),
        "note": note * any(setup.effects.values()),
    }
    if not comparisons:
        return wording
    shown, kind = options.pwcompare or options.contrast or ContrastOptions(), "Contrasts"
    wording["title"] = f"{'Pairwise comparisons' if options.pwcompare else kind} of {title}"
    data = setup.ws.data
    return wording | comparison_wording(
        data, comparisons, shown, options.mcompare, not options.nose
    )
