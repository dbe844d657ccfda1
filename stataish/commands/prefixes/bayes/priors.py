"""Prior distributions, and the parameters that they are typed for."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import gammaln

from stataish.arrays import Floats
from stataish.data.formats import formatted
from stataish.data.matrix import Stripe, coefficient_identity
from stataish.errors import StataError, not_supported
from stataish.language.items import Items
from stataish.records import dataclass
from stataish.runtime import Workspace

# By name: the log density in (x, arguments), and the number of arguments.
_FAMILIES: dict[str, tuple[Callable[..., Any], int]] = {
    "flat": (lambda x: 0 * x, 0),
    "normal": (
        lambda x, mean, variance: -((x - mean) ** 2 / variance + np.log(2 * np.pi * variance)) / 2,
        2,
    ),
    "cauchy": (
        lambda x, centre, scale: -np.log(np.pi * scale * (1 + ((x - centre) / scale) ** 2)),
        2,
    ),
    "laplace": (lambda x, centre, scale: -abs(x - centre) / scale - np.log(2 * scale), 2),
    "uniform": (lambda x, low, high: np.log(((x > low) & (x < high)) / (high - low)), 2),
    "igamma": (
        lambda x, shape, scale: (
            shape * np.log(scale) - gammaln(shape) - (shape + 1) * np.log(x) - scale / x
        ),
        2,
    ),
    "jeffreys": (lambda x: -np.log(x), 0),
}


@dataclass(frozen=True)
class Prior:
    family: str
    arguments: tuple[float, ...] = ()

    def __str__(self) -> str:
        return self.family + f"({','.join(map(formatted, self.arguments))})" * bool(self.arguments)

    def log_density(self, x: Floats) -> float:
        return float(np.sum(_FAMILIES[self.family][0](x, *self.arguments)))

    def inside(self, x: Floats) -> Floats:
        """The nearest values that it allows."""
        if self.family != "uniform":
            return x
        low, high = self.arguments
        return np.clip(x, low + (high - low) / 1000, high - (high - low) / 1000)


def read_prior(items: Items, ws: Workspace) -> tuple[str, Prior]:
    names, typed = items.partition(",")
    if not typed or typed[0].text not in _FAMILIES:
        error = not_supported(f"the prior {typed.text if typed else ''}")
        error.hint = f"there are: {', '.join(_FAMILIES)}"
        raise error
    family, parts = typed[0].text, typed[1].inside.split(",") if len(typed) == 2 else []
    if len(typed) > 2 or len(parts) != _FAMILIES[family][1]:
        raise StataError(198, f"the prior {family} takes {_FAMILIES[family][1]} numbers")
    arguments = tuple(ws.number(part.text) for part in parts)
    if arguments and arguments[1] <= (arguments[0] if family == "uniform" else 0):
        raise StataError(198, f"the prior {typed.text} has no spread")
    return names.text, Prior(family, arguments)


def named_places(stripes: Sequence[Stripe], typed: str) -> list[int]:
    """``{y:x z}``, ``{y:}`` or ``{name}``, any number of times. Nothing, or _all, means all."""
    if typed in ("", "_all"):
        return list(range(len(stripes)))
    if re.sub(r"\{[^{}]*\}", "", typed).strip():
        raise StataError(198, "parameters are named in braces, such as {y:x}")
    places = []
    for inside in re.findall(r"\{([^{}]*)\}", typed):
        equation, _, names = inside.rpartition(":")
        for name in names.split() or [""]:
            own = [
                p
                for p, stripe in enumerate(stripes)
                if equation.strip() in ("", stripe.equation)
                and (not name or is_named(stripe, name))
            ]
            if not own:
                raise StataError(111, f"parameter {{{inside}}} not found")
            places += own
    return places


def is_named(stripe: Stripe, name: str) -> bool:
    return (
        coefficient_identity(stripe.name) == coefficient_identity(name)
        or re.sub(r"^\d+\w*\.", "i.", stripe.name) == name
    )
