"""Every margin that a request names: by variable, prediction, scenario, group and factor cell."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import product

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Stripe
from stataish.design.columns import Column, Part
from stataish.design.margins.averages import Slope, average, in_logs
from stataish.design.margins.estimability import index_sum, is_blind
from stataish.design.margins.scenario import Scenario
from stataish.design.predictions import Prediction
from stataish.inference.rows import Rows

AT, PREDICT = "_at", "_predict"  # they number the scenarios and predictions, as factors would


@dataclass(frozen=True)
class Key:
    """Which margin: an effect of ``effect``, if there is one, in the cell that ``parts`` name."""

    effect: Column | None
    parts: tuple[Part, ...]

    @property
    def stripe(self) -> Stripe:
        note = self.effect.note if self.effect else ""
        if self.effect and not self.parts:
            return self.effect.stripe()
        return Stripe(Column(self.parts).name, self.effect.name if self.effect else "", note)


@dataclass(frozen=True, eq=False)
class Group:
    """The rows of one cell of over(), and the scenarios as its own means make them."""

    parts: tuple[Part, ...]
    rows: Rows
    scenarios: Sequence[Scenario]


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
        )


def compute_margins(request: Request, directions: Floats) -> Margins:
    transform: Callable[[Prediction], Prediction] = in_logs if request.of_log else lambda each: each
    found = _computed(request, transform)
    table = np.array(list(found.values()))
    probe = np.array(list(_computed(request, index_sum).values())) if len(directions) else table
    return Margins(list(found), table[:, 0], table[:, 1:], probe[:, 1:], directions)


def _computed(request: Request, transform: Callable[[Prediction], Prediction]) -> dict[Key, Floats]:
    """In Stata's order, where the effect's variable varies slowest."""
    by_effect: dict[Column | None, dict[Key, Floats]] = {}
    for parts, prediction, rows, scenario in _cells(request):
        for effect, result in _effects(request, rows, transform(prediction), scenario):
            by_effect.setdefault(effect, {})[Key(effect, parts)] = result
    return reduce(dict.__or__, by_effect.values())


def _cells(request: Request) -> Iterator[tuple[tuple[Part, ...], Prediction, Rows, Scenario]]:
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
            yield parts, prediction, group.rows, scenario


def _effects(
    request: Request, rows: Rows, prediction: Prediction, scenario: Scenario
) -> Iterator[tuple[Column | None, Floats]]:
    if not request.effects:
        yield None, average(rows, prediction, scenario)[0]
        return
    slopes = [
        Slope(source, request.per_log) for source, levels in request.effects.items() if not levels
    ]
    derivatives = iter(average(rows, prediction, scenario, slopes) if slopes else ())
    for source, levels in request.effects.items():
        if not levels:
            yield Column.named(source), next(derivatives)
            continue
        at_levels = [
            average(rows, prediction, scenario.at_level(source, c.parts[0].level or 0))[0]
            for c in levels
        ]
        base = next((place for place, level in enumerate(levels) if level.note), 0)
        for place, (level, result) in enumerate(zip(levels, at_levels, strict=True)):
            marked = Column(
                (replace(level.parts[0], mark="b" * (place == base)),), "base" * (place == base)
            )
            yield marked, result - at_levels[base]
