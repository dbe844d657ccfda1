"""xtabond."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.commands.models.panel.setting import PanelSetting
from stataish.commands.models.panel.xtabond_report import DynamicPredictor, DynamicReport
from stataish.data.dataset import Dataset
from stataish.data.timeseries import TimeOperator, declared_variables, rows_back, time_delta
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.design import build_design
from stataish.design.expansion import expand_terms
from stataish.design.terms import Term, resolve_terms
from stataish.errors import NotSupported, StataError
from stataish.estimators.panel.blocks import PANEL
from stataish.estimators.panel.dynamic import Equations, Instruments, by_period, fit_dynamic
from stataish.inference.algebra import independent_columns
from stataish.language.items import Items
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    EstimationOptions,
    Fit,
    Model,
    Rows,
    Sample,
    Search,
    model_syntax,
)
from stataish.modelling.model import stripes_of
from stataish.modelling.options import read_vce
from stataish.modelling.preparing.identification import without_empty_cells
from stataish.modelling.preparing.varlists import ModelVarlist, check_numeric, read_model
from stataish.modelling.variances import Variance, Vce
from stataish.records import dataclass
from stataish.runtime import Options, Workspace, command
from stataish.runtime.option_kinds import custom, flag, integer, read_integer, terms, unsupported
from stataish.runtime.options import BadArgument


@dataclass(frozen=True)
class Series:
    """A variable whose lags up to ``lags`` are regressors, and whose earlier levels instrument."""

    name: str
    lags: int = 0
    most: int | None = None  # how many levels
    nearest: int = 2  # how far back the first lies, from the last lag

    def lagged(self, lag: int) -> str:
        operators, _, variable = self.name.rpartition(".")
        operator = TimeOperator.parse(f"{operators}L{lag}")
        return f"{operator}.{variable}".removeprefix(".")

    def __str__(self) -> str:
        last = self.nearest + self.most - 1 if self.most else "."
        return f"L({self.nearest}/{last}).{self.lagged(self.lags)}"


def _read_lags(items: Items, ws: Workspace) -> tuple[int, int | None]:
    first, *rest = items.split(",")
    if len(rest) > 1:
        raise BadArgument("the lags among the regressors, a comma, and the most instruments")
    is_limited = rest and rest[0].text != "."
    return read_integer(first, ws, 0), read_integer(rest[0], ws, 1) if is_limited else None


class SeriesOptions(Options):
    lagstruct = custom("LAGstruct", "lags as regressors and instruments", "#,#", _read_lags)


def _read_series(items: Items, ws: Workspace) -> list[Series]:
    varlist, rest = items.partition(",")
    lags = SeriesOptions.parse(rest or Items(), ws).lagstruct or (0, None)
    return [Series(name, *lags) for name in plain_series(ws, varlist)]


def plain_series(ws: Workspace, varlist: Items) -> list[str]:
    check_numeric(ws.data, found := resolve_terms(ws.data, varlist.text))
    if not all(term.is_continuous_variable for term in found):
        raise BadArgument("variables without factor operators")
    return list(map(str, found))


class DynamicOptions(EstimationOptions):
    vce = custom(
        "vce",
        "the standard errors: gmm, robust, bootstrap or jackknife",
        "vcetype",
        lambda items, ws: Vce("gmm") if items.text == "gmm" else read_vce(items, ws),
    )
    noconstant = flag("noCONStant", "leave out the constant")
    twostep = flag("TWOstep", "weight the moments by their variance in a first step")
    artests = integer("ARtests", "the highest order for estat abond (2)", low=1).otherwise(2)


class XtabondOptions(DynamicOptions):
    lags = integer("LAgs", "the outcome's lags among the regressors (1)", low=1).otherwise(1)
    maxldep = integer("MAXLDep", "the most levels of the outcome as instruments", low=1)
    maxlags = integer("MAXLAgs", "the same for pre() and endogenous()", low=1)
    pre = custom(
        "pre", "predetermined variables", "varlist[, lagstruct(#,#)]", _read_series
    ).repeated()
    endogenous = custom(
        "ENDogenous", "endogenous variables", "varlist[, lagstruct(#,#)]", _read_series
    ).repeated()
    inst = terms("inst", "further instruments, which are not differenced")
    diffvars = unsupported("DIFFvars")


@command("xtabond", syntax=model_syntax(USAGE, XtabondOptions, ()))
class Xtabond(Model[XtabondOptions]):
    """Fit a linear panel model with lags of the outcome, by Arellano and Bond's GMM.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(N), e(N_g), e(zrank)  the differenced observations, the panels and the instruments
        e(sargan), e(arm1), e(arm2)  the tests that estat sargan and estat abond show

    Examples:
        sysuse firms
        xtset firm year
        xtabond sales workers capital, vce(robust)
        estat abond
    """

    predictor, report, vce_kinds = DynamicPredictor, DynamicReport, ("gmm", "robust")
    title = "Arellano-Bond dynamic panel-data estimation"
    is_system = False  # then the sample is that of the levels
    checks_levels = False  # for collinearity, in place of the differences

    @property
    def resampling_cluster(self) -> str:
        return self.setting.panel

    def prepare(self) -> None:
        data = self.ws.data
        data.check_whole(self.call.command.name)
        self.setting, typed = PanelSetting.of(self.ws), read_model(data, self.call.main.text)
        if not self.setting.time:
            raise StataError(459, "must specify timevar; use xtset")
        if data.drawn_from:
            self._check_whole_panels(*data.drawn_from)
        self.depvar, (dynamic, exogenous) = typed.depvar, self.regressors(typed)
        before, levels, changed = self.samples([*typed.needed, *dynamic])
        sample = replace(levels, mask=levels.mask | changed.mask) if self.is_system else changed
        self.design = self.build(sample, [], {PANEL: self.setting.numbers(sample)})
        self._build_equations(before, levels, changed, dynamic, exogenous)

    def regressors(self, typed: ModelVarlist) -> tuple[list[Term], list[Term]]:
        """Those that ``series`` instruments, and the strictly exogenous ones."""
        data, options = self.ws.data, self.options
        own = Series(typed.depvar, 0, options.maxldep)
        others = [
            replace(series, nearest=nearest, most=series.most or options.maxlags)
            for lists, nearest in ((options.pre, 1), (options.endogenous, 2))
            for listed in lists
            for series in listed
        ]
        names = [own.lagged(lag + 1) for lag in range(options.lags)]
        names += [series.lagged(lag) for series in others for lag in range(series.lags + 1)]
        self.series, dynamic = [own, *others], resolve_terms(data, " ".join(names))
        for name in sorted({*map(str, dynamic), typed.depvar} & {*map(str, typed.regressors)}):
            raise StataError(498, f"{name} may not also be listed as strictly exogenous")
        return dynamic, typed.regressors

    def _check_whole_panels(self, whole: Dataset, drawn: Integers) -> None:
        panels = whole[declared_variables(whole)[0] or self.setting.panel].values
        if np.isin(panels, panels[drawn]).sum() > len(np.unique(drawn)):
            message = "the replicates lack the earlier rows that xtabond's instruments come from"
            raise NotSupported(198, message, hint="draw whole panels, with cluster() and nodrop")

    def samples(self, needed: list[str | Term]) -> tuple[Integers, Sample, Sample]:
        """Each row's predecessor, the rows with levels, and those with differences.

        As with any lag, ``if`` chooses the rows of the model, but not those they look back to.
        """
        data, before = self.ws.data, rows_back(self.ws.data, 1)
        known = Sample(data, data.filled(True)).complete([*needed, self.setting.panel]).mask
        chosen = self.complete_sample([*needed, *self._further])
        sample = replace(
            chosen, mask=chosen.mask & known & known[before] & (before >= 0)
        ).not_empty()
        panels = data[self.setting.panel].values
        is_level = known & self.call.selected
        is_level &= chosen.mask if self.is_system else np.isin(panels, panels[sample.rows])
        return before, Sample(data, is_level), sample

    def _build_equations(
        self,
        before: Integers,
        levels: Sample,
        sample: Sample,
        dynamic: list[Term],
        exogenous: list[Term],
    ) -> None:
        data, out = self.ws.data, self.ws.out
        rows, has_level = np.flatnonzero(sample.mask), not self.options.noconstant
        wide = Sample(data, levels.mask | sample.mask | np.isin(np.arange(data.size), before[rows]))
        columns = without_empty_cells(out, wide, expand_terms(wide, [*dynamic, *exogenous]))
        design = build_design(wide, [*columns, outcome := Column.named(self.depvar)])

        def whole(loading: Floats) -> Floats:
            values = np.full((data.size, loading.shape[1]), np.nan)
            values[wide.rows] = np.hstack(
                [*design.rows.map(lambda block: block.x.times(loading))]
            ).T
            return values

        x = whole(design.equation([*columns, CONSTANT]).loading[:, :-1])
        changes = x[rows] - x[before[rows]]
        if self.checks_levels:
            changes = x[levels.rows] - x[levels.rows].mean(axis=0)
        for column, varies in zip(
            estimated(columns), independent_columns(changes.T @ changes), strict=True
        ):
            if not varies:
                out.line(f"note: {column} omitted because of collinearity.")
                columns[columns.index(column)] = column.left_out("omitted")
        if any(column.note for column in columns[: len(dynamic)]):
            raise StataError(459, "a lag, or a predetermined or endogenous variable, is collinear")
        # Without a constant the levels need the regressors as they are; differences do not.
        is_centred = has_level or not self.is_system
        equation = design.equation([*columns, *[CONSTANT] * is_centred])
        size = equation.size - (is_centred and not has_level)
        values = whole(np.column_stack([equation.loading[:, :size], design.variables([outcome])]))
        changes, self.standard = (
            values[rows] - values[before[rows]],
            estimated(columns)[len(dynamic) :],
        )
        found = self.instruments(rows, levels, [*changes.T[len(dynamic) : size - has_level]])
        in_levels = levels.mask & bool(found.levels or found.both)
        everything = Sample(data, self.design.sample.mask | levels.mask)
        panels = everything.spread(self.setting.numbers(everything).astype(float))
        self.parameters = stripes_of([*columns, *[CONSTANT] * has_level])
        self.equations = Equations.of(
            changes,
            panels[rows].astype(np.intp),
            self.periods(sample),
            found,
            values[in_levels],
            panels[in_levels].astype(np.intp),
            equation.basis[:size, :size],
        )

    @property
    def _further(self) -> list[Term]:
        return getattr(self.options, "inst", None) or []

    def periods(self, sample: Sample) -> Integers:
        time = sample.values(self.setting.time)
        return np.asarray(np.rint((time - time.min()) / time_delta(sample.data)), np.intp)

    def instruments(self, rows: Integers, levels: Sample, exogenous: list[Floats]) -> Instruments:
        """``rows`` are those in differences, and ``exogenous`` the regressors' differences."""
        sample = Sample(levels.data, np.isin(np.arange(levels.data.size), rows))
        self.more = estimated(expand_terms(sample, self._further))
        earlier = [by_period(own, self.periods(sample)) for own in self._earlier_levels(rows)]
        more = [column.values(sample.values) for column in self.more]
        constant = [np.ones(levels.size)] * (not self.options.noconstant)
        return Instruments([*earlier, *exogenous, *more], constant, [])

    def _earlier_levels(self, rows: Integers) -> list[Floats]:
        data, time = self.ws.data, self.ws.data[self.setting.time].numbers()
        everything, found = Sample(data, data.filled(True)), []
        longest = round((time[rows].max() - np.nanmin(time)) / time_delta(data))
        for lag in range(longest + 1):
            wanted = [
                own
                for own in self.series
                if 0 <= lag - own.lags - own.nearest < (own.most or longest + 1)
            ]
            back = rows_back(data, lag)[rows] if wanted and lag else rows
            found += [
                np.where(back >= 0, everything.values(own.name)[back], np.nan) for own in wanted
            ]
        return found

    def fit(self, rows: Rows, search: Search) -> Fit:
        copies = np.zeros(1 + self.equations.panels.max())
        for block in rows.blocks:
            copies[block.data[PANEL]] = 1 if block.weights is None else block.weights
        options, is_robust = self.options, self.vce.is_robust
        return fit_dynamic(self.equations, copies, options.twostep, is_robust, options.artests)

    def variance(self, fit: Fit) -> Variance:
        if self.method:
            return super().variance(fit)
        name = "WC-robust" if self.options.twostep else "Robust"
        return Variance(
            fit.variance, {"vce": self.vce.kind, "vcetype": name * self.vce.is_robust}, True
        )

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        standard = [in_differences(column) for column in self.standard]
        return {
            **self.setting.counts(self.design.sample),
            "title": self.title,
            "ivar": self.setting.panel,
            "tvar": self.setting.time,
            "twostep": "twostep" * self.options.twostep,
            "artests": self.options.artests,
            "dgmmiv": " ".join(map(str, self.series)),
            "div": " ".join([*standard, *map(str, self.more)]),
            "liv": "_cons" * (not self.options.noconstant),
        }


def in_differences(column: Column) -> str:
    if len(column.parts) > 1 or column.is_categorical:
        return f"D.({column})"
    operators, _, variable = str(column).rpartition(".")
    return f"{TimeOperator.parse(operators + 'D')}.{variable}"
