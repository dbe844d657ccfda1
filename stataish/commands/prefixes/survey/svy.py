"""The svy prefix."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from stataish.arrays import Floats
from stataish.commands.prefixes.resampling.wrapping import (
    StatisticsReport,
    is_model,
    replicate_statistics,
    with_display_options,
)
from stataish.commands.prefixes.survey.programs import linearize_program, offers_scores
from stataish.commands.prefixes.survey.tabulate import survey_table
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.language.arguments import split_prefix
from stataish.language.spelling import spelling
from stataish.modelling.estimates import replaying
from stataish.modelling.replication.plan import Plan, Replicates
from stataish.modelling.replication.rerun import Repeated
from stataish.modelling.survey.declaration import METHODS
from stataish.modelling.survey.design import SurveyPlan
from stataish.modelling.survey.method import SurveyMethod, survey_weighted
from stataish.modelling.survey.request import Request, SvyOptions
from stataish.runtime import Anything, Call, Syntax, Workspace, command
from stataish.runtime.dispatcher import bind
from stataish.runtime.registry import first_word
from stataish.runtime.results import Entry


def _checkable(text: str) -> str:
    """The command after the colon, unless it is svy's own tabulate."""
    inner = split_prefix(text)[1] if ":" in text else ""
    return "" if spelling("TAbulate").accepts(first_word(inner)) else inner


@command(
    "svy",
    syntax=Syntax(
        Anything("[method] [statistics]", False),
        options=SvyOptions,
        prefix=True,
        replays=True,
        wraps=_checkable,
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
    typed = inner.with_qualifiers()
    if typed.arguments.weight:
        raise StataError(
            101, "weights not allowed with the svy prefix", hint="svyset declares them"
        )
    request = Request.of(call, method, typed.selected)
    if is_model(inner) and call.main.text in ("", "_b"):
        inner = survey_weighted(request, with_display_options(inner, call))
        inner.command.target.run(ws, inner, SurveyMethod(request))
    elif request.method == "linearized" and offers_scores(inner) and not call.main:
        linearize_program(request, inner)
    elif request.method == "linearized":
        hint = "other commands and lists of statistics need jackknife, brr, bootstrap or sdr"
        raise StataError(
            322, f"{inner.command.name} is not supported by svy with vce(linearized)", hint=hint
        )
    else:
        _replicate(request, inner)


class _CommandPlan(SurveyPlan):
    def finish(self, found: Replicates, run: Callable[[Plan], Floats]) -> dict[str, Entry]:
        return super().finish(found, run) | self.design_results()


def _replicate(request: Request, inner: Call[Any]) -> None:
    ws, weighting = request.ws, request.weighting
    used, model = Sample.of(ws.data, request.members, weighting), None
    if is_model(inner):  # one that svy refuses may still run as any other command does
        with suppress(StataError):
            model = inner.command.target.unfitted(
                survey_weighted(request, inner), SurveyMethod(request)
            )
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
        replaying.replay(ws, call.arguments.options.text)
