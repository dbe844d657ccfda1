"""Predictions after an extended regression.

Each is of the main outcome, given what the other equations tell of their errors in the data as
observed. So margins moves the main equation alone, and averages the structural function.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.censored.intervals import IntervalOptions
from stataish.commands.models.extended.responses import (
    SELECTION,
    TREATMENT,
    Response,
    observations,
    stored_system,
)
from stataish.data.formats import formatted
from stataish.design.columns import Column
from stataish.design.predictions import Index
from stataish.errors import StataError
from stataish.estimators.extended.latents import Latents
from stataish.estimators.extended.system import Seen, System
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.inference.multivariate_normal import Bounds
from stataish.modelling import Prediction, Predictor, ScoreOptions
from stataish.runtime.option_kinds import flag, real, text, unsupported, variables

Chosen = TypeVar("Chosen", bound=ScoreOptions, covariant=True)
# Gives a measure of the latents where the main outcome is seen as this, the others as observed.
Given: TypeAlias = Callable[[Callable[..., Quantity], Any, Any], Quantity]
EFFECTS = ("pomean", "te", "tet")


class SystemPredictor(Predictor[Chosen]):
    covariate_equations: ClassVar[int | None] = 1

    @cached_property
    def responses(self) -> list[Response]:
        return stored_system(self.e)[0]

    @cached_property
    def system(self) -> System:
        return stored_system(self.e)[1]

    @property
    def depvar(self) -> str:
        return self.responses[0].name

    def _equations(self) -> list[str]:
        """An ordered equation without regressors is not in e(b), but still has its index."""
        return list(dict.fromkeys([*(own.name for own in self.responses), *super()._equations()]))

    def outcomes(self, typed: str | None) -> Sequence[int]:
        """The numbers of the main outcome's categories: all, or the one that was typed."""
        levels = self.responses[0].levels
        places = {key: n for n, y in enumerate(levels) for key in (f"#{n + 1}", formatted(y))}
        if typed and typed not in places:
            raise StataError(303, f"outcome {typed} not found")
        return [places[typed]] if typed else range(len(levels))

    def conditional(
        self,
        label: str,
        statistic: Callable[..., Quantity],
        others: Sequence[int] = (),
        fixed: Mapping[int, float] | None = None,
        held: bool = True,
    ) -> Prediction:
        """``statistic`` gets a ``Given``. Those ``fixed`` are taken to be in these categories."""
        system, every, count = (
            self.system.among([0, *others]),
            self.all_indexes(),
            len(self.responses),
        )
        indexes = [replace(every[n], held=held and n > 0) for n in system.kinds]
        indexes += [every[count + self.system.ancillaries.index(own)] for own in system.ancillaries]
        read = {n: self.responses[n] for n in others if n not in (fixed or {})}
        names = [name for own in read.values() for name in own.variables]

        def formula(*arguments: Quantity) -> Quantity:
            values = dict(zip(names, arguments[len(indexes) :], strict=False))
            seen = {n: own.seen(values.__getitem__) for n, own in read.items()}
            # A category that the fit never met is no reason to leave its equation out.
            unknown = sum(np.where(np.isnan(np.fmin(*own)), np.nan, 0.0) for own in seen.values())
            seen |= {n: Seen(np.array(c), np.array(c)) for n, c in (fixed or {}).items()}

            def given(measure: Callable[..., Quantity], low: Any, high: Any) -> Quantity:
                ends = [low, high, *(end for n in sorted(seen) for end in seen[n])]
                spread = np.broadcast_arrays(*(np.atleast_1d(end * 1.0) for end in ends))
                whole = dict(zip(system.kinds, map(Seen, spread[::2], spread[1::2]), strict=True))
                return system.measured(measure, arguments[: len(indexes)], whole) + unknown

            return statistic(given)

        return self.of_indexes(label, formula, indexes, names)

    def log_likelihood(self) -> Prediction:
        indexes, responses, system = self.all_indexes(), self.responses, self.system
        names = [name for own in responses for name in own.variables]

        def density(*arguments: Quantity) -> Quantity:
            values = dict(zip(names, arguments[len(indexes) :], strict=True))
            seen = observations(responses, values.__getitem__)
            return system.log_likelihood(arguments[: len(indexes)], seen)

        found = self.of_indexes("", density, indexes, names)
        may_hide = len(responses[0].variables) > 1 or "N_selected" in self.e
        return replace(found, may_be_missing=responses[0].variables if may_hide else ())


