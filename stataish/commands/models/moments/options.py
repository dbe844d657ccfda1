"""The options of the search that gmm, ivpoisson and nl make, and those of GMM's weights."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Stripe, find_stripe
from stataish.errors import StataError, not_supported
from stataish.inference.search import Observer
from stataish.language.arguments import OptionClause, parse_items
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.modelling import EstimationOptions, Search
from stataish.modelling.options import read_vce
from stataish.modelling.search.starting_values import starting_values
from stataish.modelling.variances import Vce
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import choice, custom, flag, integer, real, text
from stataish.runtime.options import Option

_LEVEL = 1e-9  # of the scaled gradient: Gauss-Newton converges too slowly for the usual 1e-5
_UNCHANGED = 1e-14  # of the criterion: only rounding may stand in for settled coefficients


class DescentOptions(EstimationOptions):
    start = custom("from|INitial", "starting values", "matrix|name # ...", lambda items, _: items)
    iterate = integer("ITERate|conv_maxiter", "stop after # iterations", low=0, high=16_000)
    tolerance = real("conv_ptol", "tolerance for the coefficients", low=0).otherwise(1e-6)
    nolog = flag("noLOg", "hide the iteration log")
    log = flag("LOg", "show the iteration log, even after set iterlog off")

    def search(self, ws: Workspace, log: Observer, parameters: Sequence[Stripe]) -> Search:
        self.at_most_one("log", "nolog")
        return Search(
            ws.settings.maxiter if self.iterate is None else self.iterate,
            self.tolerance,
            _UNCHANGED,
            _LEVEL,
            log if not self.nolog and (self.log or ws.settings.iterlog) else Observer(),
            _starts(ws, self.start, parameters) if self.start else None,
        )


def _starts(ws: Workspace, typed: Items, parameters: Sequence[Stripe]) -> Floats:
    """Besides the usual forms: names and values in turn, and a matrix in order."""
    words = typed.words()
    if len(typed.split(",")) > 1:
        return starting_values(ws, typed, parameters)
    if len(words) == 1 and "=" not in words[0]:
        matrix = ws.matrices.get(words[0])
        places = [find_stripe(parameters, str(own)) for own in (matrix.columns if matrix else ())]
        is_named = bool(places) and len(set(places) - {None}) == len(places)
        return starting_values(ws, parse_items(words[0] + ", copy" * (not is_named)), parameters)
    words = typed.text.replace("=", " ").split()
    if len(words) % 2:
        raise StataError(198, "starting values are a matrix, or each name followed by its value")
    pairs = (f"{name}={value}" for name, value in zip(words[::2], words[1::2], strict=True))
    return starting_values(ws, parse_items(" ".join(pairs)), parameters)


def merged_starts(given: Floats | None, in_braces: Floats) -> Floats:
    return in_braces if given is None else np.where(np.isnan(given), in_braces, given)


class ProgramOptions(Options):
    """An option that is not declared is for the evaluator program."""

    parameters = text("PARAMeters", "a program's parameters", "names")
    count = integer("NPARAMeters", "or their number", low=1, high=10_000)
    title = text("title|TItle", "the title of the table")
    title2 = text("title2", "a second line of it")
    variables = text("VAriables", "rows where any of these is missing are left out", "varlist")

    @classmethod
    def find(cls, clause: OptionClause) -> Option[Any]:
        if any(option.is_named(clause.name) for option in cls.declared.values()):
            return super().find(clause)
        return Option(clause.name, "", convert=lambda items, _: f"({items.text})", bare="")

    @property
    def passed_on(self) -> list[str]:
        declared = set(self.declared.values())
        return [own.spellings + value for own, value in self.values.items() if own not in declared]

    def check_unprogrammed(self) -> None:
        for name in (*self.given("count"), *self.passed_on):
            raise StataError(
                198, f"option {name} not allowed", hint="it is for an evaluator program"
            )


class _Independence(Options):
    independent = flag("INDEPendent", "the equations' moments are uncorrelated")


def _with_independence(items: Items, ws: Workspace) -> tuple[Items, bool]:
    main, rest = items.partition(",")
    return main, _Independence.parse(rest or Items(), ws).independent


def _read_weights(items: Items, ws: Workspace) -> tuple[Vce, bool]:
    main, is_independent = _with_independence(items, ws)
    return read_vce(main, ws), is_independent


def _read_initial(items: Items, ws: Workspace) -> tuple[str, bool]:
    main, is_independent = _with_independence(items, ws)
    if main[0].text == "xt":
        raise not_supported("winitial(xt)")
    kinds = [own for own in map(spelling, ("UNadjusted", "Identity")) if own.accepts(main.text)]
    return kinds[0].full if kinds and main.text not in ws.matrices else main.text, is_independent


class MomentOptions(DescentOptions):
    onestep = flag("ONEstep", "keep the initial weight matrix")
    twostep = flag("TWOstep", "estimate the weight matrix once")
    igmm = flag("Igmm", "estimate it again until it settles")
    wmatrix = custom(
        "WMATrix",
        "robust, the default; unadjusted, cluster varname or hac",
        "wmtype[, independent]",
        _read_weights,
    )
    winitial = custom(
        "WINITial",
        "unadjusted, the default; identity or a matrix",
        "type[, independent]",
        _read_initial,
    ).otherwise(("unadjusted", False))
    center = flag("Center", "centre the moments in the weight matrix")
    most = integer("IGMMITerate", "igmm's most steps", low=2).otherwise(300)
    eps = real("igmmeps", "igmm's tolerance for the coefficients", low=0).otherwise(1e-6)
    weps = real("igmmweps", "igmm's tolerance for the weight matrix", low=0).otherwise(1e-6)
    technique = choice(
        "TECHnique", "accepted; the search is always Gauss-Newton", "gn", "nr", "dfp", "bfgs"
    )
    vtol = real("conv_vtol", "accepted; the coefficients must always settle", low=0)
    nrtol = real("conv_nrtol", "accepted; the scaled gradient must always be below 1e-9", low=0)
