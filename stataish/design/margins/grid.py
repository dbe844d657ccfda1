"""Every margin that a request names: by variable, prediction, scenario, group and factor cell."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import field, replace
from functools import partial, reduce
from itertools import product

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Stripe
from stataish.design.columns import Column, Part
from stataish.design.margins.averages import Slope, average, in_logs, row_terms
from stataish.design.margins.estimability import index_sum, is_blind
from stataish.design.margins.scenario import Scenario
from stataish.design.predictions import Prediction
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.inference.rows import Rows
from stataish.records import dataclass

AT, PREDICT = "_at", "_predict"  # they number the scenarios and predictions, as factors would
EFFECTS = "effects()"  # the computed variable that holds the sum of a row's absorbed effects
_NUDGE = 2.0**-10  # a power of two, which even a huge effect takes without rounding
# Gives the first and second derivatives of each margin in the effect of each of a sample's rows.
EffectDerivatives = Callable[[Sample], tuple[Floats, Floats]]
# Gives a row for each slope, or one for the prediction. Margins are linear in what it gives.
_Measure = Callable[["Group", Prediction, Scenario, Sequence[Slope]], Floats]


@dataclass(frozen=True)
class Key:
    """Which margin: an effect of ``effect``, if there is one, in the cell that ``parts`` name."""

    effect: Column | None
    parts: tuple[Part, ...]

    def stripe(self, firsts: Collection[Part]) -> Stripe:
        """``firsts`` are marked bn, or else Stata would take them for base levels."""
        note = self.effect.note if self.effect else ""
        if self.effect and not self.parts:
            return self.effect.stripe()
        parts = tuple(replace(part, mark="bn" * (part in firsts)) for part in self.parts)
        return Stripe(Column(parts).name, self.effect.name if self.effect else "", note)


@dataclass(frozen=True, eq=False)
class Group:
    """The rows of one cell of over(), and the scenarios as its own means make them."""

    parts: tuple[Part, ...]
    rows: Rows
    scenarios: Sequence[Scenario]
    sample: Sample


@dataclass(frozen=True, eq=False)
class Request:
    predictions: Sequence[Prediction]
    groups: Sequence[Group]
    terms: Sequence[Sequence[Sequence[Part]]]  # for each term, for each factor, its levels
    effects: Mapping[str, Sequence[Column]] = field(default_factory=dict)  # no levels: a derivative
    of_log: bool = False  # ey, not dy
    per_log: bool = False  # ex, not dx


@dataclass(frozen=True, eq=False)
class Margins:
    keys: list[Key]
    values: Floats
    jacobian: Floats  # in the predictions' b
    # Linear in the same way as the margins, to tell which of their contrasts are estimable.
    probe: Floats
    directions: Floats
    # What each sampled unit adds to each margin through its covariates, if that was asked for.
    deviations: Floats | None = None
    variance: Covariance | None = None  # if more than the error of b is behind it

    def stripes(self, marks_firsts: bool) -> list[Stripe]:
        levels: dict[str, set[Part]] = {}
        for part in (part for key in self.keys for part in key.parts if part.level is not None):
            levels.setdefault(part.source, set()).add(part)
        firsts = {min(own, key=lambda p: p.level or 0) for own in levels.values() if len(own) > 1}
        return [key.stripe(firsts if marks_firsts else ()) for key in self.keys]

    @property
    def estimable(self) -> list[bool]:
        return is_blind(self.probe, self.directions)

    def combined(self, weights: Floats, keys: list[Key]) -> Margins:
        return Margins(
            keys,
            weights @ self.values,
            weights @ self.jacobian,
            weights @ self.probe,
            self.directions,
            None if self.deviations is None else weights @ self.deviations,
            self.variance and self.variance.mapped(weights),
        )


def compute_margins(request: Request, directions: Floats) -> Margins:
    def mean(group: Group, each: Prediction, scenario: Scenario, slopes: Sequence[Slope]) -> Floats:
        return average(group.rows, in_logs(each) if request.of_log else each, scenario, slopes)

    def linear(
        group: Group, each: Prediction, scenario: Scenario, slopes: Sequence[Slope]
    ) -> Floats:
        return average(group.rows, index_sum(each), scenario, slopes)

    found = _computed(request, mean)
    table = np.array(list(found.values()))
    probe = np.array(list(_computed(request, linear).values())) if len(directions) else table
    return Margins(list(found), table[:, 0], table[:, 1:], probe[:, 1:], directions)


def compute_deviations(request: Request, totals: Callable[[Sample, Floats], Floats]) -> Floats:
    """``totals`` adds up weighted values, given for a sample's rows, within the sampled units."""

    def deviations(
        group: Group, each: Prediction, scenario: Scenario, slopes: Sequence[Slope]
    ) -> Floats:
        terms = row_terms(group.rows, in_logs(each) if request.of_log else each, scenario, slopes)
        terms -= terms[:, :1].copy()  # so that a term which does not vary leaves exact zeros
        terms -= np.average(terms, axis=1, weights=group.sample.weights, keepdims=True)
        return totals(group.sample, terms / group.rows.total_weight)

    return np.array(list(_computed(request, deviations).values()))


