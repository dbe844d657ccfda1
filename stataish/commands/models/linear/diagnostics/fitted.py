"""The data of the last regression."""

import numpy as np

from stataish.arrays import Floats
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.errors import StataError, not_supported
from stataish.modelling import Sample
from stataish.modelling.estimates.current import check_model, estimation_weights
from stataish.modelling.predictor import current_predictor
from stataish.records import dataclass
from stataish.runtime import Workspace


@dataclass(frozen=True, eq=False)
class Regression:
    sample: Sample
    columns: list[Column]  # those estimated, without the constant
    has_constant: bool
    outcome: Floats
    fitted: Floats
    weights: Floats

    @property
    def regressors(self) -> list[Floats]:
        return [column.values(self.sample.values) for column in self.columns]

    @property
    def residuals(self) -> Floats:
        return self.outcome - self.fitted

    def check_constant(self, hint: str = "") -> None:
        if not self.has_constant:
            raise StataError(301, "not appropriate after regress, nocons", hint=hint)

    def check_unweighted(self, name: str) -> None:
        """Frequency weights only repeat rows."""
        if self.sample.weight_kind not in ("", "fweight"):
            raise not_supported(f"{name} after a fit with {self.sample.weight_kind}s", 101)


def last_regression(ws: Workspace, name: str) -> Regression:
    check_model(ws.e, name, ("regress",))
    linear, depvar = current_predictor(ws).linear(), ws.e.macro("depvar")
    sample = Sample.of(ws.data, ws.estimation_sample(), estimation_weights(ws))
    sample = sample.complete([depvar, *linear.sources]).not_empty()
    columns = estimated(map(Column.named, ws.e.b.columns))
    return Regression(
        sample,
        [column for column in columns if column != CONSTANT],
        CONSTANT in columns,
        sample.values(depvar),
        linear.values(sample.values, sample.size),
        np.ones(sample.size) if sample.weights is None else sample.weights,
    )
