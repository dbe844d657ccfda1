"""The options that steer the maximizer."""

import math

from stataish.inference.search import Observer, Search
from stataish.language.items import Items
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import custom, flag, integer, read_choice, real
from stataish.runtime.options import BadArgument

_TURN = 5  # iterations, for a technique that is given no count
_MOST_ITERATIONS = 16_000


def _read_techniques(items: Items, _: Workspace) -> tuple[tuple[str, int], ...]:
    turns: list[tuple[str, int]] = []
    counted = True
    for word in items.words():
        if not word.isdecimal():
            turns.append((read_choice(word, "nr", "bhhh", "dfp", "bfgs"), _TURN))
        elif counted or not int(word):
            raise BadArgument("techniques, each with at most one positive count")
        else:
            turns[-1] = (turns[-1][0], min(int(word), _MOST_ITERATIONS + 1))
        counted = word.isdecimal()
    return tuple(turns)


class SearchOptions(Options):
    """Those that name no coefficient."""

    iterate = integer("ITERate", "stop after # iterations", low=0, high=_MOST_ITERATIONS)
    technique = custom(
        "TECHnique", "nr, bhhh, dfp or bfgs, or several in turn", "name [#] ...", _read_techniques
    ).otherwise(Search.techniques)
    difficult = flag("DIFficult", "step differently where the likelihood is not concave")
    nolog = flag("noLOg", "hide the iteration log")
    log = flag("LOg", "show the iteration log, even after set iterlog off")
    trace = flag("TRace", "log the coefficients")
    gradient = flag("GRADient", "log the gradient")
    hessian = flag("HESSian", "log the Hessian")
    showstep = flag("showstep", "log the length of each step")
    showtolerance = flag("SHOWTOLerance|SHOWNRtolerance", "log the scaled gradient")
    tolerance = real("TOLerance", "tolerance for the coefficients", low=0).otherwise(1e-6)
    ltolerance = real("LTOLerance", "tolerance for the log likelihood", low=0).otherwise(1e-7)
    nrtolerance = real("NRTOLerance", "tolerance for the scaled gradient", low=0).otherwise(1e-5)
    qtolerance = real("QTOLerance", "the same, scaled by bhhh's, dfp's or bfgs's matrix", low=0)
    nonrtolerance = flag("NONRTOLerance", "do not test the scaled gradient")

    @property
    def technique_names(self) -> set[str]:
        return {name for name, _ in self.technique}

    @property
    def technique_text(self) -> str:
        return " ".join(name if n == _TURN else f"{name} {n}" for name, n in self.technique)

    @property
    def details(self) -> list[str]:
        """What the log shows beside each value."""
        return self.given("trace", "gradient", "hessian", "showstep", "showtolerance")

    def search(self, ws: Workspace, log: Observer) -> Search:
        self.at_most_one("log", "nolog")
        self.at_most_one("nrtolerance", "nonrtolerance")
        self.at_most_one("qtolerance", "nonrtolerance")
        logged = not self.nolog and (self.log or self.details or ws.settings.iterlog)
        return Search(
            ws.settings.maxiter if self.iterate is None else self.iterate,
            self.tolerance,
            self.ltolerance,
            math.inf if self.nonrtolerance else self.nrtolerance,
            log if logged else Observer(),
            techniques=self.technique,
            difficult=self.difficult,
            quasi_tolerance=self.qtolerance,
        )


class MaximizeOptions(SearchOptions):
    """These two are read once the model knows its coefficients."""

    start = custom("from", "starting values", "matrix|name=# ...", lambda items, _: items)
    constraints = custom(
        "CONSTraints", "apply linear constraints", "numlist|matrix", lambda items, _: items.value
    )
