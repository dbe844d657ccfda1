"""The svy prefix."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from stataish.arrays import Array, Floats, Mask
from stataish.commands.prefixes.resampling.wrapping import (
    StatisticsReport,
    is_model,
    replicate_statistics,
    with_display_options,
)
from stataish.commands.prefixes.survey.request import Request, SvyOptions
from stataish.commands.prefixes.survey.tabulate import survey_table
from stataish.data.groups import group_codes
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.inference.fit import Fit
from stataish.inference.variance import without_noise
from stataish.language.arguments import WeightClause, parse_arguments
from stataish.language.spelling import spelling
from stataish.modelling.estimates.storing import with_model_test
from stataish.modelling.replication.method import Resampling
from stataish.modelling.replication.plan import Plan, Replicates, codes_of
from stataish.modelling.replication.rerun import Repeated
from stataish.modelling.survey.declaration import METHODS
from stataish.modelling.survey.design import SurveyPlan
from stataish.modelling.survey.simple_sampling import influence_moments
from stataish.modelling.variances import Fittable, Variance, VarianceMethod
from stataish.runtime import Anything, Call, Syntax, Workspace, command
from stataish.runtime.call import Context
from stataish.runtime.dispatcher import bind, dispatch
from stataish.runtime.registry import first_word
from stataish.runtime.results import Entry, Estimates

_UNIT = "sampling unit"  # its key in Block.data
_FORBIDDEN = {
    "vce": "the design decides the variance",
    "robust": "the design decides the variance",
    "cluster": "declare the clusters with svyset",
    "twostep": "the two-step estimator takes no sampling weights",
    "first": "fit the first stage with svy: regress",
    "nocoef": "use quietly",
}
_NOT_FOR_SURVEYS = ("ll", "ll_0", "r2_p", "r2_a", "rmse", "mss", "rss", "sd")


class SurveyMethod(VarianceMethod):
    is_survey = True

    def __init__(self, request: Request) -> None:
        self.request, self.replication = request, Resampling(self._plan, request.call.options)
        self.moments: dict[str, Entry] = {}

    def block_data(self, sample: Sample) -> dict[str, Array]:
        self.survey = self.request.survey(sample)
        return {_UNIT: self.survey.units[0]}

    def variance(self, model: Fittable, fit: Fit) -> Variance:
        if (model.resampling_cluster and not model.allows_survey) or not fit.linearization:
            raise StataError(322, f"{model.call.command.name} is not supported by svy")
        if group := model.resampling_cluster:
            groups, count = codes_of(model.design.sample, [group])
            if group_codes([groups, self.survey.units[0]])[1] > count:
                raise StataError(459, f"the groups of {group} are not nested within sampling units")
        self.moments = self.moments or influence_moments(model, fit)
        if self.request.method != "linearized":
            return self.replication.variance(model, fit)
        totals = fit.linearization.scores.group_totals(_UNIT, self.survey.units[1])
        found = Covariance.of(self.survey.variance(totals), fit.linearization.influence)
        return Variance(without_noise(found, fit))

    def finished(self, model: Fittable, e: Estimates) -> tuple[Estimates, Mask]:
        request, options = self.request, self.request.call.options
        if request.method == "linearized":
            e = e.updated(self.survey.results())
        else:
            e = (
                self.replication.finished(model, e)[0]
                .updated(df_r=None)
                .updated(request.plan(self.survey).design_results())
            )
        e = e.with_hidden(self.moments).updated(
            dict.fromkeys(_NOT_FOR_SURVEYS),
            title=options.title or f"Survey: {e.macro('title')}",
            cmdname=e.command,
            command=model.call.line,
            cmdline=request.call.line,
            subpop=options.subpop,
            adjust="noadjust" * options.noadjust,
        )
        tested = with_model_test(e, *model.wald_test(e), e.scalar("df_r"), not options.noadjust)
        return tested, self.survey.sample.mask

    def _plan(self, ws: Workspace, options: Any, sample: Sample) -> Plan:
        return self.request.plan(self.survey)


@command(
    "svy",
    syntax=Syntax(
        Anything("[method] [statistics]", False), options=SvyOptions, prefix=True, replays=True
    ),
)
def svy(ws: Workspace, call: Call[SvyOptions]) -> None:
    """Run an estimation command or tabulate under the design that svyset declared.

    The method is linearized, jackknife, brr, bootstrap or sdr. Those that replicate also take a
    list of statistics, and any command or program that allows iweights.

    Stores:
        e(N_pop), e(N_strata), e(N_psu), e(df_r)  the population size and the design's counts
        e(N_sub), e(N_subpop)  the subpopulation's rows and size

    Examples:
        sysuse households
        svyset village [pweight = popweight], strata(region)
        svy: probit works schooling kids
        svy, subpop(if kids > 0): mean earnings
        svy: tabulate region works, row
    """
    if not call.inner:
        _replay(ws, call)
        return
    word = call.main[0].text if call.main else ""
    method = next((spelling(name).full for name in METHODS if spelling(name).accepts(word)), "")
    call = replace(call, arguments=replace(call.arguments, main=call.main.part(bool(method))))
    if spelling("TAbulate").accepts(first_word(call.inner)):
        survey_table(ws, call, method)
        return
    inner = bind(ws, call.inner)
    typed = replace(inner, arguments=parse_arguments(inner.text))
    if typed.arguments.weight:
        raise StataError(
            101, "weights not allowed with the svy prefix", hint="svyset declares them"
        )
    request = Request.of(call, method, typed.selected)
    if is_model(inner) and call.main.text in ("", "_b"):
        inner = _weighted(request, with_display_options(inner, call))
        inner.command.target.run(ws, inner, SurveyMethod(request))
    elif request.method == "linearized":
        hint = "other commands and lists of statistics need jackknife, brr, bootstrap or sdr"
        raise StataError(
            322, f"{inner.command.name} is not supported by svy with vce(linearized)", hint=hint
        )
    else:
        _replicate(request, inner)


def _weighted(request: Request, inner: Call[Any]) -> Call[Any]:
    for name in (name for name in _FORBIDDEN if name in inner.options.declared):
        if inner.options.given(name):
            raise StataError(
                198, f"option {name} not allowed with the svy prefix", hint=_FORBIDDEN[name]
            )
    if "pweight" not in inner.command.syntax.weights:
        raise StataError(322, f"{inner.command.name} is not supported by svy")
    weight = WeightClause("pweight", request.weighting.expression)
    arguments = replace(inner.arguments, weight=weight)
    return replace(inner, arguments=arguments, context=Context(within=request.members))


class _CommandPlan(SurveyPlan):
    def finish(self, found: Replicates, run: Callable[[Plan], Floats]) -> dict[str, Entry]:
        return super().finish(found, run) | self.design_results()


def _replicate(request: Request, inner: Call[Any]) -> None:
    ws, weighting = request.ws, request.weighting
    used, model = Sample.of(ws.data, request.members, weighting), None
    if is_model(inner):  # one that svy refuses may still run as any other command does
        with suppress(StataError):
            model = inner.command.target.unfitted(_weighted(request, inner), SurveyMethod(request))
            used = model.design.sample
    plan = _CommandPlan(ws, request.call.options, request.survey(used), request.method)
    members = ws.data.add(
        Variable.from_numbers("__survey_weight", used.spread(weighting.column[used.rows]), "double")
    )
    line = Repeated.of(inner).line(weight="iweight = __survey_weight")
    replicate_statistics(ws, request.call, inner, lambda *_: plan, (members, line, model))


def _replay(ws: Workspace, call: Call[SvyOptions]) -> None:
    if ws.e.macro("prefix") != "svy":
        raise StataError(301, "last estimates not found")
    if ws.e.command in ("svy", "tabulate"):
        StatisticsReport(ws, ws.e, call.options).show()
    else:
        dispatch(ws, f"{ws.e.command}, {call.arguments.options.text}")