def effect_derivatives(request: Request, sample: Sample) -> tuple[Floats, Floats]:
    """By central differences, since a slope's second derivative is beyond the jets."""

    def terms(
        shift: float, group: Group, each: Prediction, scenario: Scenario, slopes: Sequence[Slope]
    ) -> Floats:
        if (group.sample.mask & ~sample.mask).any():
            hint = "outside it, only the option nose is possible, and not after biascorrect"
            raise StataError(322, "margins after absorb() must stay within e(sample)", hint=hint)
        if effects := each.computed.get(EFFECTS):
            moved = {EFFECTS: lambda values: effects(values) + shift}
            each = replace(each, computed={**each.computed, **moved})
        found = row_terms(group.rows, in_logs(each) if request.of_log else each, scenario, slopes)
        weights = 1.0 if group.sample.weights is None else group.sample.weights
        whole = np.zeros((len(found), sample.size))
        whole[:, group.sample.mask[sample.rows]] = found * weights / group.rows.total_weight
        return whole

    def at(steps: int) -> Floats:
        return np.array(list(_computed(request, partial(terms, steps * _NUDGE)).values()))

    # The first must cancel exact derivatives in regressors far from zero, so it takes four points.
    low, high = at(-1), at(1)
    first = (8 * (high - low) - (at(2) - at(-2))) / (12 * _NUDGE)
    return first, (high - 2 * at(0) + low) / _NUDGE**2


def _computed(request: Request, measure: _Measure) -> dict[Key, Floats]:
    """In Stata's order, where the effect's variable varies slowest."""
    by_effect: dict[Column | None, dict[Key, Floats]] = {}
    for parts, prediction, group, scenario in _cells(request):
        for effect, result in _effects(request, partial(measure, group, prediction), scenario):
            by_effect.setdefault(effect, {})[Key(effect, parts)] = result
    return reduce(dict.__or__, by_effect.values())


def _cells(request: Request) -> Iterator[tuple[tuple[Part, ...], Prediction, Group, Scenario]]:
    numbers = range(len(request.groups[0].scenarios))
    for term in request.terms or [[]]:
        for (place, prediction), at, group, levels in product(
            enumerate(request.predictions), numbers, request.groups, product(*term)
        ):
            scenario = group.scenarios[at]
            for part in levels:
                scenario = scenario.at_level(part.source, part.level or 0)
            lead = [Part(PREDICT, level=place + 1)] * (len(request.predictions) > 1)
            lead += [Part(AT, level=at + 1)] * (len(numbers) > 1)
            parts = tuple(replace(part, mark="") for part in (*lead, *group.parts, *levels))
            yield parts, prediction, group, scenario


def _effects(
    request: Request, measure: Callable[[Scenario, Sequence[Slope]], Floats], scenario: Scenario
) -> Iterator[tuple[Column | None, Floats]]:
    if not request.effects:
        yield None, measure(scenario, ())[0]
        return
    slopes = [
        Slope(source, request.per_log) for source, levels in request.effects.items() if not levels
    ]
    derivatives = iter(measure(scenario, slopes) if slopes else ())
    for source, levels in request.effects.items():
        if not levels:
            yield Column.named(source), next(derivatives)
            continue
        at_levels = [
            measure(scenario.at_level(source, c.parts[0].level or 0), ())[0] for c in levels
        ]
        base = next((place for place, level in enumerate(levels) if level.note), 0)
        for place, (level, result) in enumerate(zip(levels, at_levels, strict=True)):
            marked = Column(
                (replace(level.parts[0], mark="b" * (place == base)),), "base" * (place == base)
            )
            yield marked, result - at_levels[base]
