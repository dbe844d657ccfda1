"""An instrumented model's data and equations, rebuilt from e() for its diagnostics."""

import numpy as np

from stataish.arrays import Array, Floats
from stataish.commands.models.censored.limits import Limits
from stataish.commands.models.instrumented.obstacles import reduced_form_separation
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.design import Design, build_design
from stataish.errors import StataError, not_supported
from stataish.estimators.binary.probit import SIDE, maximize_probit
from stataish.estimators.censored.tobit import maximize_tobit
from stataish.estimators.instrumented.diagnostics.validity import LinearModel
from stataish.estimators.instrumented.reduced_form import Robust
from stataish.estimators.instrumented.system import Maximizer, System
from stataish.inference.autocorrelation import Hac
from stataish.inference.fit import Linearization
from stataish.inference.variance import CLUSTER, SECOND_CLUSTER
from stataish.modelling import Estimates, Sample
from stataish.modelling.estimates.current import check_unabsorbed, estimation_weights
from stataish.modelling.model import sides
from stataish.modelling.panel_means import check_panel_means
from stataish.modelling.search.obstacles import without_table
from stataish.modelling.variances import Vce, sandwich_variance, variance_data
from stataish.records import dataclass
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import flag

LIMITED = ("ivprobit", "ivtobit", "cfprobit")  # the models whose diagnostics go beyond Stata


class RobustnessOptions(Options):
    forcenonrobust = flag(
        "FORCENONrobust", "also give the statistics that assume a conventional vce"
    )
    forceweights = flag("FORCEWeights", "accepted; weights are always used")


@dataclass(frozen=True, eq=False)
class Rebuilt:
    """The lists hold estimated columns only. The design stores the outcome as a column too."""

    design: Design
    outcome: Column
    endogenous: list[Column]
    included: list[Column]  # the constant is last, if there is one
    excluded: list[Column]
    vce: Vce
    maximizer: Maximizer

    @property
    def system(self) -> System:
        slopes = [column for column in self.included if column != CONSTANT]
        reduced = [*slopes, *self.excluded, *self.included[len(slopes) :]]
        design = self.design
        structural = design.equation(self.endogenous + self.included)
        return System(structural, design.equation(reduced), design.variables(self.endogenous))

    @property
    def robust(self) -> Robust:
        """The model's kind of variance; None if that is the conventional one."""

        def variance(linear: Linearization) -> Floats:
            return sandwich_variance(linear, self.vce).covariance.matrix

        return variance if self.vce.is_robust else None

    @property
    def linear(self) -> LinearModel:
        outcome = self.design.variables([self.outcome])[:, 0]
        return LinearModel(self.design.rows, self.system, outcome, self.robust)

    def residual_df(self, spent: int | None = None) -> float:
        """Of an F test in a regression with so many coefficients; the first stage's by default."""
        rows = self.design.rows
        if self.vce.cluster:
            keys = (CLUSTER, SECOND_CLUSTER)[: len(self.vce.clusters)]
            last = rows.map(lambda block: [block.data[key].max() for key in keys])
            return int(np.max(list(last), axis=0).min())
        return rows.observations - (spent or len(self.included) + len(self.excluded))


def rebuild(ws: Workspace, name: str, commands: tuple[str, ...]) -> Rebuilt:
    """``name`` is that of the estat subcommand, which follows only these commands."""
    e = ws.e
    if not e.b.columns or e.command not in commands or e.macro("prefix") == "svy":
        raise StataError(321, f"estat {name} not valid")
    check_unabsorbed(e, f"estat {name}")
    check_panel_means(e, ws.data)
    ws.data.check_whole()
    endogenous, included, excluded = _lists(e, name)
    outcome, vce = Column.named(e.macro("depvar")), _vce(e)
    columns = [outcome, *endogenous, *included, *excluded]
    needed = [part.source for column in columns for part in column.parts]
    sample = Sample.of(ws.data, ws.estimation_sample(), estimation_weights(ws))
    sample = sample.complete([*needed, *vce.clusters])
    if not sample.size or (
        sample.observations != e.scalar("N") and sample.weight_kind != "iweight"
    ):
        raise StataError(459, "data have changed since estimation", hint="fit the model again")
    data = {**_outcome_data(e, sample), **variance_data(sample, vce)}
    design = build_design(sample, columns, data, ws.settings.processors)
    maximizer = maximize_tobit if e.command == "ivtobit" else maximize_probit
    return Rebuilt(design, outcome, endogenous, included, excluded, vce, maximizer)


