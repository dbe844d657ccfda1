"""One ``(endogenous = instruments, cfopts)`` block: its options, columns and checks."""

from collections.abc import Sequence
from dataclasses import field, replace

from stataish.arrays import Floats
from stataish.commands.models.instrumented.report import with_variable
from stataish.design.columns import CONSTANT, Column, Part
from stataish.design.perfect import Rule
from stataish.design.terms import Term
from stataish.errors import StataError
from stataish.modelling import Sample
from stataish.modelling.model import sides
from stataish.modelling.preparing.identification import without_perfect_predictors
from stataish.records import dataclass
from stataish.render.output import Output
from stataish.runtime import Options
from stataish.runtime.option_kinds import flag, terms


@dataclass(frozen=True)
class StageKind:
    title: str
    command: str  # that fits it alone


STAGE_KINDS = {
    "linear": StageKind("Linear", "regress"),
    "probit": StageKind("Probit", "probit"),
    "fprobit": StageKind("Fractional probit", "fracreg probit"),
    "poisson": StageKind("Poisson", "poisson"),
}


class BlockOptions(Options):
    linear = flag("LINear", "a linear first stage, the default")
    probit = flag("PRobit", "a probit first stage, for a 0/1 variable")
    fprobit = flag("FPRobit", "a fractional probit first stage, for a share")
    poisson = flag("POIsson", "a Poisson first stage, for a nonnegative variable")
    interact = terms("INTeract", "multiply the control functions by these").otherwise([])

    @property
    def model(self) -> str:
        self.at_most_one(*STAGE_KINDS)
        return next(iter(self.given(*STAGE_KINDS)), "linear")


@dataclass
class Endogenous:
    column: Column
    model: str
    exogenous: list[Column]  # as this first stage has them
    instruments: list[Column]
    interactions: list[Column]
    rules: list[Rule] = field(default_factory=list)

    @property
    def control(self) -> Part:
        return Part(f"cf({self.column})")

    @property
    def regressors(self) -> list[Column]:
        return [*self.exogenous, *self.instruments, CONSTANT]

    def outcome(self, sample: Sample) -> Floats:
        """As the first stage's estimator reads it."""
        values = self.column.values(sample.values)
        if values.min() == values.max():
            raise StataError(498, f"the endogenous variable {self.column} does not vary")
        return sides(values) if self.model == "probit" else values

    def check_range(self, sample: Sample) -> None:
        values, name = self.column.values(sample.values), self.column
        if self.model == "probit":
            _check_binary(str(name), values)
        if self.model == "fprobit" and (values.min() < 0 or values.max() > 1):
            raise StataError(459, f"{name} must lie in [0, 1] for a fractional probit first stage")
        if self.model == "poisson" and values.min() < 0:
            raise StataError(459, f"{name} must be nonnegative for a Poisson first stage")

    def screen(self, out: Output, sample: Sample) -> Sample:
        """Without the rows that a perfect predictor decides in a probit first stage."""
        if self.model != "probit":
            return sample
        named, name = with_variable(sample, self.column)
        named, columns, rules = without_perfect_predictors(
            out, named, name, self.regressors, asis=False
        )
        if rules:
            out.line(f"note: that prediction is of {self.column}, in its first stage.\n")
        count = len(self.exogenous)
        self.exogenous, self.instruments = columns[:count], columns[count:-1]
        self.rules += rules
        return replace(sample, mask=named.mask)


def modelled_terms(sample: Sample, typed: Sequence[Term], model: str) -> list[Term]:
    """A variable with a probit first stage enters the main equation as a factor."""
    modelled = []
    for term in typed:
        if model == "probit" and term.is_continuous_variable:
            _check_binary(str(term), sample.values(str(term)))
            modelled.append(Term((replace(term.factors[0], categorical=True),)))
        else:
            modelled.append(term)
    return modelled


def _check_binary(name: str, values: Floats) -> None:
    if not ((values == 0) | (values == 1)).all():
        raise StataError(450, f"{name} must be coded 0/1 for a probit first stage")
