"""family() and link(), and the outcome that a family allows."""

import numpy as np

from stataish.arrays import Array, Floats
from stataish.errors import StataError, not_supported
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.generalized.families import OUTCOME, TRIALS, Glm
from stataish.language.arguments import parse_items
from stataish.language.items import Items
from stataish.modelling import Sample
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import custom, read_choice, read_number, read_variable

_USUAL_POWERS = {"gaussian": 1.0, "gamma": -1.0, "igaussian": -2.0}
_LINKS = ("Identity", "log", "Logit", "Probit", "Cloglog", "LOGLog", "logc", "NBinomial")


def _unquoted(items: Items) -> Items:
    return parse_items(items.value) or items


def _read_family(items: Items, _: Workspace) -> tuple[str, Items]:
    names = (
        "GAUssian",
        "NORmal",
        "IGaussian",
        "Binomial",
        "BErnoulli",
        "Poisson",
        "NBinomial",
        "GAMma",
    )
    items = _unquoted(items)
    name = read_choice(items[0].text.lower(), *names)
    return {"normal": "gaussian", "bernoulli": "binomial"}.get(name, name), items.part(1)


def _read_link(items: Items, ws: Workspace) -> tuple[str, float]:
    items = _unquoted(items)
    name = read_choice(items[0].text.lower(), *_LINKS, "POWer", "OPOwer")
    at_zero = {"power": "log", "opower": "logit"}
    if name not in at_zero and len(items) > 1:
        raise items[1].invalid()
    power = read_number(items.part(1), ws) if name in at_zero else 1.0
    return at_zero[name] if power == 0 else name, power


def read_scale(items: Items, ws: Workspace) -> str:
    return items.text if items.text in ("x2", "dev") else repr(read_number(items, ws, 1e-300))


class FamilyOptions(Options):
    family = custom(
        "Family",
        "gaussian, igaussian, binomial [trials], poisson, nbinomial [k] or gamma",
        "name",
        _read_family,
    ).otherwise(("gaussian", Items()))
    link = custom(
        "Link",
        "identity, log, logit, probit, cloglog, loglog, logc, nbinomial, power # or opower #",
        "name",
        _read_link,
    )

    def glm(self, ws: Workspace) -> tuple[Glm, str]:
        """With the trials: a number or a variable."""
        family, argument = self.family
        if family == "nbinomial" and argument.text == "ml":
            raise not_supported("family(nbinomial ml)")
        if argument and family not in ("binomial", "nbinomial"):
            raise argument[0].invalid()
        typed = argument.text if family == "binomial" and argument else "1"
        usual = (
            ("power", _USUAL_POWERS[family])
            if family in _USUAL_POWERS
            else ("logit" if family == "binomial" else "log", 1.0)
        )
        k = read_number(argument, ws, 1e-12) if family == "nbinomial" and argument else 1.0
        return Glm(family, *(self.link or usual), k), read_trials(typed, ws)


def read_trials(typed: str, ws: Workspace) -> str:
    return typed if typed.isdecimal() else read_variable(typed, ws)


def outcome_data(glm: Glm, sample: Sample, depvar: str, trials: str) -> dict[str, Array]:
    y, family = sample.values(depvar), glm.family
    n = np.full_like(y, float(trials)) if trials.isdecimal() else sample.values(trials)
    highest = n if family == "binomial" else np.inf
    too_low = y <= 0 if family in ("gamma", "igaussian") else (y < 0) & (family != "gaussian")
    if (too_low | (y > highest) | (n <= 0)).any():
        raise StataError(499, f"{depvar} has values that family({family}) does not allow")
    return {OUTCOME: y, TRIALS: n, SIDE: _open_sides(glm, y / n)}


def _open_sides(glm: Glm, share: Floats) -> Floats:
    """-1 or 1 where a row is fitted ever better as its index runs off that way, else 0."""
    at_zero, at_one = (share <= 0).astype(np.float64), (share >= 1).astype(np.float64)
    if glm.link == "opower":
        return at_one if glm.power > 0 else -at_zero
    if glm.link in ("identity", "power"):
        return at_zero if glm.power < 0 else np.zeros_like(share)
    if glm.link in ("log", "nbinomial"):
        return -at_zero
    return -at_one if glm.link == "logc" else at_one - at_zero
