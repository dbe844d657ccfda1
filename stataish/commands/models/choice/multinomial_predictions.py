"""Predictions after mlogit and mprobit."""

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.choice.outcomes import outcome_place
from stataish.design.predictions import Index
from stataish.errors import StataError
from stataish.estimators.choice.multinomial import Chance, ProbitChance, beside_base, logit_chance
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.modelling import Prediction, Predictor, Sample, ScoreOptions
from stataish.modelling.predictor import Predicted, evaluated
from stataish.runtime.option_kinds import flag, text


class MultinomialPredictOptions(ScoreOptions):
    statistics = ("xb", "pr")
    diagnostics = (*ScoreOptions.diagnostics, "stddp")

    pr = flag("Pr", "the probability of each outcome, the default")
    stddp = flag("stddp", "the standard error of the difference of two linear predictions")
    outcome = text("Outcome", "only this outcome: its value, its label, or #1 for the first", "#")


class MultinomialPredictor(Predictor[MultinomialPredictOptions]):
    option_class = MultinomialPredictOptions
    default = "pr"
    first_may_do = True

    @property
    def names(self) -> list[str]:
        return self.e.macro("eqnames").split()

    @property
    def levels(self) -> list[float]:
        return list(self.e.matrix("out").numbers()[0].tolist())

    @property
    def chance(self) -> Chance:
        if "k_points" not in self.e:
            return logit_chance
        return ProbitChance(int(self.e.scalar("k_points")), 2 ** (self.e.scalar("probitparam") / 2))

    def predictions(self) -> list[Prediction]:
        if self.statistic != "pr":
            return super().predictions()
        return [self._probability(place) for place in self._asked() or range(len(self.names))]

    def columns(self, sample: Sample) -> list[Predicted]:
        if self.statistic == "scores" and self.options.outcome:
            return [super().columns(sample)[self._asked()[0]]]
        if self.statistic != "xb" or self._asked():
            return super().columns(sample)
        each = map(self._index_of, range(len(self.names)))
        return [Predicted(own.label, evaluated(own, sample)) for own in each]

    def linear(self) -> Prediction:
        asked, base = self._asked(), self._base
        if self.statistic != "stddp":
            return self._index_of(asked[0] if asked else 0)

        def difference(*indexes: Quantity) -> Quantity:
            every = beside_base(indexes, base)
            return 0 * indexes[0] + every[asked[0]] - every[asked[1]]

        return self.of_indexes("Difference of linear predictions", difference, self._estimated())

    def log_likelihood(self) -> Prediction:
        chance, levels = self.chance, np.array(self.levels)

        def density(*x: Quantity) -> Quantity:
            places = np.searchsorted(levels, x[-1]).clip(max=len(levels) - 1)
            known: Floats = np.where(levels[places] == x[-1], 1.0, np.nan)
            return chance(x[:-1], places) * known

        return self.of_indexes("", density, self.all_indexes(), [self.depvar])

    @property
    def _base(self) -> int:
        return int(self.e.scalar("ibaseout")) - 1

    def _estimated(self) -> list[Index]:
        """The base's zeros are no estimates that were lost, as margins would take them to be."""
        return [own for place, own in enumerate(self.all_indexes()) if place != self._base]

    def _asked(self) -> list[int]:
        self.options.at_most_one("outcome", "equation")
        typed = self.options.outcome or self.options.equation or ""
        if self.statistic == "stddp" and typed.count(",") != 1:
            raise StataError(198, "option stddp needs two outcomes, as in outcome(1, 2)")
        listed = typed.split(",") if self.statistic == "stddp" else filter(None, [typed])
        return [outcome_place(own, self.levels, self.names) for own in listed]

    def _index_of(self, place: int) -> Prediction:
        base, label = self._base, f"Linear prediction, {self.depvar}=={self.names[place]}"
        return self.of_indexes(
            label, lambda *x: 0 * x[0] + beside_base(x, base)[place], self._estimated()
        )

    def _probability(self, place: int) -> Prediction:
        chance, base, label = self.chance, self._base, f"Pr({self.depvar}=={self.names[place]})"
        return self.of_indexes(
            label, lambda *x: jets.exp(chance(beside_base(x, base), place)), self._estimated()
        )