def chance(category: float, given: Given) -> Quantity:
    return given(_probability, category, category)


def mean(given: Given) -> Quantity:
    return given(_mean, np.nan, np.nan)


def _probability(_: Quantity, latents: Latents, bounds: Mapping[int, Bounds]) -> Quantity:
    others = {n: own for n, own in bounds.items() if n}
    return jets.exp(latents.log_probability(bounds) - latents.log_probability(others))


def _mean(_: Quantity, latents: Latents, bounds: Mapping[int, Bounds]) -> Quantity:
    return latents.mean_within(0, bounds)


class ExtendedPredictOptions(ScoreOptions):
    pomean = flag("POMean", "the default statistic, were the treatment at one level")
    te = flag("te", "the difference that a level of treatment makes to it")
    tet = flag("tet", "the same, for one who took that level")
    tlevel = real("TLevel", "that level, if not each in turn")
    asf = flag("asf", "condition on the other equations' errors, the default")
    fixedasf = flag("FIXEDasf", "leave those errors out")
    fix = variables("fix", "leave out the errors of only these variables")
    base = unsupported("base|TARGet", "margins holds the errors as observed while at() sets values")


Extended = TypeVar("Extended", bound=ExtendedPredictOptions, covariant=True)


class ExtendedPredictor(SystemPredictor[Extended]):
    def defaults(self) -> list[tuple[str, Callable[[Given], Quantity]]]:
        """The default statistic with its label: one, or one for each outcome."""
        raise NotImplementedError

    def predictions(self) -> list[Prediction]:
        self.options.at_most_one("asf", "fixedasf", "fix")
        if self.options.tlevel is not None and self.statistic not in EFFECTS:
            raise StataError(198, "option tlevel() is allowed only with pomean, te and tet")
        if self.statistic in EFFECTS:
            return [
                self._effect(level, *own) for level in self._levels() for own in self.defaults()
            ]
        if self.statistic != self.default:
            return super().predictions()
        return [self.conditional(*own, self.conditions()) for own in self.defaults()]

    def conditions(self, apart: Sequence[str] = ()) -> list[int]:
        """The equations whose errors count. That of selection does not: predictions are for all.

        But an outcome that another equation reads tells of that one's error, and must stay.
        """
        names, fixed = [own.name for own in self.responses], self.options.fix or []
        for name in set(fixed) - set(names[1:]):
            raise StataError(198, f"{name} in fix() is not an endogenous variable")
        indexes = self.all_indexes()[: len(names)]

        def counts(own: Response) -> bool:
            readers = indexes[own.role == TREATMENT :]
            sources = {part.source for index in readers for c in index.columns for part in c.parts}
            return own.role not in (SELECTION, *apart) or own.name in sources

        kept = (
            n for n, own in enumerate(self.responses) if n and own.name not in fixed and counts(own)
        )
        return [] if self.options.fixedasf else list(kept)

    @cached_property
    def _treatment(self) -> tuple[str, list[int]]:
        """Its variable and levels."""
        if not (name := self.e.macro("tvar")):
            raise StataError(198, f"option {self.statistic} needs entreat() or extreat()")
        return name, [int(level) for level in self.e.hidden.matrix("tlevels").numbers()[0]]

    def _levels(self) -> list[int]:
        """The first is the control, which has no effect."""
        levels, typed = self._treatment[1][self.statistic != "pomean" :], self.options.tlevel
        if typed is not None and typed not in levels:
            hint = f"the levels are {' '.join(map(str, levels))}"
            raise StataError(198, "option tlevel() incorrectly specified", hint=hint)
        return levels if typed is None else [int(typed)]

    def _effect(self, level: int, label: str, statistic: Callable[[Given], Quantity]) -> Prediction:
        name, levels = self._treatment
        others, fixed = self.conditions([TREATMENT]), {}
        if self.statistic == "tet":
            others = self.conditions()
            fixed = {n: levels.index(level) for n in others if self.responses[n].name == name}
        base = self.conditional(label, statistic, others, fixed)

        def at(own: int) -> list[Index]:
            taken = level if self.statistic == "tet" else None
            return [at_level(i, name, taken if i.held else own) for i in base.indexes]

        if self.statistic == "pomean":
            return replace(base, label=f"{label} with {name}={level}", indexes=at(level))
        count = len(base.indexes)

        def difference(*arguments: Quantity) -> Quantity:
            observed = arguments[2 * count :]
            treated, control = arguments[:count], arguments[count : 2 * count]
            return base.formula(*treated, *observed) - base.formula(*control, *observed)

        whom = " on the treated" * (self.statistic == "tet")
        label = f"Effect{whom} of {name}={level} on {label}"
        return replace(base, label=label, indexes=at(level) + at(levels[0]), formula=difference)


