"""How a model offers its predictions to predict, margins and the other postestimation commands."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, cast

from stataish.arrays import Floats, Mask
from stataish.data.dataset import Dataset
from stataish.design.columns import Column
from stataish.design.margins.grid import EffectDerivatives, Margins
from stataish.design.predictions import Index, Prediction
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.inference.jets import Quantity
from stataish.language.arguments import parse_items
from stataish.modelling.panel_means import check_panel_means
from stataish.modelling.predict_program import program_prediction
from stataish.modelling.reports.hypotheses import warn_of_rounding
from stataish.modelling.reports.rows import FREE
from stataish.records import dataclass
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import flag, text
from stataish.runtime.programs import find_program
from stataish.runtime.registry import find_command, is_built_in
from stataish.runtime.results import Estimates


class PredictOptions(Options):
    # The attributes of the statistics: functions of the indexes, and those for predict alone.
    statistics: ClassVar[tuple[str, ...]] = ("xb",)
    diagnostics: ClassVar[tuple[str, ...]] = ("stdp",)

    xb = flag("xb", "the linear prediction")
    stdp = flag("stdp", "the standard error of the linear prediction")
    nooffset = flag("noOFFset", "leave out the offset or exposure")
    equation = text("EQuation", "the equation of xb, stdp or scores", "name|#number")


class ScoreOptions(PredictOptions):
    diagnostics: ClassVar[tuple[str, ...]] = ("stdp", "scores")

    scores = flag("SCores", "the derivative of the log likelihood in each equation")


class Predicted(NamedTuple):
    label: str
    values: Floats  # for every row of the dataset


Chosen = TypeVar("Chosen", bound=PredictOptions, covariant=True)


@dataclass(frozen=True)
class Predictor(Generic[Chosen]):
    """It reads only e(). This one, the linear prediction, serves any model with an e(b).

    A subclass extends ``prediction``, and ``log_likelihood`` or ``diagnostic`` if it has more.
    """

    option_class: ClassVar[type[PredictOptions]] = PredictOptions
    default: ClassVar[str] = "xb"
    # How many equations, from the first, hold the covariates of margins; None for all.
    covariate_equations: ClassVar[int | None] = None
    is_least_squares: ClassVar[bool] = False  # then a row's score is its residual
    first_may_do: ClassVar[bool] = False  # whether one new variable gets the first outcome's
    leading_may_do: ClassVar[bool] = False  # whether any few get the first few

    ws: Workspace
    e: Estimates
    options: Chosen
    variance_name: str = "V"

    @cached_property
    def variance(self) -> Covariance:
        if "V" not in self.e:
            return Covariance.unknown(len(self.e.b.columns))
        return self.e.covariance(self.variance_name)

    @property
    def statistic(self) -> str:
        """The attribute of the one that was asked for."""
        known = (*self.options.statistics, *self.options.diagnostics)
        self.options.at_most_one(*known)
        chosen = next((s for s in known if self.options.given(s)), self.default)
        if self.options.equation and chosen not in ("xb", "stdp", "scores"):
            raise StataError(198, "option equation() is allowed only with xb, stdp and scores")
        return chosen

    @property
    def is_default(self) -> bool:
        return not self.options.given(*self.options.statistics, *self.options.diagnostics)

    @property
    def is_rowwise(self) -> bool:
        """Whether a row's value is known to need no other rows."""
        return self.statistic in (*self.options.statistics, "stdp", "stdf", "scores")

    @property
    def depvar(self) -> str:
        return self.e.macro("depvar")

    @property
    def has_t_margins(self) -> bool:
        """Whether margins of the linear prediction use t with e(df_r), if there is one."""
        return True

    def regressors(self) -> list[Column]:
        """In the order of e(b), whether or not the chosen statistic reads them."""
        indexes = self.all_indexes()[: self.covariate_equations]
        return [column for index in indexes for column in index.columns]

    def by_case(self, chosen: Mask) -> Dataset | None:
        """The chosen rows as margins must see them, if a case has a row for each alternative."""
        return None

    def per_alternative(self) -> Mapping[str, Mapping[str, str]]:
        """There, the variable that each of the alternatives' variables becomes for each of them."""
        return {}

    def alternative_named(self, typed: str) -> str:
        raise StataError(198, "options outcome() and alternative() are for choice models")

    def predictions(self) -> list[Prediction]:
        """The statistic as a function of the indexes: one, or one for each outcome."""
        if self.statistic in self.options.diagnostics:
            hint = "only predict computes it: it is not a function of the model's indexes alone"
            name = next(iter(self.options.given(self.statistic)), self.statistic)
            raise StataError(322, f"predict option {name} not appropriate here", hint=hint)
        return [self.prediction()]

    def with_effects(self, found: Margins, of: EffectDerivatives, has_errors: bool) -> Margins:
        """With what absorbed effects add to the margins' bias and variance."""
        return found

    def prediction(self) -> Prediction:
        return self.linear()

    def columns(self, sample: Sample) -> list[Predicted]:
        """What predict stores."""
        if self.statistic == "scores":
            return self._scores(sample)
        if self.statistic in self.options.diagnostics:
            return [self.diagnostic(sample)]
        return [Predicted(each.label, evaluated(each, sample)) for each in self.predictions()]

    def companions(self, sample: Sample) -> dict[str, Predicted]:
        """What predict stores beside those, by the names that options gave."""
        return {}

    def diagnostic(self, sample: Sample) -> Predicted:
        return Predicted("S.E. of the prediction", self.stdp(sample))

    def log_likelihood(self) -> Prediction:
        """A row's, up to a constant, with one index for each equation and free parameter."""
        raise StataError(198, "option scores not allowed")

    def expected_information(self) -> Prediction | None:
        """A row's about its index, if that and not the Hessian makes the robust variance."""
        return None

    def linear(self) -> Prediction:
        return self.of_indexes("Linear prediction", lambda xb: xb)

    def stdp(self, sample: Sample) -> Floats:
        linear = self.linear()
        sample = sample.complete(linear.sources)
        gradient = linear.gradient(sample.values, sample.size).T
        warn_of_rounding(self.ws.out, linear.variance, gradient)
        return sample.spread(linear.variance.mapped(gradient).errors)

    def residuals(self, sample: Sample) -> Predicted:
        residual = self.of_indexes("Residuals", lambda xb, y: y - xb, observed=[self.depvar])
        return Predicted(residual.label, evaluated(residual, sample))

    def main_index(self) -> Index:
        """That of the first equation, unless equation() names another for xb or stdp."""
        return self._index(0 if self.statistic == "scores" else self._equation_number())

    def all_indexes(self) -> list[Index]:
        """One for each equation and free parameter."""
        return [self._index(number) for number in range(len(self._equations()))]

    def _index(self, number: int) -> Index:
        name = self._equations()[number]
        if name.startswith(FREE):
            return Index.of_parameter(self.e.place(name))
        offset = self.e.macro(f"offset{number + 1}") or self.e.macro("offset") * (number == 0)
        return Index.of_equation(self.e.b, name, offset * (not self.options.nooffset))

    def free_indexes(self) -> list[Index]:
        stripes = enumerate(self.e.b.columns)
        return [Index.of_parameter(place) for place, s in stripes if s.equation == FREE]

    def of_indexes(
        self,
        label: str,
        formula: Callable[..., Quantity],
        indexes: Sequence[Index] = (),
        observed: Sequence[str] = (),
    ) -> Prediction:
        """Over e(b) and e(V). Without ``indexes``, a function of the main one."""
        indexes = indexes or [self.main_index()]
        return Prediction(label, self.e.b, self.variance, indexes, formula, observed)

    def _scores(self, sample: Sample) -> list[Predicted]:
        likelihood = self.log_likelihood()
        sample = sample.complete(likelihood.sources)
        scores = [
            Predicted(
                f"Equation-level score for [{name or self.depvar}] from {self.e.command}",
                sample.spread(slope),
            )
            for name, slope in zip(
                self._equations(), likelihood.slopes(sample.values, sample.size), strict=True
            )
        ]
        return [scores[self._equation_number()]] if self.options.equation else scores

    def _equations(self) -> list[str]:
        """Each free parameter counts as one."""
        names = (
            str(s).replace("/:", "/") if s.equation.startswith(FREE) else s.equation
            for s in self.e.b.columns
        )
        return list(dict.fromkeys(names))

    def _equation_number(self) -> int:
        names = self._equations()
        numbers = {key: i for i, name in enumerate(names) for key in (name, f"#{i + 1}")}
        if (typed := self.options.equation or "#1") not in numbers:
            raise StataError(303, f"equation {typed} not found")
        return numbers[typed]


