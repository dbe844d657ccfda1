"""A model's variance under the declared design."""

from dataclasses import replace
from typing import Any

from stataish.arrays import Array, Mask
from stataish.data.groups import group_codes
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.inference.fit import Fit
from stataish.inference.variance import without_noise
from stataish.language.arguments import WeightClause
from stataish.modelling.estimates.storing import with_model_test
from stataish.modelling.replication.method import Resampling
from stataish.modelling.replication.plan import Plan, codes_of
from stataish.modelling.survey.request import Request
from stataish.modelling.survey.simple_sampling import influence_moments
from stataish.modelling.variances import Fittable, Variance, VarianceMethod
from stataish.runtime import Call, Workspace
from stataish.runtime.call import Context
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


def survey_weighted(request: Request, inner: Call[Any]) -> Call[Any]:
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
