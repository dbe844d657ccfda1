"""A declared design over the rows at hand: its units, its counts and its replicates."""

from collections.abc import Iterator
from functools import cached_property, reduce

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.data.dataset import Dataset
from stataish.data.groups import group_codes
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.inference.resampling import scatter
from stataish.inference.survey import Stage, design_variance, group_sums
from stataish.modelling.replication.options import ReplicationOptions
from stataish.modelling.replication.plan import Plan, codes_of
from stataish.modelling.survey.declaration import REPLICATE_WEIGHTS, Declaration
from stataish.runtime import Workspace
from stataish.runtime.results import Entry


def design_rows(data: Dataset, declared: Declaration, chosen: Mask) -> Mask:
    """Those of the chosen rows whose place in the design is known."""
    names = [name for key in ("strata", "su", "fpc") for name in declared.stage(key) if name]
    return Sample(data, chosen).complete([*names, *declared.weights]).mask


def sampling_weights(data: Dataset, declared: Declaration) -> Floats:
    return reduce(np.multiply, (data[n].numbers() for n in declared.weights), np.ones(data.size))


class Survey:
    """``used`` are the rows that enter the estimate, and ``outside`` those that only stay in the
    design: they have no weight or are not in the subpopulation."""

    def __init__(
        self, declared: Declaration, used: Sample, outside: Mask, has_subpop: bool
    ) -> None:
        self.declared, self.used, self.has_subpop = declared, used, has_subpop
        whole = Sample(used.data, used.mask | outside)
        strata = self._codes(whole, declared.stage("strata")[0], 0)
        present = np.bincount(strata, used.mask[whole.rows]) > 0
        self.omitted = int((~present).sum())
        self.sample = whole.keeping(present[strata])
        self.is_used = used.mask[self.sample.rows]
        self.single = declared["singleunit"] or "missing"

    @cached_property
    def stages(self) -> list[Stage]:
        """Later stages add nothing unless the one before has a finite population."""
        stages: list[Stage] = []
        sample, within = self.sample, np.zeros(self.sample.size, np.intp)
        for strata, unit, fpc in zip(
            *map(self.declared.stage, ("strata", "su", "fpc")), strict=True
        ):
            stratum = group_codes([within, self._codes(sample, strata, 0)])[0]
            within, count = group_codes([stratum, self._codes(sample, unit, 1)])
            of_units = np.zeros(count, np.intp)
            of_units[within] = stratum
            stages.append(Stage(within, of_units, self._rates(fpc, stratum, np.bincount(of_units))))
            if not fpc:
                break
        return stages

    @property
    def units(self) -> tuple[Integers, int]:
        """The last stage's unit of each used row, and how many units there are."""
        last = self.stages[-1]
        return last.units[self.is_used], len(last.strata)

    def variance(self, totals: Floats) -> Floats:
        return design_variance(self.stages, totals, self.single)

    def results(self) -> dict[str, Entry]:
        declared, first = self.declared, self.stages[0]
        weights = sampling_weights(self.sample.data, declared)
        df = float(declared["dof"] or len(first.strata) - len(first.rates))
        alone = any(((stage.sizes == 1) & (stage.rates < 1)).any() for stage in self.stages)
        names = {
            f"{key}{n}": name
            for key in ("su", "strata", "fpc")
            for n, name in enumerate(declared.stage(key), 1)
        }
        return {
            "prefix": "svy",
            "vce": "linearized",
            "vcetype": "Linearized",
            "N": self.sample.size,
            "N_pop": weights[self.sample.rows].sum(),
            "N_sub": self.used.size if self.has_subpop else None,
            "N_subpop": weights[self.used.rows].sum() if self.has_subpop else None,
            "N_strata": len(first.rates),
            "N_strata_omit": self.omitted,
            "N_psu": len(first.strata),
            "df_r": df,
            "stages": len(declared.stage("su")),
            "singleton": alone,
            "singleunit": self.single,
            "wtype": (declared["wtype"] or "pweight") * bool(declared.weights),
            "wexp": f"= {' * '.join(declared.weights)}" * bool(declared.weights),
            "wvar": declared["wvar"],
            **names,
        }

    @staticmethod
    def _codes(sample: Sample, name: str, step: int) -> Integers:
        """Without a variable, the rows are one group (``step`` 0) or each their own (1)."""
        return codes_of(sample, [name])[0] if name else np.arange(sample.size) * step

    def _rates(self, name: str, stratum: Integers, sizes: Integers) -> Floats:
        typed = np.zeros(len(sizes))
        if name:
            typed[stratum] = values = self.sample.values(name)
            if (typed[stratum] != values).any():
                raise StataError(461, "fpc for all observations within a stratum must be the same")
        if (typed < 0).any() or ((typed > 1) & (typed < sizes)).any():
            raise StataError(
                462, "fpc must be a rate from 0 to 1, or at least the number of units sampled"
            )
        return np.where(typed > 1, sizes / np.maximum(typed, 1), typed)


