"""ml: declaring a problem, giving it starting values, maximizing, and showing the result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.programmed.evaluator import clear_globals
from stataish.commands.models.programmed.model import WEIGHTS, FitOptions, MlModel, ModelOptions
from stataish.commands.models.programmed.running import announce
from stataish.data.formats import formatted
from stataish.data.matrix import Stripe
from stataish.errors import FailedAfterStoring, StataError, not_supported
from stataish.estimators.programmed.indexes import Trial
from stataish.estimators.programmed.likelihoods import programmed_likelihood
from stataish.estimators.programmed.starting import searched_start
from stataish.inference.search import Observer
from stataish.language.arguments import parse_items
from stataish.modelling.reports.posted import PostedOptions, PostedReport
from stataish.modelling.search.starting_values import starting_values
from stataish.modelling.survey.method import SurveyMethod, survey_weighted
from stataish.modelling.survey.request import Request, SvyOptions
from stataish.records import dataclass
from stataish.render.matrix import matrix_tables
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.call import Context
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag, integer

_MARKER, _WEIGHT = "_MLtu", "_MLw1"
_AGREEMENT = 1e-4  # numerical derivatives are far nearer than this to correct ones


@dataclass
class Problem:
    """What ml model declared. The model is made afresh for each step, from the data of then."""

    call: Call[ModelOptions] | None = None
    parameters: list[Stripe] | None = None
    start: Floats | None = None
    null: tuple[float, float] | None = None

    def model(self, ws: Workspace, more: Options | None = None) -> MlModel:
        if self.call is None or self.start is None:
            raise StataError(198, "you must issue ml model first")
        if _MARKER not in ws.data:
            raise StataError(111, "the data of ml model are no longer in memory")
        options = ModelOptions({**self.call.options.values, **(more.values if more else {})})
        arguments = replace(self.call.arguments, condition=None, range=None)
        within = None if options.survey else Context(within=ws.data[_MARKER].numbers() == 1)
        call = replace(self.call, options=options)
        with ws.out.volume(quiet=True, errors_hidden=True):
            model = _prepared(
                replace(call, arguments=arguments, context=within) if within else call
            )
        if model.parameters != self.parameters:
            raise StataError(459, "the data have changed since ml model")
        model.start, model.null = self.start, self.null
        return model

    def clear_all(self) -> None:
        self.call = None


@command("ml", syntax=Syntax(Anything("", required=False), options=PostedOptions))
def ml(ws: Workspace, call: Call[PostedOptions]) -> None:
    """Maximize a likelihood that a program of yours evaluates. On its own, show the last fit.

    Examples:
        sysuse households
        program myprobit
            args lnf xb
            quietly replace `lnf' = lnnormal(cond($ML_y1, `xb', -`xb'))
        end
        ml model lf myprobit (works = schooling kids)
        ml maximize
    """
    if call.main:
        raise not_supported(f"ml {call.main[0].text}")
    if ws.e.command != "ml":
        raise StataError(301, "last estimates not found")
    display(ws, call)


@command(
    "ml MODel",
    syntax=Syntax(Anything("method evaluator equations"), True, WEIGHTS, options=ModelOptions),
)
def declare(ws: Workspace, call: Call[ModelOptions]) -> None:
    """Declare a problem: a method such as lf or d2, its evaluator, and the equations.

    An equation is ([name:] [depvars =] [varlist] [, noconstant offset() exposure()]) or /name.
    """
    options, last = call.options, ws.e
    options.at_most_one("continues", "null")
    model = _prepared(call)
    if options.continues:
        model.null = last.scalar("rank"), last.scalar("ll")
        given = starting_values(ws, parse_items("e(b), skip"), model.parameters)
        model.start = np.nan_to_num(given)
    if options.maximize:
        _maximize(ws, model)
        return
    clear(ws, call)
    announce(ws, model.evaluator, model.layout, _MARKER, _WEIGHT)
    problem, start = ws.state(Problem), model.search(Observer()).start
    kept = {own: value for own, value in options.values.items() if own is not _START}
    problem.call = replace(call, options=ModelOptions(kept))
    problem.parameters, problem.start, problem.null = model.parameters, start, model.null


_START = ModelOptions.declared["start"]


@command("ml INIT", syntax=Syntax(Verbatim("matrix | name=# ... [, copy skip]")))
def initialize(ws: Workspace, call: Call[Options]) -> None:
    """Give the declared problem starting values, by name or with copy by position."""
    problem = ws.state(Problem)
    model = problem.model(ws)
    given = starting_values(ws, parse_items(call.text), model.parameters)
    problem.start = np.where(np.isnan(given), model.start, given)


class SearchOptions(Options):
    repeat = integer("Repeat", "random attempts to improve the values", low=0).otherwise(10)
    restart = flag("RESTart", "forget the present values first")
    norescale = flag("NOREScale", "do not try halving and doubling them")
    nolog = flag("noLOg", "show nothing")
    trace = flag("TRace", "accepted; each stage is shown anyway")


@command("ml SEArch", syntax=Syntax(Anything("[bounds]", False), options=SearchOptions))
def search(ws: Workspace, call: Call[SearchOptions]) -> None:
    """Look for better starting values. Bounds are accepted, but the search picks its own range."""
    options, problem = call.options, ws.state(Problem)
    model = problem.model(ws)
    steering = model.search(Observer() if options.nolog else model.iteration_log())
    with model.evaluating() as evaluate:
        problem.start = searched_start(
            programmed_likelihood(model.evaluator_method, evaluate, model.layout.indexes),
            model.start * (not options.restart),
            steering,
            rescale=not options.norescale,
            repeat=options.repeat,
        )


@command("ml CHECK")
def check(ws: Workspace, call: Call[Options]) -> None:
    """Try the evaluator: it must give the same value twice, and derivatives that fit its values.

    Examples:
        sysuse households
        program mypoisson
            args lnf xb
            quietly replace `lnf' = $ML_y1 * `xb' - exp(`xb') - lnfactorial($ML_y1)
        end
        ml model lf mypoisson (kids = age)
        ml init age=.01
        ml check
        ml search
        ml query
        ml clear
    """
    problem = ws.state(Problem)
    model = problem.model(ws)
    with model.evaluating() as evaluate, np.errstate(all="ignore"):
        likelihood = programmed_likelihood(model.evaluator_method, evaluate, model.layout.indexes)
        start = searched_start(likelihood, model.start, model.search(Observer()))
        point = np.asarray(np.linalg.solve(model.layout.indexes.basis, start), np.float64)
        ws.out.line("The likelihood can be evaluated.")
        if likelihood.value(point) != likelihood.value(point):
            raise StataError(9, f"{model.evaluator.name} gave two values at the same coefficients")
        ws.out.line("It is the same when evaluated again.")
    if not _compare_derivatives(ws, model, start) <= _AGREEMENT:
        raise StataError(9, f"the derivatives of {model.evaluator.name} do not fit its likelihood")
    ws.out.line(f"{model.evaluator.name} has passed all tests.")
    problem.start = start


@command("ml MAXimize", syntax=Syntax(options=FitOptions))
def maximize(ws: Workspace, call: Call[FitOptions]) -> None:
    """Maximize the declared likelihood, and show the result.

    Stores:
        e(b), e(V), e(ll), e(N), e(converged)  as any model does
        e(user), e(ml_method)                  the evaluator and its method
    """
    model = ws.state(Problem).model(ws, call.options)
    options = model.options
    _maximize(ws, model)
    if options.noclear:
        ws.state(Problem).start = ws.e.b.numbers()[0, model.layout.is_estimated]
    else:
        clear(ws, call)
    if not options.nooutput:
        ws.out.gap()
        PostedReport(ws, ws.e, options).show()
        if ws.e.scalar("converged") == 0 and options.iterate != 0 and not options.nowarning:
            raise FailedAfterStoring(430, "convergence not achieved")


@command("ml DIsplay", syntax=Syntax(options=PostedOptions))
def display(ws: Workspace, call: Call[PostedOptions]) -> None:
    """Show the last estimates, with a header, whatever e(cmd) has become.

    Stores:
        r(table), r(level)  the table's numbers and its confidence level
    """
    ws.out.line()
    PostedReport(ws, ws.e, call.options).show()


@command("ml FOOTnote")
def footnote(ws: Workspace, call: Call[Options]) -> None:
    """Show the warnings that go under a table, as after ml display, plus."""
    PostedReport(ws, ws.e, PostedOptions()).show_warnings()


@command("ml Query", "ml REPort")
def query(ws: Workspace, call: Call[Options]) -> None:
    """Show the declared problem, its present coefficients and the likelihood there."""
    model = ws.state(Problem).model(ws)
    with model.evaluating() as evaluate, np.errstate(all="ignore"):
        likelihood = programmed_likelihood(model.evaluator_method, evaluate, model.layout.indexes)
        value = likelihood.total(evaluate(Trial(model.layout.indexes, model.start), 0).values)
    ws.out.line(f"\n{model.call.line}\n\nCurrent coefficient vector:")
    for table in matrix_tables(model.layout.row_of(model.start), ws.settings.linesize):
        ws.out.emit(table)
    ws.out.line(f"\n{model.criterion} = {formatted(value, '%10.0g')}")
    ws.r = Results.of(ll=value)


@command("ml CLEAR")
def clear(ws: Workspace, call: Call[Options]) -> None:
    """Forget the declared problem."""
    ws.state(Problem).clear_all()
    clear_globals(ws)
    if _MARKER in ws.data or _WEIGHT in ws.data:
        ws.data = replace(ws.data.drop([_MARKER, _WEIGHT]), changed=ws.data.changed)


def _prepared(call: Call[ModelOptions]) -> MlModel:
    ws, options = call.ws, call.options
    options.check_formats()
    if options.survey:
        if call.arguments.weight:
            raise StataError(101, "weights not allowed with svy", hint="svyset declares them")
        typed = f"subpop({options.subpop or ''}) {'noadjust' * options.noadjust}"
        own: Call[Any] = call
        survey = replace(own, options=SvyOptions.parse(parse_items(typed), ws))
        request = Request.of(survey, "linearized", call.selected)
        model = MlModel(survey_weighted(request, call), SurveyMethod(request))
    elif given := options.given("subpop", "noadjust"):
        raise StataError(198, f"option {given[0]} requires option svy")
    else:
        model = MlModel(call)
    hushed = options.nocnsnotes
    with ws.out.volume(quiet=ws.out.quiet or hushed, errors_hidden=ws.out.errors_hidden or hushed):
        _ = model.constraints
    return model


def _maximize(ws: Workspace, model: MlModel) -> None:
    options, method = model.options, model.method
    steering = model.search(model.iteration_log())
    if options.seeking == "quietly":
        with model.evaluating() as evaluate:
            found = programmed_likelihood(model.evaluator_method, evaluate, model.layout.indexes)
            start = model.start if steering.start is None else steering.start
            start = searched_start(found, start, replace(steering, observer=Observer()))
        steering, model.searches = replace(steering, start=start), False
    if not options.nolog:
        ws.out.line()
    fit = model.fit(model.design.rows, steering)
    if model.is_debugged:
        _compare_derivatives(ws, model, fit.coefficients)
    e = model.estimates(fit, model.variance(fit))
    if method:
        finished, sample = method.finished(model, e)
        ws.post(finished.updated(title=e.macro("title"), ll=e.scalar("ll")), sample)
    else:
        ws.post(e, model.design.sample.mask)
    if options.scores:
        with ws.out.volume(quiet=True):
            dispatch(ws, f"ml score double {options.scores.text} if e(sample)")
        ws.e = ws.e.updated(scorevars=options.scores.text)
    if e.scalar("converged") == 0 and options.iterate != 0 and not options.nowarning:
        ws.out.line("convergence not achieved", "error")


def _compare_derivatives(ws: Workspace, model: MlModel, coefficients: Floats) -> float:
    """Shows how far the evaluator's derivatives are from numerical ones, and returns the most."""
    kind, indexes, gaps = model.evaluator.kind, model.layout.indexes, [0.0]
    point = np.asarray(np.linalg.solve(indexes.basis, coefficients), np.float64)
    order = int(model.full_method.removeprefix(kind) or 0)
    with model.evaluating() as evaluate, np.errstate(all="ignore"):
        own, numerical = (
            programmed_likelihood(method, evaluate, indexes).derivatives(point)
            for method in (model.full_method, f"{kind}0")
        )
        scale = np.sqrt(np.abs(np.diag(numerical.hessian)))  # so that units do not matter
        pairs = {
            "gradient": (own.gradient / scale, numerical.gradient / scale),
            "Hessian": tuple(at.hessian / np.outer(scale, scale) for at in (own, numerical)),
        }
        for name, (given, expected) in list(pairs.items())[:order]:
            gaps.append(float(np.max(np.abs(given - expected) / (np.abs(expected) + 1))))
            ws.out.line(f"The {name} differs from the numerical one by {formatted(gaps[-1])}.")
    return float(np.max(gaps))
