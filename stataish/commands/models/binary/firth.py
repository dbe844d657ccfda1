"""What probit and logit add to the other binary models: firth, and mundlak()."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, TypeVar

import numpy as np

from stataish.commands.models.binary.model import BinaryModel, BinaryOptions
from stataish.data.matrix import Matrix
from stataish.design.columns import Column
from stataish.errors import StataError
from stataish.estimators.binary.penalized import fit_penalized, profile
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import Kernel
from stataish.modelling import Entry, Estimates, Fit, Rows, Sample, Search
from stataish.modelling.absorbing import AbsorbOptions
from stataish.modelling.panel_means import MundlakOptions
from stataish.runtime.option_kinds import flag

_REMEDY = " The option firth gives finite estimates."
_PROFILE = ["ll", "ul", "z"]


class FirthOptions(BinaryOptions, MundlakOptions, AbsorbOptions):
    biascorrect = flag("BIAScorrect", "with absorb(), correct the incidental-parameter bias")
    firth = flag("FIRTH", "penalize the likelihood, which keeps the estimates finite")
    profile = flag("PROFile", "with firth, tests and intervals from the profile of that likelihood")


Chosen = TypeVar("Chosen", bound=FirthOptions)


class PenalizableModel(BinaryModel[Chosen]):
    kernel: ClassVar[Kernel]
    information: ClassVar[Callable[[Quantity], Quantity]]

    def prepare(self) -> None:
        options = self.options
        if options.profile and not options.firth:
            raise StataError(198, "option profile requires the option firth")
        if options.biascorrect and not options.absorb:
            raise StataError(198, "option biascorrect requires the option absorb()")
        if options.firth:
            for other in ("constraints", "collinear", "mundlak"):
                options.at_most_one("firth", other)
            if (weights := self.call.sample.weight_kind) not in ("", "fweight"):
                raise StataError(101, f"{weights}s not allowed with the option firth")
            if self.method or self.vce.kind != "oim":
                hint = (
                    "rows that a regressor decides leave a sandwich or replicates nothing to go by"
                )
                raise StataError(198, "option firth allows only its own variance", hint=hint)
        super().prepare()

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        if not self.options.firth:
            return super().screen(sample, columns)
        self.rules = []
        return sample, columns

    def exogenous_columns(self) -> tuple[Sequence[Column], Sequence[Column]]:
        return self.columns, ()

    @property
    def criterion(self) -> str:
        return "Penalized log likelihood" if self.options.firth else super().criterion

    def penalized(self, rows: Rows, search: Search) -> Fit:
        return fit_penalized(rows, self.equation, self.kernel, type(self).information, search)

    def obstacle(self, fit: Fit) -> str:
        found = "" if self.options.firth else super().obstacle(fit)
        return found and found + _REMEDY

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        results = {**super().results(fit, e), "firth": "firth" * self.options.firth}
        if not (self.options.profile and fit.maximum and fit.maximum.converged):
            return results
        level, table = self.options.confidence(self.ws), np.full((len(self.parameters), 3), np.nan)
        places = [place for place, stripe in enumerate(self.parameters) if not stripe.note]
        table[places] = [profile(fit, number, level) for number in range(len(places))]
        found = Matrix.of(table.T, _PROFILE, self.parameters)
        return results | {"profile": found, "profile_level": level}