def at_level(index: Index, name: str, level: int | None) -> Index:
    """With the treatment's indicators set, and so gone from its columns."""
    if level is None:
        return index
    kept, estimable = [], set()
    for column, place in zip(index.columns, index.places, strict=True):
        own = [part.level for part in column.parts if part.source == name]
        if None in own and level > 1:
            raise StataError(322, f"treatment {name} must enter as a factor variable")
        own = list({1 if each is None else each for each in own})
        rest = Column(tuple(part for part in column.parts if part.source != name), column.note)
        if own and not column.note:
            estimable.add(rest)
        if own in ([], [level]):
            kept.append((rest, place, bool(own) and column.note in ("empty", "omitted")))
    for rest, _, is_lost in kept:
        if is_lost and (rest in estimable or not rest.parts):
            hint = f"the data do not tell the coefficient of {rest} where {name} is {level}"
            raise StataError(322, "the potential outcome is not estimable", hint=hint)
    columns, places, _ = zip(*kept, strict=True) if kept else ((), (), ())
    return replace(index, columns=columns, places=places)


class BinaryPredictOptions(ExtendedPredictOptions):
    statistics = ("xb", "pr", *EFFECTS)

    pr = flag("Pr", "the probability of a success, the default")


class BinaryPredictor(ExtendedPredictor[BinaryPredictOptions]):
    option_class, default = BinaryPredictOptions, "pr"

    def defaults(self) -> list[tuple[str, Callable[[Given], Quantity]]]:
        return [(f"Pr({self.depvar})", partial(chance, 1))]


class OrderedPredictOptions(BinaryPredictOptions):
    pr = flag("Pr", "the probability of each outcome, the default")
    outcome = text("OUTLevel|Outcome", "only this outcome: its value, or #1 for the first", "#")


class OrderedPredictor(ExtendedPredictor[OrderedPredictOptions]):
    option_class, default = OrderedPredictOptions, "pr"

    def defaults(self) -> list[tuple[str, Callable[[Given], Quantity]]]:
        levels = self.responses[0].levels
        return [
            (f"Pr({self.depvar}=={formatted(levels[n])})", partial(chance, n))
            for n in self.outcomes(self.options.outcome)
        ]


class LinearPredictOptions(ExtendedPredictOptions, IntervalOptions):
    statistics = (*IntervalOptions.statistics, "mean", *EFFECTS)
    diagnostics = ScoreOptions.diagnostics

    mean = flag("Mean", "the mean, the default")
    stdf = unsupported("stdf")  # type: ignore[assignment]


class LinearPredictor(ExtendedPredictor[LinearPredictOptions]):
    option_class, default = LinearPredictOptions, "mean"

    def defaults(self) -> list[tuple[str, Callable[[Given], Quantity]]]:
        return [(f"Mean of {self.depvar}", mean)]

    def prediction(self) -> Prediction:
        if self.statistic == "xb":
            return self.linear()
        options, base = (
            self.options,
            self.conditional("", lambda given: (given,), self.conditions()),
        )
        interval = options.pr or options.e or options.ystar
        assert interval
        statistic = _between if options.pr else _mean_between if options.e else _mean_censored
        return interval.applied(base, options.label(self.depvar), statistic)


def _between(given: Given, low: Floats, high: Floats) -> Quantity:
    is_point = np.equal(low, high)
    found = given(_probability, np.where(is_point, np.nan, low), high)
    return found * np.where(low > high, np.nan, ~is_point)


def _mean_between(given: Given, low: Floats, high: Floats) -> Quantity:
    is_empty = np.greater_equal(low, high)
    return given(_mean, np.where(is_empty, np.nan, low), high) + np.where(is_empty, np.nan, 0.0)


def _mean_censored(given: Given, low: Floats, high: Floats) -> Quantity:
    total = _between(given, low, high) * given(_mean, np.where(low == high, np.nan, low), high)
    for end, beyond in ((low, (np.nan, low)), (high, (high, np.nan))):
        if not np.isnan(end).all():
            total = total + given(_probability, *beyond) * np.nan_to_num(end)
    return total
