"""How a model offers its predictions to predict, margins and the other postestimation commands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from stataish.design.predictions import Index, Prediction
from stataish.errors import StataError
from stataish.inference.jets import Quantity
from stataish.language.arguments import parse_items
from stataish.runtime.option_kinds import flag
from stataish.runtime.options import Options
from stataish.runtime.registry import find_command, is_built_in
from stataish.runtime.results import Estimates
from stataish.runtime.workspace import Workspace


class PredictOptions(Options):
    statistics: ClassVar[tuple[str, ...]] = ("xb",)  # the attributes that exclude each other

    xb = flag("xb", "the linear prediction")
    nooffset = flag("noOFFset", "leave out the offset or exposure")


Chosen = TypeVar("Chosen", bound=PredictOptions, covariant=True)


@dataclass(frozen=True)
class Predictor(Generic[Chosen]):
    """It reads only e(). This one, the linear prediction, serves any model with an e(b)."""

    option_class: ClassVar[type[PredictOptions]] = PredictOptions
    default: ClassVar[str] = "xb"

    ws: Workspace
    e: Estimates
    options: Chosen

    @property
    def statistic(self) -> str:
        """The attribute of the one that was asked for."""
        self.options.at_most_one(*self.options.statistics)
        return next((s for s in self.options.statistics if self.options.given(s)), self.default)

    def predictions(self) -> list[Prediction]:
        """The statistic as a function of the indexes: one, or one for each outcome."""
        return [self.of_indexes("Linear prediction", lambda xb: xb)]

    def main_index(self) -> Index:
        offset = self.e.macro("offset") or self.e.macro("offset1")
        return Index.of_equation(
            self.e.b, self.e.b.columns[0].equation, offset * (not self.options.nooffset)
        )

    def of_indexes(
        self,
        label: str,
        formula: Callable[..., Quantity],
        indexes: Sequence[Index] = (),
        observed: Sequence[str] = (),
    ) -> Prediction:
        """Over e(b) and e(V). Without ``indexes``, a function of the main one."""
        e, size = self.e, len(self.e.b.columns)
        variance = e.matrix("V").numbers() if "V" in e else np.full((size, size), np.nan)
        return Prediction(label, e.b, variance, indexes or [self.main_index()], formula, observed)


def current_predictor(ws: Workspace, typed_options: str = "") -> Predictor[Any]:
    """That of the last estimates, for the options typed in predict or in margins' predict()."""
    e = ws.e
    if "b" not in e:
        raise StataError(301, "last estimates not found")
    model = find_command(e.command)[0].target if is_built_in(e.command) else None
    kind: type[Predictor[Any]] = getattr(model, "predictor", Predictor)
    return kind(ws, e, kind.option_class.parse(parse_items(typed_options), ws))
