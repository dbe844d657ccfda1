"""The options that steer the maximizer."""

from stataish.inference.search import Observer, Search
from stataish.runtime.option_kinds import flag, integer, real
from stataish.runtime.options import Options
from stataish.runtime.workspace import Workspace


class MaximizeOptions(Options):
    iterate = integer("ITERate", "stop after # iterations", low=0, high=16_000)
    nolog = flag("noLOg", "hide the iteration log")
    log = flag("LOg", "show the iteration log, as by default")
    tolerance = real("TOLerance", "tolerance for the coefficients", low=0).otherwise(1e-6)
    ltolerance = real("LTOLerance", "tolerance for the log likelihood", low=0).otherwise(1e-7)
    nrtolerance = real("NRTOLerance", "tolerance for the scaled gradient", low=0).otherwise(1e-5)

    def search(self, ws: Workspace, log: Observer) -> Search:
        self.at_most_one("log", "nolog")
        return Search(
            ws.settings.maxiter if self.iterate is None else self.iterate,
            self.tolerance,
            self.ltolerance,
            self.nrtolerance,
            Observer() if self.nolog else log,
        )
