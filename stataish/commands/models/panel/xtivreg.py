"""xtivreg."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.commands.models.instrumented.model import check_identified
from stataish.commands.models.linear import model as linear
from stataish.commands.models.panel.setting import PanelSetting
from stataish.commands.models.panel.xtivreg_report import XtivregReport
from stataish.commands.models.panel.xtreg_predictions import InstrumentedPredictor
from stataish.commands.models.panel.xtreg_report import XtregReportOptions
from stataish.data.matrix import Matrix
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.expansion import expand_terms
from stataish.design.terms import Term
from stataish.errors import StataError, not_supported
from stataish.estimators.instrumented.linear import LinearSystem
from stataish.estimators.panel import instrumented
from stataish.estimators.panel.blocks import PANEL
from stataish.estimators.panel.linear import Grouped
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.modelling import (
    Entry,
    Estimates,
    EstimationOptions,
    Fit,
    Model,
    Rows,
    Search,
    model_syntax,
)
from stataish.modelling.model import names_of, stripes_of
from stataish.modelling.preparing.identification import without_collinear, without_empty_cells
from stataish.modelling.preparing.varlists import ModelVarlist, read_model
from stataish.modelling.variances import estimate_variance
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, unsupported, variable

USAGE = "depvar [varlist] (endogenous = instruments)"
_TITLES = {
    "fe": "Fixed-effects (within) IV regression",
    "be": "Between-effects IV regression",
    "fd": "First-differenced IV regression",
    "g2sls": "G2SLS random-effects IV regression",
    "ec2sls": "EC2SLS random-effects IV regression",
}


class XtivregOptions(EstimationOptions, XtregReportOptions):
    re = flag("re", "random effects by G2SLS, the default")
    fe = flag("fe", "fixed effects")
    be = flag("be", "the regression on the panels' means")
    fd = flag("fd", "first differences")
    ec2sls = flag("EC2sls", "with re, take the instruments' within and between parts apart")
    nosa = flag("nosa", "with re, variance components without degrees of freedom")
    noconstant = flag("noCONstant", "with fd, leave out the constant")
    small = flag("SMall", "report t and F statistics")
    first = flag("First", "show the first stages")
    i = variable("i", "the panel variable, in place of that of xtset")
    regress = unsupported("REGress", "use xtreg")

    @property
    def model(self) -> str:
        self.at_most_one("re", "fe", "be", "fd")
        model = "".join(self.given("fe", "be", "fd")) or "re"
        for name, needed in {
            "ec2sls": "re",
            "nosa": "re",
            "theta": "re",
            "noconstant": "fd",
        }.items():
            if self.given(name) and model != needed:
                raise StataError(198, f"option {name} is allowed only with {needed}")
        return model.replace("re", "ec2sls" if self.ec2sls else "g2sls")


@command("xtivreg", syntax=model_syntax(USAGE, XtivregOptions, ()))
class Xtivreg(Model[XtivregOptions]):
    """Fit a linear panel model with instruments: random, fixed or between effects, or differences.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(sigma_u), e(sigma_e), e(rho)  the spread of the effects and of the errors
        e(r2_w), e(r2_b), e(r2_o)  R-squared within panels, between them and overall
        e(instd), e(insts)  the endogenous and all exogenous variables

    Examples:
        sysuse households
        xtset village
        xtivreg earnings age (other_income = partner_schooling local_wage), fe
    """

    predictor, report, replay_options = InstrumentedPredictor, XtivregReport, XtregReportOptions
    vce_kinds = ("conventional", "robust", "cluster")

    @property
    def resampling_cluster(self) -> str:
        return self.setting.panel

    def prepare(self) -> None:
        self.ws.data.check_whole("xtivreg")
        self.setting, self.model = PanelSetting.of(self.ws, self.options.i), self.options.model
        self.vce, out, typed = self.setting.clustered(self.vce), self.ws.out, self._read_varlist()
        sample, block = self.complete_sample([*typed.needed, self.setting.panel]), typed.blocks[0]
        self.setting.check_nested(sample, self.vce.cluster)
        endogenous, exogenous, excluded = (
            without_empty_cells(out, sample, expand_terms(sample, own, beside))
            for own, beside in (
                (block.endogenous, typed.regressors),
                (typed.regressors, block.endogenous),
                (block.instruments, typed.regressors),
            )
        )
        excluded = [column for column in excluded if column not in exogenous]
        exogenous += [CONSTANT] * (not self.options.noconstant)
        self.depvar, outcome, panels = (
            typed.depvar,
            Column.named(typed.depvar),
            self.setting.numbers(sample),
        )
        design = self.build(sample, [outcome, *endogenous, *exogenous, *excluded], {PANEL: panels})
        self.design, self.groups = design, Grouped(design.rows, int(panels.max()) + 1)
        self.exogenous = self._identified(exogenous, [])
        self.excluded = self._identified(excluded, self.exogenous)
        self.endogenous = self._identified(endogenous, self.exogenous)
        if not estimated(self.endogenous):
            raise StataError(498, "the endogenous variables are collinear with the exogenous ones")
        check_identified(estimated(self.endogenous), self.excluded)
        self.parameters = stripes_of(self.endogenous + self.exogenous)
        self.system = LinearSystem(
            design.variables([outcome])[:, 0],
            design.variables(estimated(self.endogenous)),
            design.equation(self.endogenous + self.exogenous),
            design.equation(self.exogenous),
            design.equation(self.excluded + self.exogenous),
            has_constant=not self.options.noconstant,
            small=True,
        )

    def fit(self, rows: Rows, search: Search) -> Fit:
        options = self.options
        groups = self.groups if rows is self.design.rows else Grouped(rows, self.groups.count)
        transformed = instrumented.transformed(
            groups, self.system, self.model, unbiased=not options.nosa
        )
        fit = instrumented.fit_transformed(groups, transformed, self.model)
        if options.first and rows is self.design.rows:
            self.stages = instrumented.first_stages(transformed)
        return fit

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        sample, found, is_plain = (
            self.design.sample,
            fit.statistics,
            not (self.vce.is_robust or self.method),
        )
        slopes = self.slopes() or []
        # Stata's conventional test after fe takes in the constant, but not its degree of freedom.
        tested = [*slopes, *[len(self.parameters) - 1] * (self.model == "fe" and is_plain)]
        chi2, df = linear.wald_statistic(e, np.eye(len(self.parameters))[tested])
        df = min(df, len(slopes))
        test: dict[str, Entry] = {"chi2": chi2, "df_m": df, "p": chi2_tail(df, chi2)}
        if self.options.small:
            df_r = e.scalar("N_clust") - 1 if self.vce.cluster else found["df_rz"]
            f = linear.wald_statistic(e, np.eye(len(self.parameters))[slopes])[0] / df
            test = linear.f_test(f, df, df_r) | {"p": f_tail(df, df_r, f)}
        sigma = np.hypot(e.scalar("sigma_u"), e.scalar("sigma_e"))
        return {
            **test,
            **self.setting.counts(sample),
            **({"sigma": sigma, "rho": (found["sigma_u"] / sigma) ** 2} if sigma > 0 else {}),
            "F_f": found.get("F_f") if is_plain else None,
            "title": _TITLES[self.model],
            "model": self.model,
            "ivar": self.setting.panel,
            "tvar": self.setting.time,
            "instd": names_of(self.endogenous),
            "insts": names_of(self.exogenous + self.excluded),
            "small": "small" * self.options.small,
        }

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        """With ``first``: for each stage, a matrix with its coefficients and their variances."""
        if not self.options.first:
            return {}
        stripes = stripes_of(estimated(self.excluded + self.exogenous))
        vce = self.vce if not self.method else replace(self.vce, kind="conventional", cluster="")
        return {
            f"first{n}": Matrix.of(
                np.array([own.coefficients, estimate_variance(own, vce).covariance.diagonal]),
                columns=stripes,
            )
            for n, own in enumerate(self.stages, 1)
        }

    def _read_varlist(self) -> ModelVarlist:
        typed = read_model(self.ws.data, self.call.main.text, instrumented=True)
        if len(typed.blocks) > 1 or typed.blocks[0].options:
            hint = "list all endogenous variables and instruments in one (x = z), without options"
            raise StataError(198, "invalid syntax", hint=hint)
        if self.options.first and self.options.ec2sls:
            raise not_supported("option first with ec2sls")
        if self.model != "fd":
            return typed
        x, block = (
            " ".join([differenced(typed.depvar), *map(differenced, typed.regressors)]),
            typed.blocks[0],
        )
        sides = (" ".join(map(differenced, own)) for own in (block.endogenous, block.instruments))
        return read_model(self.ws.data, f"{x} ({' = '.join(sides)})", instrumented=True)

    def _identified(self, columns: list[Column], given: list[Column]) -> list[Column]:
        """With those omitted that add nothing, in the part of the data that the model uses."""
        columns = without_collinear(self.ws.out, self.design, columns, given)
        if self.model not in ("fe", "be"):
            return columns
        part = self.groups if self.model == "fe" else self.groups.between()
        slopes = [column for column in estimated([*given, *columns]) if column != CONSTANT]
        for column, varies in zip(slopes, part.varying(self.design.variables(slopes)), strict=True):
            if not varies:
                self.ws.out.line(f"note: {column} omitted because of collinearity.")
                columns[columns.index(column)] = column.left_out("omitted")
        return columns


def differenced(term: Term | str) -> str:
    if isinstance(term, Term) and not term.is_continuous_variable:
        raise StataError(101, "factor variables and interactions not allowed with fd")
    return f"D{term}" if "." in str(term) else f"D.{term}"
