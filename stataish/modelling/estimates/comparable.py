"""Whether likelihoods are densities of the same thing, judged by what e() has always held."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from stataish.data.formats import formatted
from stataish.modelling.reports.comparison.obstacles import warn_of_obstacles
from stataish.modelling.reports.header import WIDTH
from stataish.render.output import Output
from stataish.runtime.registry import is_built_in
from stataish.runtime.results import Estimates

Side = Sequence[Estimates]  # fits on separate samples that together make one model
_COUNTS = {
    "N": "observations",
    "N_lc": "left-censored observations",
    "N_rc": "right-censored observations",
    "N_selected": "selected observations",
}


def _limit(name: str, count: str) -> Callable[[Estimates], str]:
    return lambda e: formatted(e.scalar(name), "%12.0g") if name in e and e.scalar(count) else ""


def _sorted(name: str) -> Callable[[Estimates], str]:
    return lambda e: " ".join(sorted(e.macro(name).split()))


_OBSERVED: dict[str, Callable[[Estimates], str]] = {
    "dependent variables": _sorted("depvar"),
    "endogenous variables": _sorted("endog"),
    "weights": lambda e: "".join(e.macro("wexp").removeprefix("=").split()),
}
_LIMITS = {"lower limits": _limit("llopt", "N_lc"), "upper limits": _limit("ulopt", "N_rc")}
# These leave information criteria comparable, but no model nested in another.
_ASSUMED: dict[str, Callable[[Estimates], str]] = {
    "families": lambda e: e.macro("varfunct"),
    "binomial denominators": lambda e: e.macro("m") * (e.command == "glm"),
    "kinds of model": lambda e: e.macro("model"),
    "panel variables": lambda e: e.macro("ivar"),
    "methods or, under REML, fixed effects": lambda e: (
        " ".join(sorted(map(str, e.b.columns))) if e.macro("method") == "REML" else ""
    ),
    "absorbed variables": lambda e: e.macro("absvar") or e.macro("absvars"),
}


def differences_in_data(sides: Sequence[Side]) -> Iterator[str]:
    """What makes the likelihoods, and so their information criteria, incomparable."""
    yield from _different(sides, _OBSERVED)
    for name, what in _COUNTS.items():
        totals = [sum(e.scalar(name) for e in side) for side in sides]
        if len(found := dict.fromkeys(f"{n:.0f}" for n in np.nan_to_num(totals))) > 1:
            yield f"{what} differ: {' vs. '.join(found)}"
    yield from _different(sides, _LIMITS)


def differences_in_model(sides: Sequence[Side], *, has_df: bool) -> Iterator[str]:
    """A link may hold a parameter that the user has counted in df()."""
    yield from _different(sides, _ASSUMED)
    if not has_df:
        yield from _different(sides, {"links": lambda e: e.macro("linkt")})
    if all(len(side) == 1 for side in sides):
        one, two = (side[0] for side in sides)
        gap = abs(one.scalar("ll_0") - two.scalar("ll_0"))
        if _null_model(one) == _null_model(two) and gap > 1e-6 * (1 + abs(one.scalar("ll_0"))):
            yield "the outcome, weights or sample changed between the fits: e(ll_0) differs"


def is_fall(larger: float, smaller: float) -> bool:
    """Whether the larger model's log likelihood is the lower, by more than searches leave."""
    return smaller - larger > 0.002 + 1e-7 * abs(smaller)


def warn_of_missing_maxima(out: Output, models: Mapping[str, Estimates]) -> None:
    warn_of_obstacles(out, models.items())
    for name, e in models.items():
        if e.scalar("converged") == 0 and not e.hidden.macro("obstacle"):
            model = "the current model" if name == "." else f"model {name}"
            out.hanging("Warning: ", f"Convergence was not achieved in {model}.", WIDTH)


def _different(
    sides: Sequence[Side], traits: Mapping[str, Callable[[Estimates], str]]
) -> Iterator[str]:
    for what, trait in traits.items():
        if len(found := {trait(e) or "none" for side in sides for e in side}) > 1:
            yield f"different {what}: {' vs. '.join(sorted(found))}"


def _null_model(e: Estimates) -> tuple[object, ...]:
    """All but the data that e(ll_0) depends on. A program's may depend on anything."""
    if "b" not in e or "Cns" in e or not is_built_in(e.command):
        return (id(e),)
    return e.macro("offset"), any(stripe.name == "_cons" for stripe in e.b.columns)
