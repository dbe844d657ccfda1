"""fmm."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError, not_supported
from stataish.estimators.mixture.classes import COMPONENTS, OUTCOME, Mixture, fit_mixture
from stataish.inference import jets
from stataish.inference.algebra import block_diagonal, sandwich
from stataish.inference.jets import Quantity
from stataish.inference.rows import Block
from stataish.inference.separation import is_moving, looks_flat
from stataish.language.arguments import parse_items
from stataish.modelling import (
    Entry,
    Estimates,
    Fit,
    Prediction,
    Predictor,
    Rows,
    Sample,
    ScoreOptions,
    Search,
)
from stataish.modelling.estimates.current import not_valid
from stataish.modelling.model import WEIGHTS
from stataish.modelling.predictor import Predicted, evaluated
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.search.obstacles import joint_separation
from stataish.modelling.several_equations import (
    Part,
    PartOptions,
    SeveralEquationModel,
    SystemOptions,
)
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag, integer, terms, unsupported
from stataish.runtime.registry import find_command

_FLAT = 1e8  # a variance this many times that of well-determined directions
_FAR_ODDS = 12


class FmmOptions(SystemOptions, PartOptions):
    lcprob = terms("LCPRob", "variables that the classes' probabilities depend on").otherwise([])
    starts = integer("STARTS", "try so many starting points", 1, 1000).otherwise(5)
    steps = integer("EMITERate", "the iterations of EM from each start", 0, 10_000).otherwise(20)
    lcinvariant = unsupported("LCINVariant")
    emopts = unsupported("EMOPTs", "emiterate() sets the iterations of EM")
    startvalues = unsupported("STARTValues", "starts() sets the number of starting points")


class MixturePredictOptions(ScoreOptions):
    statistics = ("xb", "mu", "marginal", "classpr")
    diagnostics = (*ScoreOptions.diagnostics, "posterior")

    mu = flag("mu", "each class's expected outcome, the default")
    marginal = flag("MARGinal", "the expected outcome over all classes")
    classpr = flag("classpr", "the probability of each class")
    posterior = flag("CLASSPOSTeriorpr", "the same, given the outcome")
    chosen = integer("class", "only this class", low=1)


class MixturePredictor(Predictor[MixturePredictOptions]):
    option_class = MixturePredictOptions
    default = "mu"

    @property
    def mixture(self) -> Mixture:
        return Mixture(self.e.macro("model"), int(self.e.scalar("k_classes")))

    def predictions(self) -> list[Prediction]:
        mixture, mean = self.mixture, COMPONENTS[self.mixture.model][1]
        if self.statistic == "mu":
            return self._each(f"Predicted mean {self.depvar}", lambda n, x: mean(x[n]))
        if self.statistic == "classpr":
            return self._each("Probability", lambda n, x: jets.exp(mixture.log_shares(x)[n]))
        if self.statistic != "marginal":
            return super().predictions()

        def overall(*x: Quantity) -> Quantity:
            return sum(
                jets.exp(share) * mean(xb)
                for share, xb in zip(mixture.log_shares(x), x, strict=False)
            )

        return [self.of_indexes(f"Predicted mean {self.depvar}", overall, self.all_indexes())]

    def columns(self, sample: Sample) -> list[Predicted]:
        if self.statistic != "posterior":
            return super().columns(sample)

        def posterior(n: int, x: Sequence[Floats]) -> Quantity:
            y = _outcome(self.mixture.model, x[-1])
            return np.exp(self.mixture.joint(x[:-1], y)[n] - self.mixture.density(*x[:-1], y))

        return [
            Predicted(p.label, evaluated(p, sample))
            for p in self._each("Posterior probability", posterior, self.depvar)
        ]

    def _each(
        self, label: str, formula: Callable[..., Quantity], *observed: str
    ) -> list[Prediction]:
        count, chosen = self.mixture.classes, self.options.chosen
        if chosen and chosen > count:
            raise StataError(198, f"there are only {count} classes")
        return [
            self.of_indexes(
                f"{label} ({n + 1}.Class)",
                lambda *x, n=n: formula(n, x),
                self.all_indexes(),
                observed,
            )
            for n in ([chosen - 1] if chosen else range(count))
        ]


def _outcome(model: str, values: Floats) -> Floats:
    return 1.0 * (values != 0) if model in ("probit", "logit") else values


def _root(gram: Floats) -> Floats:
    return np.asarray(np.linalg.cholesky(gram + np.diag(1e-13 * gram.diagonal() + 1e-300)).T)


def _is_singular(covariance: Floats, constraints: int) -> bool:
    spread = np.sqrt(abs(covariance.diagonal()))
    with np.errstate(all="ignore"):
        values = np.linalg.eigvalsh(np.nan_to_num(covariance / np.outer(spread, spread)))
    return not values[constraints:].min(initial=np.inf) * _FLAT > values[-1]


@command(
    "fmm",
    syntax=Syntax(
        Anything("#", False), weights=WEIGHTS, options=FmmOptions, prefix=True, replays=True
    ),
)
class Fmm(SeveralEquationModel[FmmOptions]):
    """Fit a mixture of regress, probit, logit or poisson models, by EM and then Newton's method.

    Classes are numbered by their mean index, from the lowest.

    Stores:
        e(b), e(V)  equations class1, class2, ..., the log odds odds2, ..., and any lnsigma#

    Examples:
        sysuse households
        fmm 2, starts(2): regress earnings schooling if works
        estat lcprob
        estat lcmean
        predict share*, classposteriorpr
    """

    title, predictor = "Finite mixture model", MixturePredictor

    @classmethod
    def understood(cls, call: Call[FmmOptions]) -> Call[FmmOptions]:
        """The model's own varlist, rows and options join those of the prefix."""
        if call.inner:
            if call.inner.startswith("("):
                raise not_supported("a mixture of different models")
            inner, text = find_command(call.inner)
            if inner.name not in COMPONENTS:
                raise not_supported(f"fmm with {inner.name}")
            typed = Syntax(Anything("depvar [indepvars]"), True, WEIGHTS).parse(text)[0]
            options = FmmOptions.parse(
                parse_items(f"{call.arguments.options.text} {typed.options.text}"), call.ws
            )
            arguments = replace(typed, weight=typed.weight or call.arguments.weight)
            call = replace(
                call, arguments=arguments, options=options, text=call.main.text, inner=inner.name
            )
        return call

    def prepare(self) -> None:
        self.ws.data.check_whole("fmm")  # its starts rank the outcome over all rows
        options, typed = self.options, read_model(self.ws.data, self.call.main.text)
        if not (self.call.text.isdecimal() and 1 <= int(self.call.text) <= 10):
            raise StataError(198, "fmm needs the number of classes, from 1 to 10")
        self.mixture = mixture = Mixture(self.call.inner, int(self.call.text))
        numbers = range(1, mixture.classes + 1)
        parts = [
            Part(f"class{n}", typed.regressors, not options.noconstant, options.offset)
            for n in numbers
        ]
        parts += [Part(f"odds{n}", options.lcprob) for n in numbers[1:]]
        self.depvar = typed.depvar
        sample = self.complete_sample([self.depvar, *parts[0].needed, *options.lcprob])
        y = _outcome(mixture.model, sample.values(self.depvar))
        if np.ptp(y) == 0 or (mixture.model == "poisson" and y.min() < 0):
            raise StataError(
                459,
                f"{self.depvar} does not vary, or has values that {mixture.model} does not allow",
            )
        self.build_parts(
            sample, parts, [f"lnsigma{n}" for n in numbers] * mixture.has_sd, {OUTCOME: y}
        )

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_mixture(
            rows, self.mixture, self.equations, search, self.options.starts, self.options.steps
        )

    def slopes(self) -> None:
        return None

    def obstacle(self, fit: Fit) -> str:
        assert fit.maximum and fit.linearization
        maximum, rows, mixture = fit.maximum, fit.linearization.scores.rows, self.mixture
        has_successes = mixture.model != "poisson"

        def side(block: Block) -> Floats:
            return np.where(block.data[OUTCOME] == 0, -1.0, float(has_successes))

        indexes = [self.outcome(number, side) for number in range(len(self.parts))]
        classes, odds = indexes[: mixture.classes], indexes[mixture.classes :]
        if not mixture.has_sd and (found := joint_separation(fit, classes, self.parameters)):
            return found
        # In orthonormal regressors, so that how they are shifted or scaled does not matter.
        roots = [_root(index.gram(rows) / rows.total_weight) for index in indexes]
        root = block_diagonal([*roots, np.eye(len(self.equations) - len(self.parts))])
        sizes = [np.linalg.norm((root @ maximum.parameters)[own.slopes]) for own in odds]
        runs_off = any(
            looks_flat(rows, maximum, index) and is_moving(rows, maximum, index)
            for index in (odds if mixture.has_sd else indexes)
        )
        is_tied = _is_singular(sandwich(root, maximum.covariance), len(self.constraints or ()))
        if maximum.converged and not (is_tied or runs_off) and max(sizes, default=0) < _FAR_ODDS:
            return ""
        return (
            "these data do not identify the mixture: classes coincide, vanish or fit some rows "
            "perfectly. Try fewer classes."
        )

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            **super().results(fit, e),
            "model": self.mixture.model,
            "k_classes": self.mixture.classes,
        }


@command("estat lcprob")
def estat_lcprob(ws: Workspace, call: Call[Options]) -> None:
    """Show the average probability of each class after fmm. It stores what margins does."""
    _class_margins(ws, "lcprob", "classpr")


@command("estat lcmean")
def estat_lcmean(ws: Workspace, call: Call[Options]) -> None:
    """Show the average expected outcome of each class after fmm. It stores what margins does."""
    _class_margins(ws, "lcmean", "mu")


def _class_margins(ws: Workspace, name: str, statistic: str) -> None:
    if ws.e.command != "fmm":
        raise not_valid(f"estat {name}", "it follows fmm")
    dispatch(ws, f"margins, predict({statistic}) nopvalues")
