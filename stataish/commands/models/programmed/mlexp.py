"""mlexp."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.programmed.model import WEIGHTS
from stataish.errors import StataError, invalid_syntax
from stataish.estimators.programmed.starting import searched_start
from stataish.inference import jets
from stataish.inference.fit import fit_likelihood
from stataish.inference.formula import row_terms
from stataish.inference.likelihood import IndexLikelihood, RowTerms
from stataish.inference.rows import Block
from stataish.modelling import (
    Entry,
    Estimates,
    EstimationOptions,
    Fit,
    Model,
    Prediction,
    Predictor,
    Report,
    ReportOptions,
    Rows,
    Sample,
    ScoreOptions,
    Search,
    model_syntax,
)
from stataish.modelling.parameters import Parameters, RowFormula
from stataish.modelling.predictor import Predicted
from stataish.modelling.preparing.aweights import with_relative_aweights
from stataish.modelling.reports.header import Header
from stataish.modelling.search.options import MaximizeOptions
from stataish.records import dataclass
from stataish.runtime import command
from stataish.runtime.option_kinds import text, variables


class ExpressionOptions(EstimationOptions, MaximizeOptions):
    variables = variables("VAriables", "leave out rows where these are missing").otherwise([])
    derivative = text("DERIVative", "accepted; derivatives need no help", "/name = exp").repeated()
    title = text("TItle", "the title").otherwise("Maximum likelihood estimation")
    subtitle = text("title2", "a second line of the title")


@dataclass(frozen=True)
class _Kernel:
    formula: RowFormula

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return np.broadcast_to(self.formula(block, indexes), len(block.x))

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        return row_terms(self.formula(block, jets.variables(indexes)), len(block.x))


class ExpressionReport(Report[ReportOptions]):
    def show_header(self, table_width: int) -> None:
        if self.e.macro("prefix") != "svy":
            lines = filter(None, [self.e.macro("title"), self.e.macro("title_2")])
            self.ws.out.line("\n".join(lines) + "\n")
        super().show_header(table_width)

    def header(self) -> Header:
        return replace(super().header(), left=[""] * ("N_reps" in self.e))


class ExpressionPredictor(Predictor[ScoreOptions]):
    option_class = ScoreOptions

    def log_likelihood(self) -> Prediction:
        parameters = Parameters(self.ws)
        parameters.read(self.e.macro("lexp"))
        return parameters.prediction(0, "", self.e.b, self.variance)

    def _scores(self, sample: Sample) -> list[Predicted]:
        """The likelihood's further indexes are its variables, which have no scores."""
        likelihood, names = self.log_likelihood(), self._equations()
        sample = sample.complete(likelihood.sources)
        slopes = likelihood.slopes(sample.values, sample.size)
        found = [
            Predicted(f"Equation-level score for [{name}] from mlexp", sample.spread(slope))
            for name, slope in zip(names, slopes, strict=False)
        ]
        return [found[self._equation_number()]] if self.options.equation else found


@command("mlexp", syntax=model_syntax("(expression)", ExpressionOptions, WEIGHTS))
class Mlexp(Model[ExpressionOptions]):
    """Maximize a likelihood that is typed as an expression for one observation's log likelihood.

    {b} is a parameter, {b=1} gives it a starting value, {xb: x1 i.x2 _cons} is a linear
    combination, and {xb:} is that combination again.

    Examples:
        sysuse households
        mlexp (lnnormal(cond(works, 1, -1) * {xb: schooling kids _cons}))
    """

    report, predictor = ExpressionReport, ExpressionPredictor

    def prepare(self) -> None:
        main, parameters, self.depvar = self.call.main, Parameters(self.ws), ""
        if len(main) != 1 or main[0].kind != "(":
            raise invalid_syntax("put the expression in parentheses")
        self.kernel = _Kernel(parameters.read(main[0].inside.text))
        if not parameters.declared:
            raise StataError(198, "the expression has no parameters", hint="put them in braces")
        sample = self.complete_sample([*parameters.needed, *self.options.variables])
        sample, data = parameters.sample(self.call, sample)
        columns = parameters.columns(sample := with_relative_aweights(sample))
        self.design = self.build(sample, [column for own in columns for column in own], data)
        self.equations, self.parameters = parameters.equations(self.design, columns)
        self.start = np.nan_to_num(parameters.starts(self.parameters))

    def fit(self, rows: Rows, search: Search) -> Fit:
        likelihood = IndexLikelihood(rows, self.kernel, self.equations)
        given = self.start if search.start is None else search.start
        start = np.where(np.isnan(given), self.start, given)
        if search.iterations and rows is self.design.rows:
            start = searched_start(likelihood, start, search)
        return fit_likelihood(likelihood, start, replace(search, start=start))

    def slopes(self) -> None:
        return None

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            "title": self.options.title,
            "title_2": self.options.subtitle,
            "lexp": self.call.main[0].inside.text,
            "params": " ".join(map(str, self.parameters)),
            "k_aux": sum(equation.is_lone for equation in self.equations),
            "k_dv": None,
            "k_eq_model": 0,
        }
