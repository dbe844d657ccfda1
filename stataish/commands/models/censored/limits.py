"""The limits of a censored outcome."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Array, Floats
from stataish.cluster.spread import rowwise
from stataish.commands.models.censored.predictions import is_stored_as_float, nearest_float
from stataish.data.formats import counted, formatted, with_commas
from stataish.data.names import is_name
from stataish.data.variable import Variable
from stataish.errors import StataError, type_mismatch
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.censored.tobit import OUTCOME
from stataish.language.items import Items
from stataish.modelling import Entry, Estimates, Sample
from stataish.modelling.reports.header import (
    WIDTH,
    Header,
    Statistic,
    likelihood_line,
    observations,
)
from stataish.records import dataclass
from stataish.render.output import Output
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import custom, read_number, real

_Typed = float | Variable | str | None  # the text stands for a bare ll or ul


@dataclass(frozen=True)
class Limits:
    lower: float | Floats  # one for all rows, or one for each; infinite where there is none
    upper: float | Floats

    def __post_init__(self) -> None:
        if np.any(self.lower >= self.upper):
            raise StataError(198, "the lower limit ll() must be less than the upper limit ul()")

    def data(self, sample: Sample, depvar: str) -> dict[str, Array]:
        outcome = sample.values(depvar)
        side = (outcome >= self.upper).astype(float) - (outcome <= self.lower)
        if side.all():
            raise StataError(2000, "no uncensored observations")
        return {OUTCOME: np.clip(outcome, self.lower, self.upper), SIDE: side}

    def results(self) -> dict[str, Entry]:
        limits = {"llopt": self.lower, "ulopt": self.upper}
        return {
            name: limit
            for name, limit in limits.items()
            if isinstance(limit, float) and np.isfinite(limit)
        }


class LimitOptions(Options):
    ll = real("ll", "the lower limit; alone, the smallest outcome").or_bare("observed")
    ul = real("ul", "the upper limit; alone, the largest outcome").or_bare("observed")

    def limits(self, out: Output, sample: Sample, depvar: str) -> Limits:
        return _typed_limits(out, sample, depvar, self.ll, self.ul)


def _read_limit(items: Items, ws: Workspace) -> float | Variable:
    named = ws.data.find(items.text) if is_name(items.text) else None
    if named and named.is_string:
        raise type_mismatch()
    return named or read_number(items, ws)


class VaryingLimitOptions(Options):
    """Limits that may be variables. A row whose limit is missing has none."""

    ll = custom(
        "ll", "the lower limit; alone, the smallest outcome", "#|varname", _read_limit
    ).or_bare("observed")
    ul = custom(
        "ul", "the upper limit; alone, the largest outcome", "#|varname", _read_limit
    ).or_bare("observed")

    def limits(self, out: Output, sample: Sample, depvar: str) -> Limits:
        return _typed_limits(out, sample, depvar, self.ll, self.ul)

    def limit_variables(self) -> dict[str, Entry]:
        typed = {"llopt": self.ll, "ulopt": self.ul}
        return {name: limit.name for name, limit in typed.items() if isinstance(limit, Variable)}


def _typed_limits(out: Output, sample: Sample, depvar: str, ll: _Typed, ul: _Typed) -> Limits:
    """A float outcome that was set to a limit holds only the nearest float, which then counts."""
    outcome = sample.values(depvar)
    is_float = is_stored_as_float(sample.data, depvar)

    def limit(name: str, typed: _Typed, side: float) -> float | Floats:
        if typed is None:
            return side * np.inf
        if isinstance(typed, str):
            return float(outcome.max() if side > 0 else outcome.min())
        exact: float | Floats = (
            np.nan_to_num(sample.values(typed.name), nan=side * np.inf)
            if isinstance(typed, Variable)
            else typed
        )
        if not is_float:
            return exact
        rounded = rowwise(nearest_float, exact)
        missed = int(np.count_nonzero((outcome == rounded) & (side * (outcome - exact) < 0)))
        if not missed:
            return exact
        out.hanging(
            "note: ",
            f"{depvar} is a float, so {name}() is rounded to float precision; that censors "
            f"{counted(missed, 'more observation')}.",
            WIDTH,
        )
        return rounded if isinstance(typed, Variable) else float(rounded)

    return Limits(limit("ll", ll, -1.0), limit("ul", ul, 1.0))


def censoring_header(e: Estimates, tests: Sequence[Statistic]) -> Header:
    """The limits and the counts of censored observations, with ``tests`` below the counts."""
    width = 17
    kinds = {"N_unc": "Uncensored", "N_lc": "Left-censored", "N_rc": "Right-censored"}
    counts = [(kind.rjust(width), with_commas(e.scalar(name))) for name, kind in kinds.items()]
    lower, upper = _limit_text(e, "llopt", "-inf"), _limit_text(e, "ulopt", "+inf")
    room = max(len(lower), len(upper))
    limits = [f"Limits: Lower = {lower:>{room}}", f"        Upper = {upper:>{room}}"]
    right = [observations(e), *counts, ("", ""), *tests]
    return Header([e.macro("title"), "", *limits], right, likelihood_line(e), label_width=width)


def _limit_text(e: Estimates, name: str, absent: str) -> str:
    """A limit is stored as a scalar, or as a macro with a number or a variable's name."""
    return (e.macro(name) or formatted(e.scalar(name))) if name in e else absent
