"""didregress and xtdidregress."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.panel.setting import PanelSetting
from stataish.commands.models.treatment.options import EffectReportOptions
from stataish.commands.models.treatment.report import effect_sections
from stataish.data.formats import formatted
from stataish.data.groups import factorize
from stataish.data.matrix import Matrix, Stripe
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.expansion import expand_terms
from stataish.design.terms import resolve_terms
from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.estimators.linear.transformed import demeaned, regression_of
from stataish.inference.algebra import COLLINEAR, independent_columns
from stataish.inference.rows import Block
from stataish.language.items import Items
from stataish.modelling import (
    Entry,
    Estimates,
    EstimationOptions,
    Fit,
    Model,
    Report,
    Rows,
    Search,
    model_syntax,
)
from stataish.modelling.model import stripes_of
from stataish.modelling.predictor import NoPredictor
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.reports.header import Header, observations
from stataish.modelling.reports.rows import Estimate, Section
from stataish.modelling.variances import Vce
from stataish.render import table
from stataish.runtime import Options, command
from stataish.runtime.option_kinds import flag, unsupported, variable, variables

_USAGE = "(outcome [covariates]) (treatment [, continuous])"
_WEIGHTS, _UNIT = ("aweight", "fweight", "pweight"), "unit"


class _TreatmentOptions(Options):
    continuous = flag("CONTinuous", "the treatment is a dose")


class DidOptions(EstimationOptions, EffectReportOptions):
    group = variables("GRoup", "the groups, of which some are treated")
    time = variable("TIme", "the periods")
    nogteffects = unsupported("NOGTEFFects")
    aggregate = unsupported("AGGregate")
    wildbootstrap = unsupported("WILDbootstrap")

    @property
    def is_robust(self) -> bool:
        """Whether that was asked for, and without clusters."""
        return self.vce.kind == "robust" if self.vce else self.robust and not self.cluster

    def chosen_vce(self, allowed: tuple[str, ...], weight_kind: str) -> Vce:
        """Clustered whatever the weights."""
        return super().chosen_vce(allowed, "")


class DidReport(Report[EffectReportOptions]):
    def header(self) -> Header:
        e = self.e
        return Header(
            [e.macro("title"), f"Data type: {e.macro('datatype')}"], [observations(e)], "", 13, 0
        )

    def show_header(self, table_width: int) -> None:
        e, out = self.e, self.ws.out
        if "groups" in e.hidden:
            name = e.macro("tvar")
            out.line(f"Treatment and time information\n\nTime variable: {e.macro('timevar')}")
            out.line(f"Control:       {name} = 0\nTreatment:     {name} = 1")
            counts, first, last = (map(formatted, r) for r in e.hidden.matrix("groups").numbers())
            rows: list[table.Row] = [
                *(table.Rule(), [table.Cell("Group", "<")]),
                [self.ws.data.shortened(e.macro("groupvars"), 12), *counts],
                *(table.Rule(), [table.Cell("Time", "<")]),
                *(["Minimum", *first], ["Maximum", *last], table.BORDER),
            ]
            columns = [table.stub(), table.Column(10), table.Column(11)]
            out.emit(
                table.Table(columns, rows, heading=[table.BORDER, ["", "Control", "Treatment"]])
            )
            out.line()
        super().show_header(table_width)

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        return effect_sections(self.ws, rows, self.options.aequations)

    def show_footer(self) -> None:
        self.ws.out.line(f"Note: ATET estimate adjusted for {self.e.hidden.macro('adjusted')}.")


@command("didregress", syntax=model_syntax(_USAGE, DidOptions, _WEIGHTS))
class Didregress(Model[DidOptions]):
    """Estimate a treatment's effect by difference in differences, from repeated cross-sections.

    Examples:
        sysuse firms
        generate aided = mod(firm, 3) == 0 & year >= 2018
        didregress (sales workers) (aided), group(firm) time(year)
    """

    report, predictor, replay_options = DidReport, NoPredictor, EffectReportOptions
    vce_kinds, is_panel = ("cluster", "robust"), False

    @property
    def resampling_cluster(self) -> str:
        return self.group

    def prepare(self) -> None:
        data, options, main = self.ws.data, self.options, self.call.main
        data.check_whole(self.call.command.name)
        if [item.kind for item in main] != ["(", "("] or not options.group:
            raise invalid_syntax(f"the syntax is {_USAGE}, group(varname) time(varname)")
        if len(options.group) > 1 or not options.time:
            raise not_supported("a design without time(), or with several group variables", 198)
        self.group, self.time = options.group[0], options.time
        self.unit = PanelSetting.of(self.ws).panel if self.is_panel else self.group
        if self.is_panel and self.options.is_robust:
            self.vce = Vce("cluster", self.unit)
        elif not (self.vce.cluster or self.method or self.options.is_robust):
            self.vce = Vce("cluster", self.group)
        typed, (name, rest) = read_model(data, main[0].inside.text), main[1].inside.partition(",")
        self.is_dose = _TreatmentOptions.parse(rest or Items(), self.ws).continuous
        self.depvar, self.tvar = typed.depvar, data[name.text].name
        sample = self.complete_sample([*typed.needed, self.tvar, self.group, self.time, self.unit])
        if not self.is_dose and not np.isin(sample.values(self.tvar), (0, 1)).all():
            raise StataError(450, f"the treatment {self.tvar} must be 0 or 1, unless continuous")
        if self.is_panel:
            PanelSetting(self.unit).check_nested(sample, self.group)
            PanelSetting(self.unit).check_nested(sample, self.vce.cluster)
        self.has_covariates = bool(typed.regressors)
        controls = expand_terms(sample, [*typed.regressors, *resolve_terms(data, f"i.{self.time}")])
        self.observed = [Column.named(self.tvar), Column.named(self.depvar)]
        units = factorize(data[self.unit].values[sample.rows])[0]
        self.design = self.build(sample, [*controls, *self.observed], {_UNIT: units})
        self.controls = self._identified(controls)
        effect = Stripe(self.tvar if self.is_dose else f"r1vs0.{self.tvar}", "ATET")
        self.parameters = [effect, *stripes_of([*self.controls, CONSTANT], "Controls")]

    def fit(self, rows: Rows, search: Search) -> Fit:
        return self.fit_beside(rows, [])

    def fit_beside(self, rows: Rows, added: Sequence[Floats]) -> Fit:
        """With these further regressors, whose coefficients come first."""
        block = Block.joined(list(rows.blocks))
        weights = block.weighted(np.ones(len(block.x)))
        columns = [self.observed[0], *estimated(self.controls), self.observed[1]]
        plain = np.vstack([*added, block.x.times(self.design.variables(columns))])
        within, means = demeaned(plain, block.data[_UNIT], weights), plain @ weights / weights.sum()
        basis = np.eye(len(plain))
        basis[-1, :-1] = -means[:-1]
        stacked = np.vstack([within[:-1], np.ones(len(weights)), within[-1] + means[-1]])
        fit = regression_of(stacked, basis, True, block.data, block.weights, rows.frequency_weights)
        assert fit.linearization
        count = len(plain) + int(block.data[_UNIT].max()) * (not self.is_panel)
        return replace(fit, linearization=replace(fit.linearization, minus=count), statistics={})

    def slopes(self) -> None:
        return None

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        assert fit.linearization
        clusters, left = e.scalar("N_clust"), e.scalar("N") - fit.linearization.minus
        return {
            "title": "Difference-in-differences regression",
            "datatype": "Longitudinal" if self.is_panel else "Repeated cross-sectional",
            "df_r": None if self.method else clusters - 1 if self.vce.cluster else left,
            "tvar": self.tvar,
            "groupvars": self.group,
            "timevar": self.time,
            "V_modelbased": None,
        }

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        effects = f"{'panel' if self.is_panel else 'group'} effects"
        adjusted = f"covariates, {effects}," if self.has_covariates else effects
        found: dict[str, Entry] = {"adjusted": f"{adjusted} and time effects"}
        if self.is_dose:
            return found
        sample = self.design.sample
        groups, names = factorize(sample.data[self.group].values[sample.rows])
        times, treated = sample.values(self.time), sample.values(self.tvar) == 1
        first, begun = np.full((2, len(names)), np.inf)
        np.minimum.at(first, groups, times)
        np.minimum.at(begun, groups[treated], times[treated])
        kinds = first[np.isinf(begun)], begun[np.isfinite(begun)]
        counts = [
            (len(own), *((own.min(), own.max()) if len(own) else (np.nan,) * 2)) for own in kinds
        ]
        return found | {"groups": Matrix.of(np.array(counts).T)}

    def _identified(self, controls: list[Column]) -> list[Column]:
        """Covariates give way to the time effects, and the treatment must add to both."""
        block = Block.joined(list(self.design.rows.blocks))
        columns = sorted(estimated(controls), key=lambda c: c.parts[0].variable != self.time)
        plain = block.x.times(self.design.variables([*columns, self.observed[0]]))
        within = demeaned(plain, block.data[_UNIT], np.ones(len(block.x)))
        within[within.var(axis=1) <= COLLINEAR * plain.var(axis=1)] = 0
        *kept, has_effect = independent_columns(within @ within.T)
        if not has_effect:
            hint = "it must be 1 only for the treated groups, and only once they are treated"
            raise StataError(459, f"{self.tvar} is collinear with the other effects", hint=hint)
        lost = [column for column, is_kept in zip(columns, kept, strict=True) if not is_kept]
        for column in lost:
            self.ws.out.line(f"note: {column} omitted because of collinearity.")
        return [column.left_out("omitted") if column in lost else column for column in controls]


@command("xtdidregress", syntax=model_syntax(_USAGE, DidOptions, _WEIGHTS))
class Xtdidregress(Didregress):
    """Estimate a treatment's effect by difference in differences, from a panel.

    Examples:
        sysuse firms
        xtset firm year
        generate aided = mod(firm, 3) == 0 & year >= 2018
        xtdidregress (sales workers) (aided), group(firm) time(year)
    """

    is_panel = True
