"""The outcomes of a system: how the data show each, and how e() remembers them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from stataish.commands.models.censored.predictions import nearest_float
from stataish.data.matrix import Matrix
from stataish.design.columns import Values
from stataish.estimators.extended.system import Ancillary, Kind, Seen, System
from stataish.records import dataclass
from stataish.runtime.results import Entry, Estimates

MAIN, SELECTION, TREATMENT, COVARIATE = "main", "selection", "treatment", "covariate"


@dataclass(frozen=True)
class Response:
    name: str  # of its equation
    role: str
    kind: Kind
    variables: Sequence[str]  # two for an interval; none for selection by a missing outcome
    levels: Sequence[float] = ()  # its categories; without them, any value but zero is a success
    limits: Sequence[float] = ()  # at which it is censored; NaN for none

    def seen(self, values_of: Values) -> Seen:
        first, last = values_of(self.variables[0]), values_of(self.variables[-1])
        if self.levels:
            levels = np.array(self.levels)
            category = np.where(np.isin(first, levels), np.searchsorted(levels, first), np.nan)
            return Seen(category, category)
        if self.kind == "binary":
            category = np.where(np.isnan(first), np.nan, first != 0)
            return Seen(category, category)
        if not self.limits:
            return Seen(first, last)
        lower, upper = self.limits
        below = (first <= lower) | (first == float(nearest_float(lower)))
        above = (first >= upper) | (first == float(nearest_float(upper)))
        low = np.where(below, np.nan, np.where(above, upper, first))
        return Seen(low, np.where(above, np.nan, np.where(below, lower, first)))

    def selects(self, values_of: Values) -> Any:
        """The rows whose main outcome counts."""
        low, high = self.seen(values_of)
        return low == (1 if self.kind == "binary" else high)


def observations(responses: Sequence[Response], values_of: Values) -> dict[int, Seen]:
    """Of every equation. A row that is not selected shows nothing of the first."""
    seen = {n: own.seen(values_of) for n, own in enumerate(responses) if own.variables}
    for n, own in enumerate(responses):
        if own.role == SELECTION and own.variables:
            is_selected = own.selects(values_of)
            seen[0] = Seen(*(np.where(is_selected, end, np.nan) for end in seen[0]))
        elif own.role == SELECTION:
            category = np.where(np.isnan(seen[0].low) & np.isnan(seen[0].high), 0.0, 1.0)
            seen[n] = Seen(category, category)
    return dict(sorted(seen.items()))


def hidden_system(responses: Sequence[Response], system: System) -> dict[str, Entry]:
    """For e.hidden: what the names in e(b) do not say."""
    hidden: dict[str, Entry] = {
        "responses": ",".join(" ".join([r.name, r.role, r.kind, *r.variables]) for r in responses),
        "ancillaries": ",".join(" ".join(map(str, own)) for own in system.ancillaries),
    }
    for n, own in enumerate(responses):
        hidden[f"levels{n}"] = Matrix.of(own.levels) if own.levels else None
        hidden[f"limits{n}"] = Matrix.of(own.limits) if own.limits else None
    return hidden


def stored_system(e: Estimates) -> tuple[list[Response], System]:
    def entries(name: str) -> list[list[str]]:
        return [text.split() for text in e.hidden.macro(name).split(",") if text]

    def numbers(name: str) -> list[float]:
        return list(e.hidden.matrix(name).numbers()[0].tolist()) if name in e.hidden else []

    responses = [
        Response(name, role, cast(Kind, kind), rest, numbers(f"levels{n}"), numbers(f"limits{n}"))
        for n, (name, role, kind, *rest) in enumerate(entries("responses"))
    ]
    ancillaries = [Ancillary(form, int(i), int(j)) for form, i, j in entries("ancillaries")]
    return responses, System({n: own.kind for n, own in enumerate(responses)}, ancillaries)


def ancillary_name(own: Ancillary, responses: Sequence[Response]) -> str:
    form, first = own.form, responses[own.equation].name
    if form == "cut":
        return f"cut{own.other}" + f"({first})" * (own.equation > 0)
    if form == "corr":
        return f"corr(e.{responses[own.other].name},e.{first})"
    return f"var(e.{first})" if form == "var" else form