class NoPredictor(Predictor[PredictOptions]):
    """For results that are not the coefficients of regressors."""

    def main_index(self) -> Index:
        raise StataError(321, f"predictions are not possible after {self.e.command}")


@dataclass(frozen=True)
class ProgramPredictor(Predictor[PredictOptions]):
    """After a user's command, whose own predict program computes everything but xb."""

    typed: str = ""  # the options for that program

    @property
    def statistic(self) -> str:
        return "xb" if self.options.xb else "program"

    def prediction(self) -> Prediction:
        if self.options.xb:
            return self.linear()
        every = self.of_indexes("", lambda xb, *_: xb, self.all_indexes())
        return program_prediction(self.ws, every, self.typed)


def evaluated(prediction: Prediction, sample: Sample) -> Floats:
    """As a whole column: NaN outside the sample and where a needed variable is missing."""
    sample = sample.complete(prediction.sources)
    return sample.spread(prediction.values(sample.values, sample.size))


def predictor_class(e: Estimates) -> type[Predictor[Any]]:
    if "b" not in e:
        if is_built_in(e.command) and hasattr(own := find_command(e.command)[0].target, "predicts"):
            return cast("type[Predictor[Any]]", own.predicts)
        hint = f"{e.command} stores no e(b) to predict from" * bool(e.command)
        raise StataError(301, "last estimates not found", hint=hint)
    if is_built_in(e.macro("predict")) and (e.command == "ml" or not is_built_in(e.command)):
        return getattr(find_command(e.macro("predict"))[0].target, "predicts", Predictor)
    if not is_built_in(e.command) or "is_linear" in e.hidden:
        return ProgramPredictor if e.macro("predict") and not is_built_in(e.command) else Predictor
    model = find_command(e.command)[0].target
    return getattr(model.behind(e) if hasattr(model, "behind") else model, "predictor", NoPredictor)


def current_predictor(ws: Workspace, typed_options: str = "") -> Predictor[Any]:
    """That of the last estimates, for the options typed in predict or in margins' predict()."""
    kind, program = predictor_class(ws.e), ws.e.macro("predict")
    if program and not is_built_in(program) and find_program(ws, program):
        kind = ProgramPredictor  # even where it was put in place of a built-in model's own
    if "b" not in ws.e:
        raise StataError(321, f"{ws.e.command} stores no coefficients")
    check_panel_means(ws.e, ws.data)
    if kind is ProgramPredictor and "xb" not in typed_options.split():
        return ProgramPredictor(ws, ws.e, PredictOptions(), typed=typed_options)
    return kind(ws, ws.e, kind.option_class.parse(parse_items(typed_options), ws))
