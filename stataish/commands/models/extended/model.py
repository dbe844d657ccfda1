"""A main equation and those beside it, prepared and fitted as one system."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, combinations
from typing import ClassVar, TypeVar

import numpy as np

from stataish.commands.models.bivariate.heckman import filled_in
from stataish.commands.models.extended import assembly
from stataish.commands.models.extended.obstacles import missing_maximum
from stataish.commands.models.extended.options import Side, Treatment
from stataish.commands.models.extended.responses import (
    MAIN,
    Response,
    ancillary_name,
    hidden_system,
    observations,
)
from stataish.data.groups import distinct
from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.estimators.extended.fitting import Specification
from stataish.estimators.extended.system import Ancillary, Kind, System, keys_of
from stataish.inference.multivariate_normal import MOST_DIMENSIONS
from stataish.modelling import Entry, Estimates, Fit, Rows, Sample, Search
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.several_equations import Part, SeveralEquationModel, SystemOptions

Chosen = TypeVar("Chosen", bound=SystemOptions)


class SystemModel(SeveralEquationModel[Chosen]):
    """``prepare`` calls ``prepare_system``."""

    kind: ClassVar[Kind]  # of the main outcome
    is_interval: ClassVar[bool] = False  # then two variables give that outcome

    def main_equation(self, noconstant: bool, offset: str | None) -> Side:
        data, chunks = self.ws.data, self.call.main.chunks()
        if len(chunks) <= self.is_interval:
            raise StataError(102, "two dependent variables required: the interval's two ends")
        lower = [read_model(data, chunks[0].text).depvar] if self.is_interval else []
        typed = read_model(data, " ".join(chunk.text for chunk in chunks[len(lower) :]))
        variables = [*lower, typed.depvar]
        part = Part(variables[0], typed.regressors, not noconstant, offset)
        return Side(Response(part.name, MAIN, self.kind, variables), part)

    def prepare_system(
        self, main: Side, others: Sequence[Side], treatment: Treatment | None = None
    ) -> None:
        self.treatment, selection = treatment, assembly.selection_among(others)
        order = assembly.recursive_order([main, *others])
        main = replace(main, part=assembly.outcomes_as_regressors(main.part, others))
        needed = [own for side in others for own in side.part.needed]
        needed += [treatment.variable] if treatment else []
        sample, seen = assembly.samples(self.complete_sample(needed), main, selection)
        sides = [assembly.settled(main, seen), *(assembly.settled(own, sample) for own in others)]
        self.responses, parts = [own.response for own in sides], [own.part for own in sides]
        self.depvar = " ".join(name for own in self.responses for name in own.variables)
        self.counts = self._counts(sample, seen)
        self._check_size()

        free = self.ancillaries()
        split = self._split(free, treatment, sample, seen) if treatment else []
        free = [own for own in free if own not in split]
        if treatment:
            parts[0] = assembly.with_treatment(self.ws.out, parts[0], treatment, seen)
            levels = [assembly.every_level(treatment)]
            parts += [Part(ancillary_name(own, self.responses), levels, False) for own in split]
        self.system = System(dict(enumerate(own.kind for own in self.responses)), split + free)

        shown = observations(self.responses, sample.values)
        data = {k: end for n, own in shown.items() for k, end in zip(keys_of(n), own, strict=True)}
        names = [ancillary_name(own, self.responses) for own in free]
        if selection:
            self.build_parts(filled_in(sample, seen, parts[0]), parts, names, data, seen)
        else:
            self.build_parts(sample, parts, names, data)
        self._place_cuts()
        names = [own.name for own in self.responses]
        self.specification = Specification(self.system, self.equations, names, order)

    def ancillaries(self) -> list[Ancillary]:
        """In the order of e(b)."""
        numbered = list(enumerate(self.responses))
        ordered = [(n, len(own.levels)) for n, own in numbered if own.kind == "ordered"]
        return [
            *(Ancillary("cut", n, cut) for n, count in ordered for cut in range(1, count)),
            *(Ancillary("var", n, n) for n, own in numbered if own.kind == "linear"),
            *(Ancillary("corr", i, j) for i, j in combinations(range(len(numbered)), 2)),
        ]

    def fit(self, rows: Rows, search: Search) -> Fit:
        return self.specification.fit(rows, search)

    def obstacle(self, fit: Fit) -> str:
        return missing_maximum(fit, self.specification, self.parameters)

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        levels = Matrix.of(self.treatment_levels) if self.treatment else None
        return hidden_system(self.responses, self.system) | {"tlevels": levels}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        results = {**super().results(fit, e), **self.counts, "k_dv": len(self.depvar.split())}
        if self.kind == "ordered":
            levels = self.responses[0].levels
            results |= {"cat": Matrix.of(levels), "k_cat": len(levels)}
        return results | {"tvar": self.treatment.variable if self.treatment else None}

    def _counts(self, sample: Sample, seen: Sample) -> dict[str, float]:
        counts = {}
        if hidden := sample.observations - seen.observations:
            counts = {"N_selected": seen.observations, "N_nonselected": hidden}
        if self.is_interval:
            low, high = self.responses[0].seen(seen.values)
            kinds = {
                "unc": low == high,
                "lc": np.isnan(low),
                "rc": np.isnan(high),
                "int": low < high,
            }
            counts |= {f"N_{name}": seen.keeping(own).observations for name, own in kinds.items()}
        return counts

    def _check_size(self) -> None:
        bounded = [r.kind != "linear" or len(r.variables) > 1 or r.limits for r in self.responses]
        if sum(map(bool, bounded)) > MOST_DIMENSIONS:
            message = f"a model may have at most {MOST_DIMENSIONS} discrete or censored outcomes"
            raise StataError(103, message)

    def _split(
        self, ancillaries: Sequence[Ancillary], treatment: Treatment, sample: Sample, seen: Sample
    ) -> list[Ancillary]:
        """Those of the main equation that each level of treatment has its own of."""
        name = treatment.variable
        self.treatment_levels = levels = distinct(sample.values(name))
        if len(levels) < 2:
            raise StataError(459, f"treatment {name} does not vary")
        if (levels != np.abs(np.trunc(levels))).any():
            raise StataError(452, f"treatment {name} must be whole numbers, and not negative")
        if len(distinct(seen.values(name))) < len(levels):
            raise StataError(459, f"a level of treatment {name} has no selected observations")
        split = [own for own in ancillaries if not own.equation and own.form in treatment.splits]
        for form, option in (("var", "povariance"), ("corr", "pocorrelation")):
            if form in treatment.splits and all(own.form != form for own in split):
                hint = "the main equation has no such parameter"
                raise StataError(198, f"suboption {option} not allowed", hint=hint)
        if any(own.form == "cut" for own in split):
            category, count = self.responses[0].seen(seen.values).low, len(self.responses[0].levels)
            cells = distinct(np.searchsorted(levels, seen.values(name)) * count + category)
            if len(cells) < count * len(levels):
                hint = "the suboption nocutsinteract lets the levels share their cuts"
                raise StataError(459, f"a level of treatment {name} lacks an outcome", hint=hint)
        return split

    def _place_cuts(self) -> None:
        """They do not follow their equation in e(b), so it must be told where they are."""
        starts = [0, *accumulate(equation.size for equation in self.equations)]
        count = len(self.responses)
        for n in (n for n in range(count) if self.responses[n].kind == "ordered"):
            numbers = (
                k for k, own in enumerate(self.system.ancillaries, count) if own[:2] == ("cut", n)
            )
            places = [place for k in numbers for place in range(starts[k], starts[k + 1])]
            self.equations[n] = replace(self.equations[n], cuts=places)
