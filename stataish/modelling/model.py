"""The life of an estimation command: prepare, fit, store, show."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from stataish.arrays import Array, Floats
from stataish.cluster.spread import rowwise
from stataish.data.matrix import Stripe
from stataish.design.columns import Column
from stataish.design.design import Design, build_design
from stataish.design.sample import Sample
from stataish.design.terms import Term
from stataish.errors import FailedAfterStoring, StataError
from stataish.inference.constraints import Constraints
from stataish.inference.fit import Fit
from stataish.inference.rows import Rows
from stataish.inference.search import Observer, Search
from stataish.inference.wald import zero_test
from stataish.inference.wild import TwoStage
from stataish.modelling.estimates.storing import stored_estimates
from stataish.modelling.options import EstimationOptions
from stataish.modelling.panel_means import MundlakOptions, with_means_test, with_panel_means
from stataish.modelling.predictor import Predictor
from stataish.modelling.reports.header import WIDTH
from stataish.modelling.reports.iteration_log import IterationLog
from stataish.modelling.reports.options import ReportOptions
from stataish.modelling.reports.report import Report
from stataish.modelling.search.constraints import check_imposed, chosen_constraints
from stataish.modelling.search.options import MaximizeOptions, SearchOptions
from stataish.modelling.search.starting_values import starting_values
from stataish.modelling.variances import (
    Variance,
    VarianceMethod,
    Vce,
    check_enough_clusters,
    estimate_variance,
    variance_data,
)
from stataish.records import replace
from stataish.runtime import Anything, Call, Syntax, Workspace
from stataish.runtime.registry import is_built_in
from stataish.runtime.results import Entry, Estimates

Chosen = TypeVar("Chosen", bound=EstimationOptions)
WEIGHTS = ("fweight", "iweight", "pweight")


class Model(ABC, Generic[Chosen]):
    """One call of an estimation command, prepared for fitting.

    A subclass, declared with ``@command``, fills in ``prepare``, ``fit`` and ``results``.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(N), e(rank), e(sample)  the observations, the rank of e(V), and which rows were used
        e(cmd), e(depvar), e(vce)  the command, its outcome and the kind of standard errors
        ...  ereturn list shows them all
    """

    report: ClassVar[type[Report[Any]]] = Report
    predictor: ClassVar[type[Predictor[Any]]] = Predictor
    replay_options: ClassVar[type[ReportOptions]] = ReportOptions
    has_leading_word: ClassVar[bool] = False  # before the depvar, as a link or a lower bound is
    also_replays: ClassVar[tuple[str, ...]] = ()  # commands that store the same results
    # Other estimators behind the same command, by the option that asks for each, and by e(model).
    variants: ClassVar[Mapping[str, type[Model[Any]]]] = {}
    vce_kinds: tuple[str, ...] = ("oim", "opg", "robust", "cluster")  # the first is the default
    allows_survey = False  # even though it has a ``resampling_cluster``

    # What ``prepare`` sets.
    depvar: str
    design: Design
    parameters: list[Stripe]  # the columns of e(b); those with a note are not estimated

    def __init__(self, call: Call[Chosen], method: VarianceMethod | None = None) -> None:
        self.ws, self.call, self.options, self.method = call.ws, call, call.options, method
        if method:
            method.check_distributed(call.ws.data)
        self.vce = self.options.chosen_vce(self.allowed_vces(), call.sample.weight_kind)
        if self.mundlak:
            self._add_panel_means(self.mundlak)
        self.prepare()

    @abstractmethod
    def prepare(self) -> None:
        """Read the varlist, settle the sample and the columns, and build the design."""

    @abstractmethod
    def fit(self, rows: Rows, search: Search) -> Fit:
        """On the design's rows or a reweighting of them. It neither prints nor stores."""

    @abstractmethod
    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        """What this model adds to the common contents of e()."""

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        """What replay and prediction need that Stata's e() has no name for."""
        return {}

    def obstacle(self, fit: Fit) -> str:
        """Why the likelihood has no maximum, if it has none and the model can tell."""
        return ""

    def family_with_scale(self) -> str:
        """Its name, if the likelihood leaves out a scale that is estimated afterwards."""
        return ""

    def exogenous_columns(self) -> tuple[Sequence[Column], Sequence[Column]]:
        """The regressors and the instruments, for a model that takes mundlak()."""
        raise NotImplementedError

    def two_stage(self) -> TwoStage | None:
        """The model, if it is least squares in one stage or two."""
        return None

    def allowed_vces(self) -> tuple[str, ...]:
        return self.vce_kinds

    def slopes(self) -> list[int] | None:
        """The places in e(b) that the model test covers; None if there is no such test."""
        equation = self.parameters[0].equation
        return [
            place
            for place, stripe in enumerate(self.parameters)
            if stripe.equation == equation and stripe.name != "_cons" and not stripe.note
        ]

    @classmethod
    def understood(cls, call: Call[Chosen]) -> Call[Chosen]:
        """For a command that is typed in another form than it is prepared from."""
        return call

    @classmethod
    def asked_for(cls, call: Call[Chosen]) -> type[Model[Any]]:
        return next((own for name, own in cls.variants.items() if call.options.given(name)), cls)

    @classmethod
    def behind(cls, e: Estimates) -> type[Model[Any]]:
        return cls.variants.get(e.macro("model"), cls)

    @classmethod
    def unfitted(cls, call: Call[Chosen], method: VarianceMethod | None = None) -> Model[Any]:
        """Prepared without a word, for a prefix that fits it many times."""
        with call.ws.out.volume(quiet=True):
            return cls.asked_for(call)(cls.understood(call), method)

    @classmethod
    def run(cls, ws: Workspace, call: Call[Chosen], method: VarianceMethod | None = None) -> None:
        """``method`` comes from a prefix such as bootstrap or svy."""
        call = cls.understood(call)
        call.options.check_formats()
        asked = call.options.vce.method if call.options.vce else None
        if method and (asked or not call.main):
            raise StataError(198, "this prefix needs a varlist, and no vce() that resamples")
        if method := method or asked:
            ws.out.line(f"(running {call.command.name} on estimation sample)")
        else:
            ws.out.line()
        if not call.main:
            cls._check_replay(ws, call)
        else:
            model = cls.asked_for(call)(call, method)
            with ws.out.volume(quiet=ws.out.quiet or method is not None):
                fit = model.fit(model.design.rows, model.search(model.iteration_log()))
            e = model.estimates(fit, model.variance(fit))
            ws.post(*(method.finished(model, e) if method else (e, model.design.sample.mask)))
            ws.out.gap()
        cls.behind(ws.e).report(ws, ws.e, call.options).show()
        only_evaluates = getattr(call.options, "iterate", None) == 0
        unseen = ws.e.hidden.macro("obstacle") * (ws.out.quiet and bool(call.main))
        if call.main and ws.e.scalar("converged") == 0 and not only_evaluates:
            raise FailedAfterStoring(430, "convergence not achieved", hint=unseen)
        if unseen and not ws.out.errors_hidden:
            with ws.out.volume(quiet=False):
                ws.out.hanging("Warning: ", f"{call.command.name} has no maximum: {unseen}", WIDTH)

    @property
    def criterion(self) -> str:
        return "Log pseudolikelihood" if self.vce.is_robust else "Log likelihood"

    @property
    def has_likelihood_ratios(self) -> bool:
        """Whether a test against a simpler model's likelihood is valid."""
        return not (self.vce.is_robust or self.method or self.constraints)

    def search(self, log: Observer) -> Search:
        options = self.options
        if not isinstance(options, SearchOptions):
            return Search(observer=log)
        search = options.search(self.ws, log)
        if isinstance(options, MaximizeOptions) and options.start:
            given = starting_values(self.ws, options.start, self.parameters)
            search = replace(search, start=given)
        return replace(search, constraints=self.constraints)

    @cached_property
    def constraints(self) -> Constraints | None:
        if isinstance(self.options, MaximizeOptions) and self.options.constraints:
            return chosen_constraints(self.ws, self.options.constraints, self.parameters)
        return None

    def iteration_log(self) -> IterationLog:
        details = self.options.details if isinstance(self.options, SearchOptions) else ()
        estimated = [stripe for stripe in self.parameters if not stripe.note]
        return IterationLog(
            self.ws.out, self.criterion, details, estimated, self.ws.settings.linesize
        )

    def variance(self, fit: Fit) -> Variance:
        return self.method.variance(self, fit) if self.method else estimate_variance(fit, self.vce)

    def wald_test(self, e: Estimates) -> tuple[float, float]:
        """The model test under e(V), with its degrees of freedom; NaN if there is none."""
        if (slopes := self.slopes()) is None:
            return np.nan, np.nan
        test = zero_test(e.b.numbers()[0], e.covariance(), slopes)
        return test.chi2 if test.df == len(slopes) or self.constraints else np.nan, test.df

    @property
    def resampling_cluster(self) -> str:
        """The variable whose groups a replicate must keep whole, such as a panel's."""
        return self.mundlak

    @property
    def mundlak(self) -> str:
        return self.options.mundlak or "" if isinstance(self.options, MundlakOptions) else ""

    def estimates(self, fit: Fit, variance: Variance) -> Estimates:
        sample, constraints = self.design.sample, self.constraints
        check_enough_clusters(self.call.command.name, self.vce, variance)
        if constraints:
            check_imposed(constraints, fit)
        e = stored_estimates(
            self.call, sample, self.parameters, self.slopes(), fit, variance, constraints
        )
        if isinstance(self.options, SearchOptions) and fit.maximum:
            e = e.updated(technique=self.options.technique_text)
        e = e.updated(depvar=self.depvar).with_hidden(
            self.hidden_results(fit), criterion=self.criterion, obstacle=self.obstacle(fit)
        )
        if self.mundlak:
            e = with_means_test(e, self.mundlak, self.panel_means)
        return e.updated(self.results(fit, e))

    # Steps for ``prepare``.

    def complete_sample(self, needed: Iterable[str | Term]) -> Sample:
        others = [
            *self.vce.clusters,
            *filter(None, [self.mundlak]),
            *(self.method.needed() if self.method else ()),
        ]
        return self.call.sample.complete([*needed, *others]).not_empty()

    def build(self, sample: Sample, columns: Iterable[Column], data: Mapping[str, Array]) -> Design:
        if sample.weights is not None and sample.weights.sum() <= 0:
            raise StataError(402, "the weights do not sum to a positive number")
        data = {
            **data,
            **variance_data(sample, self.vce),
            **(self.method.block_data(sample) if self.method else {}),
        }
        return build_design(sample, columns, data, self.ws.settings.processors)

    def _add_panel_means(self, panel: str) -> None:
        """The model without them settles the sample that they are taken over."""
        if self.method and self.method.is_survey:
            hint = "make the means with egen, and list them as regressors"
            raise StataError(322, "option mundlak() not allowed with svy", hint=hint)
        is_default = not self.options.given("vce", "cluster")
        if not self.method and (is_default or self.vce.kind == "robust"):
            self.vce = Vce("cluster", panel)
        with self.ws.out.volume(quiet=True):
            self.prepare()
        sample, columns = self.design.sample, self.exogenous_columns()
        self.call, self.panel_means = with_panel_means(self.call, panel, sample, *columns)
        with self.ws.out.volume(quiet=True):
            self.call.sample.not_empty()  # its note on the weights has been shown

    @classmethod
    def _check_replay(cls, ws: Workspace, call: Call[Chosen]) -> None:
        names = {call.command.name, *cls.also_replays}
        # A program may put its own name in e(cmd) and still have regress show the table.
        is_renamed = "regress" in names and ws.e.macro("model") == "ols"
        is_renamed = is_renamed and not is_built_in(ws.e.command)
        if (names.isdisjoint([ws.e.command, ws.e.macro("cmd2")]) and not is_renamed) or call.by:
            raise StataError(301, "last estimates not found")
        if call.is_restricted or call.arguments.weight:
            raise StataError(100, "varlist required")
        cls.replay_options.match(call.arguments.options)


def model_syntax(
    usage: str, options: type[EstimationOptions], weights: tuple[str, ...] = WEIGHTS
) -> Syntax:
    """The varlist is optional, because the name alone replays."""
    return Syntax(
        Anything(usage, required=False),
        if_in=True,
        weights=weights,
        options=options,
        by="each",
        replays=True,
    )


def stripes_of(columns: Sequence[Column], equation: str = "") -> list[Stripe]:
    return [column.stripe(equation) for column in columns]


def names_of(columns: Sequence[Column]) -> str:
    """As e() macros and footers list them: without the constant and the base levels."""
    return " ".join(str(column) for column in columns if column.parts and not column.note)


def sides(outcome: Floats) -> Floats:
    """1 for a success, which is any value but zero, and -1 for a failure."""
    return rowwise(lambda y: np.asarray((y != 0).view(np.int8) * 2 - 1, np.float64), outcome)