def check_reduced_form(model: Rebuilt, name: str) -> None:
    """A test of infinite coefficients, with their huge errors, would accept anything."""
    columns, design = model.endogenous + model.included + model.excluded, model.design
    if obstacle := reduced_form_separation(design.rows, design.equation(columns), columns):
        message = f"estat {name} rests on a likelihood that has no maximum"
        raise StataError(498, message, hint=without_table(obstacle))


def _lists(e: Estimates, name: str) -> tuple[list[Column], list[Column], list[Column]]:
    if e.command == "ivregress":
        endogenous, included, excluded = (
            estimated(map(Column.named, e.hidden.matrix(key).columns)) if key in e.hidden else []
            for key in ("endogenous", "included", "excluded")
        )
        return endogenous, included, excluded
    endogenous = _named(e.macro("endog"))
    main = estimated(Column.named(s) for s in e.b.columns if s.equation == e.b.columns[0].equation)
    included = [column for column in main if column not in endogenous]
    if "modeltypes" not in e:
        return endogenous, included, _named(e.hidden.macro("instruments"))
    return endogenous, included, _common_instruments(e, name, endogenous, included)


def _common_instruments(
    e: Estimates, name: str, endogenous: list[Column], included: list[Column]
) -> list[Column]:
    """Only a plain control-function model is an IV model. Its mainonly() count as exogenous."""
    lists = [_named(e.hidden.macro(f"first{j + 1}_instruments")) for j in range(len(endogenous))]
    variables = {part.variable for column in endogenous for part in column.parts}
    controls = [stripe for stripe in e.b.columns if stripe.equation != e.b.columns[0].equation]
    faults = {
        "linear first stages": set(e.macro("modeltypes").split()) != {"linear"},
        "the same instruments for every endogenous variable": len(set(map(frozenset, lists))) > 1,
        "a constant": CONSTANT not in included,
        "a model without interactions of endogenous variables or control functions": (
            len(controls) > len(endogenous)
            or any(p.variable in variables for c in included for p in c.parts)
        ),
        "instruments that are not in mainonly()": any(column in included for column in lists[0]),
    }
    for needed, is_lacking in faults.items():
        if is_lacking:
            raise StataError(321, f"estat {name} not valid", hint=f"it needs {needed}")
    return lists[0]


def _named(names: str) -> list[Column]:
    return [Column.named(name) for name in names.split()]


def _vce(e: Estimates) -> Vce:
    """Resampling counts as the robust variance that it approximates."""
    if " " in e.macro("cluster"):  # replicates drew their combinations, which is not two ways
        raise not_supported("a diagnostic after resampling by several cluster variables")
    if cluster := e.macro("clustvar") or e.macro("cluster"):
        return Vce("cluster", cluster)
    if e.macro("vce") == "hac":
        return Vce("hac", hac=Hac(e.macro("hac_kernel"), e.scalar("hac_lag")))
    return Vce("robust" if e.macro("vcetype") not in ("", "OPG") else "conventional")


def _outcome_data(e: Estimates, sample: Sample) -> dict[str, Array]:
    if e.command != "ivtobit":
        return {SIDE: sides(sample.values(e.macro("depvar")))}
    lower, upper = (
        e.scalar(key) if key in e else far for key, far in (("llopt", -np.inf), ("ulopt", np.inf))
    )
    return Limits(lower, upper).data(sample, e.macro("depvar"))
