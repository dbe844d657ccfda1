"""What predict gives the rows that a perfect predictor decides."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from stataish.errors import StataError
from stataish.modelling import Estimates, PredictOptions, Sample
from stataish.modelling.predictor import Predicted
from stataish.modelling.preparing.identification import stored_rules
from stataish.runtime.option_kinds import flag


class RuleOptions(PredictOptions):
    statistics: ClassVar[tuple[str, ...]] = ("xb", "pr")

    pr = flag("Pr", "the probability of a success")
    rules = flag("RULEs", "give 0 or 1 where a perfect predictor decides the outcome")
    asif = flag("asif", "use the coefficients even where a perfect predictor decides it")

    def ruled(
        self, e: Estimates, statistic: str, sample: Sample, columns: list[Predicted]
    ) -> list[Predicted]:
        """Missing in those rows, unless an option says otherwise."""
        self.at_most_one("rules", "asif")
        if self.rules and statistic != "pr":
            raise StataError(198, "option rules is allowed only with pr")
        sample = replace(sample, mask=sample.mask & ~np.isnan(columns[0].values))
        # The first rule that applies decides, so it is written last.
        for rule in () if self.asif else reversed(stored_rules(e)):
            values = sample.spread(rule.column.values(sample.values))
            sides = (values < rule.value, rule.below), (values > rule.value, rule.above)
            for rows, outcome in sides:
                if outcome is None and rule.is_one_sided:
                    outcome = rule.above or rule.below or False
                for column in columns:
                    column.values[rows] = outcome if self.rules else np.nan
        return columns
