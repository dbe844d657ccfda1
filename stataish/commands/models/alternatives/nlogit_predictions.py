"""After nlogit: its report and its predictions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.commands.models.alternatives.asclogit import AlternativesReport
from stataish.commands.models.alternatives.predictions import (
    AlternativesPredictOptions,
    AlternativesPredictor,
)
from stataish.data.dataset import Dataset
from stataish.design.predictions import Index
from stataish.errors import StataError
from stataish.estimators.choice.nested import Chances, Tree
from stataish.modelling import Sample
from stataish.modelling.predictor import Predicted
from stataish.modelling.reports.rows import Estimate, Section, by_equation
from stataish.runtime.option_kinds import flag, integer


class NestedReport(AlternativesReport):
    def ratio(self) -> None:
        return None

    def show_header(self, table_width: int) -> None:
        e = self.e
        if "notree" not in e.hidden:
            pairs = [
                *zip(e.hidden.macro("nest_of").split(), e.macro("alteqs").split(), strict=True)
            ]
            self.ws.out.line(f"Nests of {e.macro('altvar')}, by {e.macro('nestvar')}")
            for nest in dict(pairs):
                self.ws.out.hanging(f"{nest:>12}: ", " ".join(a for n, a in pairs if n == nest), 78)
            self.ws.out.line()
        super().show_header(table_width)

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        return by_equation([replace(row, tested=row.stripe.equation[0] != "/") for row in rows])

    def show_footer(self) -> None:
        if "chi2_c" in (e := self.e):
            test = (
                f"LR test for IIA (tau=1): chi2({e.scalar('df_c'):.0f}) = {e.scalar('chi2_c'):.2f}"
            )
            self.ws.out.line(f"{test:<57} Prob > chi2 = {e.scalar('p_c'):.4f}")


class NestedPredictOptions(AlternativesPredictOptions):
    statistics, diagnostics = (), ("pr", "condp", "iv", "xb", "stdp", "scores")  # type: ignore[assignment]

    condp = flag("CONDp", "the nest's probability, and the alternative's within it")
    iv = flag("iv", "the nest's inclusive value")
    hlevel = integer("HLEVel", "only the nests (1) or the alternatives (2)", 1, 2)


class NestedPredictor(AlternativesPredictor):
    option_class = NestedPredictOptions
    options: NestedPredictOptions

    def by_case(self, chosen: Mask) -> Dataset:
        raise StataError(322, "margins is not possible after nlogit", hint="use predict")

    def columns(self, sample: Sample) -> list[Predicted]:
        statistic, e = self.statistic, self.e
        if statistic in ("stdp", "scores") or self.options.given("outcome", "equation"):
            raise StataError(198, "after nlogit, predict gives pr, condp, xb and iv")
        sample, places = self.usable(sample)
        nest_of, b = e.hidden.macro("nest_of").split(), e.b.numbers()[0]
        names = list(dict.fromkeys(nest_of))
        nests = np.array([names.index(own) for own in nest_of])[places]
        taus = b[[e.place(f"/{e.macro('nestvar')}:{name}_tau") for name in names]]
        lower, upper = b @ self._gradient(sample, places), np.zeros(sample.size)
        if not set(names) & set(self.names):
            upper = self._of_nests(sample, nests, names)
        tree = Tree(sample.values(e.macro("case")), nests)
        at, branches = Chances(tree, lower + upper, taus), tree.branches
        both = {
            "pr": (np.exp(at.of_branch)[branches], np.exp(at.of_row)),
            "condp": (np.exp(at.of_branch)[branches], np.exp(at.within)),
            "xb": (upper, lower),
            "iv": (at.inclusive[branches] - upper / taus[nests],),
        }[statistic]
        levels = zip((e.macro("nestvar"), e.macro("altvar")), both, strict=False)
        found = [Predicted(f"{statistic.capitalize()}({n})", sample.spread(v)) for n, v in levels]
        level = self.options.hlevel
        return [found[level - 1]] if level and statistic != "iv" else found

    def _of_nests(self, sample: Sample, nests: Integers, names: list[str]) -> Floats:
        b, total = self.e.b.numbers()[0], np.zeros(sample.size)
        for place, name in enumerate(names):
            total += (nests == place) * Index.of_equation(self.e.b, name).values(b, sample.values)
        return total