class SurveyPlan(Plan):
    """Replicates from the declared weights, or a jackknife that leaves out each primary unit."""

    copies_rows = False

    def __init__(
        self, ws: Workspace, options: ReplicationOptions, survey: Survey, method: str
    ) -> None:
        super().__init__(ws, options, survey.used)
        self.survey, self.name, declared = survey, method, survey.declared
        self.title = method.upper() if len(method) == 3 else method.capitalize()
        self.is_mse = options.mse or bool(declared["mse"])
        self.variables = [ws.data[name] for name in declared[REPLICATE_WEIGHTS[method]].split()]
        if not self.variables and method != "jackknife":
            raise StataError(
                198, f"svy {method} needs svyset's option {REPLICATE_WEIGHTS[method]}()"
            )
        self.count = len(self.variables) or len(survey.stages[0].strata)
        self.strata = np.zeros(self.count, np.intp)
        if method == "jackknife":
            self.factors = self._jackknife_factors()
        else:
            spread = {
                "brr": (1 - float(declared["fay"] or 0)) ** -2,
                "sdr": 4,
                "bootstrap": float(declared["bsn"] or 1),
            }
            self.factors = np.full(self.count, spread[method] / self.count)

    def draws(self) -> Iterator[Floats]:
        sample = self.sample
        for variable in self.variables:
            weights = variable.numbers(sample.rows)
            if not (weights >= 0).all():
                raise StataError(459, f"{variable.name} has missing or negative values")
            yield weights if sample.weights is None else weights / sample.weights
        stage = self.survey.stages[0]
        units, sizes = stage.units[self.survey.is_used], stage.sizes
        for unit, stratum in enumerate(() if self.variables else stage.strata):
            raised = sizes[stratum] / max(sizes[stratum] - 1, 1)
            yield np.where(stage.strata[units] == stratum, raised, 1.0) * (units != unit)

    def covariance(self, observed: Floats, values: Floats) -> Covariance:
        known = ~np.isnan(values).any(axis=1)
        values, strata = values[known], self.strata[known]
        means = group_sums(values, strata) / np.maximum(np.bincount(strata), 1)[:, None]
        factors = self.factors[known] / (1 if self.name == "jackknife" else known.mean())
        return scatter(values, observed if self.is_mse else means[strata], factors)

    def design_results(self) -> dict[str, Entry]:
        """The design's entries of e(), as these replicates change them."""
        results = self.survey.results() | {
            "vce": self.name,
            "vcetype": self.title + " *" * self.is_mse,
        }
        if not self.variables:
            return results
        strata = len(set(self.strata.tolist()))
        df = float(
            self.survey.declared["dof"]
            or (self.count - strata if self.name in ("brr", "jackknife") else "nan")
        )
        unknown = dict.fromkeys(("N_psu", "N_strata", "singleton"))
        return results | unknown | {"df_r": None if np.isnan(df) else df}

    def _jackknife_factors(self) -> Floats:
        if not self.variables:
            stage = self.survey.stages[0]
            if (stage.sizes == 1).any():
                raise StataError(460, "svy jackknife needs at least two units in every stratum")
            self.strata = stage.strata
            return ((1 - stage.rates) * (1 - 1 / stage.sizes))[stage.strata]
        strata, rates, given = (
            np.array(
                [float(own.characteristics.get(f"jk_{key}", absent)) for own in self.variables]
            )
            for key, absent in (("stratum", 0), ("fpc", 0), ("multiplier", "nan"))
        )
        self.strata = np.unique(strata, return_inverse=True)[1]
        sizes = np.bincount(self.strata)[self.strata]
        rates = np.where(rates > 1, sizes / np.maximum(rates, 1), rates)
        return np.asarray((1 - rates) * np.where(np.isnan(given), 1 - 1 / sizes, given))
