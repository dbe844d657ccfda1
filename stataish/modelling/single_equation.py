"""Preparing a model with one outcome and one list of regressors."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from stataish.arrays import Array
from stataish.data.matrix import Stripe
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.expansion import expand_terms
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.modelling.model import Model, stripes_of
from stataish.modelling.options import EstimationOptions
from stataish.modelling.preparing.identification import without_collinear, without_empty_cells
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.reports.rows import FREE
from stataish.modelling.search.options import MaximizeOptions
from stataish.runtime.option_kinds import flag, variable
from stataish.runtime.results import Entry, Estimates

USAGE = "depvar [indepvars]"
OFFSET = "offset"  # its key in Block.data


class EquationOptions(EstimationOptions):
    noconstant = flag("noCONstant", "leave out the constant")

    @property
    def offset_variable(self) -> tuple[str, bool]:
        """The variable added to the index, if any, and whether its logarithm is meant."""
        return "", False

    @property
    def keeps_collinear(self) -> bool:
        return False


class LikelihoodOptions(EquationOptions, MaximizeOptions):
    offset = variable("OFFset", "add this variable to the index, with coefficient 1")
    collinear = flag("COLlinear", "keep collinear variables, for constraints to identify")

    @property
    def offset_variable(self) -> tuple[str, bool]:
        return self.offset or "", False

    @property
    def keeps_collinear(self) -> bool:
        return self.collinear


class ExposureOptions(LikelihoodOptions):
    exposure = variable("Exposure", "add this variable's logarithm to the index")

    @property
    def offset_variable(self) -> tuple[str, bool]:
        self.at_most_one("offset", "exposure")
        return self.offset or self.exposure or "", bool(self.exposure)


Chosen = TypeVar("Chosen", bound=EquationOptions)


class SingleEquationModel(Model[Chosen]):
    """A subclass gives ``outcome_data``, ``fit`` (over ``self.equation``) and ``results``."""

    names_equation = True  # whether e(b) has the dependent variable as its equation
    columns: list[Column]
    equation: Equation

    @abstractmethod
    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        """The outcome as the estimator reads it from Block.data, once it has been checked."""

    def restrict(self, sample: Sample) -> Sample:
        """A chance to drop rows before the factors' levels are found."""
        return sample

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        """A chance to drop rows and columns before the design is built."""
        return sample, columns

    def free_parameters(self) -> list[str]:
        """The names of those that follow the equation in e(b)."""
        return []

    def varlist_text(self) -> str:
        return self.call.main.text

    def prepare(self) -> None:
        out, options = self.ws.out, self.options
        typed = read_model(self.ws.data, self.varlist_text())
        offset = options.offset_variable[0]
        self.depvar, sample = (
            typed.depvar,
            self.complete_sample([*typed.needed, *filter(None, [offset])]),
        )
        sample = self.restrict(sample)
        columns = without_empty_cells(out, sample, expand_terms(sample, typed.regressors))
        sample, columns = self.screen(sample, columns + [CONSTANT] * (not options.noconstant))
        self.design = self.build(
            sample, columns, {**self.outcome_data(sample), **self._offset_data(sample)}
        )
        self.columns = (
            columns if options.keeps_collinear else without_collinear(out, self.design, columns)
        )
        if not estimated(self.columns) and not self.free_parameters():
            raise StataError(102, "independent variables required with the option noconstant")
        self.equation = self.design.equation(self.columns, OFFSET if offset else "")
        self.parameters = stripes_of(self.columns, self.depvar if self.names_equation else "")
        self.parameters += [Stripe(name, FREE) for name in self.free_parameters()]

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        offset, is_logged = self.options.offset_variable
        return {"offset": f"ln({offset})" if is_logged else offset}

    def _offset_data(self, sample: Sample) -> dict[str, Array]:
        name, is_logged = self.options.offset_variable
        return {OFFSET: offset_values(sample, name, is_logged)} if name else {}


def offset_values(sample: Sample, name: str, is_logged: bool) -> Array:
    values = sample.values(name)
    if is_logged and (values <= 0).any():
        raise StataError(459, "exposure() must be greater than zero")
    return np.log(values) if is_logged else values
