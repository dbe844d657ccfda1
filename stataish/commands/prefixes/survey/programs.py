"""svy before a user's estimation command: weighted estimates, and a variance from its scores."""

from dataclasses import replace
from typing import Any

from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.inference.wald import zero_test
from stataish.modelling.estimates.posted_scores import posted_linearization, regressors_of
from stataish.modelling.estimates.storing import with_model_test
from stataish.modelling.replication.rerun import Repeated
from stataish.modelling.survey.request import Request
from stataish.runtime import Call
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.programs import Program

_WEIGHT, _SCORE, _UNIT = "__survey_weight", "__survey_score", "sampling unit"


def offers_scores(inner: Call[Any]) -> bool:
    """Whether it is a program that declares the property svyr."""
    program = inner.command.target
    return isinstance(program, Program) and "svyr" in program.properties.split()


def linearize_program(request: Request, inner: Call[Any]) -> None:
    ws, options, weighting = request.ws, request.call.options, request.weighting
    members = Sample.of(ws.data, request.members, weighting)
    weights = members.spread(weighting.column[members.rows])
    data = ws.data
    ws.data = data.add(Variable.from_numbers(_WEIGHT, weights, "double"))
    ws.out.line(f"(running {inner.command.name} on estimation sample)")
    with ws.out.volume(quiet=True):
        dispatch(ws, Repeated.of(inner).line(weight=f"iweight = {_WEIGHT}"))
        if ws.e.macro("vce") not in ("", "oim") or "V_modelbased" in ws.e:
            raise StataError(198, "option vce() not allowed with the svy prefix")
        dispatch(ws, f"predict double {_SCORE}* if e(sample), scores")
    e, scores = ws.e, [name for name in ws.data.names if name.startswith(_SCORE)]
    bread, used = e.matrix("V"), Sample.of(ws.data, ws.estimation_sample(), weighting)
    if used.complete([*scores, *regressors_of(bread)]).size < used.size:
        raise StataError(322, f"{inner.command.name} leaves scores or regressors missing")
    survey = request.survey(used)
    linear = posted_linearization(bread, scores, used, {_UNIT: survey.units[0]})
    totals = linear.scores.group_totals(_UNIT, survey.units[1])
    covariance, stripes = Covariance.of(survey.variance(totals), linear.influence), e.b.columns
    e = e.with_covariance(covariance, stripes).updated(
        survey.results(),
        V_modelbased=bread,
        title=options.title or f"Survey: {e.macro('title')}".strip(": "),
        cmdname=inner.command.name,
        command=inner.line,
        cmdline=request.call.line,
        subpop=options.subpop,
        **dict.fromkeys(("ll", "ll_0", "r2_p")),
    )
    tested = list(dict.fromkeys(own.equation for own in stripes))
    tested = tested[: int(e.scalar("k_eq_model")) if "k_eq_model" in e else 1]
    slopes = [n for n, own in enumerate(stripes) if own.equation in tested and own.name != "_cons"]
    test = zero_test(e.b.numbers()[0], covariance, [n for n in slopes if bread.values[n, n]])
    ws.data = replace(data, marks=ws.data.marks)
    ws.post(
        with_model_test(e, test.chi2, test.df, e.scalar("df_r"), not options.noadjust),
        survey.sample.mask,
    )
    dispatch(ws, inner.command.name + f", level({options.level})" * bool(options.level))
